import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { outputOf, ROOT, start } from '../processes.js';
import { workshop } from '../store/stores.js';

const { newPath, open } = workshop();

test('a second opening in one process fails, and the first keeps other processes out', async () => {
  const [folder, link] = [newPath('store'), newPath('link')];
  await open(folder);
  symlinkSync(folder, link);
  for (const path of [folder, link]) await expect(open(path)).rejects.toMatchObject({ code: 'STORE_LOCKED' });
  const script = `import('./dist/index.js').then(({ Store }) => Store.open(process.argv[1])).then((store) => store.close(), ({ code }) => console.log(code))`;
  expect(await outputOf(start(process.execPath, ['-e', script, folder], { cwd: ROOT }).finished)).toBe(
    'STORE_LOCKED\n',
  );
});

test('a second thread cannot open the store, even under another path', async () => {
  const [folder, link] = [newPath('store'), newPath('link')];
  await open(folder);
  symlinkSync(folder, link);
  const script = `const { parentPort, workerData: [riq, path] } = require('node:worker_threads');
    import(riq).then(({ Store }) => Store.open(path)).then((store) => store.close(), ({ code }) => code).then((code) => parentPort.postMessage(code))`;
  const riq = new URL('../../dist/index.js', import.meta.url).href;
  for (const path of [folder, link]) {
    expect(await once(new Worker(script, { eval: true, workerData: [riq, path] }), 'message')).toEqual([
      'STORE_LOCKED',
    ]);
  }
});
