import { BATCH_ROWS, gather, head, newColumn } from './id-column.js';
import type { Matches } from './scan.js';
import type { Stretches } from './stretches.js';

/** Each row that has any matches, once, with their number. */
export function countsByRow({ starts, ends }: Stretches): Matches {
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

/** How often each value below `range` occurs in some bits of a stretch of a column. */
export function histogram(values: Int32Array, shift: number, mask: number, range: number): Int32Array {
  const counts = new Int32Array(range);
  for (let at = 0; at < values.length; at++) counts[(values[at] >> shift) & mask]++;
  return counts;
}

/** The matches of a scan of one row, from the count of each value at its one wanted position. `ids` decodes the values. */
export function* countsByValue(counts: Int32Array, position: number, ids: Int32Array | undefined): Iterable<Matches> {
  const values = newColumn(Math.min(counts.length, BATCH_ROWS));
  for (let next = 0; next < counts.length;) {
    const count = collectCounted(counts, next, values);
    next = count < values.length ? counts.length : values[count - 1] + 1;
    const repeats = gather(counts, values, count);
    for (let at = 0; at < count; at++) repeats[at]--;
    const found: [Column, Column, Column, Column] = [undefined, undefined, undefined, undefined];
    found[position] = ids ? gather(ids, values, count) : head(values, count);
    yield { rows: newColumn(count), found, repeats };
  }
}

type Column = Int32Array | undefined;

function collectCounted(counts: Int32Array, first: number, values: Int32Array): number {
  let count = 0;
  for (let value = first; value < counts.length && count < values.length; value++) {
    if (counts[value] > 0) values[count++] = value;
  }
  return count;
}
