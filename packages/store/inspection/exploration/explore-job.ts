/** The exploration's share of the inspect job: what it may be asked, and how each is answered on a query thread. */
import type { QueryRun } from '../../../engine/index.js';
import { DEFAULT_GRAPH, type Term } from '../../../rdf/index.js';
import { partsOfGraph } from '../group-contents.js';
import type { Page, Range } from '../inspection-reports.js';
import { takeCensus } from './census.js';
import type { Census, GraphRanking, HitList, Node, Property, Resource, Triple } from './exploration-reports.js';
import { rankGraphs } from './graph-ranking.js';
import { labelled } from './labels.js';
import { searchHitList } from './search-hits.js';
import { triplePattern, type Selects, type Steps } from './selects.js';
import { propertiesOf, triplesMatching, type End, type QuadPattern } from './triples.js';

export type ExploreQuestion =
  | { readonly topic: 'census' }
  | { readonly topic: 'nodes'; readonly terms: readonly Term[] }
  | { readonly topic: 'resource'; readonly resource: Term }
  | { readonly topic: 'search'; readonly words: string; readonly range: Range }
  | { readonly topic: 'triples'; readonly pattern: QuadPattern; readonly range: Range }
  | { readonly topic: 'graph ranking'; readonly contains: string; readonly range: Range }
  | { readonly topic: 'properties'; readonly resource: Term; readonly end: End; readonly range: Range };

/** The languages are those in which the reader wants labels, the best first. */
export type ExploreRequest = ExploreQuestion & { readonly languages: readonly string[] };

export interface ExploreResults {
  census: Census;
  nodes: Node[];
  resource: Resource;
  search: HitList;
  triples: Page<Triple>;
  'graph ranking': GraphRanking;
  properties: Page<Property>;
}

function* resourceOf(selects: Selects, run: QueryRun, term: Term, languages: readonly string[]): Steps<Resource> {
  const node = (yield* labelled(selects, [term], languages))(term);
  if (term === DEFAULT_GRAPH) return { node, uses: 0, isGraph: true };
  const isGraph = run.snapshot.spreadGraphs.has(term) || (yield* partsOfGraph(term, run)).length > 0;
  return { node, uses: yield* selects.count(triplePattern('?s', term, '?o')), isGraph };
}

export function* explore(
  request: ExploreRequest,
  run: QueryRun,
  selects: Selects,
): Steps<ExploreResults[ExploreRequest['topic']]> {
  const { languages } = request;
  switch (request.topic) {
    case 'census':
      return yield* takeCensus(selects);
    case 'nodes':
      return request.terms.map(yield* labelled(selects, request.terms, languages));
    case 'resource':
      return yield* resourceOf(selects, run, request.resource, languages);
    case 'search':
      return yield* searchHitList(selects, request.words, request.range, languages);
    case 'triples':
      return yield* triplesMatching(selects, request.pattern, request.range, languages);
    case 'graph ranking':
      return yield* rankGraphs(selects, run.snapshot, request.contains, request.range);
    case 'properties':
      return yield* propertiesOf(selects, { [request.end]: request.resource }, request.range, languages);
  }
}
