/**
 * Marks the comparisons in FILTER and OPTIONAL that can drive a join in the place of a cross product: an equality gives an
 * index or hash join, and an inequality a band join. See `operators/join/comparison-join.ts`.
 */
import { conjunctsOf, type Pattern } from '../../../sparql/index.js';
import { allOf, comparesTwoSides } from '../conditions.js';
import { withHints } from '../hints.js';
import { bottomUp } from '../pass.js';

export function joinConditions(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node) => {
    if ((node.type !== 'filter' && node.type !== 'optional') || !node.condition) return node;
    const conjuncts = conjunctsOf(node.condition);
    if (!conjuncts.some(comparesTwoSides)) return node;
    const marked = conjuncts.map((each) =>
      comparesTwoSides(each) ? withHints(each, { isJoinCondition: true }) : each,
    );
    return { ...node, condition: allOf(marked)! };
  });
}
