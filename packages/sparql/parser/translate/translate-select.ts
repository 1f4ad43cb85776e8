/**
 * Translates grouping, aggregates, SELECT expressions and solution modifiers to the algebra (SPARQL 1.1 sections 18.2.4
 * and 18.2.5).
 */
import {
  isHidden,
  type Aggregate,
  type Expression,
  type Pattern,
  type Select,
  type Variable,
} from '../../algebra/algebra.js';
import { existsPatternsOf, isVolatile, possibleVariables } from '../../algebra/analysis.js';
import { joinOf } from '../../algebra/join.js';
import { excerpt } from '../query-source.js';
import type { AggregateNode, Assignment, Clauses, ExpressionNode, SelectNode, VariableNode } from '../syntax-tree.js';
import { conjunction, translateExpression, type GroupedScope } from './translate-expression.js';
import { translateGroup, translateValues } from './translate-pattern.js';
import type { Translation } from './translation.js';

/** The first aggregate of this query level. Chains of operators are deep, so this cannot recurse. */
function firstAggregate(expressions: readonly ExpressionNode[]): AggregateNode | undefined {
  const pending = expressions.toReversed();
  for (let node; (node = pending.pop());) {
    if (node.type === 'aggregate') return node;
    if (node.type !== 'operation' && node.type !== 'functionCall') continue;
    for (const argument of node.args.flat().reverse()) pending.push(argument);
  }
  return undefined;
}

/** The keys and aggregates of one query level (section 18.2.4.1). */
class Grouping {
  private readonly keys = new Set<Variable>();
  private readonly aggregates = new Map<string, Aggregate>();
  private readonly extensions: { variable: Variable; expression: Expression }[] = [];

  constructor(
    private readonly where: Pattern,
    conditions: Clauses['group'] = [],
    private readonly translation: Translation,
  ) {
    const inScope = { has: (name: Variable) => this.keys.has(name) || possibleVariables(where).has(name) };
    for (const condition of conditions) {
      const expression = translateExpression(condition.expression, translation);
      if (expression.type === 'variable' && !condition.variable) {
        this.keys.add(expression.variable);
        continue;
      }
      const variable = condition.variable
        ? translation.assign(condition.variable, inScope)
        : translation.hiddenVariable('key');
      this.extensions.push({ variable, expression });
      this.keys.add(variable);
    }
  }

  /** The scope of SELECT, where a variable must have one value in each group. */
  strictScope(assigned: ReadonlySet<Variable>): GroupedScope {
    return this.scope(assigned, ({ variable, offset }) => {
      const fault = `${excerpt(variable)} must be in GROUP BY or inside an aggregate to be selected from groups`;
      throw this.translation.source.syntaxError(offset, fault);
    });
  }

  /** The scope of HAVING and ORDER BY, where an ungrouped variable stands for a SAMPLE of its values. */
  samplingScope(assigned: ReadonlySet<Variable>): GroupedScope {
    return this.scope(assigned, ({ variable }) =>
      possibleVariables(this.where).has(variable)
        ? this.add({ name: 'sample', distinct: false, expression: { type: 'variable', variable } })
        : variable,
    );
  }

  /** Builds the grouping operator. All expressions must have been translated by then. */
  pattern(): Pattern {
    const { translation } = this;
    const aggregates = [...this.aggregates.values()];
    let input = this.where;
    // Hidden variables are no part of a solution, so they must not tell two of them apart.
    const comparesRows = aggregates.some(({ distinct, expression }) => distinct && !expression);
    if (comparesRows && [...possibleVariables(input)].some(isHidden)) {
      const variables = translation.visible(possibleVariables(input));
      input = { type: 'select', input, order: [], variables, distinct: false, offset: 0, limit: Infinity };
    }
    for (const extension of this.extensions) input = translation.checked({ type: 'extend', input, ...extension });
    return { type: 'group', input, keys: [...this.keys], aggregates };
  }

