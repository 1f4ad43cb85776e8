import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Linter } from 'eslint';
import { expect, test } from 'vitest';
import { layers } from '../../scripts/layer-rule.js';
import { ROOT } from '../processes.js';

const config = { files: ['**/*.ts'], plugins: { riq: { rules: { layers } } }, rules: { 'riq/layers': 2 } } as const;

test.each([
  ['engine/a.ts', "import './b.js'; import '../rdf/index.js'; import 'node:fs';", undefined],
  ['index.ts', "export * from './store/index.js';", undefined],
  ['engine/operators/join/a.ts', "import '../../runtime/batch.js'; import '../../../rdf/index.js';", undefined],
  ['sparql/parser/sparqljs/a.ts', "import 'sparqljs';", undefined],
  ['storage/catalogue/a.ts', "import './leveldb/index.js';", undefined],
  ['storage/catalogue/a.ts', "import './leveldb/database.js';", /leveldb\/ through its index/],
  ['storage/cache/a.ts', "await import('level');", /Only storage\/catalogue\/leveldb/],
  ['engine/runtime/query-run.ts', "import '../operators/context.js';", /closes a cycle: .*context.ts > .*query-run.ts/],
  ['rdf/a.ts', "import '../sparql/index.js';", /lower layer/],
  ['store/a.ts', "await import('../server/index.js');", /lower layer/],
  ['index.ts', "export * from './cli/index.js';", /lower layer/],
  ['engine/a.ts', "export { a } from '../rdf/model/term.js';", /through its index/],
  ['cli/a.ts', "import '../index.js';", /in no package/],
  ['sparql/a.ts', "require('sparqljs/lib/SparqlParser.js');", /Only sparql\/parser\/sparqljs/],
  ['extra/a.ts', '', /not a layer/],
])('the layer rule judges %s with %j', (file, code, fault) => {
  const messages = new Linter({ cwd: ROOT }).verify(code, config, join(ROOT, 'packages', file));
  expect(messages.map(({ message }) => message)).toEqual(fault ? [expect.stringMatching(fault)] : []);
});

test('no folder of source has more than 20 files', () => {
  const folders = ['packages', 'scripts']
    .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile() && !entry.name.endsWith('.rq'))
    .map((entry) => entry.parentPath);
  const wide = [...new Set(folders)].filter((folder) => folders.filter((each) => each === folder).length > 20);
  expect(wide).toEqual([]);
});
