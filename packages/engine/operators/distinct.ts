/** Streaming hash DISTINCT: the first row with each key passes at once. */
import { keepRows, onlySlots, PAUSE, type Rows, type Slot } from '../runtime/batch.js';
import { GroupKeyTable } from '../runtime/group-key-table.js';
import type { Scope } from './operator.js';

export function* withoutDuplicates(rows: Rows, slots: readonly Slot[], scope: Scope): Rows {
  const memory = scope.run.account();
  try {
    const seen = new GroupKeyTable(slots, scope.terms, memory);
    for (const batch of rows) yield batch.length === 0 ? PAUSE : keepRows(onlySlots(batch, slots), seen.addNew(batch));
  } finally {
    memory.release();
  }
}
