import { BATCH_ROWS, newColumn, rowNumbers, sortRows } from '../storage/index.js';
import {
  columnsOf,
  ORIGIN,
  PAUSE,
  pickRows,
  splitByBoundness,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from './batch.js';
import { rejoin } from './correlate.js';
import type { Scope } from './operator.js';
import { RowBuffer } from './row-buffer.js';
import { RowSet } from './row-set.js';

/** The table's rows sorted by their values in some slots. */
interface Index {
  readonly keys: RowSet;
  readonly rows: Int32Array;
  readonly offsets: Int32Array;
}

/** A pattern's solutions, kept for a scope, to be joined with any number of batches. */
export class JoinTable {
  /** The slots that every row binds. Only these can be hashed: an unbound value matches anything. */
  private readonly fullSlots: Slot[];
  private readonly indexes = new Map<string, Index>();

  private constructor(
    private readonly table: Batch,
    private readonly scope: Scope,
  ) {
    this.fullSlots = table.columns.flatMap((column, slot) => (column && !column.includes(0) ? [slot] : []));
  }

  /** It yields only pauses. */
  static *collect(rows: Rows, scope: Scope): Generator<Batch, JoinTable> {
    const buffer = new RowBuffer(scope.terms, scope.memory);
    for (const batch of rows) {
      buffer.add(batch);
      yield PAUSE;
    }
    return new JoinTable(buffer.contents(), scope);
  }

  *join(input: Batch): Rows {
    if (this.table.length === 0) return;
    for (const part of splitByBoundness(input, this.fullSlots)) {
      const slots = this.fullSlots.filter((slot) => part.columns[slot]);
      const { keys, rows, offsets } = this.indexOn(slots);
      const buckets = keys.find(columnsOf(part, slots), part.length);
      const [origins, matches] = [newColumn(BATCH_ROWS), newColumn(BATCH_ROWS)];
      let count = 0;
      const joined = (): Batch => {
        const found = withColumn(pickRows(this.table, matches, count), ORIGIN, origins.subarray(0, count));
        count = 0;
        return rejoin(part, found, slots).batch;
      };
      for (let row = 0; row < part.length; row++) {
        if (buckets[row] < 0) continue;
        for (let at = offsets[buckets[row]]; at < offsets[buckets[row] + 1]; at++) {
          origins[count] = row;
          matches[count++] = rows[at];
          if (count === BATCH_ROWS) yield joined();
        }
      }
      yield joined();
    }
  }

  private indexOn(slots: readonly Slot[]): Index {
    let index = this.indexes.get(slots.join());
    if (!index) {
      const { table, scope } = this;
      const keys = new RowSet(slots.length, scope.memory);
      const buckets = keys.add(columnsOf(table, slots), table.length);
      index = { keys, ...sortRows(rowNumbers(table.length), buckets, keys.count) };
      scope.memory.add(index.rows.byteLength + index.offsets.byteLength);
      this.indexes.set(slots.join(), index);
    }
    return index;
  }
}
