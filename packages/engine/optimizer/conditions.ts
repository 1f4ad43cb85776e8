/** What passes need to know about filter conditions. */
import { Tag, type Term } from '../../rdf/index.js';
import {
  existsPatternsOf,
  expressionVariables,
  isVolatile,
  within,
  type Expression,
  type Pattern,
  type Variable,
} from '../../sparql/index.js';

export type Call = Expression & { readonly type: 'call' };

/** The conjunction of the conditions, or undefined if there are none. */
export function allOf(conditions: readonly Expression[]): Expression | undefined {
  return conditions.length > 1 ? { type: 'call', name: '&&', args: conditions } : conditions[0];
}

export function filtered(input: Pattern, conditions: readonly Expression[]): Pattern {
  const condition = allOf(conditions);
  return condition ? { type: 'filter', input, condition } : input;
}

/** Whether the expression's value follows from the row alone, so that it may be evaluated anywhere and any number of times. */
export const isPure = (expression: Expression): boolean =>
  !isVolatile(expression) && existsPatternsOf(expression).length === 0;

export const isEquality = (condition: Expression): condition is Call =>
  condition.type === 'call' && (condition.name === '=' || condition.name === 'sameterm');

/** Whether the condition compares two pure operands that each read variables, and none in common. */
export function comparesTwoSides(condition: Expression): condition is Call {
  if (condition.type !== 'call' || !/^(?:[<>]=?|=|sameterm)$/.test(condition.name)) return false;
  const [left, right] = condition.args.map(expressionVariables);
  return left.size > 0 && right.size > 0 && within(left, right).length === 0 && isPure(condition);
}

/** These can have a value though an argument has none. */
const NOT_STRICT = new Set(['&&', '||', 'bound', 'coalesce', 'if', 'in', 'notin']);

/** The variables that make the expression an error if they are unbound. */
function strictVariables(expression: Expression): Variable[] {
  if (expression.type === 'variable') return [expression.variable];
  return expression.type === 'call' && !NOT_STRICT.has(expression.name) ? expression.args.flatMap(strictVariables) : [];
}

/** The variables that must be bound for the condition to hold: SQL's optimisers call it null-rejecting on them. */
export function requiredVariables(condition: Expression): Variable[] {
  if (condition.type !== 'call') return strictVariables(condition);
  const { name, args } = condition;
  if (name === '&&') return args.flatMap(requiredVariables);
  if (name === '||') return args.map(requiredVariables).reduce((common, each) => within(common, new Set(each)));
  return strictVariables(name === 'bound' || name === 'in' ? args[0] : condition);
}

/** The terms that a variable must be one of for the condition to hold, if that is all that the condition says. */
export function listedTerms(condition: Expression): { variable: Variable; terms: Term[] } | undefined {
  if (condition.type !== 'call') return undefined;
  const { name } = condition;
  if (name === '||') {
    const lists = condition.args.map(listedTerms);
    const variable = lists[0]?.variable;
    const agree = variable && lists.every((list) => list?.variable === variable);
    return agree ? { variable, terms: lists.flatMap((list) => list!.terms) } : undefined;
  }
  if (name !== '=' && name !== 'sameterm' && name !== 'in') return undefined;
  const [tested, ...others] =
    name !== 'in' && condition.args[0].type === 'term' ? condition.args.toReversed() : condition.args;
  // A typed literal may equal other terms, as 1 does 1.0.
  const terms = others.flatMap((other) =>
    other.type === 'term' && (name === 'sameterm' || other.term.charCodeAt(0) !== Tag.typed) ? [other.term] : [],
  );
  return tested.type === 'variable' && terms.length === others.length
    ? { variable: tested.variable, terms }
    : undefined;
}
