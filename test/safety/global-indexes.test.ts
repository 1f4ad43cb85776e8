import { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { RiqError, Store } from '../../dist/index.js';
import { Catalogue, withChange } from '../../dist/storage/index.js';
import { rowsOf, times, workshop } from '../store/stores.js';
import { copyOfFormat1, flip, FORMAT_1_QUADS, quadsIn } from './stored-format.js';

// A long run: RIQ_FLIPS=400 npx vitest run test/safety/global-indexes
const flipsPerFile = Number(process.env.RIQ_FLIPS ?? 12);

const { newPath, file, open, discard } = workshop();
const OPTIONS = { unionDefaultGraph: true, indexLimits: { indexedQuads: 40, pageRows: 64, sortedQuads: 200 } };
const COUNT = 'SELECT (COUNT(*) AS ?n) { ?s ?p ?o }';

const tiersIn = (folder: string) => readdirSync(join(folder, 'segments')).filter((name) => name.endsWith('.tier'));
const formatOf = (folder: string) => JSON.parse(readFileSync(join(folder, 'riq.json'), 'utf8')).format;
const usesIndex = async (store: Store, query = COUNT) => (await store.explain(query)).blocks[0].globalIndex === true;
const chain = (first: number, count: number) =>
  file(
    'data.nq',
    times(count, (at) => `<u:n${first + at}> <u:to> <u:n${first + at + 1}> <u:g${(first + at) >> 4}> .\n`).join(''),
  );

describe('a store of format 1', () => {
  test('stays as it is through queries, updates and additions', async () => {
    const folder = copyOfFormat1(newPath('store'));
    const store = await open(folder, OPTIONS);
    await store.update('INSERT DATA { <u:a> <u:b> <u:c> }');
    await store.index(chain(0, 100));
    expect(await rowsOf(store, COUNT)).toEqual([`${FORMAT_1_QUADS.length + 101}`]);
    expect(await usesIndex(store)).toBe(false);
    await discard(store);
    expect([formatOf(folder), tiersIn(folder)]).toEqual([1, []]);
  });

  test('gains global indexes and format 2 by a full compaction', async () => {
    const folder = copyOfFormat1(newPath('store'));
    const before = await open(folder, OPTIONS);
    await before.compact();
    await discard(before);
    expect([formatOf(folder), tiersIn(folder).length]).toEqual([2, 1]);
    const store = await open(folder, OPTIONS);
    expect(await usesIndex(store)).toBe(true);
    expect(await quadsIn(store)).toEqual(FORMAT_1_QUADS);
    expect(await rowsOf(store, COUNT)).toEqual([`${FORMAT_1_QUADS.length}`]);
    expect((await store.check()).faults).toEqual([]);
  });

  test('stays in format 1 if that compaction is cancelled', async () => {
    const folder = copyOfFormat1(newPath('store'));
    const store = await open(folder, OPTIONS);
    await expect(store.compact({ signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'CANCELLED' });
    await discard(store);
    expect([formatOf(folder), tiersIn(folder)]).toEqual([1, []]);
  });
});

test('a triple that several graphs share stays in the union until its last copy goes', async () => {
  const store = await open(undefined, OPTIONS);
  const copies = times(3, (at) => `<u:s> <u:shared> <u:o> <u:copy${at}> .\n`).join('');
  await store.index([chain(0, 400), file('copies.nq', copies)], { groupSize: 20 });
  const query = 'SELECT (COUNT(*) AS ?n) { ?s <u:shared> ?o }';
  const removals = [
    'DELETE DATA { GRAPH <u:copy0> { <u:s> <u:shared> <u:o> } }',
    'DROP GRAPH <u:copy1>',
    'DELETE WHERE { GRAPH <u:copy2> { ?s ?p ?o } }',
  ];
  const counts = await rowsOf(store, query);
  for (const removal of removals) {
    await store.update(removal);
    expect(await usesIndex(store, query)).toBe(true);
    counts.push(...(await rowsOf(store, query)));
  }
  expect(counts).toEqual(['1', '1', '1', '0']);
});

describe('a store with two tiers and pending changes', () => {
  const original = newPath('original');
  const QUERIES = [
    COUNT,
    'SELECT ?a ?c { ?a <u:to> ?b . ?b <u:to> ?c } ORDER BY ?a',
    'SELECT ?a ?p { ?a ?p <u:n450> }',
    'SELECT ?g { GRAPH ?g { ?a <u:to> <u:n77> } }',
  ];
  let answers: string[][];

  beforeAll(async () => {
    const store = await open(original, OPTIONS);
    await store.index(chain(0, 400), { groupSize: 40 });
    await store.index(chain(400, 100), { groupSize: 40 });
    await store.update('DELETE DATA { GRAPH <u:g0> { <u:n1> <u:to> <u:n2> } }; INSERT DATA { <u:n1> <u:to> <u:n3> }');
    answers = await Promise.all(QUERIES.map((query) => rowsOf(store, query)));
    await discard(store);
  });

  function copy() {
    const folder = newPath('copy');
    cpSync(original, folder, { recursive: true });
    return folder;
  }

  function reported(error: unknown) {
    expect(error).toBeInstanceOf(RiqError);
    expect(error).toMatchObject({ code: 'STORE_DAMAGED', message: expect.stringContaining('.tier') });
    return undefined;
  }

  /** Each answer must be right or an error, and the check must name the file. */
  async function expectReported(name: string, harm: (path: string) => void) {
    const folder = copy();
    harm(join(folder, 'segments', name));
    const store = await Store.open(folder, { ...OPTIONS, workers: 0, cache: 1 << 20 }).catch(reported);
    try {
      if (!store) return;
      for (const [at, query] of QUERIES.entries()) {
        expect([answers[at], undefined]).toContainEqual(await rowsOf(store, query).catch(reported));
      }
      expect((await store.check()).faults).toEqual([expect.stringContaining(name)]);
    } finally {
      await store?.close();
      rmSync(folder, { recursive: true });
    }
  }

  test('is sound, and so is its backup', async () => {
    expect(tiersIn(original)).toHaveLength(2);
    expect([answers[0], answers[2], answers[3]]).toEqual([['500'], ['u:n449 u:to'], ['u:g4']]);
    const backup = newPath('backup');
    await (await open(copy(), OPTIONS)).backup(backup);
    const restored = await open(backup, OPTIONS);
    const sizes = tiersIn(backup).map((name) => statSync(join(backup, 'segments', name)).size);
    expect(restored.inspection.layout().disk.globalIndexes).toBe(sizes[0] + sizes[1]);
    expect(await usesIndex(restored)).toBe(true);
    expect(await rowsOf(restored, QUERIES[1])).toEqual(answers[1]);
    expect((await restored.check()).faults).toEqual([]);
  });

  test('never answers from a flipped bit in a tier', { timeout: 0 }, async () => {
    for (const name of tiersIn(original)) {
      const { size } = statSync(join(original, 'segments', name));
      for (let at = size - 1; at >= 0; at -= Math.ceil(size / flipsPerFile)) {
        await expectReported(name, (path) => flip(path, at, at % 8));
      }
    }
  });

  test('reports a lost or halved tier', async () => {
    for (const name of tiersIn(original)) {
      await expectReported(name, (path) => rmSync(path));
      await expectReported(name, (path) => truncateSync(path, statSync(path).size >> 1));
    }
  });

  test('fails its check if a tier is left out, although every checksum is right', async () => {
    const folder = copy();
    const catalogue = await Catalogue.open(folder, false);
    const global = catalogue.snapshot.global!;
    const indexes = global.indexes.map((index) => ({ ...index, tiers: index.tiers.slice(0, 1) }));
    await catalogue.commit(withChange(catalogue.snapshot, { global: { ...global, indexes } }));
    await catalogue.close();
    expect((await (await open(folder, OPTIONS)).check()).faults).toEqual([
      expect.stringMatching(/^the global index of all graphs differs from the groups in its tables by subject/),
    ]);
  });
});
