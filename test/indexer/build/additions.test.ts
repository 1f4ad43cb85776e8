import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EX, PREFIXES, rowsOf, times, workshop } from '../../store/stores.js';
import { layoutAfter } from '../layout.js';

const { newPath, file, open } = workshop();
const trig = (text: string) => file('more.trig', PREFIXES + text);
const graphs = (count: number) => times(count, (at) => `:g${at} { :s :p ${times(10, String).join()} }`).join('\n');

test('a spread graph is subject-local until an addition says more of a stored subject', async () => {
  const folder = newPath('store');
  const localAfter = async (text: string) => {
    const { snapshot } = await layoutAfter(folder, [trig(text)], { groupSize: 1 });
    return [...snapshot.subjectLocal].map((graph) => graph.replace(`<${EX}`, ':'));
  };
  expect(await localAfter(':g { :a :p 1, 2 } :h { :b :p 1, 2 }')).toEqual([]);
  expect(await localAfter(':g { :a :p 1 . :b :p :a, 2 } :h { :c :p 1, 2 }')).toEqual([':g', ':h']);
  expect(await localAfter(':g { :b :p 3, 4 }')).toEqual([':h']);
  expect(await localAfter(':g { :d :p 1, 2 }')).toEqual([':h']);
});

test('adding to a graph keeps it in one segment, and rewrites no other group', async () => {
  const folder = newPath('store');
  const before = await layoutAfter(folder, [trig(graphs(50))], { groupSize: 55 });
  const after = await layoutAfter(folder, [trig(':g7 { :s :p 1, 100 }')], { groupSize: 55 });
  expect(after.summary).toMatchObject({ quadsRead: 2, quadsAdded: 1, groupsAdded: 1 });
  expect(after.snapshot.spreadGraphs.size).toBe(0);
  expect(after.segments.filter(({ id }) => before.segments.some((old) => old.id === id))).toHaveLength(9);
  expect(readdirSync(join(folder, 'segments'))).toHaveLength(10);
});

test('adding what the store has already changes nothing', async () => {
  const folder = newPath('store');
  const before = await layoutAfter(folder, [trig(graphs(20))], { groupSize: 50 });
  const after = await layoutAfter(folder, [trig(graphs(15))], { groupSize: 50 });
  expect(after.summary).toMatchObject({ quadsAdded: 0, groupsAdded: 0 });
  expect(after.snapshot).toEqual(before.snapshot);
});

test.each([
  ['new graphs', (at: number) => `:g${at} { :s :p ${at} }`],
  ['one graph', (at: number) => `:g { :s :p ${at} }`],
])('many small additions of %s leave few groups and no old files', async (_name, addition) => {
  const folder = newPath('store');
  const store = await open(folder);
  for (let at = 0; at < 50; at++) await store.index(trig(addition(at)), { groupSize: 30 });
  const { groups } = await store.stats();
  expect(groups).toBeLessThanOrEqual(5);
  expect(await rowsOf(store, 'SELECT (SUM(?o) AS ?n) { GRAPH ?g { :s :p ?o } }')).toEqual([String(49 * 25)]);
  await store.close();
  expect(readdirSync(join(folder, 'segments'))).toHaveLength(groups);
});

test('the segments that an addition replaces are gone when it returns', async () => {
  const folder = newPath('store');
  const store = await open(folder);
  await store.index(trig(graphs(50)));
  await store.index(trig(':g7 { :s :p 100 }'));
  expect(readdirSync(join(folder, 'segments'))).toHaveLength(1);
});

test('a running query keeps the segments that an addition replaces', async () => {
  const store = await open(undefined, { cache: 1 << 20 });
  await store.index(trig(graphs(400)), { groupSize: 500 });
  const query = 'SELECT * { GRAPH ?g { ?s :p ?a, ?b, ?c } }';
  const result = await store.serialize(PREFIXES + query, { format: 'csv' });
  let lines = 0;
  for await (const bytes of result) {
    if (lines === 0) await store.index(trig(times(400, (at) => `:g${at} { :s :p 10 }`).join('')), { groupSize: 500 });
    lines += Buffer.from(bytes).toString().split('\n').length - 1;
  }
  expect(lines).toBe(400 * 1000 + 1);
  expect(await store.stats()).toMatchObject({ quads: 4400, graphs: 400 });
});
