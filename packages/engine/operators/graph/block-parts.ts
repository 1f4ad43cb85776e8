/** Static partition pruning: which groups a block runs in, or whether a global index or the merged view serves it. */
import { BgpTree, type PrunedTree } from '../../../pruner/index.js';
import { DEFAULT_GRAPH } from '../../../rdf/index.js';
import {
  existsPatternsOf,
  hasGraphBlock,
  memoized,
  type Pattern,
  type PatternOf,
  isVariable,
  subpatternsOf,
} from '../../../sparql/index.js';
import { type SegmentInfo, GlobalReader, pendingIn, type IndexSource } from '../../../storage/index.js';
import { GraphSet } from '../../dataset/graph-set.js';

import type { QueryRun } from '../../runtime/query-run.js';
import { Homes } from '../../dataset/homes.js';
import { soleSubjectOf } from './sole-subject.js';
import { hintsOf } from '../../optimizer/hints.js';
import type { BlockShare } from '../../runtime/distribution.js';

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
  /** The graphs that need the merged view. */
  readonly merged: { readonly graphs: GraphSet; readonly tree: PrunedTree } | undefined;
  /** The global index that serves the whole block, which then has no other part. */
  readonly indexed?: { readonly source: IndexSource; readonly tree: PrunedTree };
}

const treeOf = memoized((pattern: Pattern) => new BgpTree(pattern));

export const blocksIn: (pattern: Pattern) => readonly PatternOf<'graph'>[] = memoized((pattern) => {
  const inner = subpatternsOf(pattern).flatMap(blocksIn);
  return pattern.type === 'graph' ? [pattern, ...inner] : inner;
});

/** Whether each solution depends on one quad alone, so that a graph's segments can be read apart. */
function readsOneQuad(pattern: Pattern): boolean {
  if (pattern.type === 'filter') return existsPatternsOf(pattern.condition).length === 0 && readsOneQuad(pattern.input);
  return pattern.type === 'text' || (pattern.type === 'bgp' && pattern.triples.length === 1);
}

/** Whether the pattern reads only the triples of subjects that it names. */
const namesItsSubjects: (pattern: Pattern) => boolean = memoized((pattern) => {
  if (pattern.type === 'bgp') return pattern.triples.every(([subject]) => !isVariable(subject));
  if (pattern.type === 'text') return !isVariable(pattern.triple[0]);
  return pattern.type !== 'path' && subpatternsOf(pattern).every(namesItsSubjects);
});

/** The global index that serves a block, if there is one for its graph or for the union. */
export function indexOfBlock({ name, input }: PatternOf<'graph'>, run: QueryRun): IndexSource | undefined {
  const { snapshot, reader } = run;
  if (!snapshot.global || isVariable(name) || hasGraphBlock(input)) return undefined;
  const members = GraphSet.membersOf(name, run);
  if (members !== 'all' && members?.length !== 1) return undefined;
  const graph = members === 'all' ? undefined : members[0];
  // An index may outlast its graph.
  if (graph !== undefined && graph !== DEFAULT_GRAPH && !snapshot.spreadGraphs.has(graph)) return undefined;
  if (!GlobalReader.serves(snapshot, graph)) return undefined;
  // Between small writes, a look-up in the segments costs less than a new overlay.
  if (namesItsSubjects(input) && pendingIn(snapshot, graph).length > 0) return undefined;
  return GlobalReader.of(reader).sourceOf(snapshot, graph);
}

/** What of the block a task of a distributed query runs, unless that is all of it. */
export const shareOf = (block: Pattern, run: QueryRun): BlockShare | undefined => hintsOf(block).dividedBy && run.share;

/** The filtering step: prunes the block for each group. No segment is opened, unless a graph's existence is in doubt. */
export function partsOfBlock(block: PatternOf<'graph'>, run: QueryRun): BlockParts {
  const share = shareOf(block, run);
  if (!share || share.type === 'morsel') return partsAmong(undefined, block, run);
  const listed = new Set(share.groups);
  if (share.type === 'groups') return { ...partsAmong(listed, block, run), merged: undefined };
  const parts = partsAmong(new Set(), block, run);
  if (!share.groups || !parts.merged) return parts;
  const { graphs, tree } = parts.merged;
  const segments = run.snapshot.segments.filter(({ id }) => listed.has(id));
  return { ...parts, merged: { tree, graphs: new GraphSet(run, graphs.members, graphs.isNamed, segments) } };
}

/** Only the listed groups can be candidates, if there is a list. */
function partsAmong(listed: ReadonlySet<number> | undefined, block: PatternOf<'graph'>, run: QueryRun): BlockParts {
  const { name, input } = block;
  const source = indexOfBlock(block, run);
  if (source) {
    return {
      graphs: undefined,
      candidates: [],
      withSpread: false,
      merged: undefined,
      indexed: { source, tree: treeOf(input).whole },
    };
  }
  const graphs = GraphSet.of(name, run);
  if (!graphs) return { graphs, candidates: [], withSpread: false, merged: undefined };
  const bgpTree = treeOf(input);
  const isSplitBySubject = !graphs.isMerge && graphs.spread.every((graph) => run.snapshot.subjectLocal.has(graph));
  const through = (set: GraphSet): BlockParts['merged'] => {
    // A graph may be put together from several groups, so only presence counts.
    const tree = run.settings.filter
      ? bgpTree.prune((key) => (set.segments.some((segment) => run.count(segment, key) > 0) ? Infinity : 0))
      : bgpTree.whole;
    return tree && { graphs: set, tree };
  };

  const withSpread = readsOneQuad(input) || (isSplitBySubject && soleSubjectOf(input) !== null);
  const hasSpread = graphs.spread.length > 0 && !withSpread;
  if (graphs.isMerge || hasGraphBlock(input) || (hasSpread && !graphs.isNamed)) {
    const absent = !graphs.isNamed && name !== DEFAULT_GRAPH && !hasAnyGraph(graphs, run);
    return { graphs, candidates: [], withSpread, merged: absent ? undefined : through(graphs) };
  }
  const candidates: Candidate[] = [];
  const anchored =
    typeof graphs.members === 'string' || graphs.segments.length > 1 ? Homes.of(run)?.ofPattern(input) : undefined;
  for (const segment of anchored ? graphs.among(anchored) : graphs.segments) {
    if (listed && !listed.has(segment.id)) continue;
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
