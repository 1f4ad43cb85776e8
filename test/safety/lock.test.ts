import { once } from 'node:events';
import { symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { workshop } from '../store/stores.js';
import { dropLevelDbLock, intrude, writeFromElsewhere, writeFromOutside } from './second-writer.js';
import { quadsIn } from './stored-format.js';

const { newPath, open } = workshop();
const INSERT = 'INSERT DATA { <u:s> <u:p> "theirs" }';

test('a second opening in one process fails, and the first keeps other processes out', async () => {
  const [folder, link] = [newPath('store'), newPath('link')];
  await open(folder);
  symlinkSync(folder, link);
  for (const path of [folder, link]) await expect(open(path)).rejects.toMatchObject({ code: 'STORE_LOCKED' });
  for (const write of [writeFromOutside, writeFromElsewhere]) expect(write(folder, INSERT)).toBe('STORE_LOCKED');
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
  for (const write of [writeFromOutside, writeFromElsewhere]) expect(write(folder, INSERT)).toBe('STORE_LOCKED');
});

test('a process keeps others out whatever files it closes', async () => {
  const folder = newPath('store');
  const store = await open(folder);
  dropLevelDbLock(folder);
  expect(writeFromOutside(folder, INSERT)).toBe('STORE_LOCKED');
  await store.close();
  expect(writeFromOutside(folder, INSERT)).toBe('acknowledged');
});

test('no store is read as input', async () => {
  const first = newPath('a');
  const parent = dirname(first);
  const [, second] = [await open(first), await open(join(parent, 'b'))];
  writeFileSync(join(parent, 'data.nt'), '<u:s> <u:p> "data" .');
  writeFileSync(join(first, 'scratch/1.spool'), '<u:s> <u:p> "an upload on its way" .');
  expect(await second.index(parent)).toMatchObject({ quadsAdded: 1, passedOver: [first] });
  for (const path of [first, join(first, 'scratch')])
    await expect(second.index(path)).rejects.toThrow('belongs to a riq store');
  expect(writeFromElsewhere(first, INSERT)).toBe('STORE_LOCKED');
});

test('once a second writer has got in all the same, a commit fails rather than vanish', async () => {
  const folder = newPath('store');
  const store = await open(folder);
  await store.update('INSERT DATA { <u:s> <u:p> "before" }');
  expect(intrude(folder, INSERT)).toBe('acknowledged');
  await expect(store.update('INSERT DATA { <u:s> <u:p> "after" }')).rejects.toMatchObject({ code: 'STORE_REPLACED' });
  await store.close();
  expect(await quadsIn(await open(folder))).toEqual(['<u:s> <u:p> "before" .', '<u:s> <u:p> "theirs" .']);
});
