/** `explain`: which groups each block keeps, and what is left of the block there. The query does not run. */
import { keyRequirement, mayBeMet, searchRequirement, type PrunedTree, type Requirement } from '../../pruner/index.js';
import { DEFAULT_GRAPH, toTurtle } from '../../rdf/index.js';
import {
  formatInline,
  formatPattern,
  isVariable,
  stepPredicates,
  subpatternsOf,
  type Pattern,
} from '../../sparql/index.js';
import { countQuads, type SegmentInfo } from '../../storage/index.js';
import { GraphSet } from '../dataset/graph-set.js';
import { partsOfBlock, blocksIn } from '../operators/graph/block-parts.js';
import type { Plan } from '../plan.js';
import type { QueryRun } from '../runtime/query-run.js';
import type { Analysis } from './analyze.js';
import type { ExplainedStage } from '../runtime/distribution.js';

/** The groups that run the same pruned tree. */
export interface ExplainedTree {
  readonly groups: readonly number[];
  /** What is left of the block, one line for each node, indented by depth. */
  readonly tree: readonly string[];
  /** The branches that cannot match in these groups, one line each. */
  readonly dropped: readonly string[];
}

/** A part of a query that reads one graph at a time, or one merge of graphs. */
export interface ExplainedBlock {
  /** `GRAPH ?g`, `GRAPH <iri>` or `default graph`. */
  readonly scope: string;
  /** Whether it reads graphs that lie in several groups through the merged view. */
  readonly merged: boolean;
  /**
   * Present if a global index serves it. It then opens none of the kept groups, which are those that its triples may
   * come from.
   */
  readonly globalIndex?: true;
  readonly groupsKept: number;
  readonly quadsKept: number;
  readonly trees: readonly ExplainedTree[];
}

export interface Explanation {
  readonly groupsTotal: number;
  /** The groups that any block may have to open. Bindings from other blocks may spare more as the query runs. */
  readonly groupsKept: number;
  readonly quadsTotal: number;
  readonly quadsKept: number;
  readonly blocks: readonly ExplainedBlock[];
  /** On Spark: the stages, and last what stays on the driver. */
  readonly stages?: readonly ExplainedStage[];
  /** What happened when the query ran, if that was asked for. */
  readonly analysis?: Analysis;
  /** Present if the query has any. Those that say why a result is empty need the analysis. */
  readonly warnings?: readonly string[];
}

export function explain(plan: Plan, run: QueryRun): Explanation {
  const { prefixes } = plan.query;
  const keptByAny = new Set<SegmentInfo>();
  const blocks = blocksIn(plan.pattern).map((block): ExplainedBlock => {
    const { candidates, merged, indexed } = partsOfBlock(block, run);
    const groups = new Map<PrunedTree, Set<SegmentInfo>>();
    const keep = (tree: PrunedTree, segments: readonly SegmentInfo[]): void => {
      const list = groups.get(tree) ?? new Set();
      groups.set(tree, list);
      for (const segment of segments) list.add(segment);
    };
    for (const { tree, segment } of candidates) keep(tree, [segment]);
    const across = indexed ? { tree: indexed.tree, graphs: GraphSet.of(block.name, run) } : merged;
    if (across) {
      const parts = lookupsIn(across.tree.pattern);
      const mayAnswer = (segment: SegmentInfo): boolean =>
        parts.length === 0 || mayBeMet({ type: 'any', parts }, (key) => run.count(segment, key));
      keep(across.tree, across.graphs?.segments.filter(mayAnswer) ?? []);
    }
    const kept = new Set([...groups.values()].flatMap((segments) => [...segments]));
    for (const segment of kept) keptByAny.add(segment);
    const { name } = block;
    return {
      scope: name === DEFAULT_GRAPH ? 'default graph' : `GRAPH ${isVariable(name) ? name : toTurtle(name, {})}`,
      merged: merged !== undefined,
      ...(indexed && { globalIndex: true as const }),
      groupsKept: kept.size,
      quadsKept: countQuads(kept),
      trees: [...groups].map(([{ pattern, dropped }, segments]) => ({
        groups: [...segments].map(({ id }) => id),
        tree: formatPattern(pattern, prefixes),
        dropped: dropped.map((branch) => formatInline(branch, prefixes)),
      })),
    };
  });
  const { segments } = run.snapshot;
  const stages = run.settings.distributor?.explain(plan.pattern, prefixes, run);
  return {
    groupsTotal: segments.length,
    groupsKept: keptByAny.size,
    quadsTotal: countQuads(segments),
    quadsKept: countQuads(keptByAny),
    blocks,
    ...(stages && { stages }),
  };
}

/** What a group must have for each of the look-ups that a pattern may make in its active graph. */
function lookupsIn(pattern: Pattern): readonly Requirement[] {
  if (pattern.type === 'bgp') return pattern.triples.map((triple) => keyRequirement(triple));
  if (pattern.type === 'text') return [searchRequirement(pattern)];
  if (pattern.type === 'path')
    return stepPredicates(pattern.path).map((predicate) => keyRequirement(['?', predicate ?? '?', '?']));
  return pattern.type === 'graph' ? [] : subpatternsOf(pattern).flatMap(lookupsIn);
}
