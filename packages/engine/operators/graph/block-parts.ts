/** Static partition pruning: which groups a block runs in, and which of its graphs need the merged view. */
import { BgpTree, type PrunedTree } from '../../../pruner/index.js';
import { DEFAULT_GRAPH } from '../../../rdf/index.js';
import { existsPatternsOf, hasGraphBlock, memoized, type Pattern, type PatternOf } from '../../../sparql/index.js';
import type { SegmentInfo } from '../../../storage/index.js';
import { GraphSet } from '../../dataset/graph-set.js';
import { hintsOf } from '../../optimizer/hints.js';
import { soleSubjectOf } from '../../optimizer/passes/subject-stars.js';
import type { QueryRun } from '../../runtime/query-run.js';

/** A group that may match, and what is left of the block there. */
export interface Candidate {
  readonly segment: SegmentInfo;
  readonly tree: PrunedTree;
}

/** Where a GRAPH block runs. Its solutions are those of all parts together. */
export interface BlockParts {
  readonly graphs: GraphSet | undefined;
  /** The groups that run the block on their own, for graphs that lie in one segment. */
  readonly candidates: readonly Candidate[];
  /** Whether the candidates cover their shares of spread graphs too. */
  readonly withSpread: boolean;
  /** The graphs that need the merged view. In one graph that is split by subject, only the joins between stars do. */
  readonly merged: { readonly graphs: GraphSet; readonly tree: PrunedTree; readonly byStars: boolean } | undefined;
}

const treeOf = memoized((pattern: Pattern) => new BgpTree(pattern));

/** Whether each solution depends on one quad alone, so that a graph's segments can be read apart. */
function readsOneQuad(pattern: Pattern): boolean {
  if (pattern.type === 'filter') return existsPatternsOf(pattern.condition).length === 0 && readsOneQuad(pattern.input);
  return pattern.type === 'bgp' && pattern.triples.length === 1;
}

/** The filtering step: prunes the block for each group. No segment is opened, unless a graph's existence is in doubt. */
export function partsOfBlock(block: PatternOf<'graph'>, run: QueryRun): BlockParts {
  const { name, input } = block;
  const graphs = GraphSet.of(name, run);
  if (!graphs) return { graphs, candidates: [], withSpread: false, merged: undefined };
  const bgpTree = treeOf(input);
  const isSplitBySubject = !graphs.isMerge && graphs.spread.every((graph) => run.snapshot.subjectLocal.has(graph));
  const through = (set: GraphSet): BlockParts['merged'] => {
    // A graph may be put together from several groups, so only presence counts.
    const tree = run.settings.filter
      ? bgpTree.prune((key) => (set.segments.some((segment) => run.count(segment, key) > 0) ? Infinity : 0))
      : bgpTree.whole;
    const byStars = !!hintsOf(block).splitsIntoStars && isSplitBySubject && set.spread.length > 0;
    return tree && { graphs: set, tree, byStars };
  };

  const withSpread = readsOneQuad(input) || (isSplitBySubject && soleSubjectOf(input) !== null);
  const hasSpread = graphs.spread.length > 0 && !withSpread;
  if (graphs.isMerge || hasGraphBlock(input) || (hasSpread && !graphs.isNamed)) {
    const absent = !graphs.isNamed && name !== DEFAULT_GRAPH && !hasAnyGraph(graphs, run);
    return { graphs, candidates: [], withSpread, merged: absent ? undefined : through(graphs) };
  }
  const candidates: Candidate[] = [];
  for (const segment of graphs.segments) {
    const tree = bgpTree.prune((key) => run.count(segment, key));
    if (tree) candidates.push({ segment, tree });
  }
  // There is always a default graph, and a pattern may match even an empty one.
  const onEmptyGraph = name === DEFAULT_GRAPH ? through(new GraphSet(run, [], false)) : undefined;
  if (onEmptyGraph && !hasAnyGraph(graphs, run)) return { graphs, candidates: [], withSpread, merged: onEmptyGraph };
  return { graphs, candidates, withSpread, merged: hasSpread ? through(graphs.spreadPart()) : undefined };
}

function hasAnyGraph(graphs: GraphSet, run: QueryRun): boolean {
  const holdsOne = (info: SegmentInfo): boolean => {
    const segment = run.open(info);
    try {
      return graphs.sourceIn(segment, true) !== undefined;
    } finally {
      segment.release();
    }
  };
  return graphs.spread.length > 0 || graphs.segments.some(holdsOne);
}
