import { beforeAll, expect, test } from 'vitest';
import { locationOf } from '../../dist/published/index.js';
import { PREFIXES, rowsOf, times, workshop } from '../store/stores.js';
import { InProcessScheduler } from './in-process.js';
import { distributed } from './on-spark.js';

const { storeOf, open, newPath } = workshop();
const folder = newPath('published');
let store;

const DURATIONS = ['P1M', '-P1D', 'P2D', '-P1M'];

beforeAll(async () => {
  const graphs = times(
    24,
    (graph) => `:g${graph} {
      ${times(50, (at) => `:s${graph * 50 + at} :value ${(graph * 37 + at) % 90} ; :next :s${(at * 41 + graph) % 1200} .`).join(' ')}
      :s${graph} :label "fox ${'red '.repeat(graph % 5)}n${graph}" . :shared :label "fox" .
      :shared :lasts "${DURATIONS[graph % 4]}"^^xsd:duration .
    }`,
  );
  await (await storeOf(graphs.join('\n'), { groupSize: 210 })).publish(folder);
  store = await open(folder, { cacheDir: newPath('cache'), refresh: Infinity, unionDefaultGraph: true });
});

/** Every task runs twice, and later stages get rows of both runs. */
const onSpark = (use) => distributed(new InProcessScheduler(true), locationOf(folder), 900, use);
const sendsOf = ({ stages }) =>
  stages.flatMap(({ sends }) => sends?.replace(/^exchange \d+, | \?.*| in one place/g, '') ?? []);

const [HASH, RANGES, GATHERED] = ['by the hash of', 'by ranges of', 'gathered'];
const VALUE = 'GRAPH ?g { ?s :value ?v }';

test.each([
  [`SELECT ?s ?v { ${VALUE} } ORDER BY DESC(?v) ?s`, [RANGES, GATHERED]],
  [`SELECT DISTINCT ?g { ${VALUE} } ORDER BY (-?v) ?g LIMIT 20 OFFSET 2`, [RANGES, GATHERED]],
  [`SELECT ?s { ${VALUE} } ORDER BY ?v LIMIT 7 OFFSET 30`, [GATHERED]],
  [`SELECT (COUNT(DISTINCT ?v) AS ?n) { ${VALUE} }`, [HASH, GATHERED]],
  [`SELECT ?v (AVG(?v / 8) AS ?a) (MIN(?s) AS ?m) { ${VALUE} } GROUP BY ?v ORDER BY ?v LIMIT 99`, [HASH, GATHERED]],
  ['SELECT (SUM(?d) AS ?sum) (AVG(?d) AS ?mean) { GRAPH ?g { ?s :lasts ?d } }', [GATHERED]],
  [`SELECT (SUM(?v) AS ?sum) (AVG(?v) AS ?mean) { ${VALUE} FILTER (?v * 1 < 0) }`, [GATHERED]],
  [`SELECT (GROUP_CONCAT(?v) AS ?all) { SELECT ?v { ${VALUE} } ORDER BY ?v }`, [RANGES, GATHERED]],
  [`SELECT (SUM(?v) AS ?n) { { ?a :next ?s } UNION { ?s :next ?a } ?s :value ?v }`, expect.arrayContaining([HASH])],
  [
    `SELECT (COUNT(*) AS ?n) { ${VALUE} { SELECT ?v { ${VALUE} } ORDER BY ?s LIMIT 3 } }`,
    [GATHERED, 'broadcast', GATHERED],
  ],
])('%s has the answer of a local run', async (query, exchanges) => {
  await onSpark(async (options) => {
    expect(await rowsOf(store, query, options)).toEqual(await rowsOf(store, query));
    expect(sendsOf(await store.explain(PREFIXES + query, options))).toEqual(exchanges);
  });
});

test.each([
  'SELECT * { (?s ?score) text:query "fox red n7" } ORDER BY ?s',
  'SELECT * { (?s ?score ?o ?g) text:query ("fox red" 4) . ?s :value ?v } ORDER BY ?s',
  'SELECT * { GRAPH ?g { (?s ?score) text:query "fox red" } } ORDER BY DESC(?score) LIMIT 7',
  'SELECT (COUNT(*) AS ?n) { ?s :value ?v ; :label ?o . ?o bif:contains "red" }',
])('the search in %s has the hits and scores of a local run', async (query) => {
  const rows = await rowsOf(store, query);
  expect(rows).not.toEqual([]);
  expect(await onSpark((options) => rowsOf(store, query, options))).toEqual(rows);
});

test.each(['RAND()', 'UUID()', 'STRUUID()', 'BNODE()', 'BNODE(STR(?v))'])(
  '%s differs from row to row, and not when a task runs again',
  async (call) => {
    const query = `SELECT (COUNT(DISTINCT ?x) AS ?n) { ${VALUE} BIND (${call} AS ?x) }`;
    expect(await onSpark((options) => rowsOf(store, query, options))).toEqual(['1200']);
  },
);

test('all tasks have the same NOW(), and their UUIDs are of version 4', async () => {
  const query = `SELECT DISTINCT (NOW() AS ?now) (REGEX(STRUUID(), "^[0-9a-f]{8}-.{4}-4.{3}-[89ab].{3}-.{12}$") AS ?ok) { ${VALUE} }`;
  expect(await onSpark((options) => rowsOf(store, query, options))).toEqual([expect.stringMatching(/Z true$/)]);
});

test('explain runs nothing, and shows what stays on the driver', async () => {
  const query = `${PREFIXES} SELECT ?o { :s1 :next+ ?o }`;
  const { stages } = await distributed(undefined, locationOf(folder), 900, (options) => store.explain(query, options));
  expect(stages).toEqual([
    { tasks: 0, reads: expect.any(String), tree: ['SELECT ?o', '  default graph', '    PATH :s1 :next+ ?o'] },
  ]);
});
