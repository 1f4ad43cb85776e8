import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { outputOf, ROOT, scratchFolder, start } from '../../processes.js';

const cwd = scratchFolder();
const manual = readFileSync(join(ROOT, 'docs/library.md'), 'utf8');
const blocks = (language: string) =>
  [...manual.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, text]) => text);
const examples = blocks('js').map((code, index) => ({
  name: `example-${index + 1}`,
  code,
  output: blocks('text')[index],
}));

mkdirSync(join(cwd, 'node_modules'));
symlinkSync(ROOT, join(cwd, 'node_modules/riq'));
for (const name of ['@comunica', '@types', 'rdf-data-factory']) {
  symlinkSync(join(ROOT, 'node_modules', name), join(cwd, 'node_modules', name));
}
writeFileSync(join(cwd, 'data.trig'), blocks('trig')[0]);

const node = (...args: string[]) => outputOf(start(process.execPath, args, { cwd }).finished);

// In order: the first makes the store.
test.each(examples)('$name prints what the manual says', async ({ name, code, output }) => {
  writeFileSync(join(cwd, `${name}.mjs`), code);
  expect(await node(`${name}.mjs`)).toBe(output);
});

test('the examples are strict TypeScript too', async () => {
  for (const { name, code } of examples) writeFileSync(join(cwd, `${name}.mts`), code);
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const options = '--strict --noEmit --skipLibCheck --module nodenext --types node'.split(' ');
  expect(await node(tsc, ...options, ...examples.map(({ name }) => `${name}.mts`))).toBe('');
});
