import { beforeAll, expect, test } from 'vitest';
import { Plan, QueryRun } from '../../../dist/engine/index.js';
import { parseQuery } from '../../../dist/sparql/index.js';
import { PREFIXES, times, workshop } from '../../store/stores.js';
import { SETTINGS, withReader } from '../engine-store.js';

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
function run(query: string, settings = {}) {
  return withReader(folder, (reader, { snapshot }) => {
    const queryRun = new QueryRun(reader, snapshot, { ...SETTINGS, unionDefaultGraph: true, ...settings });
    let rows = 0;
    for (const batch of new Plan(parseQuery(PREFIXES + query)).rows(queryRun)) rows += batch.length;
    return { rows, opened: queryRun.opened.size };
  });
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

test.each(['?s ?p ?o', ''])('the rows of GRAPH ?g { %s } are counted without opening a group', async (pattern) => {
  expect(await run(`SELECT (COUNT(*) AS ?n) { GRAPH ?g { ${pattern} } }`)).toEqual({ rows: 1, opened: 0 });
});

test('without the filter every group is opened', async () => {
  expect(await run('SELECT * { ?s :name "8" }', { filter: false })).toEqual({ rows: 1, opened: GROUPS });
});
