/**
 * Hints are what passes tell the operators beyond the algebra. They ride on a node, and survive a copy of it, such as the
 * pruner makes. A hint only allows a faster algorithm, so losing one never changes an answer.
 */
import type { Expression, Pattern, Variable } from '../../sparql/index.js';

export interface Hints {
  /** On a SELECT: it runs as a top-k, which publishes its threshold under this number. */
  readonly topK?: number;
  /** On a BIND or a text search: rows whose value or score lies beyond the threshold of this top-k may be dropped. */
  readonly threshold?: number;
  /** On a text search: that top-k breaks ties by the literal. */
  readonly tiesByLiteral?: boolean;
  /** On a comparison: its operands read different variables, so it can drive a join. */
  readonly isJoinCondition?: boolean;
  /** On a subquery or a GROUP BY: outer bindings of these variables may be passed in. */
  readonly passable?: readonly Variable[];
  /** On a GROUP BY: one input row may stand for several equal ones. */
  readonly acceptsRepeats?: boolean;
  /** On a block: its rows are only counted, and there is one for each named graph, or for each quad in one. */
  readonly catalogueCount?: 'graphs' | 'quads';
  /**
   * On the one block of a distributed stage of which each task runs only its share. This is no mere hint, but it is set
   * on the finished plan, outside of what the pruner copies.
   */
  readonly dividedBy?: 'groups' | 'morsels';
}

const NO_HINTS: Hints = {};

export const hintsOf = (node: Pattern | Expression): Hints => (node as { hints?: Hints }).hints ?? NO_HINTS;

export function withHints<Node extends Pattern | Expression>(node: Node, hints: Hints): Node {
  return { ...node, hints: { ...hintsOf(node), ...hints } };
}
