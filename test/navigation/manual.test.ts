import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { outputOf, RIQ, ROOT, scratchFolder, start } from '../processes.js';

const cwd = scratchFolder();
const manual = readFileSync(join(ROOT, 'docs/navigation.md'), 'utf8');
const blocks = [...manual.matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, text]) => ({ language, text }));
const examples = blocks.flatMap(({ language, text }, at) => {
  const output = blocks[at + 1]?.language === 'text' ? blocks[at + 1].text : '';
  return language === 'sh' || language === 'js' ? [{ language, text, output, name: text.split('\n')[0] }] : [];
});

mkdirSync(join(cwd, 'node_modules'));
symlinkSync(ROOT, join(cwd, 'node_modules/riq'));
writeFileSync(join(cwd, 'trips.trig'), blocks[0].text);

// In order: the first makes the store.
test.each(examples)('$name prints what the manual says', async ({ language, text, output }) => {
  const env = { ...process.env, NODE: process.execPath, RIQ };
  const running =
    language === 'sh'
      ? start('sh', ['-ec', `riq() { "$NODE" "$RIQ" "$@"; }\n${text}`], { cwd, env })
      : start(process.execPath, ['--input-type=module', '--eval', text], { cwd });
  expect(await outputOf(running.finished)).toBe(output);
});
