/**
 * Top-k, for ORDER BY with LIMIT. It buffers up to twice k rows, and then selects the first k. The last of these turns
 * later rows away, and its first key is published as the threshold for the filters below.
 */
import { keepRows, PAUSE, type Rows } from '../../runtime/batch.js';
import { bufferAccount } from '../../runtime/memory-budget.js';
import type { Scope } from '../operator.js';
import type { SortKey } from './row-order.js';
import { firstRows, rowsWithSign, signsAgainst, type Pivot } from './selection.js';
import { Sorter, type Window } from './sorter.js';

/** Rows that may come beyond twice k, so that a tiny k does not select for every other row. */
const SPARE_ROWS = 16;

/** The rows of the window, in order. `id` is the number by which threshold filters know this top-k. */
export function* topK(
  rows: Rows,
  keys: readonly SortKey[],
  window: Window,
  id: number,
  scope: Scope,
  onSpill: () => void,
): Rows {
  const { thresholds } = scope.run;
  const k = window.offset + window.limit;
  const capacity = 2 * k + SPARE_ROWS;
  const sorter = new Sorter(keys, window, scope, onSpill);
  try {
    let last: Pivot | undefined;
    for (let batch of rows) {
      // A row that ties with the last in all keys would be no better.
      if (last && batch.length > 0)
        batch = keepRows(batch, rowsWithSign(yield* signsAgainst(batch, keys, last), -1, 0));
      // A long batch is cut down in its own ids, before any term is translated.
      const isLong = batch.length >= capacity;
      if (isLong) batch = keepRows(batch, (yield* firstRows(batch, keys, k, bufferAccount())).rows);
      yield* sorter.add(batch);
      if (isLong || sorter.held >= capacity) {
        last = yield* sorter.trim();
        if (last[0]) thresholds.set(id, { ...last[0], descending: keys[0].descending, secondKey: last[1] });
      }
      yield PAUSE;
    }
    // A subquery may be evaluated again while these rows are still being read.
    thresholds.delete(id);
    yield* sorter.sorted();
  } finally {
    thresholds.delete(id);
    sorter.release();
  }
}
