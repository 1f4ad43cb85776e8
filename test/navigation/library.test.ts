import { beforeAll, describe, expect, test } from 'vitest';
import type { Store } from '../../dist/index.js';
import { rowsOf, textOf, times, workshop } from '../store/stores.js';
import { long, PREFIX, short } from './random-data.js';

const { storeOf } = workshop();
const clique = (size: number, name: (n: number) => string, link: string) =>
  times(size, (a) => times(size, (b) => (a === b ? '' : `:g${a} { ${name(a)} ${link} ${name(b)} }`)).join(' ')).join(
    ' ',
  );
const DATA = `${clique(4, (n) => `<urn:${'abcd'[n]}>`, '<urn:k>')} ${clique(8, (n) => `:e${n}`, ':eight')}
  ${clique(16, (n) => `:d${n}`, ':dense')}
  :long { ${times(3000, (n) => `:n${n} :next :n${n + 1}.`).join(' ')} }
  :values { :box :has :x, :y, :z. :x :size 1; :name "ab". :y :size 2.5. :z :size "big"; :has :x }`;
const FOUR = '<urn:a> :/<urn:k>(+)';

let store: Store;
beforeAll(async () => void (store = await storeOf(DATA, { groupSize: 1 }, { workers: 1 })));
const valueOf = async (text: string, options = {}) => (await store.path(PREFIX + text, options)).value?.value;
const bytes = (language, text: string, options) => textOf(store.navigate({ language, text: PREFIX + text }, options));

test.each([
  [`${FOUR} .count()`, '30'],
  [':e0 :/:eight(+).count()', '27398'],
  [':e0:/:eight.count()', '7'],
  [':box :/:has(+) /:size .sum()', '4.5'],
  [':box :/:has(+) /:size .avg()', '1.5'],
  [':box :/:has /:size .min()', '1'],
  [':box :/:has /:size .max()', '2.5'],
  [':box :/:has .max()', undefined],
  [':box :/:has [/:size = 1.0] .count()', '1'],
  [':box :/:has /:size [isInt()] .count()', '1'],
  [':box :/:has /* [= prefix("a") || prefix("b")] .count()', '2'],
  [':box :/:has [!= prefix(:x)] .count()', '2'],
])('%s gives %s', async (text, value) => expect(await valueOf(text)).toBe(value));

test('project and triple give each item once', async () => {
  const { variables, rows } = await store.path(`${FOUR} .project(3, 99)`);
  expect([variables, rows.map((row) => row.term3.value).sort()]).toEqual([
    ['term3', 'term99'],
    ['urn:b', 'urn:c', 'urn:d'],
  ]);
  expect((await store.path(`${FOUR} .triple()`)).quads).toHaveLength(4);
  const { quads } = await store.path(`${FOUR} .quad()`);
  expect(new Set(quads.map(({ graph }) => graph.value)).size).toBe(30);
});

test('within a graph, groups that lack a step are not opened', async () => {
  const own = await storeOf(
    `:big { ${times(5000, (n) => `:s${n} :p :o${n}.`).join(' ')} } :small { :a :p :b. :b :q :c }`,
    {
      groupSize: 1,
    },
  );
  const used = async (withinGraph: boolean) => {
    expect((await own.path(`${PREFIX}* :/:p /:q`, { withinGraph })).paths).toHaveLength(1);
    return (await own.stats()).cache.bytesRead;
  };
  // The second query reads what the first has left out, and a third has nothing left to read.
  const [within, across, again] = [await used(true), await used(false), await used(true)];
  expect([across - within > 5000, again]).toEqual([true, across]);
});

describe('limits', () => {
  test.each([
    [FOUR, { maxResults: 30 }, 30, undefined],
    [FOUR, { maxResults: 29 }, 29, 'results'],
    [FOUR, { maxDepth: 4 }, 30, undefined],
    [FOUR, { maxDepth: 3 }, 24, 'depth'],
    [`${FOUR} .limit(5)`, {}, 5, undefined],
    [`${FOUR} .limit(0)`, {}, 0, undefined],
    [`${FOUR} .limit(5)`, { maxResults: 4 }, 4, 'results'],
    [':d0 :/:dense(+)', {}, 10_000, 'results'],
    [':d0 :/:dense(12) .limit(3)', {}, 3, undefined],
    [':n0 :/:next(+)', {}, 100, 'depth'],
  ])('%s with %o gives %i paths, cut off by %s', async (text, options, count, cutOff) => {
    const result = await store.path(PREFIX + text, options);
    expect([result.paths.length, result.cutOff]).toEqual([count, cutOff]);
  });

  test.each(['table', 'tsv', 'csv', 'ttl', 'nt', 'nq', 'trig'])('a cut-off list says so in %s', async (format) => {
    const formats = [format];
    expect(await bytes('path', `${FOUR} .triple()`, { formats })).not.toContain('cut off');
    expect(await bytes('path', `${FOUR} .triple()`, { formats, maxResults: 2 })).toMatch(
      /\n# The answer is cut off.*\r?\n$/,
    );
  });

  test.each([
    [{ maxDepth: 3 }, 'DEPTH_LIMIT'],
    [{ timeout: 0.05 }, 'TIMEOUT'],
    [{ queryMemory: 1 << 20 }, 'MEMORY_LIMIT'],
    [{ maxDepth: 0 }, 'INVALID_OPTION'],
  ])('an aggregate with %o fails', async (options, code) => {
    await expect(valueOf(':d0 :/:dense(+) .count()', options)).rejects.toMatchObject({ code });
  });

  const CHAINS = `${PREFIX}c = SELECT s1, p1, o2 WITH r1, r2 FROM e ON o1 = s2 USING right;`;
  const LINKS = `${PREFIX}e = SELECT s, p, o WITH o FROM :long;`;

  test('a closure is stopped by the memory limit and by a signal, and the short cut needs little', async () => {
    const options = { queryMemory: 4 << 20 };
    await expect(store.trial(LINKS + CHAINS, options)).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
    const signal = AbortSignal.timeout(30);
    await expect(store.trial(LINKS + CHAINS, { signal })).rejects.toMatchObject({ code: 'CANCELLED' });
    const ends = 'x = SELECT s, p, o WITH r FROM c FILTER s = :n0 AND o = :n3000';
    const { triples } = await store.trial(LINKS + CHAINS + ends, options);
    expect(triples[0].provenance.map(short)).toEqual(times(3000, (n) => `:n${n + 1}`));
  });

  test('a connection may be long', async () => {
    const { path } = await store.connect(long(':n0'), long(':n2500'), { predicates: [long(':next')] });
    expect(path!.hops.map(({ graph }) => short(graph))).toEqual(times(2500, () => ':long'));
  });
});

