/** Warnings about patterns that read a part of the dataset in which there is nothing. */
import { DEFAULT_GRAPH, toNTriples, type Term } from '../../rdf/index.js';
import { hasGraphBlock, isVariable, memoized, subpatternsOf, type Pattern, type Query } from '../../sparql/index.js';
import { countNamedGraphs, type Snapshot } from '../../storage/index.js';
import { GraphSet } from '../dataset/graph-set.js';
import type { QueryRun } from '../runtime/query-run.js';
import { allPatterns, MAX_CHECKED, requiredPatterns, triplesOf } from './query-parts.js';
import { sampleIn, type Probe } from './samples.js';

const TO_NAMED_GRAPHS =
  'Put the pattern in GRAPH ?g { ... }, or query the union of all graphs with --union-default-graph ' +
  '(union-default-graph in a URL, unionDefaultGraph in the library).';

/** The names by which Jena, GraphDB and RDF4J mean the default graph or the union. */
const SPECIAL_GRAPH =
  /^<(?:urn:x-arq:(?:Union|Default)Graph|http:\/\/www\.ontotext\.com\/(?:ex|im)plicit|http:\/\/(?:www\.openrdf\.org\/schema\/sesame|rdf4j\.org\/schema\/rdf4j)#nil)$/;

const hasNamedGraphs = memoized((snapshot: Snapshot) => countNamedGraphs(snapshot) > 0);

/** A UNION that has GRAPH in one branch reads the default graph in another only in case it has anything. */
const reliesOnDefaultGraph: (pattern: Pattern) => boolean = memoized((pattern) => {
  if (pattern.type === 'bgp') return pattern.triples.length > 0;
  if (pattern.type === 'graph' || (pattern.type === 'union' && hasGraphBlock(pattern))) return false;
  return pattern.type === 'path' || pattern.type === 'text' || subpatternsOf(pattern).some(reliesOnDefaultGraph);
});

const graphNames = memoized((pattern: Pattern) =>
  allPatterns(pattern).flatMap((each) => (each.type === 'graph' ? each.name : [])),
);

const readsStoredDefaultGraph = ({ select }: Query, { settings, snapshot }: QueryRun): boolean =>
  !settings.dataset &&
  !settings.unionDefaultGraph &&
  !settings.defaultGraph &&
  reliesOnDefaultGraph(select) &&
  hasNamedGraphs(snapshot);

/** The warnings that hold whatever the result is. */
export function* datasetWarnings(query: Query, run: QueryRun): Probe<string[]> {
  const { select } = query;
  const { dataset } = run.settings;
  const names = graphNames(select);
  const special = (dataset ? [...dataset.defaultGraphs, ...names] : names).find((name) => SPECIAL_GRAPH.test(name));
  if (special) {
    const instead = 'Leave it out for the default graph, or ask for the union with --union-default-graph.';
    return [`${toNTriples(special)} has a special meaning in another engine, and none in riq. ${instead}`];
  }
  if (dataset?.namedGraphs.length === 0 && names.length > 0)
    return [
      'The dataset lists no named graphs, so GRAPH matches nothing: add FROM NAMED, or in an update USING NAMED.',
    ];
  if (dataset?.defaultGraphs.length === 0 && reliesOnDefaultGraph(select))
    return ['The dataset lists only named graphs, so its default graph is empty: add FROM or USING, or use GRAPH.'];
  if (!readsStoredDefaultGraph(query, run) || run.snapshot.spreadGraphs.get(DEFAULT_GRAPH)?.length) return [];
  if ((yield* sampleIn('default', '?', '?', run)).length > 0) return [];
  return [`The default graph is empty, since all the data is in named graphs. ${TO_NAMED_GRAPHS}`];
}

/** Why a query has no solution, if the reason lies in which graphs it reads. */
export function* emptyDatasetWarning(query: Query, run: QueryRun): Probe<string | undefined> {
  const { snapshot, settings } = run;
  const required = requiredPatterns(query.select);
  const listed = [...(settings.dataset?.defaultGraphs ?? []), ...(settings.dataset?.namedGraphs ?? [])];
  const isEmpty = (graph: Term): boolean => new GraphSet(run, [graph], false).segments.length === 0;
  const missing = listed.slice(0, MAX_CHECKED).find(isEmpty);
  if (missing)
    return `No quad is in the graph ${toNTriples(missing)}. FROM chooses among the stored graphs, and fetches nothing.`;
  const blocks = required.filter((pattern) => pattern.type === 'graph').slice(0, MAX_CHECKED);
  const absent = blocks.find(({ name }) => !isVariable(name) && isEmpty(name));
  if (absent) return `No quad is in the graph ${toNTriples(absent.name)}.`;
  if (blocks.length > 0 && snapshot.segments.length > 0 && !hasNamedGraphs(snapshot))
    return 'The store has no named graphs, so GRAPH matches nothing. Without it a pattern reads the default graph.';
  for (const [, predicate] of triplesOf(blocks.flatMap(requiredPatterns)).slice(0, MAX_CHECKED)) {
    if (isVariable(predicate) || (yield* sampleIn('default', predicate, '?', run)).length === 0) continue;
    if ((yield* sampleIn('named', predicate, '?', run)).length > 0) continue;
    return `Only the default graph has the predicate ${toNTriples(predicate)}, and GRAPH does not read that.`;
  }
  if (!readsStoredDefaultGraph(query, run) || hasGraphBlock(query.select)) return undefined;
  for (const [, predicate] of triplesOf(required).slice(0, MAX_CHECKED)) {
    const sought = isVariable(predicate) ? '?' : predicate;
    if ((yield* sampleIn('default', sought, '?', run)).length > 0) continue;
    if ((yield* sampleIn('named', sought, '?', run)).length === 0) return undefined;
    const what = sought === '?' ? 'triples' : `the predicate ${toNTriples(sought)}`;
    return `Only named graphs have ${what}. ${TO_NAMED_GRAPHS}`;
  }
  return undefined;
}
