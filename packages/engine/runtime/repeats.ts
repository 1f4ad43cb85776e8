/** Arithmetic on the REPEATS column, by which an aggregate goes through joins without their rows being made. */
import { BATCH_ROWS, newColumn } from '../../storage/index.js';
import {
  columnsOf,
  pickRows,
  PAUSE,
  REPEATS,
  withColumn,
  type Batch,
  type Columns,
  type Rows,
  type Slot,
} from './batch.js';
import type { MemoryAccount } from './memory-budget.js';
import { RowSet } from './row-set.js';

/** The most rows that one can stand for. */
export const MAX_TIMES = 2 ** 31;

/** Each row of the batch, standing for `repeats + 1` times as many as it did. */
export function withRepeats(batch: Batch, repeats: Int32Array): Rows {
  const before = batch.columns[REPEATS];
  if (!before) return [withColumn(batch, REPEATS, repeats)];
  const products = newColumn(batch.length);
  for (let row = 0; row < batch.length; row++) {
    const product = (before[row] + 1) * (repeats[row] + 1);
    if (product > MAX_TIMES) return timesEach(batch, (at) => BigInt(before[at] + 1) * BigInt(repeats[at] + 1));
    products[row] = product - 1;
  }
  return [withColumn(batch, REPEATS, products)];
}

/** Each row so many times, in as many rows as that takes. */
function* timesEach(batch: Batch, timesOf: (row: number) => bigint): Rows {
  let [rows, repeats, count] = [newColumn(BATCH_ROWS), newColumn(BATCH_ROWS), 0];
  const taken = (): Batch =>
    count === 0 ? PAUSE : withColumn(pickRows(batch, rows, count), REPEATS, repeats.subarray(0, count));
  for (let row = 0; row < batch.length; row++) {
    const times = timesOf(row) - 1n;
    for (let left = Number(times / BigInt(MAX_TIMES)); left >= 0; left--) {
      rows[count] = row;
      repeats[count++] = left > 0 ? MAX_TIMES - 1 : Number(times % BigInt(MAX_TIMES));
      if (count < BATCH_ROWS) continue;
      yield taken();
      [rows, repeats, count] = [newColumn(BATCH_ROWS), newColumn(BATCH_ROWS), 0];
    }
  }
  yield taken();
}

/** Beyond this many distinct rows, partial aggregation gains too little, and starts again. */
const MAX_PARTIAL_ROWS = 2 ** 15;

/**
 * Partial aggregation: gives rows that agree in the slots as one, with their number if they are `counted`. They must be
 * in one space.
 */
export function* collapsed(rows: Rows, slots: readonly Slot[], counted: boolean, memory: MemoryAccount): Rows {
  let keys = new RowSet(slots.length, memory);
  let times: number[] = [];
  let { terms } = PAUSE;
  function* flush(): Rows {
    for (let start = 0; start < keys.count; start += BATCH_ROWS) {
      const length = Math.min(BATCH_ROWS, keys.count - start);
      const columns: Columns = [];
      slots.forEach((slot, index) => (columns[slot] = keys.column(index, start, start + length)));
      const batch = { length, columns, terms };
      const own = times.slice(start, start + length);
      if (!counted) yield batch;
      else if (own.every((each) => each <= MAX_TIMES))
        yield withColumn(
          batch,
          REPEATS,
          Int32Array.from(own, (each) => each - 1),
        );
      else yield* timesEach(batch, (row) => BigInt(own[row]));
    }
    memory.release();
    [keys, times] = [new RowSet(slots.length, memory), []];
  }
  for (const batch of rows) {
    yield PAUSE;
    if (batch.length === 0) continue;
    ({ terms } = batch);
    const numbers = keys.add(columnsOf(batch, slots), batch.length);
    const repeats = batch.columns[REPEATS];
    while (times.length < keys.count) times.push(0);
    let most = 0;
    for (let row = 0; row < batch.length; row++)
      most = Math.max(most, (times[numbers[row]] += repeats ? repeats[row] + 1 : 1));
    if (keys.count > MAX_PARTIAL_ROWS || most > Number.MAX_SAFE_INTEGER / 2) yield* flush();
  }
  yield* flush();
}
