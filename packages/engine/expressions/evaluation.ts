import { booleanValue, textOf, valueOf, type Value } from '../../rdf/index.js';
import {
  compileExpression,
  existsPatternsOf,
  expressionVariables,
  isVolatile,
  mentionedVariables,
  type Expression,
  type Pattern,
  type RowAccess,
  type Variable,
} from '../../sparql/index.js';
import { newColumn } from '../../storage/index.js';
import type { Context } from '../operators/context.js';
import { findMatched } from '../operators/join/correlate.js';
import { bindGraph, type Operator, type Step } from '../operators/operator.js';
import { GRAPH, keepWhere, splitByBoundness, withColumn, type Batch, type Slot } from '../runtime/batch.js';
import type { QueryRun } from '../runtime/query-run.js';

/** The row that an expression is being evaluated on. One object moves through a whole batch. */
export interface CurrentRow {
  readonly batch: Batch;
  readonly run: QueryRun;
  row: number;
}

/**
 * How expressions read rows, and the steps that must come first. Expressions are synchronous and see one row, so EXISTS
 * is decided beforehand for whole batches, into columns of its own.
 */
export interface Evaluation {
  readonly access: RowAccess<CurrentRow>;
  /** The steps to run once before all of the expressions. */
  readonly setUp: readonly Step[];
  /** The steps to run just before one of them. */
  readonly stepsBefore: (expression: Expression) => Step[];
}

const TRUE = booleanValue(true).term;

function labelsBlankNodes(expression: Expression): boolean {
  if (expression.type !== 'call') return false;
  return (expression.name === 'bnode' && expression.args.length > 0) || expression.args.some(labelsBlankNodes);
}

/** For expressions that are evaluated on the same solution, and so agree on `BNODE("label")`. */
export function evaluationOf(expressions: readonly Expression[], context: Context): Evaluation {
  const { slots } = context;
  const tests = new Map(expressions.flatMap(existsPatternsOf).map((pattern) => [pattern, slots.of(slots.fresh())]));
  const setUp = context.perGraph && (tests.size > 0 || expressions.some(isVolatile)) ? [bindGraph] : [];
  const solution = expressions.some(labelsBlankNodes) ? slots.of(slots.fresh()) : undefined;
  if (solution !== undefined) setUp.push(nameSolutions(solution));

  const access: RowAccess<CurrentRow> = {
    variable(variable) {
      const slot = slots.of(variable);
      return ({ batch, row }): Value | undefined => batch.terms.value(batch.columns[slot]?.[row] ?? 0);
    },
    exists(pattern) {
      const slot = tests.get(pattern)!;
      return ({ batch, row }): boolean => batch.columns[slot]![row] !== 0;
    },
    now: ({ run }) => run.now,
    blankNode({ batch, row, run }, label) {
      if (label === undefined) return valueOf(run.newBlankNode());
      const name = textOf(batch.terms.term(batch.columns[solution!]![row]));
      return valueOf(`_${name}_${Buffer.from(label).toString('hex')}`);
    },
  };
  const stepsBefore = (expression: Expression): Step[] =>
    existsPatternsOf(expression).map((pattern) => existsStep(pattern, tests.get(pattern)!, context));
  return { access, setUp, stepsBefore };
}

function nameSolutions(slot: Slot): Step {
  return {
    rowWise: true,
    run(input, { run }) {
      const names = newColumn(input.length).map(() => input.terms.idOf(run.newBlankNode()));
      return [withColumn(input, slot, names)];
    },
  };
}

/** Binds the slot in the rows for which the pattern has a solution. The row's bound variables are constants in it. */
function existsStep(pattern: Pattern, slot: Slot, context: Context): Step {
  const variables = [...mentionedVariables(pattern)];
  const slots = context.slots.ofAll(variables);
  const bySubstituted = new Map<string, Operator>();
  return {
    *run(input, scope) {
      for (const part of splitByBoundness(input, slots)) {
        const bound = variables.filter((_, index) => part.columns[slots[index]]);
        let operator = bySubstituted.get(bound.join());
        if (!operator) {
          const substituted = new Set(bound);
          operator = context.compile(pattern, { ...context, substituted, needed: substituted, asSet: true });
          bySubstituted.set(bound.join(), operator);
        }
        const matched = yield* findMatched(operator, [GRAPH, ...slots], part, scope);
        const yes = scope.terms.idOf(TRUE);
        for (let row = 0; row < matched.length; row++) matched[row] *= yes;
        yield withColumn(part, slot, matched);
      }
    },
  };
}

export interface Binding {
  readonly variable: Variable;
  readonly expression: Expression;
}

/** BIND, several times over. An error leaves the variable unbound. */
export function extendSteps(bindings: readonly Binding[], context: Context): Step[] {
  const { access, setUp, stepsBefore } = evaluationOf(
    bindings.map(({ expression }) => expression),
    context,
  );
  const steps = bindings.flatMap(({ variable, expression }) => {
    const slot = context.slots.of(variable);
    const compute = columnOf(expression, access, context);
    const bind: Step = {
      rowWise: true,
      run(input, { run }) {
        const [substituted, computed] = [input.columns[slot], compute(input, run)];
        if (!substituted) return [withColumn(input, slot, computed)];
        return [keepWhere(input, (row) => !computed?.[row] || computed[row] === substituted[row])];
      },
    };
    return [...stepsBefore(expression), bind];
  });
  return [...setUp, ...steps];
}

function columnOf(
  expression: Expression,
  access: RowAccess<CurrentRow>,
  { slots }: Context,
): (batch: Batch, run: QueryRun) => Int32Array | undefined {
  const inputs = slots.ofAll(expressionVariables(expression));
  if (expression.type === 'variable') return (batch) => batch.columns[inputs[0]];
  const evaluate = compileExpression(expression, access);
  return (batch, run) => {
    const column = newColumn(batch.length);
    const current = { batch, run, row: 0 };
    for (let last: Value | undefined, id = 0; current.row < batch.length; current.row++) {
      const value = evaluate(current);
      if (value !== last) id = value ? batch.terms.idOfValue(value) : 0;
      last = value;
      column[current.row] = id;
    }
    return column;
  };
}
