import { afterEach, describe, expect, test, vi } from 'vitest';
import { CensusCache } from '../../dist/store/inspection/exploration/census-cache.js';
import { EX, PREFIXES, times, workshop } from './stores.js';

const { storeOf } = workshop();
const RDF_TYPE = '<http://www.w3.org/1999/02/22-rdf-syntax-ns#type';
const ALL = { offset: 0, limit: 100 };
const ex = (name: string) => `<${EX}${name}`;
const short = ({ type, value }) => (type === 'default' ? 'default' : value.replace(EX, ':'));
const line = ({ subject, predicate, object, graphs }) =>
  `${[subject, predicate, object].map(short).join(' ')} in ${graphs.items.map(short)} of ${graphs.total}`;

const DATA = `
  PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
  :ada :knows :bob .
  ${times(5, (n) => `:g${n} { :ada a :Person; :knows :bob }`).join(' ')}
  :g0 { :bob a :Person, :Author; :address [ :city "Paris" ]; rdfs:label "Bob", "Robert"@fr, "Bobby"@en-GB, "Rob"@en }
  :fans { ${times(25, (n) => `:fan${10 + n} :admires :ada .`).join(' ')} :bob :knows :ada }`;

/** The merged view and a global index give the same reports. */
describe.each([
  ['in small groups', {}],
  ['on a global index', { indexedQuads: 1 }],
])('%s', (_, indexLimits) => {
  const made = storeOf(DATA, { groupSize: 4 }, { indexLimits });
  const ask = async (question, languages: string[] = []) => (await made).exploration.ask(question, { languages });

  test('a triple is listed once, with the first of the graphs that assert it', async () => {
    const { items } = await ask({ topic: 'properties', resource: ex('ada'), end: 'subject', range: ALL });
    expect(items.map(({ triples }) => triples.items.map(line))).toEqual([
      [':ada :knows :bob in default,:g0,:g1 of 6'],
      [`:ada ${RDF_TYPE.slice(1)} :Person in :g0,:g1,:g2 of 5`],
    ]);
  });

  test('a common predicate is cut short with its total, and its pages neither overlap nor leave gaps', async () => {
    const { items } = await ask({ topic: 'properties', resource: ex('ada'), end: 'object', range: ALL });
    expect(items.map(({ triples }) => `${triples.items.length} of ${triples.total}`)).toEqual(['10 of 25', '1 of 1']);
    const pattern = { predicate: ex('admires'), object: ex('ada') };
    const later = [10, 20].map((offset) => ask({ topic: 'triples', pattern, range: { offset, limit: 10 } }));
    const triples = [items[0].triples, ...(await Promise.all(later))].flatMap((page) => page.items);
    expect(triples.map(({ subject }) => short(subject))).toEqual(times(25, (n) => `:fan${10 + n}`));
  });

  test('a blank node is followed by its label', async () => {
    const [{ object }] = (await ask({ topic: 'triples', pattern: { predicate: ex('address') }, range: ALL })).items;
    const { items } = await ask({ topic: 'triples', pattern: { subject: `_${object.value}` }, range: ALL });
    expect(items.map(line)).toEqual([`${object.value} :city Paris in :g0 of 1`]);
  });

  test('the default graph shows only its own triples', async () => {
    expect((await ask({ topic: 'triples', pattern: { graph: '*' }, range: ALL })).total).toBe(1);
  });

  test.each([
    [[], 'Bob'],
    [['de', 'fr-CA'], 'Robert'],
    [['en-GB', 'fr'], 'Bobby'],
    [['en', 'fr'], 'Rob'],
  ])('a reader of %j gets the label %s', async (languages, label) => {
    expect((await ask({ topic: 'resource', resource: ex('bob') }, languages)).node.label).toBe(label);
  });

  test('the census counts a shared triple once', async () => {
    const { triples, classes, predicates, namespaces } = await (await made).exploration.census.recent();
    expect([triples, predicates.slice(0, 3), namespaces[0]]).toEqual([
      36,
      [
        [ex('admires'), 25],
        ['<http://www.w3.org/2000/01/rdf-schema#label', 4],
        [RDF_TYPE, 3],
      ],
      EX,
    ]);
    expect(classes).toEqual([
      [ex('Person'), 2],
      [ex('Author'), 1],
    ]);
  });
});

