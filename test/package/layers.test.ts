import { join } from 'node:path';
import { Linter } from 'eslint';
import { expect, test } from 'vitest';
import { layers } from '../../scripts/layer-rule.js';
import { ROOT } from '../processes.js';

const config = { files: ['**/*.ts'], plugins: { riq: { rules: { layers } } }, rules: { 'riq/layers': 2 } } as const;

test.each([
  ['engine/a.ts', "import './b.js'; import '../rdf/index.js'; import 'node:fs';", undefined],
  ['index.ts', "export * from './store/index.js';", undefined],
  ['sparql/a.ts', "import 'sparqljs';", undefined],
  ['rdf/a.ts', "import '../sparql/index.js';", /lower layer/],
  ['store/a.ts', "await import('../server/index.js');", /lower layer/],
  ['index.ts', "export * from './cli/index.js';", /lower layer/],
  ['engine/a.ts', "export { a } from '../rdf/term.js';", /through its index/],
  ['cli/a.ts', "import '../index.js';", /in no package/],
  ['engine/a.ts', "require('sparqljs/lib/SparqlParser.js');", /Only the sparql package/],
  ['extra/a.ts', '', /not a layer/],
])('the layer rule judges %s with %j', (file, code, fault) => {
  const messages = new Linter({ cwd: ROOT }).verify(code, config, join(ROOT, 'packages', file));
  expect(messages.map(({ message }) => message)).toEqual(fault ? [expect.stringMatching(fault)] : []);
});
