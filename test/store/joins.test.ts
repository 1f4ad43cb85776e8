import { expect, test } from 'vitest';
import { rowsOf, times, workshop } from './stores.js';

const { storeOf } = workshop();

test.each([
  ['SELECT ?i { VALUES ?i { UNDEF } ?i :p ?i }', [':a']],
  ['SELECT ?i { VALUES ?i { UNDEF :a } ?i :p+ ?i }', [':a', ':a']],
  ['SELECT ?i { ?s :v ?v FILTER (?v = ?i) ?i :p ?i }', []],
])('a variable that stands twice in a pattern may come in unbound: %s', async (query, rows) => {
  expect(await rowsOf(await storeOf(':a :p :a ; :v 1 .'), query)).toEqual(rows);
});

test('more kinds of group than a plan keeps trees for give the right rows, run after run', async () => {
  const bits = times(9, (bit) => bit);
  const graphs = times(
    300,
    (at) => `:g${at} { :s :id ${at} ${bits.map((bit) => (at & (1 << bit) ? `; :b${bit} ${1 << bit}` : '')).join('')} }`,
  );
  const store = await storeOf(graphs.join('\n'), { groupSize: 1 });
  const query = `SELECT (COUNT(*) AS ?n) {
    GRAPH ?g { ?s :id+ ?id ${bits.map((bit) => `OPTIONAL { ?s :b${bit} ?b${bit} }`).join(' ')} }
    FILTER (?id = ${bits.map((bit) => `COALESCE(?b${bit}, 0)`).join(' + ')}) }`;
  for (let run = 0; run < 3; run++) expect(await rowsOf(store, query)).toEqual(['300']);
});
