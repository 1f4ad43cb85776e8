import { describe, expect, test } from 'vitest';
import { compareValues, fromRdfJs, valueOf, type Value } from '../../../packages/rdf/index.js';
import { PREFIXES, times, workshop } from '../../store/stores.js';

const KINDS: ((at: number) => string)[] = [
  (at) => `:o${at}`,
  (at) => `${at % 50}`,
  (at) => `${at % 20}.0`,
  (at) => `${at}.5`,
  (at) => `900719925474099${at % 7}`,
  (at) => `"w${at % 300}"`,
  (at) => `"w${at % 200}"@en`,
  (at) => `"w${at % 400}"@en`,
  (at) => `"w${at % 100}"@de`,
  (at) => `"w${at % 90}"@fr`,
  (at) => `"w${at % 30}"^^:type${at % 3}`,
  (at) => `"2020-01-0${1 + (at % 9)}T0${at % 4}:00:00+0${at % 3}:00"^^xsd:dateTime`,
];
const ROWS = 6000;
const DATA = times(ROWS, (at) => `:s${at} :n ${at} ; :v ${KINDS[(at * 7) % KINDS.length]((at * 31) % 1009)} .`);
const store = await workshop().storeOf(`:g { ${DATA.join('\n')} }`);

/** Some keys are computed: numbers that tie with stored ones, new strings in three families, and errors. */
const KEY = `IF(?n - FLOOR(?n / 5) * 5 > 0, ?v,
  IF(isNumeric(?v), ?v * 1e0, IF(LANG(?v) != "", STRLANG(CONCAT(STR(?v), "x"), LANG(?v)), IF(?n < 3000, STRLANG(STR(?v), "es"), CONCAT(STR(?v), "x")))))`;

async function keysOf(query: string, options = {}): Promise<{ key: Value | undefined; n: number }[]> {
  const result = await store.query(PREFIXES + query, options);
  if (result.type !== 'rows') throw new Error(`The result is of type ${result.type}`);
  const rows: { key: Value | undefined; n: number }[] = [];
  for await (const { key, n } of result) rows.push({ key: key && valueOf(fromRdfJs(key)), n: Number(n!.value) });
  return rows;
}

const PATTERN = `?s :n ?n ; :v ?v BIND (${KEY} AS ?key)`;
const all = await keysOf(`SELECT ?key ?n { GRAPH :g { ${PATTERN} } }`);

describe.each([
  ['in the ids of a group', (order: string) => `SELECT * { GRAPH :g { SELECT ?key ?n { ${PATTERN} } ${order} } }`],
  ['across groups', (order: string) => `SELECT ?key ?n { GRAPH ?g { ${PATTERN} } } ${order}`],
])('%s', (_name, queryWith) => {
  test.each([
    [0, undefined],
    [0, 1],
    [0, 20],
    [300, 40],
    [2500, 100],
    [4100, 1],
    [5990, 100],
    [7000, 5],
  ])('OFFSET %i LIMIT %s gives those rows of the order of values', async (offset, limit) => {
    expect(all).toHaveLength(ROWS);
    for (const sign of [1, -1]) {
      const sorted = all.toSorted((a, b) => sign * compareValues(a.key, b.key) || a.n - b.n);
      const expected = sorted.slice(offset, offset + (limit ?? ROWS)).map(({ n }) => n);
      const order = `ORDER BY ${sign > 0 ? 'ASC' : 'DESC'}(?key) ?n OFFSET ${offset} ${limit ? `LIMIT ${limit}` : ''}`;
      for (const options of [{}, { spillAfterRows: 500 }]) {
        expect((await keysOf(queryWith(order), options)).map(({ n }) => n)).toEqual(expected);
      }
    }
  });
});
