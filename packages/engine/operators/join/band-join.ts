import { keyMargin, orderKey, Tag, termOf } from '../../../rdf/index.js';
import { compileExpression, existsPatternsOf, expressionVariables, type Expression } from '../../../sparql/index.js';
import { isValueFamily } from '../../../storage/index.js';
import { evaluationOf, type CurrentRow } from '../../expressions/evaluation.js';
import { mirrored } from '../../expressions/id-ranges.js';
import { keepWhere, sliceRows, unitBatch, withColumn, type Batch, type Rows, type Slot } from '../../runtime/batch.js';
import type { Context } from '../context.js';
import type { Scope, Step } from '../operator.js';
import { ANY_FAMILY, JoinTable, NO_FAMILY, type Bands } from './hash-join.js';

/** A filter read as a limit on one variable, set by an expression over others: `?b < ?a + 10`, or `?b = ?a`. */
export interface BandLimit {
  readonly slot: Slot;
  readonly reads: readonly Slot[];
  readonly isLower: boolean;
  readonly isUpper: boolean;
  readonly orderKeyAt: (current: CurrentRow) => { family: number; key: number } | undefined;
}

export function bandLimitsOf(condition: Expression, context: Context): BandLimit[] {
  if (condition.type !== 'call' || !/^(?:[<>]=?|=)$/.test(condition.name)) return [];
  if (existsPatternsOf(condition).length > 0) return [];
  return [0, 1].flatMap((side): BandLimit[] => {
    const [limited, other] = [condition.args[side], condition.args[1 - side]];
    if (limited.type !== 'variable' || expressionVariables(other).has(limited.variable)) return [];
    const name = side === 0 ? condition.name : mirrored(condition.name);
    const evaluate = compileExpression(other, evaluationOf([other], context).access);
    const orderKeyAt: BandLimit['orderKeyAt'] = (current) => {
      const value = evaluate(current);
      return value && orderKey(termOf(value));
    };
    const [slot, reads] = [context.slots.of(limited.variable), context.slots.ofAll(expressionVariables(other))];
    return [{ slot, reads, isLower: name[0] !== '<', isUpper: name[0] !== '>', orderKeyAt }];
  });
}

/** Each row's band is a little too wide, as the operators on mixed numbers and on dates demand. The filters still run. */
function bandsOf(limits: readonly BandLimit[], batch: Batch, { run }: Scope): Bands {
  const families = new Int32Array(batch.length).fill(ANY_FAMILY);
  const lows = new Float64Array(batch.length).fill(-Infinity);
  const highs = new Float64Array(batch.length).fill(Infinity);
  for (const { isLower, isUpper, orderKeyAt } of limits) {
    for (const current = { batch, run, row: 0 }; current.row < batch.length; current.row++) {
      const { row } = current;
      const limit = orderKeyAt(current);
      if (limit && !isValueFamily(limit.family)) continue;
      families[row] =
        limit && (families[row] === ANY_FAMILY || families[row] === limit.family) ? limit.family : NO_FAMILY;
      const margin = limit ? keyMargin(limit.family, limit.key) : Infinity;
      if (margin === Infinity) continue;
      if (isLower) lows[row] = Math.max(lows[row], limit!.key - margin);
      if (isUpper) highs[row] = Math.min(highs[row], limit!.key + margin);
    }
  }
  return { slot: limits[0].slot, families, lows, highs };
}

/** How a pattern that only comparisons link to its input is joined. */
export interface BandJoin {
  /** All on one slot, which the pattern binds. */
  readonly limits: readonly BandLimit[];
  /** The pattern as a step, and as one that keeps all its columns. */
  readonly plain: Step;
  readonly whole: Step;
  readonly size: (scope: Scope) => number;
}

/**
 * Pairs rows with all of the pattern's solutions only until that has cost as much as sorting these by value would. From
 * then on each row meets just the solutions within its limits.
 */
export function bandJoin(join: BandJoin): Step {
  const { limits, plain, whole } = join;
  const { slot } = limits[0];
  function* joinUnbound(input: Batch, scope: Scope): Rows {
    const state = scope.stateOf(join, (): { made: number; table?: JoinTable } => ({ made: 0 }));
    let done = 0;
    for (let count = 1; done < input.length && !state.table && state.made <= join.size(scope); count *= 2) {
      for (const batch of plain.run(sliceRows(input, done, (done += count)), scope)) {
        state.made += batch.length;
        yield batch;
      }
    }
    if (done >= input.length) return;
    state.table ??= yield* JoinTable.collect(whole.run(unitBatch(scope.terms), scope), scope);
    const rest = sliceRows(input, done, input.length);
    yield* state.table.join(rest, (part) => bandsOf(limits, part, scope));
  }
  return {
    *run(input, scope) {
      const column = input.columns[slot];
      const bound = column ? keepWhere(input, (row) => column[row] !== 0) : undefined;
      if (bound?.length) yield* plain.run(bound, scope);
      const unbound = column ? keepWhere(withColumn(input, slot, undefined), (row) => column[row] === 0) : input;
      if (unbound.length > 0) yield* joinUnbound(unbound, scope);
    },
  };
}

/**
 * Turns `sameTerm(?a, ?b)` or `?a = ?b` into a join on ids, by binding `?b` ahead. By value that is only right for terms
 * that equal nothing but themselves: 1 also equals 1.0, so a number, a date or a boolean leaves `?b` to the band join.
 */
export function copyIdentical(from: Slot, to: Slot, byValue: boolean): Step {
  return {
    rowWise: true,
    run(input) {
      const { terms, columns } = input;
      const hasEquals = (id: number): boolean =>
        byValue && terms.tagOf(id) === Tag.typed && isValueFamily(terms.orderKeyOf(id).family);
      const copied = columns[from]!.map((id, row) => columns[to]?.[row] || (hasEquals(id) ? 0 : id));
      return [withColumn(input, to, copied)];
    },
  };
}
