/** Pages of the triples that match a pattern, with their labels and the graphs that assert them. */
import { DEFAULT_GRAPH, type Term } from '../../../rdf/index.js';
import { selectOf, type Pattern, type Variable } from '../../../sparql/index.js';
import type { Page, Range } from '../inspection-reports.js';
import type { Property, Triple } from './exploration-reports.js';
import { labelled } from './labels.js';
import {
  countedBy,
  inGraph,
  numberIn,
  orderKey,
  triplePattern,
  withValues,
  type Row,
  type Selects,
  type Steps,
} from './selects.js';

/** Without a graph it is matched in the union of all. */
export interface QuadPattern {
  readonly subject?: Term;
  readonly predicate?: Term;
  readonly object?: Term;
  readonly graph?: Term;
}

export type End = 'subject' | 'object';

const VARIABLES: readonly Variable[] = ['?s', '?p', '?o'];
const FIRST_TRIPLES: Range = { offset: 0, limit: 10 };
const MAX_LISTED_GRAPHS = 3;
/** A sort reads every match for each page. More matches come in the order of the index. */
const MAX_SORTED_MATCHES = 100_000;

function patternOf({ subject = '?s', predicate = '?p', object = '?o', graph }: QuadPattern): Pattern {
  const triple = triplePattern(subject, predicate, object);
  return graph === undefined || graph === DEFAULT_GRAPH ? triple : inGraph(graph, triple);
}

/** The subject, predicate and object of some of a pattern's `total` matches. */
function* matchesOf(selects: Selects, pattern: QuadPattern, total: number, range: Range): Steps<Row[]> {
  const bound = [pattern.subject, pattern.predicate, pattern.object];
  const free = VARIABLES.filter((_, at) => bound[at] === undefined);
  const order = total > MAX_SORTED_MATCHES ? [] : free.map((variable) => orderKey(variable));
  const rows = yield* selects.rows({ ...selectOf(free, patternOf(pattern), false), order, ...range });
  return rows.map((row) => bound.map((term, at) => term ?? row[free.indexOf(VARIABLES[at])]));
}

/** For each triple, the number of graphs that assert it, and the first of them by name. */
function* graphsAsserting(selects: Selects, triples: readonly Row[]): Steps<Page<Term>[]> {
  // Only an object can hold a line break, and it comes last.
  const keyOf = ([subject, predicate, object]: Row): string => `${subject}\n${predicate}\n${object}`;
  const found = new Map(triples.map((triple) => [keyOf(triple), { total: 0, items: [] as Term[] }]));
  const triple = triplePattern('?s', '?p', '?o');
  for (const pattern of [triple, inGraph('?g', triple)]) {
    const select = selectOf([...VARIABLES, '?g'], withValues(VARIABLES, triples, pattern), false);
    yield* selects.asStored.forEach(select, (row) => {
      const graphs = found.get(keyOf(row))!;
      graphs.total++;
      graphs.items = [...graphs.items, row[3] || DEFAULT_GRAPH].sort().slice(0, MAX_LISTED_GRAPHS);
    });
  }
  return triples.map((each) => found.get(keyOf(each))!);
}

function* described(selects: Selects, triples: readonly Row[], languages: readonly string[]): Steps<Triple[]> {
  const graphs = yield* graphsAsserting(selects, triples);
  const nodeOf = yield* labelled(selects, [...triples.flat(), ...graphs.flatMap(({ items }) => items)], languages);
  return triples.map(([subject, predicate, object], at) => ({
    subject: nodeOf(subject),
    predicate: nodeOf(predicate),
    object: nodeOf(object),
    graphs: { total: graphs[at].total, items: graphs[at].items.map(nodeOf) },
  }));
}

export function* triplesMatching(
  selects: Selects,
  pattern: QuadPattern,
  range: Range,
  languages: readonly string[],
): Steps<Page<Triple>> {
  const source = pattern.graph === DEFAULT_GRAPH ? selects.asStored : selects;
  const total = yield* source.count(patternOf(pattern));
  return { total, items: yield* described(selects, yield* matchesOf(source, pattern, total, range), languages) };
}

/** The triples that have the resource at one end, by predicate, so that a common predicate does not bury the others. */
export function* propertiesOf(
  selects: Selects,
  pattern: Pick<QuadPattern, End>,
  { offset, limit }: Range,
  languages: readonly string[],
): Steps<Page<Property>> {
  const all = yield* selects.rows({ ...countedBy(['?p'], patternOf(pattern)), order: [orderKey('?p')] });
  const shown: { total: number; matches: Row[] }[] = [];
  for (const [predicate, count] of all.slice(offset, offset + limit)) {
    const total = numberIn(count);
    const matches = yield* matchesOf(selects, { ...pattern, predicate }, total, FIRST_TRIPLES);
    shown.push({ total, matches });
  }
  const rows = shown.flatMap(({ matches }) => matches);
  const triples = yield* described(selects, rows, languages);
  const items = shown.map(({ total, matches }) => {
    const own = triples.splice(0, matches.length);
    return { predicate: own[0].predicate, triples: { total, items: own } };
  });
  return { total: all.length, items };
}