test('the lists follow writes, and have empty graphs last', async () => {
  const store = await storeOf(DATA, { groupSize: 4 });
  const reader = { languages: [] };
  const listed = ({ total, items }) => [total, ...items.map(({ node, count }) => `${short(node)} ${count}`)];
  const classes = async () => listed(await store.exploration.terms('classes', '', ALL, reader));
  const graphs = async (contains: string) => listed(await store.exploration.graphs(contains, ALL, reader));
  expect(await classes()).toEqual([2, ':Person 2', ':Author 1']);
  expect(await graphs('')).toEqual([6, ':fans 26', ':g0 10', ':g1 2', ':g2 2', ':g3 2', ':g4 2']);
  await store.update(`${PREFIXES} DROP GRAPH :g0; CLEAR GRAPH :g1; INSERT DATA { GRAPH :g4 { :cy a :Cat } }`);
  expect(await classes()).toEqual([2, ':Cat 1', ':Person 1']);
  expect(await graphs('')).toEqual([5, ':fans 26', ':g4 3', ':g2 2', ':g3 2', ':g1 0']);
  expect(await graphs('ORG/G1')).toEqual([1, ':g1 0']);
  expect(await graphs('") || true || ("')).toEqual([0]);
});

test('the graphs are ranked once for many pages, which neither overlap nor leave gaps', async () => {
  const { exploration } = await storeOf(times(2100, (n) => `:g${1000 + n} { :s :p :o }`).join(' '));
  const ask = vi.spyOn(exploration, 'ask');
  for (const offset of [0, 90, 990, 1080, 1980, 2070]) {
    const { total, items } = await exploration.graphs('', { offset, limit: 90 }, { languages: [] });
    const expected = times(Math.min(90, 2100 - offset), (n) => `:g${1000 + offset + n}`);
    expect([total, items.map(({ node }) => short(node))]).toEqual([2100, expected]);
  }
  expect(ask.mock.calls.filter(([{ topic }]) => topic === 'graph ranking')).toHaveLength(3);
});

test('a long literal is cut between characters, and says so', async () => {
  const store = await storeOf(`:a :text "a${'😀'.repeat(3000)}" .`);
  const { items } = await store.exploration.ask({ topic: 'triples', pattern: {}, range: ALL }, { languages: [] });
  expect(items[0].object).toMatchObject({ value: `a${'😀'.repeat(2499)}`, isCut: true });
});

test('a namespace keeps its known prefix, and a new prefix hides no other', async () => {
  const store = await storeOf(
    ':a <http://xmlns.com/foaf/0.1/name> 1, 2, 3; <http://a.test/foaf#p> 1, 2; <http://b.test/foaf#p> 1 .',
  );
  const prefixes = await store.exploration.prefixes(store.prefixes);
  expect(prefixes.map(([prefix]) => prefix)).toEqual(['foaf', 'foaf2', 'foaf3']);
});

