/**
 * JIT warm-up. V8 optimises a function only once it has run for a while, so a new thread takes three to ten times as
 * long for a light query as it will later. An idle server therefore first runs each kind of operator on a small made-up
 * dataset. No result is kept, and the real store is not read.
 */
import { setImmediate, setTimeout } from 'node:timers/promises';
import { errorFromRecord, type ErrorRecord } from '../../base/index.js';
import { DEFAULT_FALSE_POSITIVE_RATE } from '../../pv-index/index.js';
import { iri, stringLiteral, typedLiteral, XSD, type Quad, type Term } from '../../rdf/index.js';
import {
  changeBetween,
  covering,
  deleteQuads,
  Draft,
  EMPTY_SNAPSHOT,
  inlineSegment,
  inlineTier,
  QuadList,
  withChange,
  type Change,
  type SegmentInfo,
  type StoreReader,
} from '../../storage/index.js';
import type { WarmUpCommand } from './protocol.js';
import { Runner } from './runner.js';

const NAMESPACE = 'urn:riq:warm-up:';
const GROUPS = 12;
/** The first group is large enough to fill a batch. */
const ITEMS_IN_FIRST_GROUP = 2200;
const ITEMS_IN_OTHERS = 24;
const IDLE_MS = 150;
const ROUNDS = 100;
/** Every so many rounds the queries are parsed and planned anew. */
const ROUNDS_PER_PLAN = 10;

const PATTERNS = [
  '?a :kind :k1 ; :next ?b ; :name ?name . ?b :size ?size',
  '?a :kind :k0 ; :shelf :s1 ; :next ?b . ?b :shelf :s2',
  '?a :shelf :s3 ; :next ?b . ?b :next ?c ; :kind ?kind . ?c :kind ?kind ; :seeAlso ?a',
  ':i30 ?p ?o',
  '?a :size ?size ; :made ?made FILTER (?size > 20 && ?size <= 23 && ?made < "2015-01-01"^^xsd:date)',
  '?a :shelf :s4 ; :name ?name FILTER CONTAINS(?name, "7")',
  '?a :shelf :s5 { ?a :note ?note } UNION { ?a :seeAlso ?b } OPTIONAL { ?a :made ?made } OPTIONAL { ?b :note ?other }',
  '?a :shelf :s6 FILTER NOT EXISTS { ?a :note ?note } MINUS { ?a :kind :k2 }',
  ':i26 :next+ ?b',
  '?a :shelf :s2 ; :seeAlso* ?b',
  '?a :shelf :s10 { ?a :unknown ?b } UNION { ?a :size ?b } OPTIONAL { ?a :unknown ?c }',
];

const QUERIES = [
  ...PATTERNS.map((pattern) => `SELECT * { GRAPH ?g { ${pattern} } }`),
  'SELECT ?a ?name { GRAPH ?g { ?a :size ?size ; :name ?name } } ORDER BY DESC(?size) LIMIT 3',
  'SELECT ?a { GRAPH ?g { ?a :kind :k2 } }',
  'SELECT * { GRAPH ?g { ?a :next ?b ; :name ?name } } LIMIT 2000',
  'SELECT ?shelf (COUNT(*) AS ?n) { GRAPH ?g { ?a :shelf ?shelf } } GROUP BY ?shelf',
  'SELECT ?kind (SUM(?size) AS ?sum) { GRAPH ?g { ?a :shelf :s7 ; :kind ?kind ; :size ?size } } GROUP BY ?kind',
  'SELECT DISTINCT ?a ?name { GRAPH ?g { ?a :shelf :s8 ; :seeAlso ?b } GRAPH ?h { ?b :name ?name } }',
  'SELECT DISTINCT ?a ?b { GRAPH ?g { ?a :size ?n ; :name ?x } GRAPH ?h { ?b :name ?y } FILTER (?n < 50 && ?x = ?y) }',
  'SELECT ?a ?name { GRAPH ?g { ?a :size ?n ; :seeAlso ?b FILTER (?n < 90) } GRAPH ?h { ?b :name ?name } }',
  'SELECT * { ?a :shelf :s9 ; :note ?note . ?b :note ?same FILTER (?note = ?same) }',
  'SELECT * { GRAPH ?g { (?a ?score) <http://jena.apache.org/text#query> "note 35 (+item +7*)" } } ORDER BY DESC(?score) LIMIT 3',
];

/** These run on a global index. */
const WHOLE_QUERIES = [
  'SELECT ?p (COUNT(*) AS ?n) { ?a ?p ?b } GROUP BY ?p ORDER BY DESC(?n) LIMIT 3',
  'SELECT (COUNT(DISTINCT ?a) AS ?n) { ?a ?p ?b }',
  'SELECT ?p (COUNT(*) AS ?n) { ?a :kind :k1 ; ?p ?b } GROUP BY ?p',
  'SELECT ?b (COUNT(*) AS ?n) { ?a :seeAlso ?b ; :name ?name } GROUP BY ?b ORDER BY DESC(?n) ?b LIMIT 5',
  'SELECT (COUNT(*) AS ?n) { ?a :seeAlso ?b . ?b :shelf ?shelf ; :next ?c . ?c :kind ?kind . ?a :kind ?kind }',
  'SELECT ?kind (MAX(?size) AS ?most) { ?a :note ?note ; :kind ?kind ; :size ?size } GROUP BY ?kind',
  'SELECT (COUNT(?made) AS ?n) { ?a :kind :k0 OPTIONAL { ?a :made ?made } FILTER NOT EXISTS { ?a :note ?note } }',
  'SELECT ?year (COUNT(*) AS ?n) { ?a :made ?made MINUS { ?b :seeAlso ?a } } GROUP BY (YEAR(?made) AS ?year)',
  'SELECT ?a { ?a :name ?name FILTER CONTAINS(LCASE(STR(?name)), "m 77") }',
  'SELECT ?name { ?a :name ?name } ORDER BY ?name LIMIT 5 OFFSET 900',
  'SELECT * { ?a :shelf :s3 ; :seeAlso+ ?b . ?b :name ?name ; :size ?size FILTER (?size > 20) }',
  'SELECT * { :i30 ?p ?o OPTIONAL { ?o :name|:note ?name } }',
];
const TIER_PAGE_ROWS = 1024;

