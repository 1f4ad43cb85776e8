/** Stable counting sort of row numbers. Its offsets are also those of a CSR (compressed sparse row) index. */

/** Row numbers in sorted order. The rows with value `v` lie from `offsets[v]` to `offsets[v + 1]`. */
export interface SortedRows {
  readonly rows: Int32Array;
  readonly offsets: Int32Array;
}

const FEW_ROWS = 2 ** 17;
const fewValues = new Int32Array(FEW_ROWS);

/** Sorts row numbers, stably, by a column whose values are below `range`. */
export function sortRows(rows: Int32Array, column: Int32Array, range: number): SortedRows {
  const offsets = new Int32Array(range + 2);
  // Gathered first, the values cost one random read each, and the reads overlap.
  const values = rows.length > FEW_ROWS ? new Int32Array(rows.length) : fewValues;
  for (let at = 0; at < rows.length; at++) values[at] = column[rows[at]];
  for (let at = 0; at < rows.length; at++) offsets[values[at] + 2]++;
  for (let value = 2; value < offsets.length; value++) offsets[value] += offsets[value - 1];
  const sorted = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) sorted[offsets[values[at] + 1]++] = rows[at];
  return { rows: sorted, offsets: offsets.subarray(0, range + 1) };
}
