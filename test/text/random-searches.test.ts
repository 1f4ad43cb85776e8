// Searches of stores with random histories, against a scan of a plain list of quads. RIQ_HISTORIES and RIQ_SEED vary them.
import { expect, test } from 'vitest';
import type { Store } from '../../dist/index.js';
import { seededDice, type Dice } from '../property/dice.js';
import { textOf, times, workshop } from '../store/stores.js';
import { naiveHits, randomObject, randomSearch, type Hit, type Quad } from './naive-search.js';

const HISTORIES = Number(process.env.RIQ_HISTORIES ?? 6);
const SEED = Number(process.env.RIQ_SEED ?? 1);
const { open, file, newPath, discard } = workshop();

const GRAPHS = ['', ...times(7, (at) => `<u:g${at}>`)];
const lineOf = ({ subject, predicate, object, graph }: Quad) => `${subject} ${predicate} ${object} ${graph} .\n`;
const dataOf = (quads: readonly Quad[]) =>
  quads
    .map((quad) => (quad.graph ? `GRAPH ${quad.graph} { ${lineOf({ ...quad, graph: '' })} }` : lineOf(quad)))
    .join('');

/** A store, and the quads that it should have. */
class History {
  private readonly byLine = new Map<string, Quad>();

  constructor(
    private readonly dice: Dice,
    readonly store: Store,
  ) {}

  get quads() {
    return [...this.byLine.values()];
  }

  async index(count: number) {
    const { dice } = this;
    const textIndex = dice.pick([true, true, true, false, undefined]);
    const groupSize = dice.pick([1, 20, 150, 100_000]);
    await this.store.index(file('data.nq', this.add(count).map(lineOf).join('')), { groupSize, textIndex });
  }

  async write() {
    const { dice, store } = this;
    const remove = (gone: readonly Quad[]) => gone.filter((quad) => this.byLine.delete(lineOf(quad)));
    const graph = dice.pick(GRAPHS);
    await dice.weighted<Promise<unknown>>(
      [3, () => store.update(`INSERT DATA { ${dataOf(this.add(dice.pick([1, 10, 60])))} }`)],
      [4, () => store.update(`DELETE DATA { ${dataOf(remove(dice.some(this.quads, 1, 25)))} }`)],
      [
        2,
        () => {
          remove(this.quads.filter((quad) => quad.graph === graph));
          return store.update(graph ? `DROP SILENT GRAPH ${graph}` : 'CLEAR DEFAULT');
        },
      ],
      [1, () => this.index(80)],
      [2, () => store.compact({ textIndex: dice.pick([undefined, true, true, false]) })],
    );
  }

  /** Some repeat a triple or an object of an earlier quad. */
  private add(count: number) {
    const { dice } = this;
    const known = this.quads;
    return times(count, () => {
      const graph = GRAPHS[Math.min(dice.between(0, 7), dice.between(0, 7))];
      const fresh = { subject: `<u:s${dice.between(0, 40)}>`, predicate: `<u:p${dice.between(0, 2)}>`, graph };
      const model = known.length > 0 && dice.chance(0.25) ? dice.pick(known) : undefined;
      const quad: Quad = !model
        ? { ...fresh, ...randomObject(dice) }
        : { ...model, ...(dice.chance(0.5) ? fresh : { graph }) };
      this.byLine.set(lineOf(quad), quad);
      known.push(quad);
      return quad;
    });
  }
}

const byBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** ORDER BY puts plain strings before tagged ones, and those in the order of their texts. */
function byLiteral(a: string, b: string) {
  const [[, textA, tagA], [, textB, tagB]] = [a, b].map((literal) => /^"(.*)"(.*)$/.exec(literal)!);
  return Number(!!tagA) - Number(!!tagB) || byBytes(textA, textB) || byBytes(tagA, tagB);
}

const best = (hits: readonly Hit[], limit: number) =>
  hits
    .toSorted(
      (a, b) =>
        b.score - a.score || byLiteral(a.object, b.object) || byBytes(a.subject.slice(0, -1), b.subject.slice(0, -1)),
    )
    .slice(0, limit);

