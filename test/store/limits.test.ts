import { describe, expect, test } from 'vitest';
import { MAX_ALGEBRA_DEPTH, MAX_QUERY_NESTING } from '../../packages/sparql/index.js';
import { outputOf, start } from '../processes.js';
import { PREFIXES, rowsOf, times, workshop } from './stores.js';

const { storeOf, file, newPath } = workshop();
const DATA = times(1000, (at) => `:g${at % 20} { :s${at} :v ${at} ; :next :s${at + 1} }`).join('\n');
const ENDLESS = 'SELECT * { GRAPH ?a { ?s :v ?x } GRAPH ?b { ?t :v ?y } GRAPH ?c { ?u :v ?z } GRAPH ?d { ?v :v ?w } }';
const SLOW = ENDLESS.replace('*', '(COUNT(*) AS ?n)');
const COUNT = 'SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s :v ?x } }';
const counted = (pattern: string) => `SELECT (COUNT(*) AS ?n) { GRAPH ?g { ${pattern} } }`;
const nested = (opening: string, depth: number, core = '') => opening.repeat(depth) + core + '}'.repeat(depth);

describe.each([0, 2])('with %i workers', async (workers) => {
  const store = await storeOf(DATA, { groupSize: 200 }, { workers });

  test('a timeout stops the query and names its option', async () => {
    await expect(rowsOf(store, SLOW, { timeout: 0.05 })).rejects.toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining('--timeout'),
    });
    expect(await rowsOf(store, COUNT)).toEqual(['1000']);
  });

  test.each([
    ['sorting', `${ENDLESS} ORDER BY ?x`],
    ['DISTINCT', `SELECT (COUNT(*) AS ?n) { ${ENDLESS.replace('*', 'DISTINCT *')} }`],
    ['grouping', `${SLOW} GROUP BY ?x ?y ?z ?w`],
    ['concatenating', ENDLESS.replace('*', '(GROUP_CONCAT(?s) AS ?all)')],
    ['a join', `SELECT * { GRAPH ?g { ?s :v ?x } { ${ENDLESS.replace('*', '?w ?y')} } }`],
    ['a path', 'SELECT (COUNT(*) AS ?n) { ?s :next+ ?t }'],
  ])('%s past the limits of memory and disk fails and names its option', async (_name, query) => {
    const failure = { code: 'MEMORY_LIMIT', message: expect.stringContaining('--query-memory') };
    for (const querySpill of [0, 2 ** 16]) {
      const options = { queryMemory: 2 ** 20, querySpill, unionDefaultGraph: true };
      await expect(rowsOf(store, query, options)).rejects.toMatchObject(failure);
    }
  });

  test('the first rows in order need little memory', async () => {
    const query = 'SELECT ?x ?y { GRAPH ?a { ?s :v ?x } GRAPH ?b { ?t :v ?y } } ORDER BY DESC(?x) ?y LIMIT 2 OFFSET 1';
    expect(await rowsOf(store, query, { queryMemory: 2 ** 21 })).toEqual(['999 1', '999 2']);
  });

  test.each([
    [
      'a sort of the few rows of many batches',
      'SELECT (COUNT(*) AS ?n) { SELECT ?s { GRAPH ?a { ?s :v ?x } GRAPH ?b { ?t :v ?y } FILTER (?x = ?y + 0) } ORDER BY ?s }',
      '1000',
    ],
    [
      'a short list beside a long result',
      counted('?s :v ?x . ?t :v ?y . ?u :v ?z FILTER (?z < 400)').replace('{', '{ VALUES ?w { 1 2 3 }'),
      '3000000',
    ],
  ])('%s: little memory is enough', async (_name, query, row) => {
    expect(await rowsOf(store, query, { queryMemory: 2 ** 20 })).toEqual([row]);
  });

  test('a signal cancels the query', async () => {
    await expect(rowsOf(store, SLOW, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({ code: 'CANCELLED' });
  });

  test('unread results and slow queries do not hold up another query', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    for (let reader = 0; reader < 3; reader++) await store.serialize(PREFIXES + ENDLESS, { signal });
    const slow = Promise.allSettled(times(3, () => rowsOf(store, SLOW, { signal })));
    expect(await rowsOf(store, COUNT)).toEqual(['1000']);
    controller.abort();
    expect((await slow).map(({ status }) => status)).toEqual(['rejected', 'rejected', 'rejected']);
  });

  test.each([
    ['a VALUES list of 100,000 rows', `VALUES ?s { ${times(100_000, (at) => `:s${at * 2}`).join(' ')} } ?s :v ?x`, 500],
    ['a UNION of 1,000 branches', times(1000, (at) => `{ :s${at} :v ?x${at} }`).join(' UNION '), 1000],
    ['an IN list of 10,000 terms', `?s :v ?x FILTER (?x IN (${times(10_000, (at) => at * 4).join()}))`, 250],
    ['a BGP of 1,000 triples', times(1000, (at) => `?s :v ?x${at} .`).join(' '), 1000],
    ['1,000 filters', `?s :v ?x ${times(1000, (at) => `FILTER (?x != ${at * 2})`).join(' ')}`, 500],
    [
      'the longest chain of OPTIONALs',
      `?s :v ?x ${times(MAX_ALGEBRA_DEPTH - 20, (at) => `OPTIONAL { ?s :next ?n${at} }`).join(' ')}`,
      1000,
    ],
    ['the deepest nesting of EXISTS', nested('?s :v ?x FILTER EXISTS {', MAX_ALGEBRA_DEPTH / 2 - 5), 1000],
    ['the deepest nesting of OPTIONAL', nested('?s :v ?x OPTIONAL {', MAX_ALGEBRA_DEPTH - 10), 1000],
    ['the deepest nesting of subqueries', nested('SELECT ?s {', MAX_QUERY_NESTING - 10, '?s :v ?x'), 1000],
  ])('%s works', async (_name, pattern, count) => {
    expect(await rowsOf(store, counted(pattern))).toEqual([String(count)]);
  });
});

