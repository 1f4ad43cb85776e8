import { Plan, QueryRun } from '../engine/index.js';
import { iri, stringLiteral, typedLiteral, XSD, type Quad, type Term } from '../rdf/index.js';
import { parseQuery } from '../sparql/index.js';
import { EMPTY_SNAPSHOT, inlineSegment, QuadList, type StoreReader, type SegmentInfo } from '../storage/index.js';
import { asBytes } from './answer.js';

/**
 * V8 compiles a function for speed only once it has run for a while, so a new thread takes three to ten times as long for
 * a light query as it will later. An idle server therefore first runs each kind of operator on a small made-up dataset.
 * Nothing of it is kept but the compiled code, and the real store is not read.
 */

const NAMESPACE = 'urn:riq:warm-up:';
const GROUPS = 12;
/** The first group is large enough to fill a batch. */
const ITEMS_IN_FIRST_GROUP = 2200;
const ITEMS_IN_OTHERS = 24;
const ROUNDS = 60;
/** Every so many rounds the queries are parsed and planned anew. */
const ROUNDS_PER_PLAN = 6;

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
];

const QUERIES = [
  ...PATTERNS.map((pattern) => `SELECT * { GRAPH ?g { ${pattern} } }`),
  'SELECT ?a ?name { GRAPH ?g { ?a :size ?size ; :name ?name } } ORDER BY DESC(?size) LIMIT 3',
  'SELECT ?shelf (COUNT(*) AS ?n) { GRAPH ?g { ?a :shelf ?shelf } } GROUP BY ?shelf',
  'SELECT ?kind (SUM(?size) AS ?sum) { GRAPH ?g { ?a :shelf :s7 ; :kind ?kind ; :size ?size } } GROUP BY ?kind',
  'SELECT DISTINCT ?a ?name { GRAPH ?g { ?a :shelf :s8 ; :seeAlso ?b } GRAPH ?h { ?b :name ?name } }',
  'SELECT * { ?a :shelf :s9 ; :note ?note . ?b :note ?same FILTER (?note = ?same) }',
];

function groupOf(group: number): Quad[] {
  const isLarge = group === 0;
  const first = isLarge ? GROUPS * ITEMS_IN_OTHERS : group * ITEMS_IN_OTHERS;
  const count = isLarge ? ITEMS_IN_FIRST_GROUP : ITEMS_IN_OTHERS;
  const named = (name: string): Term => iri(NAMESPACE + name);
  const quads: Quad[] = [];
  for (let item = first; item < first + count; item++) {
    const [subject, graph] = [named(`i${item}`), named(`g${item >> 3}`)];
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

/** Each step does a little of the work. */
export function* warmUp(reader: StoreReader): Generator<unknown> {
  const segments: SegmentInfo[] = [];
  const sink = { newId: () => segments.length + 1, falsePositiveRate: 0.01 };
  for (let group = 0; group < GROUPS; group++)
    yield segments.push(inlineSegment(QuadList.of(groupOf(group)).contents(), sink));
  const snapshot = { ...EMPTY_SNAPSHOT, segments };
  const settings = { dataset: undefined, unionDefaultGraph: true, filter: true, queryMemory: 2 ** 26 };
  const plans: Plan[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, text] of QUERIES.entries()) {
      if (round % ROUNDS_PER_PLAN === 0)
        plans[at] = new Plan(parseQuery(`PREFIX : <${NAMESPACE}> PREFIX xsd: <${XSD}> ${text}`));
      const run = new QueryRun(reader, snapshot, settings);
      yield* asBytes(plans[at], run, ['json']);
      run.close();
    }
  }
}
