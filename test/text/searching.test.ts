import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { outputOf, riq } from '../processes.js';
import { copyOfFormat1, flip } from '../safety/stored-format.js';
import { servers } from '../server/serving.js';
import { EX, PREFIXES, rowsOf, times, workshop } from '../store/stores.js';

const { storeOf, open, newPath, file, discard } = workshop();
const serve = servers();

const ANIMALS = `
  :a :label "The quick brown fox"@en, "Le renard brun"@fr ; :note "fox fox" ; :legs 4 .
  :b :label "A lazy dog"@en-GB ; :note "no fox here, only a dog" ; :code "fox"^^:code .
  :g { :c :label "Fox café" . :a :note "fox fox" }`;
const animals = await storeOf(ANIMALS);

test.each([
  ['?s text:query "FOX"', [':a', ':a', ':b']],
  ['?s text:query ("fox")', [':a', ':a', ':b']],
  ['(?s) text:query (:label "fox")', [':a']],
  ['?s text:query ("fox" 1)', [':a']],
  ['?s text:query ("fox" -1)', [':a', ':a', ':b']],
  ['?s text:query (:note "fox dog" 1)', [':b']],
  ['?s text:query ("fox dog" "lang:en")', [':a', ':b']],
  ['?s text:query ("fox dog" 5 "lang:en-GB")', [':b']],
  ['?s text:query ("dog" "lang:none")', [':b']],
  ['?s text:query "br*"@fr', [':a']],
  [':b text:query "lazy" BIND (1 AS ?s)', ['1']],
  ['([] ?score ?s) text:query "renard"', ['Le renard brun']],
  ['(?x ?score ?literal ?graph ?s) text:query (:label :note "dog")', [':label', ':note']],
  ['(?x ?score ?literal ?s) text:query "renard"', ['-']],
  ['GRAPH ?g { (?x ?score ?literal ?s) text:query "cafe" }', [':g']],
  ['VALUES ?words { "renard" "lazy" } ?s text:query (?words 5)', [':a', ':b']],
  ['BIND (:note AS ?p) BIND ("dog" AS ?words) ?s text:query (?p ?words)', [':b']],
  ['?s :label ?o . ?o bif:contains "\'brown fox\'"', [':a']],
  ['?s :label ?o . ?o <http://www.openlinksw.com/schemas/bif#contains> "dog"', [':b']],
  ['GRAPH ?g { ?s ?p ?o } ?o bif:contains "cafe"', [':c']],
  ['?s :label ?o FILTER (!bif:contains(?o, "fox OR dog"))', [':a']],
  ['VALUES ?words { "lazy" } ?s :label ?o . ?o bif:contains ?words', [':b']],
  ['VALUES ?s { "in no quad" "other" } ?s bif:contains "quad"', ['in no quad']],
])('%s', async (pattern, expected) => {
  expect((await rowsOf(animals, `SELECT ?s { ${pattern} }`)).sort()).toEqual(expected);
});

test("a score is BM25 over all the store's string literals, as an xsd:float", async () => {
  const [quads, words, withWord] = [7, 22, 1];
  const idf = Math.log(1 + (quads - withWord + 0.5) / (withWord + 0.5));
  const query = 'SELECT ?score (DATATYPE(?score) AS ?type) { (?s ?score) text:query "renard" }';
  const [score, type] = (await rowsOf(animals, query))[0].split(' ');
  expect(Number(score)).toBeCloseTo(idf / (1 + 1.2 * (0.25 + (0.75 * 3) / (words / quads))), 6);
  expect(type).toBe('http://www.w3.org/2001/XMLSchema#float');
});

test('an update can search, and sees what its earlier operations wrote', async () => {
  const store = await storeOf(ANIMALS);
  const marking = 'INSERT { ?s a :Hit } WHERE { ?s text:query "wolf" }';
  await store.update(`${PREFIXES} INSERT DATA { :w :label "wolf" }; ${marking}`);
  expect(await rowsOf(store, 'SELECT ?s { ?s a :Hit }')).toEqual([':w']);
});

