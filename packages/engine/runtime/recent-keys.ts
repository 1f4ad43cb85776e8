/** A bounded set of the keys that recent batches had, to spare work on a key that comes again. */
import { columnsOf, type Batch, type Slot } from './batch.js';
import type { MemoryAccount } from './memory-budget.js';
import { firstOccurrences, RowSet } from './row-set.js';
import type { TermSpace } from './term-space.js';

const MAX_KEYS = 2 ** 15;

export interface NumberedKeys {
  /** The number of each row's key. */
  readonly numbers: Int32Array;
  /** The rows in which a key appears for the first time. Their keys have the numbers from `firstNew` on. */
  readonly newRows: Int32Array;
  readonly firstNew: number;
}

/** It forgets all keys when it is full, and when ids change their meaning: so it never translates a term. */
export class RecentKeys {
  private keys: RowSet;
  private terms: TermSpace | undefined;

  constructor(
    private readonly slots: readonly Slot[],
    private readonly memory: MemoryAccount,
  ) {
    this.keys = new RowSet(slots.length, memory);
  }

  add(batch: Batch): NumberedKeys {
    if (this.keys.count > MAX_KEYS || (batch.terms !== this.terms && this.slots.length > 0)) this.clear();
    this.terms = batch.terms;
    const firstNew = this.keys.count;
    const numbers = this.keys.add(columnsOf(batch, this.slots), batch.length);
    return { numbers, newRows: firstOccurrences(firstNew, numbers.slice()), firstNew };
  }

  clear(): void {
    if (this.keys.count === 0) return;
    this.memory.release();
    this.keys = new RowSet(this.slots.length, this.memory);
  }
}
