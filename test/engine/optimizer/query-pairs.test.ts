import { expect, test } from 'vitest';
import { memoized } from '../../../packages/sparql/index.js';
import { PAIR_PREFIX, pairData, QUERY_PAIRS, UPDATE_PAIR } from '../../../scripts/bench/data/query-pairs.js';
import { rowsOf, textOf, times, workshop } from '../../store/stores.js';

const { file, open, storeOf } = workshop();

async function load(dataset, size) {
  const lines = [...pairData(dataset, size)];
  const store = await open();
  await store.index(file('data.nq', lines.join('')));
  return { store, quads: lines.length };
}

const SIZES = { keys: 0.1, ring: 0.1, hubs: 0.4, ontology: 0.2, many: 0.1 };
const DATASETS = Object.fromEntries(Object.entries(SIZES).map(([name, size]) => [name, { name, size }]));
const loaded = memoized(({ name, size }) => load(name, size));
const flat = (operators) => operators.flatMap((each) => [each, ...flat(each.children)]);

async function analysisOf(store, query, options = {}) {
  const { rowsRead, operators } = (await store.explain(PAIR_PREFIX + query, { ...options, analyze: true })).analysis;
  const all = flat(operators);
  const algorithms = all.flatMap((each) => each.algorithms);
  return { rowsRead, rowsMade: Math.max(...all.map(({ rows }) => rows)), algorithms };
}

test.each(QUERY_PAIRS)('$name reads and makes about as many rows as its plain equivalent', async (pair) => {
  const { store } = await loaded(DATASETS[pair.dataset]);
  const options = { unionDefaultGraph: pair.isUnion };
  const [rows, plainRows] = [await rowsOf(store, pair.query, options), await rowsOf(store, pair.plain, options)];
  expect(rows.length).toBeGreaterThan(0);
  if (pair.countOnly) expect(rows).toHaveLength(plainRows.length);
  else expect(rows.sort()).toEqual(plainRows.sort());

  const [written, plain] = [await analysisOf(store, pair.query, options), await analysisOf(store, pair.plain, options)];
  expect(written.rowsRead).toBeLessThanOrEqual(4 * plain.rowsRead);
  expect(written.rowsMade).toBeLessThanOrEqual(4 * Math.max(plain.rowsMade, plain.rowsRead));
});

test.each([
  ['P1 STR', 'join-conditions', 'hash join'],
  ['P1 two BINDs', 'inline-join-keys', 'hash join'],
  ['P1 CONCAT', 'nest-join-keys', 'hash join'],
  ['P2 OPTIONAL', 'join-conditions', 'index nested-loop join'],
  ['P2 NOT EXISTS, STR', 'join-conditions', 'hash join'],
  ['P2 filter after OPTIONAL', 'optional-to-join', 'index nested-loop join'],
  ['P3 subquery', 'subquery-bindings', 'memoized bind join'],
  ['P3 group key', 'subquery-bindings', 'memoized bind join'],
  ['P3 HAVING', 'filters-to-values', 'bind join'],
])('%s owes its plan to the pass %s, and reports its %s', async (name, pass, algorithm) => {
  const { dataset, query } = QUERY_PAIRS.find((pair) => pair.name === name);
  const { store } = await loaded(DATASETS[dataset]);
  const [on, off] = [await analysisOf(store, query), await analysisOf(store, query, { disabledPasses: [pass] })];
  expect(on.algorithms).toContain(algorithm);
  expect(off.rowsMade).toBeGreaterThan(10 * on.rowsMade);
});

test('EXISTS stops at the first batch of matches of each distinct binding', async () => {
  const store = await storeOf(times(8, (s) => `:s${s} :tag 1, 2, 3 ; :p ${times(10_000, (n) => n).join()} .`).join(''));
  const query = 'SELECT * { ?s :tag ?t FILTER EXISTS { ?s :p ?v FILTER (?v * 2 >= 0) } }';
  const { rowsRead, algorithms } = await analysisOf(store, query);
  expect(await rowsOf(store, query)).toHaveLength(24);
  expect(algorithms).toContain('memoized semi-join');
  expect(rowsRead).toBeLessThanOrEqual(24 + 8 * 2048);
});