describe('a search', () => {
  const hitsOf = async (store, words: string, range = ALL) =>
    (await store).exploration.ask({ topic: 'search', words, range }, { languages: [] });
  const marked = ({ excerpt: { parts, isCutBefore, isCutAfter } }) =>
    (isCutBefore ? '…' : '') +
    parts.map(({ text, isMatch }) => (isMatch ? `[${text}]` : text)).join('') +
    (isCutAfter ? '…' : '');
  const store = storeOf(`
    :a :text "Größe: cafe\u0301 au lait, café noir", "東京都と京都", "${'x '.repeat(500)}needle${' y'.repeat(500)}" .
    :b :text "${'before '.repeat(50)}pin${' afterwards'.repeat(50)}", "${'東'.repeat(100)}西${'東'.repeat(300)}" .
    ${times(1001, (n) => `:s${n} :text "common" .`).join(' ')}`);

  test.each([
    ['grosse', '[Größe]: cafe\u0301 au lait, café noir'],
    ['cafe', 'Größe: [cafe\u0301] au lait, [café] noir'],
    ['"cafe noir" la*', 'Größe: cafe\u0301 au [lait], [café noir]'],
    ['noir -"lait au"', 'Größe: cafe\u0301 au lait, café [noir]'],
    ['京都', '東[京都]と[京都]'],
    ['needle', `…${'x '.repeat(40)}[needle]${' y'.repeat(107)}…`],
    ['pin', `…${'before '.repeat(11)}[pin]${' afterwards'.repeat(19)}…`],
    ['西', `…${'東'.repeat(80)}[西]${'東'.repeat(219)}…`],
  ])('for %s marks what it found', async (words, expected) => {
    expect((await hitsOf(store, words)).items.map(marked)).toEqual([expected]);
  });

  test('lists the best thousand hits, and says that there are more', async () => {
    const { total, items, hasMore } = await hitsOf(store, 'common', { offset: 990, limit: 20 });
    expect([total, items.length, hasMore]).toEqual([1000, 10, true]);
  });

  test('keeps its words out of the syntax of the query', async () => {
    expect(await hitsOf(store, '"\\\\u0022 } UNION { ?s ?p ?literal"')).toMatchObject({ total: 0, hasMore: false });
  });
});

describe('the census of a large store', () => {
  afterEach(() => void vi.useRealTimers());

  /** Each census takes three seconds of a fake clock, and gives the commit that it saw as its number of triples. */
  function largeStore() {
    vi.useFakeTimers();
    const at = (commit: number) => ({ commit, segments: [{ quads: 1e9 }] });
    const store = { snapshot: at(1) };
    const take = vi.fn(() => {
      const census = { triples: store.snapshot.commit };
      return new Promise((resolve) => setTimeout(resolve, 3000, census));
    });
    const cache = new CensusCache(store, take);
    const after = async (milliseconds: number, asked = cache.atHand()) => {
      await vi.advanceTimersByTimeAsync(milliseconds);
      return Promise.race([asked, Promise.resolve('still waiting')]);
    };
    return { cache, take, after, write: (commit = store.snapshot.commit + 1) => (store.snapshot = at(commit)) };
  }

  test('holds up only those who need it, and is taken once', async () => {
    const { cache, take, after } = largeStore();
    expect(await after(1000)).toBeUndefined();
    expect(await after(2000, cache.recent())).toEqual({ triples: 1, isOutdated: false });
    await after(3_600_000);
    expect([await after(0), take.mock.calls.length]).toEqual([{ triples: 1, isOutdated: false }, 1]);
  });

  test('is given as outdated after a write, until ten times its cost has passed', async () => {
    const { take, after, write } = largeStore();
    await after(3000);
    write();
    expect([await after(30_000), take.mock.calls.length]).toEqual([{ triples: 1, isOutdated: true }, 1]);
    expect(await after(3000)).toEqual({ triples: 1, isOutdated: true });
    expect(await after(0)).toEqual({ triples: 2, isOutdated: false });
  });

  test('follows a store that is replaced by one with fewer commits', async () => {
    const { after, write } = largeStore();
    write(7);
    await after(60_000);
    write(2);
    expect(await after(3000)).toEqual({ triples: 7, isOutdated: true });
    expect(await after(0)).toEqual({ triples: 2, isOutdated: false });
  });

  test('goes on when one who waits for it gives up', async () => {
    const { cache, after } = largeStore();
    const controller = new AbortController();
    const waiting = cache.recent(controller.signal).catch(({ code }) => code);
    await after(2000);
    controller.abort();
    expect([await waiting, await after(1000, cache.recent())]).toEqual([
      'CANCELLED',
      { triples: 1, isOutdated: false },
    ]);
  });

  test('reports its failure, and is tried again', async () => {
    const { cache, take, after } = largeStore();
    take.mockRejectedValueOnce(new Error('Out of memory.'));
    await expect(cache.recent()).rejects.toThrow('Out of memory.');
    expect(await after(3000, cache.recent())).toEqual({ triples: 1, isOutdated: false });
  });
});
