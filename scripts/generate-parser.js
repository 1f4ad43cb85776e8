// Generates the parser of RDFPath and TriAL-QL. It stands alone, so users install no parser library.
import { readFileSync, writeFileSync } from 'node:fs';
import peggy from 'peggy';

const grammarSource = 'packages/navigation/grammar.peggy';
const parser = peggy.generate(readFileSync(grammarSource, 'utf8'), {
  grammarSource,
  allowedStartRules: ['PathQuery', 'Program'],
  output: 'source',
  format: 'commonjs',
});
writeFileSync('dist/navigation/grammar.cjs', parser);
