import { BATCH_ROWS, newColumn, rowNumbers, sortRows } from '../../../storage/index.js';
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
} from '../../runtime/batch.js';
import { RowBuffer } from '../../runtime/row-buffer.js';
import { RowSet } from '../../runtime/row-set.js';
import type { Scope } from '../operator.js';
import { rejoin } from './correlate.js';

/** In the place of a band's family: the row may meet any solution, or none. */
export const ANY_FAMILY = -1;
export const NO_FAMILY = 127;

/** For each row of an input, the family and the order keys that a solution's term in the slot may have. */
export interface Bands {
  readonly slot: Slot;
  readonly families: Int32Array;
  readonly lows: Float64Array;
  readonly highs: Float64Array;
}

/** The table's rows sorted by their values in some slots. */
interface Index {
  readonly keys: RowSet;
  readonly rows: Int32Array;
  readonly offsets: Int32Array;
}

/** By row of the table, where its term in one slot sorts. */
interface OrderKeys {
  readonly families: Uint8Array;
  readonly keys: Float64Array;
}

/** A pattern's solutions, kept for a scope, to be joined with any number of batches. */
export class JoinTable {
  /** The slots that every row binds. Only these can be hashed: an unbound value matches anything. */
  private readonly fullSlots: Slot[];
  private readonly indexes = new Map<string, Index>();
  private orderKeys: OrderKeys | undefined;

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

  /** A table is joined either never with bands, or always with bands on the same slot. */
  *join(input: Batch, bandsOf?: (part: Batch) => Bands): Rows {
    if (this.table.length === 0) return;
    for (const part of splitByBoundness(input, this.fullSlots)) {
      const slots = this.fullSlots.filter((slot) => part.columns[slot]);
      const bands = bandsOf?.(part);
      if (bands) this.orderKeys ??= yield* this.orderKeysOf(bands.slot);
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
        let at = offsets[buckets[row]];
        let end = offsets[buckets[row] + 1];
        if (bands && bands.families[row] !== ANY_FAMILY) {
          at = this.seek(rows, at, end, bands.families[row], bands.lows[row], false);
          end = this.seek(rows, at, end, bands.families[row], bands.highs[row], true);
        }
        for (; at < end; at++) {
          origins[count] = row;
          matches[count++] = rows[at];
          if (count === BATCH_ROWS) yield joined();
        }
      }
      yield joined();
    }
  }

  private *orderKeysOf(slot: Slot): Generator<Batch, OrderKeys> {
    const { length, columns, terms } = this.table;
    this.scope.memory.add(length * 9);
    const [families, keys] = [new Uint8Array(length), new Float64Array(length)];
    for (let row = 0; row < length; row++) {
      ({ family: families[row], key: keys[row] } = terms.orderKeyOf(columns[slot]![row]));
      if ((row + 1) % BATCH_ROWS === 0) yield PAUSE;
    }
    return { families, keys };
  }

  /** The first position from `start` to `end` whose term is at least the given one, or above it. */
  private seek(rows: Int32Array, start: number, end: number, family: number, key: number, above: boolean): number {
    const { families, keys } = this.orderKeys!;
    let low = start;
    for (let high = end; low < high;) {
      const middle = (low + high) >>> 1;
      const row = rows[middle];
      const isBefore =
        families[row] === family ? keys[row] < key || (above && keys[row] === key) : families[row] < family;
      if (isBefore) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private indexOn(slots: readonly Slot[]): Index {
    let index = this.indexes.get(slots.join());
    if (!index) {
      const { table, scope } = this;
      const keys = new RowSet(slots.length, scope.memory);
      const buckets = keys.add(columnsOf(table, slots), table.length);
      const rows = rowNumbers(table.length);
      if (this.orderKeys) {
        const { families, keys: values } = this.orderKeys;
        // Two equal infinities differ by NaN.
        rows.sort((a, b) => families[a] - families[b] || values[a] - values[b] || a - b);
      }
      index = { keys, ...sortRows(rows, buckets, keys.count) };
      scope.memory.add(index.rows.byteLength + index.offsets.byteLength);
      this.indexes.set(slots.join(), index);
    }
    return index;
  }
}
