import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { RIQ, ROOT, start } from '../processes.js';
import { textOf, times, workshop } from '../store/stores.js';

const { newPath, file, open } = workshop();
const pages = (first: number, count: number) =>
  times(count * 5, (at) => `<u:s${first * 5 + at}> <u:p> "${at}" <u:g${first + (at % count)}> .\n`).join('');
// Each opening has a link of its own. One that a killed writer left behind would show as a second.
const filesIn = (folder: string) =>
  ['', 'segments', 'scratch']
    .flatMap((name) => readdirSync(join(folder, name)).sort())
    .map((name) => name.replace(/^writer-.*/, 'writer-ID'));

/** Lets something go wrong with an addition, which touches stored graphs, and then lets the addition succeed. */
async function expectNoTrace(fail: (folder: string, input: string) => Promise<void>) {
  const folder = newPath('store');
  const input = file('more.nq', pages(50, 4000));
  let store = await open(folder);
  await store.index(file('first.nq', pages(0, 100)));
  const before = { files: filesIn(folder), quads: await textOf(store.export()) };
  await store.close();

  await fail(folder, input);
  store = await open(folder);
  expect({ files: filesIn(folder), quads: await textOf(store.export()) }).toEqual(before);
  expect((await store.stats()).bytes).toBeLessThan(50_000);
  await store.index(input);
  expect(await store.stats()).toMatchObject({ quads: 20_500, graphs: 4050 });
}

test.each(['grouping', 'building'])('a kill while %s leaves the store as it was', (phase) =>
  expectNoTrace(async (folder, input) => {
    const script = `
      import { Store } from '${pathToFileURL(join(ROOT, 'dist/index.js')).href}';
      const store = await Store.open(process.argv[1], { workers: 0 });
      const onProgress = ({ phase, done }) => phase === '${phase}' && done > 10000 && process.kill(process.pid, 'SIGKILL');
      await store.index(process.argv[2], { groupSize: 2000, onProgress });`;
    const { finished } = start(process.execPath, ['--input-type=module', '-e', script, folder, input]);
    expect(await finished).toMatchObject({ status: null, stderr: '' });
  }),
);

// The limit is in blocks of 512 bytes. Many small inputs make small spill files, so that the catalogue fails first.
test.each([
  ['a spill file', 100, (input: string) => [input]],
  ['the catalogue', 400, () => times(40, (at) => file('part.nq', pages(at * 100 + 50, 100)))],
])('a disk without room for %s leaves the store as it was', (_name, blocks, inputsOf) =>
  expectNoTrace(async (folder, input) => {
    const options = ['--store', folder, '--group-size', '1000', '--false-positive-rate', '0.000001'];
    const command = [process.execPath, RIQ, 'index', ...inputsOf(input), ...options];
    const { status, stderr } = await start('sh', ['-c', `ulimit -f ${blocks}; exec "$@"`, 'sh', ...command]).finished;
    expect(stderr).toMatch(/Cannot write to the store in .*too large/i);
    expect(status).toBe(1);
  }),
);
