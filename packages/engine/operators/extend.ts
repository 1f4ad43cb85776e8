/** BIND, which the algebra calls Extend. A chain of them is one operator, since they all see the same solution. */
import type { Value } from '../../rdf/index.js';
import {
  certainVariables,
  compileExpression,
  expressionVariables,
  isVolatile,
  outside,
  type Pattern,
  type PatternOf,
  type RowAccess,
} from '../../sparql/index.js';
import { newColumn } from '../../storage/index.js';
import { evaluationOf, type CurrentRow } from '../expressions/evaluation.js';
import { hintsOf } from '../optimizer/hints.js';
import { keepWhere, withColumn, type Batch } from '../runtime/batch.js';
import type { QueryRun } from '../runtime/query-run.js';
import { needing, type Context } from './context.js';
import { adaptiveJoin } from './join/adaptive-join.js';
import { followedBy, type Operator, type Step } from './operator.js';
import { isWithin } from './sort/top-k-threshold.js';

type Extend = PatternOf<'extend'>;

/** In the place of an id: the row lies beyond a top-k's threshold, so no term was made of its value. */
const BEYOND_THRESHOLD = -1;

export function compileExtend(pattern: Extend, context: Context): Operator {
  const bindings: Extend[] = [];
  let input: Pattern = pattern;
  const wanted = new Set(context.needed);
  for (; input.type === 'extend'; input = input.input) {
    // A value that nothing reads is not computed.
    if (!wanted.has(input.variable)) continue;
    bindings.unshift(input);
    for (const variable of expressionVariables(input.expression)) wanted.add(variable);
  }
  const expressions = bindings.map(({ expression }) => expression);
  const read = expressions.flatMap((expression) => [...expressionVariables(expression)]);
  const unsafe = [...outside(read, certainVariables(input)), ...bindings.map(({ variable }) => variable)];
  const asSet = context.asSet && !expressions.some(isVolatile);
  const source = context.compile(input, needing({ ...context, asSet }, read));
  const { access, setUp, stepsBefore } = evaluationOf(expressions, context);
  const steps = bindings.flatMap((binding) => [...stepsBefore(binding.expression), bindStep(binding, access, context)]);
  return adaptiveJoin(followedBy(source, [...setUp, ...steps]), pattern, context, { unsafe });
}

/** An error leaves the variable unbound. Where EXISTS has substituted the variable, the value must agree with it. */
function bindStep(binding: Extend, access: RowAccess<CurrentRow>, context: Context): Step {
  const slot = context.slots.of(binding.variable);
  const compute = columnOf(binding, access, context);
  const hasThreshold = hintsOf(binding).threshold !== undefined;
  return {
    rowWise: true,
    run(input, { run }) {
      const [substituted, computed] = [input.columns[slot], compute(input, run)];
      if (substituted) return [keepWhere(input, (row) => !computed?.[row] || computed[row] === substituted[row])];
      const extended = withColumn(input, slot, computed);
      if (!hasThreshold) return [extended];
      context.record?.noteAlgorithm('top-k threshold');
      return [keepWhere(extended, (row) => computed![row] !== BEYOND_THRESHOLD)];
    },
  };
}

function columnOf(
  binding: Extend,
  access: RowAccess<CurrentRow>,
  { slots }: Context,
): (batch: Batch, run: QueryRun) => Int32Array | undefined {
  const { expression } = binding;
  const inputs = slots.ofAll(expressionVariables(expression));
  if (expression.type === 'variable') return (batch) => batch.columns[inputs[0]];
  const evaluate = compileExpression(expression, access);
  const { threshold: topK } = hintsOf(binding);
  return (batch, run) => {
    const threshold = topK === undefined ? undefined : run.thresholds.get(topK);
    const column = newColumn(batch.length);
    const current = { batch, run, row: 0 };
    for (let last: Value | undefined, id = 0; current.row < batch.length; current.row++) {
      const value = evaluate(current);
      if (value !== last) {
        if (!value) id = 0;
        else id = threshold && !isWithin(threshold, value) ? BEYOND_THRESHOLD : batch.terms.idOfValue(value);
      }
      last = value;
      column[current.row] = id;
    }
    return column;
  };
}
