/**
 * Correlated evaluation, as in a dependent join: a pattern runs under a batch of outer rows, and each row that it
 * derives carries the number of its outer row in the ORIGIN column.
 */
import { gather, newColumn, rowNumbers } from '../../../storage/index.js';
import {
  holdsIds,
  keepRows,
  onlySlots,
  ORIGIN,
  PAUSE,
  pickRows,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import type { Scope, Step } from '../operator.js';

/** Some columns of a batch, with each row's number as its origin: the input for a pattern that runs under each row. */
export function narrow(input: Batch, slots: readonly Slot[]): Batch {
  return withColumn(onlySlots(input, slots), ORIGIN, rowNumbers(input.length));
}

/**
 * Joins each derived row with its origin, and drops it if the two disagree. The `agreed` slots are known to be the same
 * wherever the origin binds them. `origins` are those of the rows that remain, and `kept` their numbers if not all do.
 */
export function rejoin(
  input: Batch,
  derived: Batch,
  agreed: readonly Slot[],
): { batch: Batch; origins: Int32Array; kept?: Int32Array } {
  const { length } = derived;
  const origins = derived.columns[ORIGIN] ?? newColumn(0);
  if (length === 0) return { batch: PAUSE, origins };
  const columns = pickRows(input, origins).columns.slice();
  let conflicts: Int32Array | undefined;
  for (let slot = 0; slot < derived.columns.length; slot++) {
    const [outer, found] = [columns[slot], derived.columns[slot]];
    if (slot === ORIGIN || !found || (outer && agreed.includes(slot) && !outer.includes(0))) continue;
    const inner = holdsIds(slot) ? input.terms.adopt(derived.terms, found) : found;
    if (!outer) {
      columns[slot] = inner;
      continue;
    }
    for (let row = 0; row < length; row++) {
      if (outer[row] === 0) outer[row] = inner[row];
      else if (inner[row] !== 0 && inner[row] !== outer[row]) (conflicts ??= newColumn(length))[row] = 1;
    }
  }
  const batch = { length, columns, terms: input.terms };
  if (!conflicts) return { batch, origins };
  const rows = rowNumbers(length).filter((row) => conflicts[row] === 0);
  return { batch: keepRows(batch, rows), origins: gather(origins, rows), kept: rows };
}

/** Runs a step that sees only some of the input's columns. */
export function* runWithHiddenColumns(step: Step, slots: readonly Slot[], input: Batch, scope: Scope): Rows {
  for (const derived of step.run(narrow(input, slots), scope)) yield rejoin(input, derived, slots).batch;
}
