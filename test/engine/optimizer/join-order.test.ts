import { expect, test } from 'vitest';
import { heuristicsOf } from '../../../dist/engine/optimizer/join-order/hsp.js';
import { PREFIXES, times, workshop } from '../../store/stores.js';

const { storeOf } = workshop();

const starsOf = (...triples: string[]) => heuristicsOf(triples.map((triple) => triple.split(' '))).stars;
const flat = (operators) => operators.flatMap((each) => [each, ...flat(each.children)]);
const analysisOf = async (store, query: string) => (await store.explain(PREFIXES + query, { analyze: true })).analysis;

test('stars are the heaviest set of variables that share no pattern', () => {
  expect(starsOf('?b <year "1', '?b <title ?t', '?b <by ?a', '?a <born ?c', '?c <in <x')).toEqual([
    [0, 1, 2],
    [3, 4],
  ]);
  // The hub is the heaviest variable, but its three neighbours together outweigh it.
  const arms = ['a', 'b', 'c'].flatMap((name) => [`?hub <p ?${name}`, `?${name} <q <x`]);
  expect(starsOf(...arms)).toHaveLength(3);
});

test('of two equally heavy variables, the one with more selective patterns wins', () => {
  expect(starsOf('?a <p ?x', '?a <p ?b', '?b <p "1')).toEqual([[1, 2]]);
});

test('a cycle in one large graph among many small ones makes no cross product', async () => {
  const small = times(2000, (at) => `:g${at} { :x${at} :label "${at}" ; :in :y${at} }`);
  const members = times(300, (at) => `:m${at} :label "m${at}" ; :in :set${at % 6} ; :near :m${(at + 1) % 300} .`);
  const store = await storeOf(
    `${small.join('\n')} :large { :set1 :label "one" . :set2 :label "two" . ${members.join(' ')} }`,
  );
  const pattern = '?s :label "one" . ?t :label "two" . ?a :in ?s ; :label ?x ; :near ?b . ?b :in ?t ; :label ?y';
  const { rows, operators } = await analysisOf(store, `SELECT * { GRAPH ?g { ${pattern} } }`);
  expect(rows).toBe(50);
  expect(Math.max(...flat(operators).map((each) => each.rows))).toBe(50);
});

test('the cutoff of ORDER BY with LIMIT drops the rows of later groups before they are joined', async () => {
  const graphs = times(
    20,
    (graph) => `:g${graph} { ${times(100, (at) => `:n${at} :rank ${at * 20 + graph} ; :name "${at}" .`).join(' ')} }`,
  );
  const store = await storeOf(graphs.join('\n'), { groupSize: 1 });
  const query = 'SELECT * { GRAPH ?g { ?s :name ?name ; :rank ?rank } } ORDER BY ?rank LIMIT 3';
  const joined = flat((await analysisOf(store, query)).operators).find(({ operator }) => operator === '?s :name ?name');
  expect(joined.rows).toBeLessThan(200);
});

test('an analysis has the estimate, the rows and the time of each operator, and what was read', async () => {
  const store = await storeOf(':a { :s :p 1, 2 ; :q 5 } :b { :s :p 3 . :t :q 6 } :c { :s :r 4 }', { groupSize: 1 });
  const query = 'SELECT * { GRAPH ?g { ?s :p ?o ; :q ?n } }';
  const analysis = await analysisOf(store, query);
  expect(flat(analysis.operators).map(({ operator, rows }) => `${operator}: ${rows}`)).toEqual([
    'SELECT ?g ?s ?o ?n: 2',
    'GRAPH ?g: 2',
    'BGP: 2',
    '?s :q ?n: 2',
    '?s :p ?o: 2',
  ]);
  for (const { estimatedRows, milliseconds } of flat(analysis.operators)) {
    expect(estimatedRows).toBeGreaterThan(0);
    expect(milliseconds).toBeLessThanOrEqual(analysis.milliseconds);
  }
  expect([analysis.rows, analysis.groupsOpened.length, analysis.groupsMatched.length]).toEqual([2, 2, 1]);
  expect(analysis.bytesRead).toBeGreaterThan(0);
  expect((await store.stats()).cache.bytesRead).toBeGreaterThanOrEqual(analysis.bytesRead);
  expect((await analysisOf(store, query)).bytesRead).toBe(0);
});
