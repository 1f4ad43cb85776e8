import type { PatternOf } from '../../sparql/index.js';
import { FIRST_VARIABLE, type Batch, type Columns, type Rows } from '../runtime/batch.js';
import type { Context } from './context.js';
import { adaptiveJoin } from './join/adaptive-join.js';
import type { Operator, Scope } from './operator.js';

/** Reads the rows that the tasks of an earlier stage have sent to this one. */
export function compileExchange(pattern: PatternOf<'exchange'>, context: Context): Operator {
  const slots = context.slots.ofAll(pattern.variables);
  function* run(_unit: Batch, scope: Scope): Rows {
    for (const batch of scope.run.received.get(pattern.number)!.batches()) {
      const columns: Columns = [];
      slots.forEach((slot, at) => (columns[slot] = batch.columns[FIRST_VARIABLE + at]));
      yield { ...batch, columns };
    }
  }
  const size = (scope: Scope): number => scope.run.received.get(pattern.number)!.rows;
  return adaptiveJoin({ run, size }, pattern, context, { unsafe: 'all' });
}
