import { cpSync, existsSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Level } from 'level';
import { beforeAll, expect, test } from 'vitest';
import { Store } from '../../../dist/index.js';
import { PREFIXES, rowsOf, times, workshop } from '../../store/stores.js';

const { newPath, file, open } = workshop();
const original = newPath('original');
const SEGMENT = 'segments/00000001.segment';

beforeAll(async () => {
  const store = await open(original);
  for (const graph of ['g1', 'g2', 'g1']) {
    await store.index(
      file('data.trig', `${PREFIXES} :${graph} { ${times(5, (at) => `:s${at} :p [], "${at}" .`).join(' ')} }`),
      { groupSize: 1 },
    );
  }
  await store.close();
});

/** Damages a copy of the store, and then reads all sections of the first segment. */
async function readAfter(harm: (folder: string) => unknown, workers = 0) {
  const folder = newPath('copy');
  cpSync(original, folder, { recursive: true });
  await harm(folder);
  try {
    const store = await Store.open(folder, { workers, cache: 1 << 20 });
    try {
      return await rowsOf(
        store,
        'SELECT (COUNT(*) AS ?n) { GRAPH ?g { { ?s :p ?o } UNION { :s1 :p ?o } UNION { ?s :p "1" } UNION { ?s text:query "1" } } }',
      );
    } finally {
      await store.close();
    }
  } finally {
    expect(readdirSync(join(folder, 'segments')).length).toBeGreaterThanOrEqual(2);
  }
}

function flip(path: string, at: number) {
  const bytes = readFileSync(path);
  bytes[at] ^= 4;
  writeFileSync(path, bytes);
}

async function inCatalogue(folder: string, change: (database: Level<string, Buffer>) => Promise<void>) {
  const database = new Level<string, Buffer>(join(folder, 'catalogue'), { valueEncoding: 'buffer' });
  await change(database);
  await database.close();
}

const flipValue = (key: string) => (folder: string) =>
  inCatalogue(folder, async (database) => {
    const value = await database.get(key);
    value[value.length - 2] ^= 1;
    await database.put(key, value);
  });

const logOf = (folder: string) =>
  join(
    folder,
    'catalogue',
    readdirSync(join(folder, 'catalogue')).find((name) => name.endsWith('.log'))!,
  );
const damaged = (cause: RegExp) => ({ code: 'STORE_DAMAGED', message: expect.stringMatching(cause) });

test('the copy answers when nothing is harmed', async () => {
  expect(await readAfter(() => {})).toEqual(['34']);
});

test('a flipped bit anywhere in a segment is reported', async () => {
  const { length } = readFileSync(join(original, SEGMENT));
  for (let at = 0; at < length; at += 17) {
    await expect(readAfter((folder) => flip(join(folder, SEGMENT), at))).rejects.toMatchObject(
      damaged(/00000001.segment fails its checksum/),
    );
  }
});

test.each<[string, (folder: string) => unknown, RegExp]>([
  ['a missing segment', (folder) => rmSync(join(folder, SEGMENT)), /00000001.segment is missing/],
  ['a cut-off segment', (folder) => truncateSync(join(folder, SEGMENT), 100), /is cut short/],
  ['a missing catalogue', (folder) => rmSync(join(folder, 'catalogue'), { recursive: true }), /catalogue is missing/],
  ['a missing marker', (folder) => rmSync(join(folder, 'riq.json')), /riq.json is missing/],
  ['a changed marker', (folder) => flip(join(folder, 'riq.json'), 21), /riq.json fails its checksum/],
  ["a flipped bit in LevelDB's log", (folder) => flip(logOf(folder), 100), /catalogue ends at commit 0 of 3/],
  ['a changed segment record', flipValue('segment/0000000001'), /fails its checksum/],
  ['a changed filter', flipValue('filter/0000000001/2'), /fails its checksum/],
  ['a lost filter', (folder) => inCatalogue(folder, (database) => database.del('filter/0000000001/2')), /lacks filter/],
  [
    'a lost segment record',
    (folder) => inCatalogue(folder, (database) => database.del('segment/0000000002')),
    /lost records/,
  ],
  [
    'a lost graph record',
    (folder) => inCatalogue(folder, (database) => database.del('graph/<http://example.org/g1')),
    /lost records/,
  ],
])('%s is reported, and no segment is deleted', async (_name, harm, cause) => {
  await expect(readAfter(harm)).rejects.toMatchObject(damaged(cause));
});

test('a damaged filter is reported through a worker too', async () => {
  await expect(readAfter(flipValue('filter/0000000001/2'), 1)).rejects.toMatchObject(damaged(/fails its checksum/));
});

test('a store of a newer format is refused', async () => {
  const newer = (folder: string) => writeFileSync(join(folder, 'riq.json'), '{"format":3}');
  await expect(readAfter(newer)).rejects.toMatchObject({
    code: 'STORE_VERSION',
    message: expect.stringContaining('format 3'),
  });
});

test("opening removes what an interrupted write left, and nothing that is not riq's", async () => {
  const names = ['segments/00000009.segment', 'scratch/1.spill', 'segments/notes.txt', 'scratch/notes.txt'];
  let copy = '';
  await readAfter((folder) => names.forEach((name) => writeFileSync(join((copy = folder), name), 'x')));
  expect(names.map((name) => existsSync(join(copy, name)))).toEqual([false, false, true, true]);
});

test.each(['', 'below'])('a file in the way of the folder (%j) is named', async (rest) => {
  const failure = { name: 'RiqError', message: expect.stringMatching(/notes.txt.*: not a directory\.$/) };
  await expect(Store.open(join(file('notes.txt', 'x'), rest), { create: true })).rejects.toMatchObject(failure);
});

test('a folder with other files in it is not made a store', async () => {
  const folder = join(file('notes.txt', 'x'), '..');
  await expect(Store.open(folder, { create: true })).rejects.toMatchObject({ code: 'STORE_MISSING' });
  expect(readdirSync(folder)).toEqual(['notes.txt']);
});
