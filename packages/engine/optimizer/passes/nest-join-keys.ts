/**
 * Makes a bushy join where an operand of an equality reads several triple patterns, as `CONCAT(?first, ?last)` may. A
 * hash join builds its table from one input, so those patterns, and all that are connected to them, become a subquery.
 */
import {
  conjunctsOf,
  connectedComponents,
  expressionVariables,
  joinedParts,
  joinOf,
  mentionedVariables,
  outside,
  possibleVariables,
  selectOf,
  within,
  type Expression,
  type Pattern,
  type Variables,
} from '../../../sparql/index.js';
import { comparesTwoSides, isEquality } from '../conditions.js';
import { bottomUp } from '../pass.js';

export function nestJoinKeys(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node) => {
    if (node.type === 'filter') {
      const input = nestedFor(node.condition, node.input);
      return input === node.input ? node : { ...node, input };
    }
    if (node.type !== 'optional' || !node.condition) return node;
    const right = nestedFor(node.condition, node.right);
    return right === node.right ? node : { ...node, right };
  });
}

function nestedFor(condition: Expression, original: Pattern): Pattern {
  let pattern = original;
  for (const conjunct of conjunctsOf(condition)) {
    if (!isEquality(conjunct) || !comparesTwoSides(conjunct)) continue;
    const [left, right] = conjunct.args.map(expressionVariables);
    pattern = nest(nest(pattern, left, right), right, left);
  }
  return pattern;
}

/** Nests the parts that bind the `key` variables, unless one part binds them all or they are joined with the `other` ones. */
function nest(pattern: Pattern, key: Variables, other: Variables): Pattern {
  if (key.size < 2) return pattern;
  const parts = joinedParts(pattern);
  const covers = (variables: Variables): boolean => outside(key, variables).length === 0;
  if (parts.some((part) => covers(possibleVariables(part)))) return pattern;
  const component = connectedComponents(parts, possibleVariables).find(({ variables }) => covers(variables));
  if (!component || within(other, component.variables).length > 0) return pattern;
  const nested = joinOf(component.parts);
  // Under EXISTS, only projected variables are substituted in a subquery.
  const subquery = selectOf([...mentionedVariables(nested)], nested, false);
  const inside = new Set(component.parts);
  return joinOf([...parts.filter((part) => !inside.has(part)), subquery]);
}
