/** Predicate pushdown for left joins: a condition of an OPTIONAL that reads only its right side becomes a filter there. */
import {
  certainVariables,
  conjunctsOf,
  expressionVariables,
  isVolatile,
  outside,
  type Expression,
  type Pattern,
} from '../../../sparql/index.js';
import { allOf, filtered } from '../conditions.js';
import { bottomUp } from '../pass.js';

export function pushOptionalConditions(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node) => {
    if (node.type !== 'optional' || !node.condition) return node;
    const readsOnlyRight = (condition: Expression): boolean =>
      !isVolatile(condition) && outside(expressionVariables(condition), certainVariables(node.right)).length === 0;
    const conditions = conjunctsOf(node.condition);
    const right = filtered(node.right, conditions.filter(readsOnlyRight));
    return { ...node, right, condition: allOf(conditions.filter((condition) => !readsOnlyRight(condition))) };
  });
}