describe('the work of a search', async () => {
  const text = (at: number) => `common ${'common '.repeat(at % 997 === 0 ? 3 : 0)}${'pad '.repeat(at % 5)}item${at}`;
  const data = times(20, (graph) => {
    const triples = times(500, (at) => `:s${graph * 500 + at} a :Thing ; :text "${text(graph * 500 + at)}" .`);
    return `:g${graph} { ${triples.join('\n')} }`;
  });
  const store = await storeOf(data.join('\n'), { groupSize: 1000, falsePositiveRate: 0.000001 });
  const analysis = async (query: string, options = {}) =>
    (await store.explain(PREFIXES + query, { ...options, analyze: true })).analysis!;

  test.each([
    ['item7', 1],
    ['item7 OR item9999', 2],
    ['common AND item7', 1],
    ['item7 AND item9999', 0],
    ['other*', 0],
    ['item7 NOT item9999', 1],
  ])('for %s the filters keep %i of 20 groups', async (words, groups) => {
    for (const pattern of [`GRAPH ?g { ?s text:query "${words}" }`, `?s text:query "${words}"`]) {
      const query = `SELECT * { ${pattern} }`;
      const { groupsKept, groupsTotal, analysis } = await store.explain(query, {
        unionDefaultGraph: true,
        analyze: true,
      });
      expect([groupsKept, analysis!.groupsOpened.length, groupsTotal]).toEqual([groups, groups, 20]);
    }
  });

  test.each([
    'SELECT * { (?s ?score) text:query ("common" 5) }',
    'SELECT * { (?s ?score) text:query ("common pad item7" 5) }',
    'SELECT * { (?s ?score) text:query ("comm*" 5) }',
    'SELECT * { (?s ?score) text:query ("pad" 5) }',
    'SELECT * { GRAPH ?g { (?s ?score) text:query "common" . ?s a :Thing } } ORDER BY DESC(?score) LIMIT 5',
  ])('%s stops early, and has the same rows', async (query) => {
    const [on, off] = [{ unionDefaultGraph: true }, { unionDefaultGraph: true, disabledPasses: ['top-k'] }];
    expect(await rowsOf(store, query, on)).toEqual(await rowsOf(store, query, off));
    expect((await analysis(query, on)).rowsRead).toBeLessThan((await analysis(query, off)).rowsRead / 3);
  });

  test("a top-k's second key is not taken for a subquery's own variable of that name", async () => {
    const hits = '{ SELECT ?s ?score { (?s ?score ?o) text:query "pad" } }';
    const laterFirst = 'STR(99999 - xsd:integer(STRAFTER(STR(?s), "/s")))';
    const query = `SELECT ?s { ${hits} BIND (${laterFirst} AS ?o) } ORDER BY DESC(?score) ?o LIMIT 5`;
    const options = { unionDefaultGraph: true };
    expect(await rowsOf(store, query, options)).toEqual(
      await rowsOf(store, query, { ...options, disabledPasses: ['top-k'] }),
    );
  });

  test.each(['?s text:query "item77"', '?s :text ?o . ?o bif:contains "item77"'])(
    '%s is the way into a join',
    async (search) => {
      for (const pattern of [`?s a :Thing . ${search}`, `GRAPH ?g { ?s a :Thing . ${search} }`]) {
        const { rows, rowsRead } = await analysis(`SELECT * { ${pattern} }`, { unionDefaultGraph: true });
        expect(rows).toBe(1);
        expect(rowsRead).toBeLessThan(10);
      }
    },
  );

  test('a common word is tested on the few rows of a narrower pattern', async () => {
    const query = `SELECT * { ?s :text "${text(7)}" . (?s ?score) text:query "common" }`;
    const { rows, rowsRead } = await analysis(query, { unionDefaultGraph: true });
    expect(rows).toBe(1);
    expect(rowsRead).toBeLessThan(10);
  });

  test('a prefix of every word is answered in full', async () => {
    expect(await rowsOf(store, 'SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s text:query "i*" } }')).toEqual(['10000']);
  });
});

