import { cpSync, readdirSync, readFileSync, renameSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { RiqError, Store } from '../../dist/index.js';
import { rowsOf, times, workshop } from '../store/stores.js';
import { contentsOf, copyOfFormat1, filesIn, flip, FORMAT_1_QUADS, quadsIn } from './stored-format.js';

// A long run: RIQ_FLIPS=400 npx vitest run test/safety/flipped-bits
const flipsPerFile = Number(process.env.RIQ_FLIPS ?? 12);

const { newPath, file, open } = workshop();

function reported(error: unknown) {
  expect(error).toBeInstanceOf(RiqError);
  expect((error as RiqError).code).toMatch(/^STORE_(?:DAMAGED|VERSION)$/);
  return undefined;
}

/**
 * Tells whether the harm was reported. If not, it must have hit bytes that nothing depends on. With `upheaval`, a second
 * writer tries the open store, and then the store is moved and a sound one takes its place, which must not hide the harm.
 */
async function isReported(harm: (folder: string) => void, upheaval = false) {
  let folder = copyOfFormat1(newPath('store'));
  harm(folder);
  const before = contentsOf(folder);
  const segments = readdirSync(join(folder, 'segments'));
  try {
    const store = await Store.open(folder, { workers: 0, cache: 1 << 20 }).catch(reported);
    if (!store) {
      expect(contentsOf(folder)).toEqual(before);
      return true;
    }
    try {
      if (upheaval) {
        const place = folder;
        await expect(Store.open(place)).rejects.toMatchObject({ code: 'STORE_LOCKED' });
        renameSync(place, (folder = `${place}-moved`));
        await expect(Store.open(folder)).rejects.toMatchObject({ code: 'STORE_LOCKED' });
        copyOfFormat1(place);
      }
      const query = 'SELECT ?g { GRAPH ?g { <u:hub> <u:p> <u:o7>, ?o . ?s ?p <u:o8> } } LIMIT 1';
      const [quads, rows] = [await quadsIn(store).catch(reported), await rowsOf(store, query).catch(reported)];
      if (quads) expect(quads).toEqual(FORMAT_1_QUADS);
      if (rows) expect(rows).toEqual(['u:large']);
      const { faults } = await store.check();
      if (!quads || !rows) expect(faults).not.toEqual([]);
      return faults.length > 0;
    } finally {
      await store.close();
    }
  } finally {
    expect(readdirSync(join(folder, 'segments'))).toEqual(segments);
    rmSync(folder, { recursive: true });
  }
}

const original = copyOfFormat1(newPath('original'));
const files = filesIn(original);

test('the store that is harmed here has every kind of file, and no fault', async () => {
  for (const kind of [/\.log$/, /\.ldb$/, /MANIFEST/, /CURRENT/, /\.segment$/, /riq\.json/]) {
    expect(files).toContainEqual(expect.stringMatching(kind));
  }
  for (const upheaval of [false, true]) expect(await isReported(() => {}, upheaval)).toBe(false);
});

test.each(files)('a flipped bit in %s is never answered from, and nothing is deleted', { timeout: 0 }, async (name) => {
  const { size } = statSync(join(original, name));
  const outcomes: boolean[] = [];
  for (let at = 0; at < size; at += Math.ceil(size / flipsPerFile)) {
    const outcome = isReported(
      (folder) => flip(join(folder, name), at, outcomes.length % 8),
      outcomes.length % 3 === 1,
    );
    outcomes.push(await outcome.catch((cause) => Promise.reject(new Error(`At byte ${at}`, { cause }))));
  }
  // A table also has outdated values, and checksums of its own that LevelDB does not read.
  const share = outcomes.filter(Boolean).length / outcomes.length;
  expect(share).toBeGreaterThanOrEqual(name.endsWith('.ldb') ? 0.7 : 1);
});

test.each(files)('a lost or halved %s is reported, and nothing is deleted', async (name) => {
  const { size } = statSync(join(original, name));
  expect(await isReported((folder) => rmSync(join(folder, name)), true)).toBe(true);
  expect(await isReported((folder) => truncateSync(join(folder, name), size >> 1))).toBe(true);
});

const inCatalogue = (folder: string, kind: RegExp) =>
  join(
    folder,
    filesIn(folder).find((name) => kind.test(name))!,
  );

async function expectRefusal(folder: string, cause: RegExp) {
  const before = contentsOf(folder);
  await expect(open(folder)).rejects.toMatchObject({ code: 'STORE_DAMAGED', message: expect.stringMatching(cause) });
  expect(contentsOf(folder)).toEqual(before);
}

test('filters that LevelDB drops from its log are missed at once, although the commit after them is whole', async () => {
  const folder = newPath('store');
  const store = await open(folder);
  await store.index(file('data.nq', times(6000, (at) => `<u:s${at}> <u:p> "${at}" .\n`).join('')));
  await store.close();
  flip(inCatalogue(folder, /\.log$/), 100);
  await expectRefusal(folder, /lacks filter/);
});

test('a manifest that has lost its later records does not make LevelDB write over the tables that they named', async () => {
  const whole = newPath('store');
  const store = await open(whole);
  for (const number of [1, 2, 3]) {
    await store.update(`INSERT DATA { <u:s> <u:p> ${number} }`);
    await store.compact();
  }
  await store.update('INSERT DATA { <u:s> <u:p> 4 }');
  await store.close();
  for (let length = 0; length < statSync(inCatalogue(whole, /MANIFEST/)).size - 200; length += 23) {
    const folder = newPath('copy');
    cpSync(whole, folder, { recursive: true });
    truncateSync(inCatalogue(folder, /MANIFEST/), length);
    await expectRefusal(folder, /LevelDB|catalogue/);
  }
});

test('a table whose first key is cut short is refused before LevelDB can end the process over it', async () => {
  const folder = copyOfFormat1(newPath('store'));
  const path = inCatalogue(folder, /\.ldb$/);
  writeFileSync(path, readFileSync(path).fill(3, 1, 2));
  await expectRefusal(folder, /table \d+\.ldb is malformed/);
});
