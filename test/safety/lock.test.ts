import { once } from 'node:events';
import { closeSync, cpSync, openSync, readdirSync, symlinkSync, writeFileSync, writeSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { Catalogue } from '../../dist/storage/index.js';
import { workshop } from '../store/stores.js';
import { dropLevelDbLock, intrude, writeFromElsewhere, writeFromOutside } from './second-writer.js';
import { copyOfFormat1, FORMAT_1_QUADS, quadsIn } from './stored-format.js';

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

const WITH_THEIRS = [...FORMAT_1_QUADS, '<u:s> <u:p> "theirs" .'].sort();

test("the background work of a first writer's LevelDB cannot touch the second writer's files", async () => {
  const folder = copyOfFormat1(newPath('store'));
  const catalogue = await Catalogue.open(folder, false);
  await catalogue.commit(catalogue.snapshot);
  expect(intrude(folder, INSERT)).toBe('acknowledged');
  await catalogue['database'].compact(['', '~'], () => undefined);
  await catalogue.close();
  const store = await open(folder);
  expect([await quadsIn(store), (await store.check()).faults]).toEqual([WITH_THEIRS, []]);
});

test('a table that the first writer has half written does not become one of the second', async () => {
  const folder = copyOfFormat1(newPath('store'));
  const first = await open(folder);
  await first.update('INSERT DATA { <u:a> <u:b> <u:c> }');
  await first.update('DELETE DATA { <u:a> <u:b> <u:c> }');
  const last = Math.max(...readdirSync(join(folder, 'catalogue')).map((name) => parseInt(name, 10) || 0));
  const tables = [1, 2, 3, 4].map((step) =>
    openSync(join(folder, 'catalogue', `${String(last + step).padStart(6, '0')}.ldb`), 'wx'),
  );
  expect(intrude(folder, INSERT)).toBe('acknowledged');
  for (const table of tables) {
    writeSync(table, 'more of its rows'.repeat(10));
    closeSync(table);
  }
  await first.close();
  expect(await quadsIn(await open(folder))).toEqual(WITH_THEIRS);
});

test.each([false, true])('a copy with the link of a writer opens, and loses it (followed: %s)', async (isFollowed) => {
  const [folder, copy] = [copyOfFormat1(newPath('store')), newPath('copy')];
  const linksIn = (path: string) => readdirSync(path).filter((name) => name.startsWith('writer-'));
  const store = await open(folder);
  cpSync(folder, copy, { recursive: true, dereference: isFollowed, verbatimSymlinks: !isFollowed });
  expect(linksIn(copy)).toHaveLength(1);
  const other = await open(copy);
  expect([await quadsIn(other), await quadsIn(store)]).toEqual([FORMAT_1_QUADS, FORMAT_1_QUADS]);
  await Promise.all([store.close(), other.close()]);
  expect([linksIn(folder), linksIn(copy)]).toEqual([[], []]);
});

test('a writer that is refused leaves the holder able to write', async () => {
  const folder = newPath('store');
  const store = await open(folder);
  expect(writeFromElsewhere(folder, INSERT)).toBe('STORE_LOCKED');
  expect(await store.update(INSERT)).toEqual({ inserted: 1, deleted: 0 });
});
