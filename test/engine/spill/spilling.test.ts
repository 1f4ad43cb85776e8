import { describe, expect, test } from 'vitest';
import type { AnalyzedOperator } from '../../../dist/engine/index.js';
import { PREFIXES, rowsOf, textOf, times, workshop } from '../../store/stores.js';

const ROWS = 60_000;
const DATA = times(ROWS, (at) => {
  const label = `"label ${(at * 7919) % 40_009}"`;
  return `:g${at % 100} { :s${at} :n ${at} ; :label ${label} ; :kind ${at % 3} ; :weight ${(at % 97) / 7}e0 }`;
});
const { storeOf } = workshop();
// Without store-wide ids, rows carry their terms, and so fill the memory sooner.
const store = await storeOf(DATA.join('\n'), { groupSize: 4000 }, { indexLimits: { indexedQuads: 2 ** 30 } });
const withIds = await storeOf(DATA.join('\n'), { groupSize: 4000 });
const TIGHT = { queryMemory: 2 ** 21 };
const ALL = 'GRAPH ?g { ?s :n ?n ; :label ?label ; :kind ?kind ; :weight ?weight }';

const namesIn = (operators: readonly AnalyzedOperator[]): string[] =>
  operators.flatMap(({ algorithms, children }) => [...algorithms, ...namesIn(children)]);

async function algorithmsOf(query: string, options: object) {
  const { analysis } = await store.explain(PREFIXES + query, { ...options, analyze: true });
  return namesIn(analysis!.operators);
}

describe.each([
  ['a sort', 'external merge sort', true, `SELECT ?s ?label { ${ALL} } ORDER BY ?kind DESC(?label)`],
  ['a deep page', 'external merge sort', true, `SELECT ?s { ${ALL} } ORDER BY ?label LIMIT 50 OFFSET 45000`],
  ['DISTINCT', 'external hash distinct', true, `SELECT DISTINCT ?label { ${ALL} }`],
  ['DISTINCT after a sort', 'external hash distinct', true, `SELECT DISTINCT ?label { ${ALL} } ORDER BY DESC(?n)`],
  [
    'distinct aggregates of few groups',
    'external hash distinct',
    false,
    `SELECT ?kind (COUNT(DISTINCT ?label) AS ?labels) (SUM(DISTINCT ?n) AS ?sum) { ${ALL} } GROUP BY ?kind`,
  ],
  [
    'every aggregate of many groups',
    'external hash aggregate',
    false,
    `SELECT ?label (COUNT(*) AS ?rows) (COUNT(DISTINCT ?kind) AS ?kinds) (SUM(?weight) AS ?sum) (AVG(?n) AS ?mean)
       (MIN(?s) AS ?least) (SAMPLE(?n) AS ?one) (GROUP_CONCAT(?n) AS ?all) (GROUP_CONCAT(DISTINCT ?kind) AS ?some)
     { ${ALL} } GROUP BY ?label`,
  ],
  [
    'concatenations in the order of their rows',
    'external hash aggregate',
    false,
    `SELECT ?weight (GROUP_CONCAT(?label) AS ?all) { ${ALL} } GROUP BY ?weight`,
  ],
  [
    'a join with a subquery',
    'external hash join',
    false,
    `SELECT ?s ?t { { SELECT ?s ?label { ${ALL} } LIMIT 3000 } { SELECT (?s AS ?t) ?label { ${ALL} } LIMIT 60000 } }`,
  ],
  [
    'a join on a comparison',
    'external hash join',
    false,
    `SELECT ?s ?t { { SELECT ?s ?n { ${ALL} } LIMIT 3000 } GRAPH ?h { ?t :n ?m } FILTER (?m = ?n * 2.0) }`,
  ],
])('%s', (_name, algorithm, isOrdered, query) => {
  test('needs the disk under a small memory limit', async () => {
    await expect(rowsOf(store, query, { ...TIGHT, querySpill: 0 })).rejects.toMatchObject({
      code: 'MEMORY_LIMIT',
      message: 'The query needs more than 2 MB of memory: raise --query-memory.',
    });
    await expect(rowsOf(store, query, { ...TIGHT, querySpill: 2 ** 16 })).rejects.toMatchObject({
      code: 'MEMORY_LIMIT',
      message: expect.stringContaining('--query-spill'),
    });
  });

  test('gives the answer that it gives in memory', async () => {
    const answer = async (options: object, asked = store) => {
      const rows = await rowsOf(asked, query, options);
      return (isOrdered ? rows : rows.sort()).join('\n');
    };
    const expected = await answer({});
    expect(expected).not.toBe('');
    expect((await answer(TIGHT)) === expected).toBe(true);
    expect((await answer({ spillAfterRows: 100 })) === expected).toBe(true);
    expect((await answer({ spillAfterRows: 100 }, withIds)) === (await answer({}, withIds))).toBe(true);
  });

  test('names the algorithm only if it spills', async () => {
    expect(await algorithmsOf(query, TIGHT)).toContain(algorithm);
    expect(await algorithmsOf(query, {})).not.toContain(algorithm);
  });
});

test('CONSTRUCT gives each triple once', async () => {
  const query = `${PREFIXES} CONSTRUCT { ?g :has ?label . :all :has ?label . [] :for ?s } { ${ALL} }`;
  const lines = async (options: object) =>
    (await textOf(store.serialize(query, { ...options, format: 'nt' }))).split('\n').sort();
  const limit = { queryMemory: 2 ** 22 };
  await expect(lines({ ...limit, querySpill: 0 })).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
  expect((await lines(limit)).join() === (await lines({})).join()).toBe(true);
});

test('rows that stand for several survive spilling', async () => {
  const query = `SELECT ?n (COUNT(*) AS ?rows) (SUM(?n) AS ?sum) (AVG(?n) AS ?mean)
    { GRAPH ?g { ?s :n ?n ; ?p ?o } } GROUP BY ?n ORDER BY ?n`;
  const expected = times(ROWS, (n) => `${n} 4 ${4 * n} ${n}.0`).join();
  for (const options of [{}, TIGHT]) expect((await rowsOf(store, query, options)).join() === expected).toBe(true);
});

test('a band join finds its partners on disk', async () => {
  const query = `SELECT (COUNT(*) AS ?pairs)
    { { SELECT ?n { ${ALL} FILTER (?n < 200) } LIMIT 200 } GRAPH ?h { ?t :n ?m } FILTER (?m + 0 < ?n) }`;
  expect(await algorithmsOf(query, { spillAfterRows: 1000 })).toContain('external band join');
  expect(await rowsOf(store, query, { spillAfterRows: 1000 })).toEqual([String((199 * 200) / 2)]);
});
