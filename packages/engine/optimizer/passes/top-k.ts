/**
 * Runs ORDER BY with LIMIT as a top-k, and pushes its threshold down as a dynamic filter on the first sort key. Rows that
 * cannot be among the first k are then dropped before they are joined, or before a term is made of their computed key.
 */
import { DEFAULT_GRAPH } from '../../../rdf/index.js';
import {
  existsPatternsOf,
  expressionVariables,
  hasVolatileExpression,
  isVariable,
  sortsByProjection,
  type Expression,
  type Pattern,
  type Select,
  type Variable,
} from '../../../sparql/index.js';
import { withHints } from '../hints.js';
import { mapSubpatterns, type Names } from '../pass.js';
import { pushCondition } from './push-filters.js';

export function topK(pattern: Pattern, names: Names): Pattern {
  // Inside `GRAPH ?g` each graph has its own first rows, and so no one threshold.
  if (pattern.type === 'graph' && isVariable(pattern.name)) return pattern;
  const node = mapSubpatterns(pattern, (part) => topK(part, names));
  return node.type === 'select' && isTopK(node) ? asTopK(node, names) : node;
}

const isTopK = (select: Select): boolean =>
  select.order.length > 0 && select.limit < Infinity && (!select.distinct || sortsByProjection(select));

function asTopK(select: Select, names: Names): Select {
  const [{ expression, descending }, ...others] = select.order;
  const variable = expression.type === 'variable' ? expression.variable : names.variable();
  const keyed = expression.type === 'variable' ? select.input : withKey(select.input, variable, expression);
  const id = names.number();
  const second = others.at(0);
  const secondKey =
    second?.expression.type === 'variable' && !second.descending ? second.expression.variable : undefined;
  // A hash table below may outlive one evaluation, and with a volatile expression the next has other first rows.
  const input =
    withThresholdOnBind(keyed, variable, id) ??
    (hasVolatileExpression(keyed) ? keyed : pushCondition(keyed, { type: 'threshold', variable, topK: id, secondKey }));
  const order = [{ expression: { type: 'variable', variable } as const, descending }, ...others];
  return withHints({ ...select, input, order }, { topK: id });
}

/** Binds the sort key, before the BINDs that it does not read, so that those are spared the rows that lose. */
function withKey(pattern: Pattern, variable: Variable, expression: Expression): Pattern {
  const passesBind = pattern.type === 'extend' && !expressionVariables(expression).has(pattern.variable);
  const entersBlock = pattern.type === 'graph' && pattern.name === DEFAULT_GRAPH && pattern.input.type === 'extend';
  if ((passesBind || entersBlock) && existsPatternsOf(expression).length === 0) {
    return { ...pattern, input: withKey(pattern.input, variable, expression) };
  }
  return { type: 'extend', input: pattern, variable, expression };
}

/** Returns undefined unless a BIND computes the variable, with no join between it and the top of the pattern. */
function withThresholdOnBind(pattern: Pattern, variable: Variable, id: number): Pattern | undefined {
  if (pattern.type === 'extend' && pattern.variable === variable) {
    return pattern.expression.type === 'variable' ? undefined : withHints(pattern, { threshold: id });
  }
  if (pattern.type !== 'extend' && pattern.type !== 'filter' && pattern.type !== 'graph') return undefined;
  if (pattern.type === 'graph' && pattern.name === variable) return undefined;
  const input = withThresholdOnBind(pattern.input, variable, id);
  return input && { ...pattern, input };
}
