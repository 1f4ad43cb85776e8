import { expect, test } from 'vitest';
import type { Store } from '../../dist/index.js';
import { times, workshop } from '../store/stores.js';
import { assertSameLines } from './model.js';
import { quadsIn } from './stored-format.js';

const { newPath, file, open } = workshop();
const triples = (count: number, tag: unknown) => times(count, (at) => `<u:s${at}> <u:p> "${tag}"`);
const linesOf = (some: string[], graph: number) => some.map((triple) => `${triple} <u:g${graph}> .`);
const insertion = (some: string[], graph: number) => `INSERT DATA { GRAPH <u:g${graph}> { ${some.join(' . ')} } }`;

/** Gives the number of groups that still wait for compaction, once the steps that are due have run. */
async function expectQuads(store: Store, folder: string, lines: string[]) {
  await store.close();
  const reopened = await open(folder);
  assertSameLines('The store', await quadsIn(reopened), lines);
  expect((await reopened.check()).faults).toEqual([]);
  return (await reopened.stats()).pendingCompaction.groups;
}

test.each([
  ['merged', 14, [1, 12]],
  ['grouped by LSH', 15, [0, 0]],
])('delta segments are %s in the background', async (_name, updates, [least, most]) => {
  const folder = newPath('store');
  const store = await open(folder);
  // The group size decides how many quads are worth grouping.
  await store.index(file('first.nq', '<u:s> <u:p> <u:o> .'), { groupSize: 4096 });
  const lines = ['<u:s> <u:p> <u:o> .'];
  for (let graph = 0; graph < updates; graph++) {
    await store.update(insertion(triples(1100, graph), graph));
    lines.push(...linesOf(triples(1100, graph), graph));
  }
  const pending = await expectQuads(store, folder, lines);
  expect(pending).toBeGreaterThanOrEqual(least);
  expect(pending).toBeLessThanOrEqual(most);
});

test('many graphs that updates have spread are reunited in the background', async () => {
  const folder = newPath('store');
  const store = await open(folder);
  const lines = times(65, (graph) => linesOf(triples(260, 'old'), graph)).flat();
  await store.index(file('first.nq', lines.join('\n')), { groupSize: 5000 });
  await store.update(times(65, (graph) => insertion(triples(2, 'new'), graph)).join(';'));
  lines.push(...times(65, (graph) => linesOf(triples(2, 'new'), graph)).flat());
  expect(await expectQuads(store, folder, lines)).toBe(0);
});