const named = (name: string): Term => iri(NAMESPACE + name);
const graphOf = (item: number): Term => named(`g${item >> 3}`);

function groupOf(group: number): Quad[] {
  const isLarge = group === 0;
  const first = isLarge ? GROUPS * ITEMS_IN_OTHERS : group * ITEMS_IN_OTHERS;
  const count = isLarge ? ITEMS_IN_FIRST_GROUP : ITEMS_IN_OTHERS;
  const quads: Quad[] = [];
  for (let item = first; item < first + count; item++) {
    const [subject, graph] = [named(`i${item}`), graphOf(item)];
    const add = (predicate: string, object: Term): void =>
      void quads.push({ subject, predicate: named(predicate), object, graph });
    add('kind', named(`k${item % 3}`));
    add('shelf', named(`s${item % (isLarge ? 97 : 11)}`));
    add('next', named(`i${item + 1}`));
    add('size', typedLiteral(`${(item * 7) % 401}`, `${XSD}integer`));
    add('name', item % 2 === 0 ? stringLiteral(`Item ${item}`) : `@en"Item ${item}${item % 35 === 0 ? '\n' : ''}`);
    if (item % 2 === 0) add('seeAlso', named(`i${item % 4 === 0 ? item - 2 : (item * 13) % 400}`));
    if (item % 3 === 0) add('made', typedLiteral(`${2000 + (item % 23)}-01-01`, `${XSD}date`));
    if (item % 5 === 0) add('note', item % 25 === 0 ? `_b${item}` : stringLiteral(`Note ${item}`));
  }
  return quads;
}

/** V8 drops compiled code with the last object of a kind that it has seen, so the warm-up's runners are kept alive. */
const kept: Runner[] = [];

/**
 * Runs the queries as real jobs, through a runner of its own. It pauses while any thread has a job, and for a while
 * after.
 */
export async function warmUp(
  { settings: usual, jobCounts }: WarmUpCommand,
  reader: StoreReader,
  helpers: number,
): Promise<void> {
  let seen = -1;
  const whenIdle = async (): Promise<void> => {
    await setImmediate();
    while (jobCounts[0] !== seen || jobCounts[1] !== seen) {
      seen = jobCounts[0];
      await setTimeout(IDLE_MS);
    }
  };
  const segments: SegmentInfo[] = [];
  // No stored segment has a negative id.
  const sink = { newId: () => segments.length - 2 * GROUPS, falsePositiveRate: DEFAULT_FALSE_POSITIVE_RATE };
  for (let group = 0; group < GROUPS; group++) {
    await whenIdle();
    segments.push(inlineSegment(QuadList.of(groupOf(group)).contents(), sink));
  }

  // Stores that have been updated have deleted graphs, tombstones, and delta segments that stay outside the buffer
  // pool.
  const draft = new Draft(reader, { ...EMPTY_SNAPSHOT, segments });
  for (const item of [GROUPS * ITEMS_IN_OTHERS + 99, 3 * ITEMS_IN_OTHERS]) draft.clearGraph(graphOf(item), true);
  for (const pause of deleteQuads(draft, QuadList.of(groupOf(4).slice(0, 3)))) await setImmediate(pause);
  const delta = { ...segments[GROUPS - 1], isLoose: true };

  let onEnd: (error: ErrorRecord | undefined) => void;
  function runnerOn(change: Change): Runner {
    const runner = new Runner(reader, helpers, ({ id, piece, helpWanted, error, last }) => {
      if (last) onEnd(error);
      else if (piece) void setImmediate().then(() => runner.receive({ type: 'more', id, spares: [] }));
      for (const port of helpWanted?.ports ?? []) port.close();
    });
    kept.push(runner);
    runner.receive({ type: 'snapshot', change });
    return runner;
  }
  const inGroups = runnerOn(changeBetween(EMPTY_SNAPSHOT, withChange(draft.snapshot, { segments: [delta] })));
  await whenIdle();
  const indexes = [{ tiers: [inlineTier(-1, QuadList.of([...groupOf(0), ...groupOf(1)]), TIER_PAGE_ROWS)] }];
  const inIndex = runnerOn(
    changeBetween(EMPTY_SNAPSHOT, { ...EMPTY_SNAPSHOT, global: covering(EMPTY_SNAPSHOT, indexes) }),
  );
  const jobs = [
    ...QUERIES.map((query) => [query, inGroups] as const),
    ...WHOLE_QUERIES.map((query) => [query, inIndex] as const),
  ];
  const settings = { ...usual, unionDefaultGraph: true, filter: true, queryMemory: 2 ** 30 };
  for (let round = 0, id = 0; round < ROUNDS; round++) {
    for (const [query, runner] of jobs) {
      await whenIdle();
      const text = `PREFIX : <${NAMESPACE}> PREFIX xsd: <${XSD}> ${query} # ${Math.floor(round / ROUNDS_PER_PLAN)}`;
      const job = { type: 'bytes', formats: ['json'], text, base: NAMESPACE, settings } as const;
      await new Promise<void>((resolve, reject) => {
        onEnd = (error) => (error ? reject(errorFromRecord(error)) : resolve());
        runner.receive(structuredClone({ type: 'start', id: id++, job }));
      });
    }
  }
}
