import { beforeAll, expect, test } from 'vitest';
import { Plan, QueryRun } from '../../dist/engine/index.js';
import { parseQuery } from '../../dist/sparql/index.js';
import { Arena, Catalogue, StoreReader } from '../../dist/storage/index.js';
import { PREFIXES, times, workshop } from './stores.js';

const { newPath, file, open } = workshop();
const folder = newPath('store');
const GROUPS = 60;

beforeAll(async () => {
  const store = await open(folder);
  const people = times(GROUPS, (at) => `:g${at} { :p${at} :name "${at}" ; :knows :p${at % 4 === 3 ? at : at + 1} }`);
  await store.index(file('people.trig', PREFIXES + people.join('\n')), { groupSize: 1, falsePositiveRate: 0.000001 });
  await store.close();
});

/** The number of rows, and of the segments that were read for them. */
async function run(query: string, settings = {}) {
  const catalogue = await Catalogue.open(folder, false);
  try {
    const reader = new StoreReader(folder, new Arena(Arena.createMemory(1 << 22), 0), (id, shape) =>
      catalogue.readFilter(id, shape),
    );
    const defaults = { dataset: undefined, unionDefaultGraph: true, filter: true, queryMemory: 1 << 24 };
    const queryRun = new QueryRun(reader, catalogue.snapshot, { ...defaults, ...settings });
    let rows = 0;
    for (const batch of new Plan(parseQuery(PREFIXES + query)).rows(queryRun)) rows += batch.length;
    return { rows, opened: catalogue.snapshot.segments.filter((segment) => queryRun.hasOpened(segment)).length };
  } finally {
    await catalogue.close();
  }
}

test.each([
  ['SELECT * { GRAPH ?g { ?s :name "8" } }', 1, 1],
  ['SELECT * { ?s :name "8" ; :knows ?friend . ?friend :name ?name }', 1, 2],
  ['SELECT * { ?friend :name ?name . ?s :knows ?friend ; :name "8" }', 1, 2],
  ['SELECT * { :p8 :knows+ ?friend }', 3, 4],
  ['SELECT * { GRAPH ?a { :p8 :knows ?friend } GRAPH ?b { ?friend :name ?name } }', 1, 2],
  ['SELECT * { GRAPH ?b { ?friend :name ?name } GRAPH ?a { :p8 :knows ?friend } }', 1, 2],
  ['SELECT * { VALUES ?s { :p1 :p2 } GRAPH ?g { ?s :name ?name } }', 2, 2],
  ['SELECT * { VALUES ?g { :g1 :g2 } GRAPH ?g { ?s ?p ?o } }', 4, 2],
  ['SELECT * { GRAPH ?g { ?s :name ?name } } LIMIT 1', 1, 1],
])('%s has %i rows, and opens the %i groups that it needs and at most one to plan', async (query, rows, needed) => {
  const pruned = await run(query);
  expect(pruned.rows).toBe(rows);
  expect(pruned.opened).toBeLessThanOrEqual(needed + 1);
});

test('without the filter every group is opened', async () => {
  expect(await run('SELECT * { ?s :name "8" }', { filter: false })).toEqual({ rows: 1, opened: GROUPS });
});
