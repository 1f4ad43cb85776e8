/** Connects the compiled expressions of the sparql package to batches of ids. */
import { booleanValue, textOf, valueOf, type Value } from '../../rdf/index.js';
import {
  existsPatternsOf,
  isVolatile,
  mentionedVariables,
  type Expression,
  type Pattern,
  type RowAccess,
} from '../../sparql/index.js';
import { newColumn } from '../../storage/index.js';
import type { Context } from '../operators/context.js';
import { compileSemiJoin, type SemiJoin } from '../operators/join/semi-join.js';
import { bindGraph, type Step } from '../operators/operator.js';
import { splitByBoundness, withColumn, type Batch, type Slot } from '../runtime/batch.js';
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

/** The expressions are evaluated on the same solution, and so agree on `BNODE("label")`. */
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
    random: ({ run }) => run.randomness.random(),
    uuid: ({ run }) => run.randomness.uuid(),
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

/** Binds the slot in the rows for which the pattern has a solution. The row's bound variables are substituted in it. */
function existsStep(pattern: Pattern, slot: Slot, context: Context): Step {
  const variables = [...mentionedVariables(pattern)];
  const slots = context.slots.ofAll(variables);
  const bySubstituted = new Map<string, SemiJoin>();
  return {
    *run(input, scope) {
      for (const part of splitByBoundness(input, slots)) {
        const bound = variables.filter((_, index) => part.columns[slots[index]]);
        let semiJoin = bySubstituted.get(bound.join());
        if (!semiJoin) {
          const substituted = new Set(bound);
          semiJoin = compileSemiJoin(pattern, bound, { ...context, substituted, needed: substituted });
          bySubstituted.set(bound.join(), semiJoin);
        }
        const matched = yield* semiJoin(part, scope);
        const yes = scope.terms.idOf(TRUE);
        for (let row = 0; row < matched.length; row++) matched[row] *= yes;
        yield withColumn(part, slot, matched);
      }
    },
  };
}
