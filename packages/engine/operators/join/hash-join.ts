/**
 * The build and the probe of a hash join. The table is hashed on the variables that both sides bind, and for a comparison
 * join also on a hash of the compared values. Inside a bucket, a band join keeps the rows sorted by value.
 */
import { BATCH_ROWS, gather, newColumn, rowNumbers, sortRows } from '../../../storage/index.js';
import {
  columnsOf,
  holdsIds,
  onlySlots,
  ORIGIN,
  pickRows,
  splitByBoundness,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import { RowSet } from '../../runtime/row-set.js';
import { rejoin } from './correlate.js';

/** In the place of a family of terms: the row may meet any row of the other side, or none. */
export const ANY_FAMILY = -1;
export const NO_FAMILY = 127;

/** About what the hash table takes for each row of the build side. */
export const INDEX_BYTES = 48;
const FIRST_PARTNERS = 3;

/** For each row of the table: the hash of its compared values, and the family and order key of the one that has bands. */
export interface BuildKeys {
  readonly hashes: Int32Array;
  readonly families: Int32Array;
  readonly keys: Float64Array;
}

/** For each row of an input: the hash, the family and the band of order keys that a row of the table must have. */
export interface ProbeKeys {
  readonly hashes: Int32Array;
  readonly families: Int32Array;
  readonly lows: Float64Array;
  readonly highs: Float64Array;
}

/** For each row of an input, where its partners start and end in a table, or in `rows`, which lists the table's rows. */
export interface Partners {
  readonly rows?: Int32Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** The rows of the table that bind exactly `slots` among the shared ones, by bucket. */
interface Index {
  readonly slots: readonly Slot[];
  readonly buckets: RowSet;
  readonly rows: Int32Array;
  readonly offsets: Int32Array;
}

/** Joins each row of the input with its partners in the table. The two are known to agree in the `agreed` slots. */
export function* joinPartners(input: Batch, table: Batch, partners: Partners, agreed: readonly Slot[]): Rows {
  const { rows, starts, ends } = partners;
  const [origins, matches] = [newColumn(BATCH_ROWS), newColumn(BATCH_ROWS)];
  let count = 0;
  const joined = (): Batch => {
    const found = withColumn(pickRows(table, matches, count), ORIGIN, origins.subarray(0, count));
    count = 0;
    return rejoin(input, found, agreed).batch;
  };
  for (let row = 0; row < input.length; row++) {
    for (let at = starts[row]; at < ends[row]; at++) {
      origins[count] = row;
      matches[count++] = rows ? rows[at] : at;
      if (count === BATCH_ROWS) yield joined();
    }
  }
  yield joined();
}

/** The build side: a pattern's solutions, kept for a scope, to be probed with any number of batches. */
export class JoinTable {
  private readonly slots: Slot[];
  /** By the slots that an input shares with the table. */
  private readonly indexes = new Map<string, Index[]>();

  constructor(
    private readonly table: Batch,
    private readonly memory: MemoryAccount,
    private readonly buildKeys?: BuildKeys,
  ) {
    this.slots = table.columns.flatMap((column, slot) => (column && holdsIds(slot) ? [slot] : []));
  }

  *join(input: Batch): Rows {
    for (const part of this.partsOf(input)) yield* this.probe(part);
  }

  /** Splits an input into parts that can each be probed with. */
  partsOf(input: Batch): Batch[] {
    return this.table.length === 0 ? [] : splitByBoundness(input, this.slots);
  }

  /**
   * A table that has build keys needs probe keys. With `breadthFirst`, every row gets a few of its partners before any
   * gets the rest, so that a semi-join above can stop early.
   */
  *probe(part: Batch, probeKeys?: ProbeKeys, breadthFirst = false): Rows {
    for (const index of this.indexesOn(this.slots.filter((slot) => part.columns[slot]))) {
      const { rows, starts, ends } = this.partnersIn(index, part, probeKeys);
      const middles = breadthFirst ? starts.map((start, row) => Math.min(start + FIRST_PARTNERS, ends[row])) : ends;
      yield* joinPartners(part, this.table, { rows, starts, ends: middles }, index.slots);
      if (breadthFirst) yield* joinPartners(part, this.table, { rows, starts: middles, ends }, index.slots);
    }
  }

  private partnersIn(
    { slots, buckets, rows, offsets }: Index,
    input: Batch,
    probeKeys: ProbeKeys | undefined,
  ): Partners {
    const found = buckets.find([...columnsOf(input, slots), ...(probeKeys ? [probeKeys.hashes] : [])], input.length);
    const [starts, ends] = [newColumn(input.length), newColumn(input.length)];
    for (let row = 0; row < input.length; row++) {
      if (found[row] < 0) continue;
      starts[row] = offsets[found[row]];
      ends[row] = offsets[found[row] + 1];
      if (!probeKeys || probeKeys.families[row] === ANY_FAMILY) continue;
      const { families, lows, highs } = probeKeys;
      starts[row] = this.seek(rows, starts[row], ends[row], families[row], lows[row], false);
      ends[row] = this.seek(rows, starts[row], ends[row], families[row], highs[row], true);
    }
    return { rows, starts, ends };
  }

  /** The first position from `start` to `end` whose value is at least the given one, or with `above` greater. */
  private seek(rows: Int32Array, start: number, end: number, family: number, key: number, above: boolean): number {
    const { families, keys } = this.buildKeys!;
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

  /** An unbound variable matches anything, so rows that bind different slots cannot be in one hash table. */
  private indexesOn(shared: readonly Slot[]): Index[] {
    let indexes = this.indexes.get(shared.join());
    if (!indexes) {
      const numbered = withColumn(onlySlots(this.table, shared), ORIGIN, rowNumbers(this.table.length));
      indexes = splitByBoundness(numbered, shared).map((part) => this.build(part, shared));
      this.indexes.set(shared.join(), indexes);
    }
    return indexes;
  }

  /** The part's ORIGIN column has its rows' numbers in the table. */
  private build(part: Batch, shared: readonly Slot[]): Index {
    const { memory, buildKeys } = this;
    const slots = shared.filter((slot) => part.columns[slot]);
    const numbers = part.columns[ORIGIN]!;
    const columns = [...columnsOf(part, slots), ...(buildKeys ? [gather(buildKeys.hashes, numbers)] : [])];
    const buckets = new RowSet(columns.length, memory);
    const bucketOf = buckets.add(columns, part.length);
    const { rows: positions, offsets } = sortRows(rowNumbers(part.length), bucketOf, buckets.count);
    const rows = gather(numbers, positions);
    if (buildKeys) {
      const { families, keys } = buildKeys;
      // Two equal infinities differ by NaN.
      const byValue = (a: number, b: number): number => families[a] - families[b] || keys[a] - keys[b] || a - b;
      for (let bucket = 0; bucket < buckets.count; bucket++) {
        if (offsets[bucket + 1] - offsets[bucket] > 1)
          rows.subarray(offsets[bucket], offsets[bucket + 1]).sort(byValue);
      }
    }
    memory.add(rows.byteLength + offsets.byteLength);
    return { slots, buckets, rows, offsets };
  }
}
