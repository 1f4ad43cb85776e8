/**
 * Outer join simplification: an OPTIONAL becomes a join if a filter above it rejects every row that it leaves unmatched,
 * as in `?a :p ?x OPTIONAL { ?b :q ?y } FILTER (?x = ?y)`. The filter can then drive the join, or be its way in.
 */
import { joinOf, outside, possibleVariables, within, type Pattern, type Variable } from '../../../sparql/index.js';
import { filtered, requiredVariables } from '../conditions.js';
import { bottomUp } from '../pass.js';

export function optionalToJoin(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node, inExists) => {
    if (node.type !== 'filter' || inExists) return node;
    const input = simplify(node.input, requiredVariables(node.condition));
    return input === node.input ? node : { ...node, input };
  });
}

/** Rows of the pattern in which any of the `required` variables is unbound make no difference. */
function simplify(pattern: Pattern, required: readonly Variable[]): Pattern {
  if (required.length === 0) return pattern;
  switch (pattern.type) {
    case 'optional': {
      const { right, condition } = pattern;
      const left = simplify(pattern.left, outside(required, possibleVariables(right)));
      const needsMatch = outside(required, possibleVariables(left)).some((each) => possibleVariables(right).has(each));
      if (needsMatch) return filtered(joinOf([left, right]), condition ? [condition] : []);
      return left === pattern.left ? pattern : { ...pattern, left };
    }
    case 'join': {
      const binders = (variable: Variable): number =>
        pattern.inputs.filter((input) => possibleVariables(input).has(variable)).length;
      const inOneInput = required.filter((variable) => binders(variable) === 1);
      const inputs = pattern.inputs.map((input) => simplify(input, within(inOneInput, possibleVariables(input))));
      return inputs.every((input, at) => input === pattern.inputs[at]) ? pattern : joinOf(inputs);
    }
    case 'extend':
    case 'graph': {
      const own = pattern.type === 'extend' ? pattern.variable : pattern.name;
      const input = simplify(
        pattern.input,
        required.filter((variable) => variable !== own),
      );
      return input === pattern.input ? pattern : { ...pattern, input };
    }
    default:
      return pattern;
  }
}
