/** Prunes a block on the driver, and divides what is left among tasks: by groups, or on a global index by morsels. */
import {
  partsOfBlock,
  Plan,
  withHints,
  withLeavesInBlocks,
  type BlockShare,
  type QueryRun,
} from '../../engine/index.js';
import {
  childrenOf,
  isVariable,
  mapExists,
  mapPattern,
  joinedParts,
  possibleVariables,
  selectOf,
  type Pattern,
  type PatternOf,
} from '../../sparql/index.js';
import { countQuads, packedByQuads, type SegmentInfo } from '../../storage/index.js';
import { SMALL_ROWS, type Relation } from './fragments.js';

/** A morsel's first scan gets this share of the quads that a task would get in groups, since joins multiply its rows. */
const MORSEL_SHARE = 1 / 8;

export type Division =
  /** With `repeats`, several tasks may find the same solution. */
  | { readonly type: 'divided'; readonly relation: Relation; readonly repeats?: boolean }
  /** A pattern with the same solutions, whose smaller blocks can be divided. */
  | { readonly type: 'decomposed'; readonly pattern: Pattern }
  | { readonly type: 'whole' };

/** The ids of neighbouring groups, in lists of about so many quads. */
const packed = (segments: readonly SegmentInfo[], taskQuads: number): number[][] =>
  packedByQuads(segments, taskQuads).map((run) => run.map(({ id }) => id));

const hasModifier = (pattern: Pattern): boolean =>
  pattern.type === 'select' ||
  pattern.type === 'group' ||
  (pattern.type !== 'graph' && childrenOf(pattern).some(hasModifier));

/** Takes subqueries out of the block of one graph, since a morsel would run each as a whole. */
function withoutModifiers(pattern: Pattern, name: string): Pattern {
  const inBlock = (input: Pattern): Pattern => ({ type: 'graph', name, input });
  if (!hasModifier(pattern)) return inBlock(pattern);
  return mapPattern(
    pattern,
    (child) => withoutModifiers(child, name),
    (expression) => mapExists(expression, inBlock),
  );
}

function estimatedRows(block: PatternOf<'graph'>, run: QueryRun): number {
  const select = selectOf([...possibleVariables(block)], block, false);
  return new Plan({ form: 'select', select, prefixes: {} }, { pattern: block }).size(run);
}

export function divideBlock(block: PatternOf<'graph'>, run: QueryRun, taskQuads: number): Division {
  const { candidates, merged, indexed } = partsOfBlock(block, run);
  let estimate: number | undefined;
  const size = (): number => (estimate ??= estimatedRows(block, run));
  const divided = (shares: readonly BlockShare[], repeats?: boolean): Division => {
    if (shares.length < 2) {
      return { type: 'divided', relation: [{ pattern: block, tasks: 1, inputs: [], isSmall: size() <= SMALL_ROWS }] };
    }
    const pattern = withHints(block, { dividedBy: indexed ? 'morsels' : 'groups' });
    return { type: 'divided', relation: [{ pattern, tasks: shares.length, shares, inputs: [] }], repeats };
  };

  const { name, input } = block;
  if (indexed) {
    if (hasModifier(input)) return { type: 'decomposed', pattern: withoutModifiers(input, name) };
    // A search from one node is no scan, and nothing divides it.
    if (input.type === 'path' || input.type === 'text') return { type: 'whole' };
    const count = Math.ceil(Math.min(size() / MORSEL_SHARE, countQuads(run.snapshot.segments)) / taskQuads);
    return divided(Array.from({ length: count }, (_, index) => ({ type: 'morsel', index, count, orders: [] })));
  }
  if (!merged && candidates.length === 0) return { type: 'whole' };
  if (!merged || isVariable(name)) {
    const kept = candidates.map(({ segment }) => segment);
    const shares = packed(kept, taskQuads).map((groups): BlockShare => ({ type: 'groups', groups }));
    return divided(merged ? [...shares, { type: 'merged' }] : shares);
  }

  // One graph in many groups, or a merge of graphs, without a global index: only a triple pattern can be read group by group.
  const lists = packed(merged.graphs.segments, taskQuads);
  if (lists.length < 2 || (input.type === 'bgp' && input.triples.length === 0)) return divided([]);
  if (input.type === 'path' || input.type === 'text') return { type: 'whole' };
  if (input.type !== 'bgp') return { type: 'decomposed', pattern: withLeavesInBlocks(input, name) };
  if (input.triples.length > 1) {
    return { type: 'decomposed', pattern: withLeavesInBlocks({ type: 'join', inputs: joinedParts(input) }, name) };
  }
  const shares = lists.map((groups): BlockShare => ({ type: 'merged', groups }));
  return divided(shares, merged.graphs.isMerge);
}
