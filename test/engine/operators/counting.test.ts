import { expect, test } from 'vitest';
import { rowsOf, times, workshop } from '../../store/stores.js';

const { storeOf } = workshop();

test.each([
  ['a segment', {}],
  ['a global index', { indexedQuads: 100 }],
])('on %s, a count beyond 2^53 is exact', async (_, indexLimits) => {
  const store = await storeOf(times(9743, (at) => `:s :p ${at} .`).join('\n'), {}, { indexLimits });
  const query = 'SELECT (COUNT(*) AS ?n) { ?s :p ?a, ?b, ?c, ?d }';
  expect(9743n ** 4n).toBeGreaterThan(2n ** 53n);
  expect(await rowsOf(store, query)).toEqual([`${9743n ** 4n}`]);
});

test('counts multiply through OPTIONAL', async () => {
  const store = await storeOf(':a :p 1, 2, 3 ; :q 1, 2 . :b :p 1, 2 . :c :q 1 .');
  const query = 'SELECT ?s (COUNT(*) AS ?n) { ?s :p ?x OPTIONAL { ?s :q ?y } } GROUP BY ?s ORDER BY ?s';
  expect(await rowsOf(store, query)).toEqual([':a 6', ':b 2']);
});
