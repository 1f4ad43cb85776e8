/**
 * Moves an equality below the BINDs that compute its operands, by putting their expressions in their place:
 * `… BIND (STR(?x) AS ?s) BIND (STR(?y) AS ?t) FILTER (?s = ?t)` then joins on `STR(?x) = STR(?y)`.
 */
import { conjunctsOf, expressionVariables, type Expression, type Pattern } from '../../../sparql/index.js';
import { comparesTwoSides, filtered, isEquality, type Call } from '../conditions.js';
import { bottomUp } from '../pass.js';

export function inlineJoinKeys(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node, inExists) => {
    if (node.type !== 'filter' || node.input.type !== 'extend' || inExists) return node;
    let input: Pattern = node.input;
    const kept: Expression[] = [];
    for (const condition of conjunctsOf(node.condition)) {
      const moved: Pattern | undefined = isEquality(condition) ? belowBinds(input, condition) : undefined;
      if (moved) input = moved;
      else kept.push(condition);
    }
    return input === node.input ? node : filtered(input, kept);
  });
}

/** The pattern with the equality applied below its BINDs, or undefined if it would be no join condition there. */
function belowBinds(pattern: Pattern, equality: Call): Pattern | undefined {
  if (!comparesTwoSides(equality)) return undefined;
  if (pattern.type !== 'extend') return filtered(pattern, [equality]);
  const { variable, expression } = pattern;
  // Only a whole operand is replaced, so that a chain of BINDs cannot blow the condition up.
  const isKey = (operand: Expression): boolean => operand.type === 'variable' && operand.variable === variable;
  if (equality.args.some((operand) => !isKey(operand) && expressionVariables(operand).has(variable))) return undefined;
  const args = equality.args.map((operand) => (isKey(operand) ? expression : operand));
  const input = belowBinds(pattern.input, { ...equality, args });
  return input && { ...pattern, input };
}
