import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EX, PREFIXES, rowsOf, times, workshop } from '../../store/stores.js';

const { newPath, file, open, storeOf } = workshop();
const nquad = (...names: string[]) => `${names.map((name) => `<${EX}${name}>`).join(' ')} .\n`;

/** Pages of four kinds in turn. All kinds use `:type` and `:country`, with the same few objects. */
const pages = (count: number) =>
  times(count, (page) => {
    const edges = [
      ['type', 'Page'],
      ['country', `country${page % 3}`],
      ...times(6, (at) => [`kind${page % 4}p${at}`, `value${page}`]),
    ];
    return edges
      .filter((_, at) => at < 7 || page % 7 < 3)
      .map(([predicate, object]) => nquad(`thing${page}`, predicate, object, `page${page}`));
  }).flat();

const lines = pages(2000);
const scattered = lines.map((_, index) => lines[(index * 7919) % lines.length]);

test.each([
  ['graph by graph', lines],
  ['scattered', scattered],
])('graphs of one kind come together when their quads are %s', async (_order, quads) => {
  const store = await open();
  await store.index(file('pages.nq', quads.join('')), { groupSize: 500 });
  const { quadsKept, quadsTotal, groupsTotal } = await store.explain(
    `${PREFIXES} SELECT * { GRAPH ?g { ?s :kind2p0 ?o } }`,
  );
  expect(quadsTotal).toBe(lines.length);
  expect(groupsTotal).toBeGreaterThanOrEqual(lines.length / 500);
  expect(groupsTotal).toBeLessThan((lines.length / 500) * 1.5);
  expect(quadsKept / quadsTotal).toBeLessThan(0.33);
});

test('the same input gives the same segments, on any number of threads', async () => {
  const input = file('pages.nq', pages(12_000).join(''));
  const segmentsWith = async (memory: number) => {
    const folder = newPath('store');
    await (await open(folder)).index(input, { groupSize: 10_000, memory });
    return readdirSync(join(folder, 'segments')).map((name) =>
      readFileSync(join(folder, 'segments', name)).toString('base64'),
    );
  };
  const segments = await segmentsWith(2 ** 31);
  expect(segments.length).toBeGreaterThan(8);
  expect(await segmentsWith(2 ** 28)).toEqual(segments);
});

test('the size limit never splits a graph', async () => {
  const store = await storeOf(':big { :a :p 1, 2, 3, 4, 5 } :small { :a :p 1 }', { groupSize: 2 });
  expect(await store.stats()).toMatchObject({ quads: 6, graphs: 2, groups: 2 });
});

test('a group of many graphs, each with predicates of its own, is cut where edge labels would overflow', async () => {
  const store = await open();
  await store.index(file('many.nq', times(40_000, (at) => nquad('s', `p${at}`, 'o', `g${at}`)).join('')));
  expect(await store.stats()).toMatchObject({ quads: 40_000, graphs: 40_000, groups: 3 });
  expect(await rowsOf(store, 'SELECT ?g { GRAPH ?g { :s :p39999 :o } }')).toEqual([':g39999']);
});

test('a graph too large for one segment is split, loses its repeats and is still joined as one', async () => {
  const count = 550_000;
  const chain = times(count, (at) => `<u:${at}> <u:next> <u:${at + 1}> <u:g> .\n`).join('');
  const store = await open();
  const summary = await store.index(file('chain.nq', chain + chain));
  expect(summary).toMatchObject({ quadsRead: 2 * count, quadsAdded: count, groupsAdded: 2 });
  expect(await store.stats()).toMatchObject({ graphs: 1 });
  const query = 'SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?a <u:next> ?b . ?b <u:next> ?c } } GROUP BY ?g';
  expect(await rowsOf(store, query)).toEqual([`u:g ${count - 1}`]);
});

test('adding to a store doubles no quad, but makes blank nodes anew', async () => {
  const store = await storeOf(':a :p :b . :g { :a :p :b, [] }');
  const more = file('more.trig', `${PREFIXES} :a :p :b . :g { :a :p :b, [] . :b :p :c } :h { :a :p :b }`);
  expect(await store.index(more)).toMatchObject({ quadsRead: 5, quadsAdded: 3 });
  expect(await store.stats()).toMatchObject({ quads: 6, graphs: 2 });
  expect(await rowsOf(store, 'SELECT ?g ?c { GRAPH ?g { :a :p/:p ?c } }')).toEqual([':g :c']);
});

test('an error in a later block has its line in the whole file, and nothing is stored', async () => {
  const good = pages(12_000);
  const path = file('pages.nq', `${good.join('')}<urn:s> <urn:p> oops .\n`);
  const store = await open();
  await expect(store.index(path)).rejects.toMatchObject({
    code: 'DATA_SYNTAX',
    place: { file: path, line: good.length + 1 },
  });
  expect(await store.stats()).toMatchObject({ quads: 0, groups: 0 });
});

test('a line past the limit is refused with its number', async () => {
  const path = file('long.nq', `${nquad('s', 'p', 'o')}<urn:s> <urn:p> "${'x'.repeat(65 * 2 ** 20)}" .\n`);
  await expect((await open()).index(path)).rejects.toMatchObject({
    message: expect.stringMatching(/line 2, column 1: .* limit of 64 MB/),
  });
});

test('cancelling leaves the store as it was, without orphan files', async () => {
  const folder = newPath('store');
  const store = await open(folder);
  const controller = new AbortController();
  const onProgress = ({ phase }) => phase === 'building' && controller.abort();
  const indexing = store.index(file('pages.nq', lines.join('')), {
    groupSize: 500,
    signal: controller.signal,
    onProgress,
  });
  await expect(indexing).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(await store.stats()).toMatchObject({ quads: 0 });
  expect(['segments', 'scratch'].flatMap((name) => readdirSync(join(folder, name)))).toEqual([]);
});
