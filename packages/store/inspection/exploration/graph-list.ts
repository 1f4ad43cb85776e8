/** A page of the store's named graphs, the largest first. */
import { DEFAULT_GRAPH, stringLiteral, typedLiteral, XSD } from '../../../rdf/index.js';
import { selectOf, type Expression, type Pattern } from '../../../sparql/index.js';
import type { Snapshot } from '../../../storage/index.js';
import type { Range } from '../inspection-reports.js';
import type { GraphList } from './exploration-reports.js';
import { labelled } from './labels.js';
import { COUNT, countedBy, inGraph, numberIn, orderKey, triplePattern, type Selects, type Steps } from './selects.js';

const ANY_TRIPLE = triplePattern('?s', '?p', '?o');

const call = (name: string, ...args: Expression[]): Expression => ({ type: 'call', name, args });

function withNameContaining(text: string, input: Pattern): Pattern {
  if (text === '') return input;
  const name = call('lcase', call('str', { type: 'variable', variable: '?g' }));
  const condition = call('contains', name, call('lcase', { type: 'term', term: stringLiteral(text) }));
  return { type: 'filter', input, condition };
}

function graphSizes({ spreadGraphs }: Snapshot): Pattern {
  const empty = [...spreadGraphs].filter(([graph, segments]) => graph !== DEFAULT_GRAPH && segments.length === 0);
  const rows = empty.map(([graph]) => [graph, typedLiteral('0', `${XSD}integer`)]);
  const counted = countedBy(['?g'], inGraph('?g', ANY_TRIPLE));
  return { type: 'union', inputs: [counted, { type: 'values', variables: ['?g', COUNT], rows }] };
}

export function* graphList(
  selects: Selects,
  snapshot: Snapshot,
  contains: string,
  range: Range,
  languages: readonly string[],
): Steps<GraphList> {
  const sizes = selectOf(['?g', COUNT], withNameContaining(contains, graphSizes(snapshot)), false);
  const rows = yield* selects.rows({ ...sizes, order: [orderKey(COUNT, true), orderKey('?g')], ...range });
  const names = rows.map(([graph]) => graph);
  const nodeOf = yield* labelled(selects, names, languages);
  return {
    total: yield* selects.count(withNameContaining(contains, inGraph('?g', { type: 'bgp', triples: [] }))),
    items: rows.map(([graph, count]) => ({ node: nodeOf(graph), count: numberIn(count) })),
    defaultGraphTriples: yield* selects.asStored.count(ANY_TRIPLE),
  };
}