  private scope(assigned: ReadonlySet<Variable>, ungrouped: (node: VariableNode) => Variable): GroupedScope {
    return {
      variable: (node) =>
        this.keys.has(node.variable) || assigned.has(node.variable) ? node.variable : ungrouped(node),
      aggregate: ({ aggregation, distinct, expression, separator }) =>
        this.add({
          name: aggregation,
          distinct,
          ...(expression.type && { expression: translateExpression(expression, this.translation) }),
          ...(separator !== undefined && { separator }),
        }),
    };
  }

  /** An aggregate that is written twice is computed once, unless it is volatile or holds a pattern, which may be large. */
  private add(aggregate: Omit<Aggregate, 'variable'>): Variable {
    const { expression } = aggregate;
    const unique = expression && (existsPatternsOf(expression).length > 0 || isVolatile(expression));
    const key = unique ? String(this.aggregates.size) : JSON.stringify(aggregate);
    let known = this.aggregates.get(key);
    if (!known) this.aggregates.set(key, (known = { variable: this.translation.hiddenVariable('agg'), ...aggregate }));
    return known.variable;
  }
}

/**
 * A query level in the order of sections 18.2.4 and 18.2.5: grouping, HAVING, VALUES, the expressions of SELECT and the
 * modifiers. It projects all variables in scope unless `items` lists some.
 */
export function translateLevel(
  clauses: Clauses,
  where: Pattern,
  items: readonly (VariableNode | Assignment)[] | undefined,
  translation: Translation,
): Select {
  const { having = [], order = [] } = clauses;
  const computed = [...(items ?? []).filter((item) => item.type === undefined), ...order].map(
    (each) => each.expression,
  );
  const grouped = clauses.group ?? firstAggregate([...computed, ...having]);
  const grouping = grouped && new Grouping(where, clauses.group, translation);

  const assigned = new Set<Variable>();
  const sampling = grouping?.samplingScope(assigned);
  const strict = grouping?.strictScope(assigned);
  const condition = conjunction(having.map((each) => translateExpression(each, translation, sampling)));
  const assignments: { target: VariableNode; expression: Expression }[] = [];
  const projected = new Set<Variable>();
  for (const item of items ?? []) {
    if (item.type === 'variable') {
      strict?.variable(item);
      projected.add(translation.bind(item));
    } else {
      assignments.push({
        target: item.variable,
        expression: translateExpression(item.expression, translation, strict),
      });
      assigned.add(translation.assign(item.variable, projected));
      projected.add(item.variable.variable);
    }
  }
  const keys = order.map(({ expression, descending = false }) => ({
    expression: translateExpression(expression, translation, sampling),
    descending,
  }));

  let input = grouping?.pattern() ?? where;
  if (condition) input = { type: 'filter', input, condition };
  if (clauses.values) input = joinOf([input, translateValues(clauses.values, translation)]);
  const solutions = translation.checked(input);
  for (const { target, expression } of assignments) {
    const variable = translation.assign(target, possibleVariables(solutions));
    input = translation.checked({ type: 'extend', input, variable, expression });
  }
  return translation.checked({
    type: 'select',
    input,
    order: keys,
    variables: items ? [...projected] : translation.visible(possibleVariables(input)),
    distinct: false,
    offset: clauses.offset ?? 0,
    limit: clauses.limit ?? Infinity,
  });
}

export function translateSelect(node: SelectNode, translation: Translation): Select {
  if (!node.variables) {
    const aggregate = firstAggregate([...(node.having ?? []), ...(node.order ?? []).map((key) => key.expression)]);
    if (aggregate) throw translation.source.syntaxError(aggregate.offset, 'an aggregate cannot be used with SELECT *');
  }
  translation.enter();
  const select = translateLevel(node, translateGroup(node.where ?? [], translation), node.variables, translation);
  translation.leave();
  return { ...select, distinct: Boolean(node.distinct ?? node.reduced) };
}