const triplesOf = <Item extends Quad>(quads: readonly Item[]) => [
  ...new Map(quads.map((quad) => [lineOf({ ...quad, graph: '' }), quad])).values(),
];

/** A pattern on the active graph, and its rows given that graph's hits and triples. */
type Shape = readonly [select: string, pattern: string, rows: (hits: Hit[], triples: Quad[]) => unknown[][]];

function shapesOf(words: string, dice: Dice): Shape[] {
  const limit = dice.pick([0, 1, 3, 10]);
  const subject = `<u:s${dice.between(0, 40)}>`;
  const scored = (hits: readonly Hit[]) => hits.map((hit) => [hit.subject, hit.score, hit.object]);
  const of = (hits: Hit[], { subject: wanted }: Quad) => hits.filter((hit) => hit.subject === wanted);
  const linked = (triples: Quad[]) => triples.filter(({ object }) => object === '<u:fox>');
  const search = `(?s ?score ?o) text:query`;
  const all = '?s ?score ?o';
  return [
    ['?s', `?s text:query ${words}`, (hits) => hits.map((hit) => [hit.subject])],
    [all, `${search} ${words}`, scored],
    [all, `${search} (${words} ${limit})`, (hits) => scored(best(hits, limit))],
    [all, `${search} (<u:p1> ${words})`, (hits) => scored(hits.filter(({ predicate }) => predicate === '<u:p1>'))],
    [
      all,
      `${search} (<u:p0> <u:p2> ${words} ${limit} "lang:en")`,
      (hits) =>
        scored(
          best(
            hits.filter(({ predicate, object }) => predicate !== '<u:p1>' && object.includes('"@en')),
            limit,
          ),
        ),
    ],
    [
      '?score ?o',
      `(${subject} ?score ?o) text:query ${words}`,
      (hits) => hits.filter((hit) => hit.subject === subject).map((hit) => [hit.score, hit.object]),
    ],
    [all, `VALUES ?s { ${subject} } ${search} ${words}`, (hits) => scored(hits.filter((h) => h.subject === subject))],
    [
      all,
      `?s ?p <u:fox> . ${search} ${words}`,
      (hits, triples) => linked(triples).flatMap((triple) => scored(of(hits, triple))),
    ],
    [
      '?s ?o',
      `?s ?p <u:fox> OPTIONAL { ${search} ${words} }`,
      (hits, triples) =>
        linked(triples).flatMap((triple) =>
          (of(hits, triple).length > 0 ? of(hits, triple) : [{ object: '' }]).map((h) => [triple.subject, h.object]),
        ),
    ],
    [
      '?s',
      `?s ?p <u:fox> FILTER NOT EXISTS { ?s text:query ${words} }`,
      (hits, triples) => linked(triples).flatMap((triple) => (of(hits, triple).length > 0 ? [] : [[triple.subject]])),
    ],
    [
      '?s ?p ?o',
      `?s ?p ?o . ?o bif:contains ${words}`,
      (hits) => hits.map((hit) => [hit.subject, hit.predicate, hit.object]),
    ],
    ['?o', `?o bif:contains ${words}`, (hits) => [...new Set(hits.map(({ object }) => object))].map((o) => [o])],
  ];
}

async function rowsOf(store: Store, query: string, options: object) {
  const lines = (await textOf(store.serialize(query, { ...options, format: 'tsv' }))).split('\n').slice(1, -1);
  const cell = (text: string) => (text.endsWith('#float>') ? Math.fround(Number(text.split('"')[1])) : text);
  return lines.map((line) => line.split('\t').map(cell).join(' '));
}

