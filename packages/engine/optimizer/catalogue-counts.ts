import { graphKey } from '../../pv-index/index.js';
import { DEFAULT_GRAPH } from '../../rdf/index.js';
import { isVariable, possibleVariables, type PatternOf } from '../../sparql/index.js';
import type { SegmentInfo } from '../../storage/index.js';
import type { Context } from '../operators/context.js';
import type { BlockParts } from '../operators/graph/block-parts.js';
import type { QueryRun } from '../runtime/query-run.js';

/** The number of a block's rows in a group, if the catalogue has it. */
export type CatalogueCount = (segment: SegmentInfo, parts: BlockParts, run: QueryRun) => number | undefined;

const DEFAULT_GRAPH_KEY = graphKey(DEFAULT_GRAPH);

/** For a block whose rows are only counted, and are all graphs or all quads. No segment need be opened for those. */
export function catalogueCountOf(
  pattern: PatternOf<'graph'>,
  { counted, needed }: Context,
): CatalogueCount | undefined {
  const { name, input } = pattern;
  if (!counted || !isVariable(name) || input.type !== 'bgp') return undefined;
  const variables = [...possibleVariables(pattern)];
  if (variables.some((variable) => needed.has(variable))) return undefined;
  if (input.triples.length === 0) {
    return (segment, { graphs }) =>
      graphs?.members === 'named' && graphs.spread.length === 0 ? segment.namedGraphs : undefined;
  }
  if (input.triples.length > 1 || variables.length < 4) return undefined;
  return (segment, { graphs }, run) =>
    graphs?.members === 'named' && run.count(segment, DEFAULT_GRAPH_KEY) === 0 ? segment.quads : undefined;
}