test.each([
  ['path', '<urn:a> :\n  /<urn:k> (+', 2, 14, 'expected ")"'],
  ['path', '<urn:😀> :/ex:k', 1, 11, 'the prefix "ex:" is not declared'],
  ['path', '<a> :/*', 1, 1, '"a" is not an absolute IRI'],
  ['path', '* :/*(3,2)', 1, 6, 'the lower bound is above the upper one'],
  ['trial', 'x = SELECT s, p FROM <urn:g>', 1, 17, 'expected ","'],
  ['trial', '-- none yet\nx = y UNION y', 2, 5, 'there is no earlier result named y'],
  ['trial', 'x = SELECT s, p, o2 FROM <urn:g>', 1, 5, 'need JOIN or USING'],
])('%s: %j is wrong at %i:%i', async (verb, text, line, column, fault) => {
  const error = { code: 'QUERY_SYNTAX', place: { line, column }, message: expect.stringContaining(fault) };
  await expect(store[verb](text)).rejects.toMatchObject(error);
});

describe('STORE and DROP', () => {
  const LEGS = ':legs { :a :by _:stop. _:stop :by :c. :c :name "C" } :trips { :old :by :gone }';
  const TRIPS = `${PREFIX}e = SELECT s, p, o WITH s, o FROM :legs FILTER p = :by;
    t = SELECT s1, p1, o2 WITH r1, o2 FROM e ON o1 = s2, p1 = p2 USING right;`;
  const READ = 'x = SELECT s, p, o WITH r FROM :trips FILTER s = :a AND o = :c';
  const sizes = (own: Store) =>
    rowsOf(own, 'SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g ORDER BY ?n');

  test('STORE replaces a graph and keeps blank nodes', async () => {
    const own = await storeOf(LEGS);
    expect(await own.trial(`${TRIPS} STORE t AS :trips`)).toMatchObject({ inserted: 3, deleted: 1, triples: [] });
    const shared = 'SELECT ?s { GRAPH :legs { ?s :by ?o } GRAPH :trips { ?s :by ?o } }';
    expect(await rowsOf(own, shared)).toHaveLength(2);
  });

  test('provenance is read back, by the same program and by later ones, until it is dropped', async () => {
    const own = await storeOf(LEGS);
    const lengths = async (text: string) => (await own.trial(text)).triples.map(({ provenance }) => provenance.length);
    expect(await lengths(`${TRIPS} STORE PROVENANCE t AS :trips; ${READ}`)).toEqual([3]);
    expect(await lengths(PREFIX + READ)).toEqual([3]);
    expect(await lengths(`${PREFIX} DROP PROVENANCE :trips; ${READ}`)).toEqual([0]);
    expect(await lengths(PREFIX + READ)).toEqual([0]);
    expect(await sizes(own)).toEqual(['3', '3']);
    expect(await lengths(`${TRIPS} STORE RDFS t AS :trips; ${READ}`)).toEqual([0]);
    expect(await sizes(own)).toEqual(['3', '31']);
    expect(await lengths(`${PREFIX} DROP :trips; ${READ}`)).toEqual([]);
    expect(await sizes(own)).toEqual(['3']);
  });

  test.each([
    ['bad = SELECT o, p, s FROM :legs; STORE bad AS :bad', '"C" cannot be the subject'],
    ['DROP :nowhere', 'nowhere'],
  ])('a program that fails on %s changes nothing', async (rest, message) => {
    const own = await storeOf(LEGS);
    await expect(own.trial(`${TRIPS} STORE t AS :trips; ${rest}`)).rejects.toThrow(message);
    expect(await sizes(own)).toEqual(['1', '3']);
  });

  test('DROP SILENT passes over a graph that is not there, and drops one that is', async () => {
    const own = await storeOf(LEGS);
    await own.trial(`${PREFIX} DROP SILENT :nowhere; DROP SILENT :trips`);
    expect(await sizes(own)).toEqual(['3']);
  });

  test('programs that read and write one graph at once lose nothing', async () => {
    const own = await storeOf(LEGS);
    const adding = (n: number) =>
      `${PREFIX}one = SELECT :a, :n, ${n} FROM :legs; all = one UNION :trips; STORE all AS :trips`;
    await Promise.all(times(4, (n) => own.trial(adding(n))));
    expect(await sizes(own)).toEqual(['3', '5']);
  });
});
