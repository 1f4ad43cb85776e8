import { expect, test } from 'vitest';
import { EX, rowsOf, textOf, times, workshop } from './stores.js';

const { open, storeOf, file } = workshop();
const ALL = { offset: 0, limit: 100 };

const FILMS = times(30, (n) => `:film${n} { :f${n} a :Film; :gross ${n}; :star :a${n}, :b${n} }`).join('\n');
const PEOPLE = times(20, (n) => `:person${n} { :p${n} a :Person; :mail "m${n}"; :age ${n} }`).join('\n');
const twoKinds = (workers = 0) =>
  storeOf(`${FILMS} ${PEOPLE} :film7 { :f7 :star :c }`, { groupSize: 121 }, { workers });

test('groups are sorted and paged, each with its commonest predicates and classes', async () => {
  const { inspection } = await twoKinds(1);
  const { total, items } = await inspection.groups('quads', true, ALL);
  expect(total).toBe(2);
  expect(items.map(({ quads, graphs }) => [quads, graphs])).toEqual([
    [121, 30],
    [60, 20],
  ]);
  expect(items[0].classes).toEqual({ total: 1, items: [{ term: `<${EX}Film>`, quads: 30 }] });
  expect(items[0].predicates.items[0]).toEqual({ term: `<${EX}star>`, quads: 61 });
  expect((await inspection.groups('quads', false, { offset: 1, limit: 1 })).items).toEqual([items[0]]);

  const largest = await inspection.graphsOf(items[0].id, { offset: 0, limit: 1 });
  expect(largest).toEqual({ total: 30, items: [{ term: `<${EX}film7>`, quads: 5 }] });
  expect(await inspection.group(99)).toBeUndefined();
  expect(await inspection.graphsOf(99, ALL)).toBeUndefined();
});

test('the parts on disk are those of the groups', async () => {
  const store = await twoKinds();
  const { disk, groups } = store.inspection.layout();
  const { globalIndexes, ...inGroups } = disk;
  expect(globalIndexes).toBe(0);
  expect(Math.min(...Object.values(inGroups))).toBeGreaterThan(0);
  expect(disk.filters).toBe((await store.stats()).filterBytes);
  expect(Object.values(disk).reduce((a, b) => a + b)).toBe(groups[0].bytes + groups[1].bytes);
});

test('the text index is a part of its own, and no share of the quads', async () => {
  const [indexed, plain] = await Promise.all(
    [true, false].map(
      async (textIndex) => (await storeOf(':a :b "some words" .', { textIndex })).inspection.layout().disk,
    ),
  );
  expect(indexed.textIndex).toBeGreaterThan(0);
  expect(plain).toMatchObject({ textIndex: 0, quads: indexed.quads });
});

test('a graph is found in each group that has a part of it, and a term that names none is not', async () => {
  const store = await twoKinds();
  await store.index(file('more.nq', `<urn:s> <urn:p> <urn:o> <${EX}film7> .`), { groupSize: 1 });
  const parts = await store.inspection.locate(`<${EX}film7`);
  expect(parts.map(({ quads }) => quads)).toEqual([5, 1]);
  expect(parts[1].group).toBe(3);
  expect(await store.inspection.locate(`<${EX}f7`)).toEqual([]);
});

test('a filter that is sized for its keys is half full, at the rate that was asked for', async () => {
  const trig = times(4000, (n) => `:g${n} { :s${n} :p :o${n}, :other${n} }`).join('\n');
  const { inspection } = await storeOf(trig, { falsePositiveRate: 0.05 });
  const { filters, groupsMeasured } = await inspection.filters();
  expect(groupsMeasured).toBe(1);
  const keys = { SPO: 8000, 'SP?': 4000, 'S?O': 8000, '?PO': 8000, 'S??': 4000, '?P?': 1, '??O': 8000, graph: 4000 };
  expect(Object.fromEntries(filters.map(({ shape, keys }) => [shape, keys]))).toEqual(keys);
  for (const { fill, falsePositiveRate } of filters.slice(0, 5)) {
    expect(Math.abs(fill.mean - 0.5)).toBeLessThan(0.08);
    expect(Math.abs(falsePositiveRate.mean - 0.05)).toBeLessThan(0.01);
  }
});

test.each([
  ['named graphs', `${FILMS} ${PEOPLE}`, 5],
  ['the default graph', ':a a :Thing; :name "a"', 3],
  ['blank nodes', '_:g { [] a [] }', 1],
  ['odd IRIs', "<urn:g'> { <javascript:alert(1)> a <http://a.org/x/(y)>; <http://b.org/x/1.> 1 }", 4],
])('each example drawn from %s has answers', async (_, trig, count) => {
  const store = await storeOf(`${trig}${trig.endsWith('}') ? '' : '.'}`, { groupSize: 121 });
  const examples = await store.inspection.examples();
  expect(examples).toHaveLength(count);
  for (const { query } of examples) {
    if (query.startsWith('CONSTRUCT')) expect(await textOf(store.serialize(query, { format: 'nt' }))).not.toBe('');
    else expect((await rowsOf(store, query))[0]).toMatch(/^(?!0$)./);
  }
});

test('an empty store has nothing to show', async () => {
  const { inspection } = await open();
  expect(await inspection.examples()).toEqual([]);
  expect(await inspection.filters()).toEqual({ groupsMeasured: 0, filters: [] });
  expect(await inspection.groups('id', false, ALL)).toEqual({ total: 0, items: [] });
});
