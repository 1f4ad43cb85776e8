import { beforeAll, expect, test } from 'vitest';
import { PREFIXES, rowsOf, workshop } from '../store/stores.js';

const { storeOf } = workshop();
let store;

beforeAll(async () => {
  const data = `
    :g1 { :a :mail "x" ; :age 30 ; :knows :b . }
    :g2 { :b :mail "x", "y" ; :knows :c, :d . }
    :g3 { :c :mail "x", "y", "z" ; :age 40.0 . }
    :g4 { :d :name "n" . }`;
  store = await storeOf(data, { groupSize: 1, falsePositiveRate: 0.000001 });
});

const inEachGraph = (pattern: string) => `SELECT * { GRAPH ?g { ${pattern} } }`;

test.each([
  ['?s :age ?n', 2],
  ['?s :age ?n ; :knows ?o', 1],
  ['?s :unknown ?o', 0],
  [':a ?p :b', 1],
  ['?s ?p ?o', 4],
  ['', 4],
  ['{ ?s :age ?n } UNION { ?s :name ?n }', 3],
  ['?s :age ?n OPTIONAL { ?s :unknown ?o }', 2],
  ['OPTIONAL { ?s :unknown ?o }', 4],
  ['?s :age ?n MINUS { ?s :knows ?o }', 2],
  ['?s :mail ?m FILTER EXISTS { ?s :age ?n }', 2],
  ['?s :mail ?m FILTER NOT EXISTS { ?s :age ?n }', 3],
  ['?s :mail ?m FILTER (EXISTS { ?s :age ?n } || ?m = "y")', 3],
  ['?s :mail ?m FILTER (EXISTS { ?s :name ?n } || EXISTS { ?s :knows ?o })', 2],
  ['?s :knows+ ?o', 2],
  [':a :knows+ ?o', 1],
  ['?s :knows* ?o', 4],
  ['?s :knows*/:age ?o', 2],
  ['?s :name|:age ?o', 3],
  ['SELECT (COUNT(*) AS ?c) { ?s :age ?n }', 4],
  ['SELECT (COUNT(*) AS ?c) { ?s :age ?n } GROUP BY ?s', 2],
  ['VALUES ?x { 1 } BIND (2 AS ?y)', 4],
  ['VALUES ?s { :a :d } ?s :mail ?m', 1],
  ['VALUES ?s { :a UNDEF } ?s :mail ?m', 3],
  ['?s :mail ?m FILTER (?s = :b)', 1],
  ['?s :mail ?m FILTER (?m IN ("z", "w"))', 1],
  ['?s :age ?n FILTER (?n = 40)', 2],
  ['?s :mail ?x, ?y', 3],
  ['?s :mail ?x, ?y FILTER (?x < ?y)', 2],
  ['?s :mail ?x, ?y FILTER (?x <= ?y)', 3],
  ['?s :mail ?x, ?y FILTER (!sameTerm(?x, ?y))', 2],
  ['?s :mail ?x, ?y FILTER (?x != ?y)', 3],
  ['?s :mail ?x . ?t :mail ?y FILTER (?s != ?t)', 2],
  ['?s :mail ?x, ?y, ?z FILTER (?x < ?y && ?y < ?z && ?x < ?z)', 1],
  ['?s :mail ?x, ?y, ?z FILTER (?x < ?y && ?z < ?y)', 2],
])('{ %s } keeps %i of four graphs, and gives the same rows as without pruning', async (pattern, kept) => {
  const query = inEachGraph(pattern);
  expect(await store.explain(PREFIXES + query)).toMatchObject({ groupsTotal: 4, groupsKept: kept });
  expect(await store.explain(PREFIXES + query, { filter: false })).toMatchObject({ groupsKept: 4 });
  expect((await rowsOf(store, query)).sort()).toEqual((await rowsOf(store, query, { filter: false })).sort());
});

test.each([
  ['SELECT * { GRAPH :g2 { ?s ?p ?o } }', 1],
  ['SELECT * { GRAPH :unknown { ?s ?p ?o } }', 0],
  ['SELECT * FROM NAMED :g1 FROM NAMED :g2 { GRAPH ?g { ?s :age ?o } }', 1],
  ['SELECT * FROM :g1 FROM :g3 FROM :g4 { ?s :age ?x . ?t :age ?y FILTER (?x < ?y) }', 2],
  ['SELECT * { ?s ?p ?o }', 0],
])('%s keeps %i groups', async (query, groupsKept) => {
  expect(await store.explain(PREFIXES + query)).toMatchObject({ groupsKept });
});

test('explain tells which branches each group drops', async () => {
  const query = inEachGraph('{ ?s :age ?n } UNION { ?s :name ?n } OPTIONAL { ?s :knows ?o }');
  const [{ trees }] = (await store.explain(PREFIXES + query)).blocks;
  expect(trees.map(({ dropped }) => dropped).sort()).toEqual([
    ['?s :age ?n', '?s :knows ?o'],
    ['?s :name ?n'],
    ['?s :name ?n', '?s :knows ?o'],
  ]);
});
