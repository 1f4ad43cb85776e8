/** COUNT pushdown: counts a scan's matches from the lengths of row ranges or by a histogram, without making rows. */
import { withRoom } from '../../base/index.js';
import { BATCH_ROWS, gather, head, newColumn } from '../id-column.js';
import type { RowRanges } from './row-ranges.js';
import type { Matches } from './scan.js';

/** Each row that has any matches, once, with their number. */
export function countsByRow({ starts, ends }: RowRanges): Matches {
  const rows = newColumn(starts.length);
  const repeats = newColumn(starts.length);
  let count = 0;
  for (let row = 0; row < starts.length; row++) {
    if (ends[row] === starts[row]) continue;
    rows[count] = row;
    repeats[count++] = ends[row] - starts[row] - 1;
  }
  const found = [undefined, undefined, undefined, undefined] as const;
  return { rows: rows.subarray(0, count), found, repeats: repeats.subarray(0, count) };
}

/** Distinct values, and how often each occurs. */
export interface ValueCounts {
  readonly values: Int32Array;
  readonly counts: Int32Array;
}

/** The histogram, indexed by value. It is all zeros between two calls. */
let occurrences: Int32Array = new Int32Array(0);

/** Counts the distinct values of `(value >> shift) & mask` in a column. They must be below `range`. */
export function valueCountsOf(column: Int32Array, shift: number, mask: number, range: number): ValueCounts {
  const seen = (occurrences = withRoom(occurrences, range));
  const values = newColumn(Math.min(column.length, range));
  let count = 0;
  for (let at = 0; at < column.length; at++) {
    const value = (column[at] >> shift) & mask;
    if (seen[value]++ === 0) values[count++] = value;
  }
  const counts = gather(seen, values, count);
  for (let at = 0; at < count; at++) seen[values[at]] = 0;
  return { values: values.subarray(0, count), counts };
}

/** The matches of a scan of one row, from the counts of the ids at its one wanted position. */
export function* countsByValue({ values, counts }: ValueCounts, position: number): Iterable<Matches> {
  for (let start = 0; start < values.length; start += BATCH_ROWS) {
    const length = Math.min(BATCH_ROWS, values.length - start);
    const ids = head(values.subarray(start), length);
    const repeats = head(counts.subarray(start), length);
    for (let at = 0; at < length; at++) repeats[at]--;
    const idsIf = (wanted: number): Int32Array | undefined => (position === wanted ? ids : undefined);
    yield { rows: newColumn(length), found: [idsIf(0), idsIf(1), idsIf(2), idsIf(3)], repeats };
  }
}
