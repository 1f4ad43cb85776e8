/**
 * A two-level hash table of keys, for GROUP BY and DISTINCT. Rows are first hashed by the ids of their own segment, and
 * only each segment's distinct keys are translated and merged.
 */
import { withRoom } from '../../base/index.js';
import { BATCH_ROWS, gather } from '../../storage/index.js';
import { columnsOf, translate, type Batch, type Columns, type Rows, type Slot } from './batch.js';
import type { MemoryAccount } from './memory-budget.js';
import { firstOccurrences, RowSet } from './row-set.js';
import type { TermSpace } from './term-space.js';

/** The keys of one group, in its own ids, and the number that each has among all keys. */
interface LocalKeys {
  readonly terms: TermSpace;
  readonly keys: RowSet;
  numbers: Int32Array;
}

/** Numbers the distinct keys in rows from any number of segments. */
export class GroupKeyTable {
  /** The distinct keys, in the table's own term space. */
  readonly all: RowSet;
  private local: LocalKeys | undefined;
  private readonly localMemory: MemoryAccount;

  constructor(
    private readonly slots: readonly Slot[],
    private readonly terms: TermSpace,
    memory: MemoryAccount,
  ) {
    this.all = new RowSet(slots.length, memory);
    this.localMemory = memory.subaccount();
  }

  /** Each row's number. New keys get the next numbers, in the order of their rows. */
  add(batch: Batch): Int32Array {
    const { slots, all } = this;
    const { terms, length } = batch;
    if (terms === this.terms) return all.add(columnsOf(batch, slots), length);
    if (this.local?.terms !== terms) {
      this.localMemory.release();
      this.local = { terms, keys: new RowSet(slots.length, this.localMemory), numbers: new Int32Array(0) };
    }
    const { local } = this;
    const before = local.keys.count;
    const numbers = local.keys.add(columnsOf(batch, slots), length);
    const { count } = local.keys;
    if (count > before) {
      const columns: Columns = [];
      slots.forEach((slot, index) => (columns[slot] = local.keys.column(index, before, count)));
      const fresh = translate({ length: count - before, columns, terms }, this.terms);
      local.numbers = withRoom(local.numbers, count);
      local.numbers.set(all.add(columnsOf(fresh, slots), fresh.length), before);
    }
    return gather(local.numbers, numbers);
  }

  /** Adds the rows, and returns the positions of those whose keys were new. */
  addNew(batch: Batch): Int32Array {
    return firstOccurrences(this.all.count, this.add(batch));
  }

  /** All keys, in the order of their numbers. */
  *keys(): Rows {
    const { all } = this;
    for (let start = 0; start < all.count; start += BATCH_ROWS) {
      const end = Math.min(start + BATCH_ROWS, all.count);
      yield this.batchOf(end - start, (index) => all.column(index, start, end));
    }
  }

  keysOf(numbers: Int32Array): Batch {
    return this.batchOf(numbers.length, (index) => this.all.columnAt(index, numbers));
  }

  private batchOf(length: number, columnOf: (index: number) => Int32Array): Batch {
    const columns: Columns = [];
    this.slots.forEach((slot, index) => (columns[slot] = columnOf(index)));
    return { length, columns, terms: this.terms };
  }
}
