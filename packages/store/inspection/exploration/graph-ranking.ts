/** Ranks the store's named graphs by size, which reads the name and size of each. */
import { DEFAULT_GRAPH, stringLiteral, typedLiteral, XSD } from '../../../rdf/index.js';
import { selectOf, type Expression, type Pattern } from '../../../sparql/index.js';
import type { Snapshot } from '../../../storage/index.js';
import type { Range } from '../inspection-reports.js';
import type { GraphRanking } from './exploration-reports.js';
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

export function* rankGraphs(selects: Selects, snapshot: Snapshot, contains: string, range: Range): Steps<GraphRanking> {
  const sizes = selectOf(['?g', COUNT], withNameContaining(contains, graphSizes(snapshot)), false);
  const rows = yield* selects.rows({ ...sizes, order: [orderKey(COUNT, true), orderKey('?g')], ...range });
  const hasAll = range.offset === 0 && rows.length < range.limit;
  const names = withNameContaining(contains, inGraph('?g', { type: 'bgp', triples: [] }));
  return {
    total: hasAll ? rows.length : yield* selects.count(names),
    ranking: rows.map(([graph, count]) => [graph, numberIn(count)]),
    defaultGraphTriples: yield* selects.asStored.count(ANY_TRIPLE),
  };
}
