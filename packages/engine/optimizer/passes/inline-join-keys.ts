/**
 * Moves an equality below the BINDs that compute its operands, by putting their expressions in their place:
 * `… BIND (STR(?x) AS ?s) BIND (STR(?y) AS ?t) FILTER (?s = ?t)` then joins on `STR(?x) = STR(?y)`.
 */
import {
  certainVariables,
  conjunctsOf,
  expressionVariables,
  outside,
  possibleVariables,
  within,
  type Expression,
  type Pattern,
  type Variable,
} from '../../../sparql/index.js';
import { comparesTwoSides, filtered, isEquality } from '../conditions.js';
import { bottomUp } from '../pass.js';

/** A chain of BINDs could otherwise make a condition exponentially large. */
const MAX_NODES = 64;

export function inlineJoinKeys(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node, inExists) => {
    if (node.type !== 'filter' || inExists) return node;
    let { input } = node;
    const kept: Expression[] = [];
    for (const condition of conjunctsOf(node.condition)) {
      const moved = isEquality(condition) && comparesTwoSides(condition) ? belowBinds(input, condition) : undefined;
      if (moved) input = moved;
      else kept.push(condition);
    }
    return input === node.input ? node : filtered(input, kept);
  });
}

/** The pattern with the equality applied below the BINDs that it reads, or undefined if it can pass none of them. */
function belowBinds(pattern: Pattern, equality: Expression): Pattern | undefined {
  const read = expressionVariables(equality);
  /** Whether the variables have the same values in the part as after its join with the others. */
  const isDecidedBy = (part: Pattern, others: readonly Pattern[]): boolean => {
    const uncertain = outside(read, certainVariables(part));
    return others.every((other) => within(uncertain, possibleVariables(other)).length === 0);
  };
  switch (pattern.type) {
    case 'extend': {
      const isKey = read.has(pattern.variable);
      const inlined = isKey ? substitute(equality, pattern.variable, pattern.expression) : equality;
      if (!comparesTwoSides(inlined) || nodesIn(inlined) > MAX_NODES) return undefined;
      const input = belowBinds(pattern.input, inlined) ?? (isKey ? filtered(pattern.input, [inlined]) : undefined);
      return input && { ...pattern, input };
    }
    case 'optional':
    case 'minus': {
      const left = isDecidedBy(pattern.left, [pattern.right]) ? belowBinds(pattern.left, equality) : undefined;
      return left && { ...pattern, left };
    }
    case 'join': {
      const { inputs } = pattern;
      const at = inputs.findIndex((input) => outside(read, possibleVariables(input)).length === 0);
      const input = at >= 0 && isDecidedBy(inputs[at], inputs.toSpliced(at, 1)) && belowBinds(inputs[at], equality);
      return input ? { ...pattern, inputs: inputs.with(at, input) } : undefined;
    }
    default:
      return undefined;
  }
}

/** An error in a BIND leaves its variable unbound, which every function takes as it takes an error. */
function substitute(expression: Expression, variable: Variable, value: Expression): Expression {
  if (expression.type === 'variable') return expression.variable === variable ? value : expression;
  if (expression.type !== 'call') return expression;
  return { ...expression, args: expression.args.map((argument) => substitute(argument, variable, value)) };
}

const nodesIn = (expression: Expression): number =>
  expression.type === 'call' ? expression.args.reduce((sum, argument) => sum + nodesIn(argument), 1) : 1;