describe('with and without the index', () => {
  const groupsKept = async (store) => (await store.explain('ASK { GRAPH ?g { ?s text:query "absent" } }')).groupsKept;

  test('a store of format 1 is searched as it is, and gains the index by compaction', async () => {
    const store = await open(copyOfFormat1(newPath('store')));
    const hits = await store.search('chat OR new');
    expect(hits.map(({ literal }) => literal.value)).toEqual(['new', 'chat']);
    expect(await groupsKept(store)).toBeGreaterThan(0);
    await store.compact();
    expect(await store.search('chat OR new')).toEqual(hits);
    expect(await groupsKept(store)).toBe(0);
    expect((await store.check()).faults).toEqual([]);
  });

  test('a store keeps to what it was last told', async () => {
    const store = await storeOf(ANIMALS, { textIndex: false });
    await store.index(file('more.trig', `${PREFIXES} :h { :d :label "another fox" }`));
    await store.update(`${PREFIXES} INSERT DATA { GRAPH :i { :e :n ${times(3000, (at) => `"n${at}"`).join()} } }`);
    const hits = await store.search('fox');
    expect(hits).toHaveLength(6);
    for (const [textIndex, isIndexed] of [
      [undefined, false],
      [true, true],
      [undefined, true],
      [false, false],
    ]) {
      await store.compact({ textIndex });
      expect(await groupsKept(store)).toBe(isIndexed ? 0 : (await store.stats()).groups);
      expect(await store.search('fox')).toEqual(hits);
    }
  });

  test('a published store may have groups of both kinds', async () => {
    const [store, folder] = [await open(), newPath('published')];
    for (const [at, textIndex] of [true, false, true].entries()) {
      const triples = times(50, (number) => `:s${number} :p "fox ${number}" .`).join(' ');
      await store.index(file('data.trig', `${PREFIXES} :g${at} { ${triples} }`), { groupSize: 1, textIndex });
    }
    await store.publish(folder);
    const published = await open(folder, { cacheDir: newPath('cache'), refresh: Infinity });
    expect(await groupsKept(published)).toBe(1);
    expect(await published.search('fox 7', { limit: 5 })).toEqual(await store.search('fox 7', { limit: 5 }));
  });

  test('damage to the index fails a search and the check, and no other query', async () => {
    const folder = newPath('store');
    const written = await open(folder);
    await written.index(file('data.trig', PREFIXES + ANIMALS));
    const { disk } = written.inspection.layout();
    await discard(written);
    const [name] = readdirSync(join(folder, 'segments'));
    flip(join(folder, 'segments', name), disk.dictionaries + disk.directories + disk.quads + disk.textIndex - 1);
    const store = await open(folder);
    await expect(store.search('fox')).rejects.toMatchObject({ code: 'STORE_DAMAGED' });
    expect((await store.check()).faults).toEqual([expect.stringContaining('fails its checksum')]);
    expect(await rowsOf(store, 'SELECT ?n { ?s :legs ?n }')).toEqual(['4']);
  });
});

describe('store.search and riq search', () => {
  test('each quad of any graph is a hit, and the best come first', async () => {
    const hits = await animals.search('fox', { limit: 3 });
    expect(
      hits.map(({ subject, predicate, literal, graph }) => [
        subject.value,
        predicate.value,
        literal.value,
        graph.termType,
      ]),
    ).toEqual([
      [`${EX}a`, `${EX}note`, 'fox fox', 'DefaultGraph'],
      [`${EX}a`, `${EX}note`, 'fox fox', 'NamedNode'],
      [`${EX}c`, `${EX}label`, 'Fox café', 'NamedNode'],
    ]);
    expect(hits[1].score).toBeGreaterThan(hits[2].score);
  });

  test('the words are never read as SPARQL', async () => {
    expect(await animals.search('"renard\\" } \\u0022 # \n\u0000\ud800" lazy')).toHaveLength(1);
  });

  test('bad arguments are named', async () => {
    await expect(animals.search('a (b')).rejects.toMatchObject({ code: 'QUERY_SYNTAX', place: { column: 3 } });
    await expect(animals.search('a', { limit: 1.5 })).rejects.toThrow('The limit must be a whole number');
    await expect(animals.search(5 as never)).rejects.toThrow('A search must be a string');
  });

  test('the command answers alike on its own and through a server', async () => {
    const store = newPath('store');
    await outputOf(riq(['index', file('data.trig', PREFIXES + ANIMALS), '--store', store]));
    const search = () => outputOf(riq(['search', 'cafe', 'dog', '--store', store, '--limit', '1', '--format', 'csv']));
    const alone = await search();
    expect(alone.replace(/\n[\d.E-]+/, '\nSCORE').replaceAll(EX, ':')).toBe(
      'score,subject,predicate,literal,graph\r\nSCORE,:c,:label,Fox café,:g\r\n',
    );
    await serve(store);
    expect(await search()).toBe(alone);
    expect(await riq(['search', 'a AND', '--store', store])).toMatchObject({
      status: 1,
      stderr: 'riq: Syntax error in the search at character 6: expected a word, but found the end.\n',
    });
  });
});
