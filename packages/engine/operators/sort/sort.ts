/** The sort operator: it holds all rows in memory, and orders them stably. */
import { BATCH_ROWS } from '../../../storage/index.js';
import { PAUSE, pickRows, type Batch, type Rows } from '../../runtime/batch.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import { RowBuffer } from '../../runtime/row-buffer.js';
import type { Scope } from '../operator.js';
import { sortedRows, type SortKey } from './row-order.js';

export function* sort(rows: Rows, keys: readonly SortKey[], scope: Scope): Rows {
  const memory = scope.run.account();
  try {
    const buffer = new RowBuffer(scope.terms, memory);
    for (const batch of rows) {
      buffer.add(batch);
      yield PAUSE;
    }
    yield* firstInOrder(buffer.contents(), keys, Infinity, memory);
  } finally {
    memory.release();
  }
}

/** The first `count` rows of a table, in order. */
export function* firstInOrder(table: Batch, keys: readonly SortKey[], count: number, memory: MemoryAccount): Rows {
  const order = (yield* sortedRows(table, keys, memory)).subarray(0, Math.min(count, table.length));
  for (let start = 0; start < order.length; start += BATCH_ROWS) {
    yield pickRows(table, order.subarray(start, start + BATCH_ROWS));
  }
}
