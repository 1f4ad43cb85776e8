/** Takes a block's number of rows in a group from the catalogue, where the pass `count-from-catalogue` allows it. */
import { graphKey } from '../../../pv-index/index.js';
import { DEFAULT_GRAPH } from '../../../rdf/index.js';
import type { SegmentInfo } from '../../../storage/index.js';
import type { Hints } from '../../optimizer/hints.js';
import type { QueryRun } from '../../runtime/query-run.js';
import type { BlockParts } from './block-parts.js';

const DEFAULT_GRAPH_KEY = graphKey(DEFAULT_GRAPH);

/** Returns undefined where the catalogue's count would include what the block does not see, or count a graph twice. */
export function catalogueCountOf(
  counted: Hints['catalogueCount'],
  segment: SegmentInfo,
  { graphs }: BlockParts,
  run: QueryRun,
): number | undefined {
  if (!counted || graphs?.members !== 'named') return undefined;
  if (counted === 'graphs') return graphs.spread.length === 0 ? segment.namedGraphs : undefined;
  return run.count(segment, DEFAULT_GRAPH_KEY) === 0 ? segment.quads : undefined;
}
