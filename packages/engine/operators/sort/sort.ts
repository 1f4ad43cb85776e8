/** The sort operator: it takes all rows, and orders them stably. */
import { PAUSE, type Rows } from '../../runtime/batch.js';
import type { SpillScope } from '../../spill/memory-grant.js';
import type { SortKey } from './row-order.js';
import { ALL_ROWS, Sorter } from './sorter.js';

export function* sort(rows: Rows, keys: readonly SortKey[], scope: SpillScope, onSpill?: () => void): Rows {
  const sorter = new Sorter(keys, ALL_ROWS, scope, onSpill);
  try {
    for (const batch of rows) {
      yield* sorter.add(batch);
      yield PAUSE;
    }
    yield* sorter.sorted();
  } finally {
    sorter.release();
  }
}