test.each([
  [
    'a subquery under many rows with few keys',
    '?a :kind ?k OPTIONAL { SELECT ?k ?b { ?b :kind ?k ; :q ?y FILTER (?y * 2 < 20) } }',
    2000,
  ],
  ['a weak equality beside a strong one', '?a :p ?x . ?b :q ?y FILTER (DATATYPE(?x) = DATATYPE(?y) && ?x = ?y)', 1000],
  [
    'a weak equality beside a band',
    '?a :p ?x . ?b :q ?y FILTER (FLOOR(?x / 500) = FLOOR(?y / 500) && ?y > ?x && ?y < ?x + 2)',
    998,
  ],
  ['patterns that only a GRAPH block connects', '?a :p ?x GRAPH ?g { ?a :link ?b } ?b :q ?y', 1000],
  ['the greatest value by NOT EXISTS', '?a :p ?x FILTER NOT EXISTS { ?b :p ?y FILTER (?y > ?x) }', 1],
])('%s makes no cross product', async (_, where, count) => {
  const store = await storeOf(
    times(
      1000,
      (n) => `:a${n} :p ${n} ; :kind :k${n % 10} . :b${n} :q ${n} ; :kind :k${n % 10} . :g { :a${n} :link :b${n} }`,
    ).join(' '),
  );
  const query = `SELECT DISTINCT ?a { ${where} }`;
  expect(await rowsOf(store, query)).toHaveLength(count);
  const { rowsRead, rowsMade } = await analysisOf(store, `SELECT * { ${where} }`);
  expect(Math.max(rowsRead, rowsMade)).toBeLessThan(15_000);
});

test('an invalid template triple is counted in every solution', async () => {
  const store = await storeOf(times(5000, (n) => `:a${n} :kind :k${n % 10} .`).join(' '));
  const { warnings } = await store.update(`${PAIR_PREFIX} INSERT { "a" :bad ?k . ?k :good 1 } WHERE { ?a :kind ?k }`);
  expect(warnings).toEqual([expect.stringContaining('left out 5,000 triples')]);
  expect(await rowsOf(store, 'SELECT * { ?k :good 1 }')).toHaveLength(10);
});

test('a row of a hash table that leaves the join variable unbound meets every row', async () => {
  const store = await storeOf(times(500, (n) => `:a${n} :p ${n} . :b${n} :q ${n} .`).join(' '));
  const subquery = '{ SELECT ?b ?x { { ?b :q ?x } UNION { BIND (:any AS ?b) } } LIMIT 1000 }';
  const query = `SELECT ?a ?b { ?a :p ?x OPTIONAL { ${subquery} } }`;
  const rows = await rowsOf(store, query);
  expect(rows.sort()).toEqual(
    times(500, (n) => [`:a${n} :b${n}`, `:a${n} :any`])
      .flat()
      .sort(),
  );
});

test('a subquery gives the same solutions to a binding before and after it is evaluated whole', async () => {
  const store = await storeOf(times(3000, (n) => `:a${n} :p :k${n % 200} . :k${n % 200} :q ${n} .`).join(' '));
  const query =
    'SELECT DISTINCT ?k ?n ?one { ?a :p ?k OPTIONAL { SELECT ?k (COUNT(*) AS ?n) (SAMPLE(?v) AS ?one) { ?k :q ?v } GROUP BY ?k } }';
  const rows = await rowsOf(store, query);
  expect(rows.map((row) => row.split(' ', 2).join(' ')).sort()).toEqual(times(200, (k) => `:k${k} 15`).sort());
});

// A quad or a term for each solution would take far more than these limits.

test('a template triple is made once for each binding of its own variables', async () => {
  const results = [];
  for (const update of [UPDATE_PAIR.update, UPDATE_PAIR.plain]) {
    const { store } = await load(UPDATE_PAIR.dataset, 1);
    await store.update(PAIR_PREFIX + update, { queryMemory: 1 << 20 });
    results.push((await rowsOf(store, 'SELECT * { ?s ?p ?o }')).sort());
  }
  expect(results[0]).toHaveLength(300);
  expect(results[0]).toEqual(results[1]);
});

test('a template triple with a blank node is made for every solution', async () => {
  const store = await storeOf(':s :p 1, 2 ; :q 3, 4, 5 .');
  const [template, where] = ['{ [] :saw ?a . :s :had ?a }', 'WHERE { :s :p ?a ; :q ?b }'];
  const constructed = await textOf(store.serialize(`${PAIR_PREFIX} CONSTRUCT ${template} ${where}`, { format: 'nt' }));
  expect([constructed.match(/saw/g).length, constructed.match(/had/g).length]).toEqual([6, 2]);
  await store.update(`${PAIR_PREFIX} INSERT ${template} ${where}`);
  expect(await rowsOf(store, 'SELECT ?p (COUNT(*) AS ?n) { ?s ?p 1 } GROUP BY ?p ORDER BY ?p')).toEqual([
    ':had 1',
    ':p 1',
    ':saw 3',
  ]);
});

test.each([
  'SELECT * { ?s ?p ?o } ORDER BY RAND() LIMIT 10',
  'SELECT * { ?s ?p ?o BIND (RAND() AS ?r) } ORDER BY DESC(?r) LIMIT 10',
  'SELECT (CONCAT(?o, "!") AS ?label) { ?s ?p ?o } ORDER BY MD5(?o) LIMIT 10',
])('%s makes no term for a row that loses', async (query) => {
  const { store } = await loaded(DATASETS.many);
  const options = { queryMemory: 1 << 20, querySpill: 0 };
  expect(await rowsOf(store, query, options)).toHaveLength(10);
  await expect(rowsOf(store, query, { ...options, disabledPasses: ['top-k'] })).rejects.toThrow('--query-memory');
});