test('a worker stuck in a regular expression is replaced, and the query behind it is answered', async () => {
  const store = await storeOf(DATA, {}, { workers: 1 });
  await rowsOf(store, COUNT);
  const stuck = rowsOf(store, `SELECT * { FILTER (REGEX("${'a'.repeat(60)}!", "^(a+)+\\\\1$")) }`, { timeout: 0.2 });
  const behind = rowsOf(store, COUNT);
  await expect(stuck).rejects.toMatchObject({ code: 'TIMEOUT' });
  expect(await behind).toEqual(['1000']);
});

test.each([1024, 40_000])('a cache of %i bytes changes no answer, also under many queries at once', async (cache) => {
  const store = await storeOf(DATA, { groupSize: 200 }, { workers: 2, cache });
  const query = 'SELECT (SUM(?y) AS ?sum) { GRAPH ?a { ?s :v ?x ; :next ?t } GRAPH ?b { ?t :v ?y } }';
  expect(await Promise.all(times(40, () => rowsOf(store, query)))).toEqual(times(40, () => ['499500']));
});

test.each(['?p', '?p ?s', 'DESC(?o)'])('the first row by %s does not cost the memory of all terms', async (order) => {
  const store = await storeOf(times(40_000, (at) => `:s${at} :p ${at} .`).join('\n'));
  const query = `SELECT * { ?s ?p ?o } ORDER BY ${order} LIMIT 1`;
  expect(await rowsOf(store, query, { queryMemory: 2 ** 21 })).toEqual([
    order === 'DESC(?o)' ? ':s39999 :p 39999' : ':s0 :p 0',
  ]);
});

test('a busy caller is not taken for a stuck worker', async () => {
  const store = await storeOf(DATA, {}, { workers: 1 });
  const rowsIn = async (query: string) =>
    ((await store.query(PREFIXES + query)) as AsyncIterable<object>)[Symbol.asyncIterator]();
  const [kept, left] = [await rowsIn(ENDLESS), await rowsIn(ENDLESS)];
  await new Promise(setImmediate);
  await left.return!();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2200);
  for (let row = 0; row < 20_000; row++) expect((await kept.next()).done).toBe(false);
});

test('a result that nobody reads keeps no program alive', async () => {
  const program = `
    import { Store } from ${JSON.stringify(new URL('../../dist/index.js', import.meta.url))};
    const store = await Store.open(process.argv[1], { create: true, timeout: 600 });
    await store.index(process.argv[2]);
    console.log((await store.query(process.argv[3])).type);`;
  const args = [
    '--input-type=module',
    '-e',
    program,
    newPath('store'),
    file('data.trig', PREFIXES + DATA),
    PREFIXES + ENDLESS,
  ];
  expect(await outputOf(start(process.execPath, args).finished)).toBe('rows\n');
});

test('long literals are exported in pieces of a bounded size', async () => {
  const store = await storeOf(times(30, (at) => `:s :p "${at}${'x'.repeat(100_000)}" .`).join(' '));
  const sizes: number[] = [];
  for await (const piece of await store.export()) sizes.push(piece.length);
  expect(Math.max(...sizes)).toBeLessThan(700_000);
  expect(sizes.reduce((sum, size) => sum + size)).toBeGreaterThan(3_000_000);
});

test('a running query keeps its snapshot', async () => {
  const store = await storeOf(DATA, { groupSize: 200 });
  const result = await store.query(
    `${PREFIXES} SELECT * { GRAPH ?a { ?s :v ?x } GRAPH ?b { ?t :v ?y FILTER (?y < 50) } }`,
  );
  await store.index(file('more.trig', `${PREFIXES} :g19 { :more :v 0 }`));
  let rows = 0;
  for await (const row of result as AsyncIterable<object>) rows += Number(row !== undefined);
  expect(rows).toBe(50_000);
  expect(await rowsOf(store, COUNT)).toEqual(['1001']);
});

test('closing the store fails its running queries rather than ending them', async () => {
  const store = await storeOf(DATA, {}, { workers: 1 });
  const running = expect(rowsOf(store, SLOW)).rejects.toMatchObject({ code: 'STORE_CLOSED' });
  await store.close();
  await running;
  await expect(store.query('ASK {}')).rejects.toMatchObject({ code: 'STORE_CLOSED' });
});

test('a call to an unknown function is an error in its expression, and the result warns of it', async () => {
  const store = await storeOf(':a :p 1 .');
  const query = 'SELECT ?x (COALESCE(:shout(?o), 2) AS ?y) { ?s ?p ?o BIND (:shout(?o) AS ?x) }';
  expect(await rowsOf(store, query)).toEqual(['- 2']);
  const { warnings } = await store.query(PREFIXES + query);
  expect(warnings).toEqual([expect.stringContaining('no function <http://example.org/shout> with 1 argument')]);
});