/** Returns the number of rows that it has compared. */
async function checkSearch(store: Store, quads: readonly Quad[], dice: Dice) {
  const search = randomSearch(dice);
  const hits = naiveHits(search, quads);
  const words = JSON.stringify(search.text);
  const settings = dice.pick([
    {},
    {},
    { filter: false },
    { disabledPasses: ['top-k', 'filters-to-searches'] },
    { disabledPasses: ['default-graph-blocks', 'push-filters'] },
    { spillAfterRows: 3, morselRows: 0.3 },
  ]);
  let compared = 0;
  async function check(query: string, expected: unknown[][], options = {}) {
    const found = await rowsOf(store, query, { ...settings, ...options });
    const label = `${query} with ${JSON.stringify({ ...settings, ...options })}`;
    expect(found.sort(), label).toEqual(expected.map((row) => row.join(' ')).sort());
    compared += found.length;
  }

  for (const [select, pattern, rows] of dice.some(shapesOf(words, dice), 3, 3)) {
    const rowsIn = (graphs: readonly string[]) => {
      const isIn = ({ graph }: Quad) => graphs.includes(graph);
      return rows(triplesOf(hits.filter(isIn)), triplesOf(quads.filter(isIn)));
    };
    const [one, other] = dice.some(GRAPHS.slice(1, 5), 2, 2);
    const inEach = GRAPHS.slice(1).flatMap((graph) => rowsIn([graph]).map((row) => [graph, ...row]));
    await check(`SELECT ${select} { ${pattern} }`, rowsIn(['']));
    await check(`SELECT ${select} { ${pattern} }`, rowsIn(GRAPHS), { unionDefaultGraph: true });
    await check(`SELECT ${select} FROM ${one} FROM ${other} { ${pattern} }`, rowsIn([one, other]));
    await check(`SELECT ${select} { GRAPH ${one} { ${pattern} } }`, rowsIn([one]));
    await check(`SELECT ?g ${select} { GRAPH ?g { ${pattern} } }`, inEach);
    await check(`SELECT (STR(COUNT(*)) AS ?n) { GRAPH ?g { ${pattern} } }`, [[`"${inEach.length}"`]]);
  }

  const limit = dice.pick([1, 5, 20]);
  const named = hits.filter(({ graph }) => graph);
  await check(
    `SELECT ?score ?o ?s { GRAPH ?g { (?s ?score ?o) text:query ${words} } } ORDER BY DESC(?score) ?o ?s LIMIT ${limit}`,
    best(named, limit).map(({ score, object, subject }) => [score, object, subject]),
  );
  await check(
    `SELECT * { (?s ?score ?o ?g ?p) text:query ${words} }`,
    hits.map(({ subject, score, object, graph, predicate }) => [subject, score, object, graph, predicate]),
    { unionDefaultGraph: true },
  );
  const ranked = await store.search(search.text, { limit });
  expect(
    ranked.map(({ score, subject }) => [score, `<${subject.value}>`]),
    search.text,
  ).toEqual(best(hits, limit).map(({ score, subject }) => [score, subject]));
  return compared;
}

test.each(times(HISTORIES, (at) => SEED * 1000 + at))('history %i has the hits and scores of a scan', async (seed) => {
  const dice = seededDice(seed);
  const indexLimits = dice.pick([{}, { indexedQuads: 40, pageRows: 64 }, { indexedQuads: 40, segmentQuads: 70 }]);
  const history = new History(dice, await open(undefined, { indexLimits }));
  const { store } = history;
  await history.index(seed % 4 === 0 ? 1500 : 300);
  let compared = 0;
  for (let step = 0; step < 8; step++) {
    for (let search = 0; search < 2; search++) compared += await checkSearch(store, history.quads, dice);
    await history.write();
  }
  const folder = newPath('published');
  await store.publish(folder);
  const published = await open(folder, { cacheDir: newPath('cache'), refresh: Infinity });
  for (let search = 0; search < 2; search++) compared += await checkSearch(published, history.quads, dice);
  expect((await store.check()).faults).toEqual([]);
  // Agreement means little if the answers are empty.
  expect(compared).toBeGreaterThan(500);
  await Promise.all([store, published].map(discard));
});
