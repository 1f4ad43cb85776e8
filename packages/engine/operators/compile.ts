import {
  certainVariables,
  conjunctsOf,
  expressionVariables,
  isVolatile,
  type Expression,
  type Pattern,
  type PatternOf,
} from '../../sparql/index.js';
import { BATCH_ROWS, newColumn } from '../../storage/index.js';
import { compileRecorded } from '../explain/recorded-operator.js';
import { extendSteps, type Binding } from '../expressions/evaluation.js';
import type { Batch, Columns, Rows } from '../runtime/batch.js';
import { compileAggregate } from './aggregate/aggregate.js';
import { needing, outside, type Context } from './context.js';
import { compileGraph } from './graph/graph-block.js';
import { adaptiveJoin } from './join/adaptive-join.js';
import { Conjunction } from './join/conjunction.js';
import { followedBy, type Operator, type Scope } from './operator.js';
import { compileMinus, compileOptional } from './optional.js';
import { compilePath } from './path/path.js';
import { compileSelect } from './select.js';

export function compile(pattern: Pattern, context: Context): Operator {
  return context.record
    ? compileRecorded(pattern, context, context.record, compileNode)
    : compileNode(pattern, context);
}

function compileNode(pattern: Pattern, context: Context): Operator {
  switch (pattern.type) {
    case 'bgp':
    case 'join':
      return new Conjunction(pattern, [], context);
    case 'filter':
      return compileFilter(pattern, context);
    case 'union':
      return union(pattern.inputs.map((input) => compile(input, context)));
    case 'optional':
      return compileOptional(pattern, context);
    case 'minus':
      return compileMinus(pattern, context);
    case 'extend':
      return compileExtend(pattern, context);
    case 'values':
      return compileValues(pattern, context);
    case 'path':
      return compilePath(pattern, context);
    case 'graph':
      return compileGraph(pattern, context);
    case 'group':
      return compileAggregate(pattern, context);
    case 'select':
      return compileSelect(pattern, context);
    case 'service':
      throw new Error('A SERVICE must be replaced with its solutions before it is compiled.');
  }
}

function compileFilter(pattern: PatternOf<'filter'>, context: Context): Operator {
  let conditions: Expression[] = [];
  let input: Pattern = pattern;
  for (; input.type === 'filter'; input = input.input) conditions = [...conjunctsOf(input.condition), ...conditions];
  const unsafe = outside(
    conditions.flatMap((condition) => [...expressionVariables(condition)]),
    certainVariables(input),
  );
  const asSet = context.asSet && !conditions.some(isVolatile);
  return adaptiveJoin(new Conjunction(input, conditions, { ...context, asSet }), pattern, context, { unsafe });
}

function compileExtend(pattern: PatternOf<'extend'>, context: Context): Operator {
  const bindings: Binding[] = [];
  let input: Pattern = pattern;
  for (; input.type === 'extend'; input = input.input) bindings.unshift(input);
  const read = bindings.flatMap(({ expression }) => [...expressionVariables(expression)]);
  const unsafe = [...outside(read, certainVariables(input)), ...bindings.map(({ variable }) => variable)];
  const asSet = context.asSet && !bindings.some(({ expression }) => isVolatile(expression));
  const operator = followedBy(compile(input, needing({ ...context, asSet }, read)), extendSteps(bindings, context));
  return adaptiveJoin(operator, pattern, context, { unsafe });
}

function union(branches: readonly Operator[]): Operator {
  return {
    size: (scope) => branches.reduce((sum, branch) => sum + branch.size(scope), 0),
    *run(input, scope) {
      for (const branch of branches) yield* branch.run(input, scope);
    },
  };
}

function compileValues(pattern: PatternOf<'values'>, context: Context): Operator {
  const slots = context.slots.ofAll(pattern.variables);
  function* run(_unit: Batch, { terms }: Scope): Rows {
    for (let start = 0; start < pattern.rows.length; start += BATCH_ROWS) {
      const rows = pattern.rows.slice(start, start + BATCH_ROWS);
      const columns: Columns = [];
      slots.forEach((slot, at) => {
        columns[slot] = newColumn(rows.length).map((_, row) => (rows[row][at] ? terms.idOf(rows[row][at]) : 0));
      });
      yield { length: rows.length, columns, terms };
    }
  }
  return adaptiveJoin({ run, size: () => pattern.rows.length }, pattern, context, { unsafe: 'all' });
}
