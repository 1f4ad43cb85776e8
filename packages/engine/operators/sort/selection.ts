/**
 * Quickselect with pivots from a sample (Floyd and Rivest), for LIMIT and OFFSET. Two pivots close in on the wanted rows
 * from both sides, and only what lies between them is sorted.
 */
import { mix } from '../../../base/index.js';
import { BATCH_ROWS, gather, newColumn } from '../../../storage/index.js';
import { columnsOf, PAUSE, pickRows, sliceRows, type Batch } from '../../runtime/batch.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import { BoundComparer, boundOf, type Bound } from './key-bound.js';
import { sortedRows, type SortKey } from './row-order.js';

/** A row's sort keys, outside any term space. An unbound key is undefined. */
export type Pivot = readonly (Bound | undefined)[];

/** Fewer rows are sorted at once. */
const FEW_ROWS = 256;
const MAX_SAMPLE_ROWS = 2048;
/** How far from the wanted rows the pivots are taken, in standard deviations. The second is for when the first misses. */
const MARGINS = [3, 8];
const ROWS_PER_STEP = 16 * BATCH_ROWS;

const pivotAt = ({ columns, terms }: Batch, row: number, keys: readonly SortKey[]): Pivot =>
  keys.map(({ slot }) => boundOf(terms, columns[slot]?.[row] ?? 0));

/** For each row -1, 0 or 1, as it sorts before the pivot, ties with it or sorts after it. It yields only pauses. */
export function* signsAgainst(batch: Batch, keys: readonly SortKey[], pivot: Pivot): Generator<Batch, Int32Array> {
  const signs = newColumn(batch.length);
  const comparers: BoundComparer[] = [];
  for (let start = 0; start < batch.length; start += ROWS_PER_STEP) {
    if (start > 0) yield PAUSE;
    const part = sliceRows(batch, start, start + ROWS_PER_STEP);
    const partSigns = part === batch ? signs : signs.subarray(start, start + part.length);
    for (let at = 0, tied = part.length; at < keys.length && tied > 0; at++) {
      const { slot, descending } = keys[at];
      const comparer = (comparers[at] ??= new BoundComparer(batch.terms, pivot[at]));
      tied = comparer.refine(columnsOf(part, [slot])[0], descending ? -1 : 1, partSigns);
    }
  }
  return signs;
}

/** The rows with the sign, and the first `ties` of those with 0, in ascending order. It overwrites `signs`. */
export function rowsWithSign(signs: Int32Array, sign: -1 | 1, ties: number): Int32Array {
  let count = 0;
  for (let row = 0, left = Math.min(ties, signs.length); row < signs.length; row++) {
    const found = signs[row];
    signs[count] = row;
    // Without a branch, which would be mispredicted for half of the rows.
    if (found !== 0) count += (found * sign + 1) >> 1;
    else if (left-- > 0) count++;
  }
  return signs.subarray(0, count);
}

/** The numbers of the rows that a stable sort would put from `start` up to `end`, in order. It yields only pauses. */
export function* selectRows(
  table: Batch,
  keys: readonly SortKey[],
  start: number,
  end: number,
  memory: MemoryAccount,
): Generator<Batch, Int32Array> {
  const { length } = table;
  const wanted = Math.min(end, length) - start;
  if (wanted <= 0) return newColumn(0);
  for (const deviations of length > FEW_ROWS && wanted * 4 < length ? MARGINS : []) {
    const band = yield* bandAround(table, keys, [start, start + wanted], deviations, memory);
    if (!band) continue;
    const { rows, skipped } = band;
    // Too many rows tie.
    if (rows.length * 4 > length * 3) break;
    return gather(rows, yield* selectRows(pickRows(table, rows), keys, start - skipped, end - skipped, memory));
  }
  return (yield* sortedRows(table, keys, memory)).subarray(start, start + wanted);
}

/** The numbers of the first `count` rows, ascending, and the keys of the last in order. The table must have that many. */
export function* firstRows(
  table: Batch,
  keys: readonly SortKey[],
  count: number,
  memory: MemoryAccount,
): Generator<Batch, { rows: Int32Array; last: Pivot }> {
  if (count <= FEW_ROWS) {
    const rows = yield* selectRows(table, keys, 0, count, memory);
    return { last: pivotAt(table, rows[count - 1], keys), rows: rows.sort() };
  }
  const [lastRow] = yield* selectRows(table, keys, count - 1, count, memory);
  const last = pivotAt(table, lastRow, keys);
  const signs = yield* signsAgainst(table, keys, last);
  return { last, rows: rowsWithSign(signs, -1, count - countBefore(signs)) };
}

function countBefore(signs: Int32Array): number {
  let count = 0;
  for (let row = 0; row < signs.length; row++) count += signs[row] >>> 31;
  return count;
}

/** One row from each stretch of a table, at an uneven place, since data often has a period. */
function sampleRows(length: number): Int32Array {
  const rows = newColumn(Math.min(Math.ceil(length ** (2 / 3) / 2), MAX_SAMPLE_ROWS));
  for (let at = 0; at < rows.length; at++)
    rows[at] = ((at + (mix(at + length) >>> 0) / 2 ** 32) * length) / rows.length;
  return rows;
}

/**
 * Rows that include the wanted ones, and the number that sort before them all. Returns undefined if the sample
 * misleads.
 */
function* bandAround(
  table: Batch,
  keys: readonly SortKey[],
  [start, end]: readonly [number, number],
  deviations: number,
  memory: MemoryAccount,
): Generator<Batch, { rows: Int32Array; skipped: number } | undefined> {
  const { length } = table;
  const sample = pickRows(table, sampleRows(length));
  const order = yield* sortedRows(sample, keys, memory);
  // A rank in the sample is binomial.
  const rowBeyond = (position: number, side: -1 | 1): number | undefined => {
    const share = position / length;
    const margin = deviations * Math.sqrt(order.length * share * (1 - share)) + 2;
    return order[Math.round(order.length * share + side * margin)];
  };
  const [low, high] = [rowBeyond(start, -1), rowBeyond(end, 1)];
  let rows: Int32Array | undefined;
  let skipped = 0;
  if (high !== undefined) {
    // Of the rows that tie with it, later ones cannot be among the first `end`.
    rows = rowsWithSign(yield* signsAgainst(table, keys, pivotAt(sample, high, keys)), -1, end);
  }
  if (low !== undefined) {
    const rest = rows ? pickRows(table, rows) : table;
    const kept = rowsWithSign(yield* signsAgainst(rest, keys, pivotAt(sample, low, keys)), 1, Infinity);
    skipped = rest.length - kept.length;
    rows = rows ? gather(rows, kept) : kept;
  }
  return rows && skipped <= start && skipped + rows.length >= end ? { rows, skipped } : undefined;
}
