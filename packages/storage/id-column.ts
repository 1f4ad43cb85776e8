/** Columns of ids, the unit of vectorised execution: slab allocation, gather, binary search and galloping search. */
import { temporaryInts } from '../base/index.js';

/** The rows that one step of a scan or an operator aims to produce: enough to hide its set-up, and in the CPU's cache. */
export const BATCH_ROWS = 2048;

const SLAB_WORDS = 16 * 1024;

let slab = new ArrayBuffer(0);
let used = SLAB_WORDS;

/**
 * A zeroed column. Columns are cut from larger slabs, since a buffer of its own would cost more than a short column takes
 * to fill. Slabs are left to the garbage collector, so a column stays valid for as long as it is referenced,
 * unless it is made in a region.
 */
export function newColumn(length: number): Int32Array {
  if (length > SLAB_WORDS / 4) return temporaryInts(length);
  if (used + length > SLAB_WORDS) {
    slab = new ArrayBuffer(SLAB_WORDS * 4);
    used = 0;
  }
  used += length;
  return new Int32Array(slab, (used - length) * 4, length);
}

/** A column's values at the first `count` of the given rows. */
export function gather(column: Int32Array, rows: Int32Array, count = rows.length): Int32Array {
  const gathered = newColumn(count);
  for (let at = 0; at < count; at++) gathered[at] = column[rows[at]];
  return gathered;
}

/** A copy of a column's first `count` values. */
export function head(column: Int32Array, count: number): Int32Array {
  const copy = newColumn(count);
  for (let at = 0; at < count; at++) copy[at] = column[at];
  return copy;
}

/** A copy of a stretch of a column. Unlike `head` it makes a view and a call, which pays only for long stretches. */
export function copyOf(column: Int32Array, start: number, length: number): Int32Array {
  const copy = newColumn(length);
  copy.set(length === column.length ? column : column.subarray(start, start + length));
  return copy;
}

/** The numbers from 0 up to, but without, `length`. */
export function rowNumbers(length: number): Int32Array {
  const numbers = newColumn(length);
  for (let at = 0; at < length; at++) numbers[at] = at;
  return numbers;
}

/** Binary search: the first position in a sorted range whose value is at least the given one. */
export function lowerBound(column: Int32Array, start: number, end: number, value: number): number {
  let low = start;
  for (let high = end; high - low > 4;) {
    const middle = (low + high) >>> 1;
    if (column[middle] < value) low = middle + 1;
    else high = middle;
  }
  while (low < end && column[low] < value) low++;
  return low;
}

/** Galloping (exponential) search: finds what `lowerBound` does, in time logarithmic in the distance from `start`. */
export function gallop(column: Int32Array, start: number, end: number, value: number): number {
  let low = start;
  for (let step = 1; low < end && column[low] < value; step *= 2) {
    if (low + step >= end || column[low + step] >= value) {
      return lowerBound(column, low + 1, Math.min(low + step, end), value);
    }
    low += step;
  }
  return low;
}
