/** Stable counting sort of row numbers. Its offsets are also those of a CSR (compressed sparse row) index. */
import { temporaryInts } from '../base/index.js';

/** Row numbers in sorted order. The rows with value `v` lie from `offsets[v]` to `offsets[v + 1]`. */
export interface SortedRows {
  readonly rows: Int32Array;
  readonly offsets: Int32Array;
}

const FEW_ROWS = 2 ** 17;
const fewValues = new Int32Array(FEW_ROWS);

/** Sorts row numbers, stably, by a column whose values are below `range`. */
export function sortRows(rows: Int32Array, column: Int32Array, range: number): SortedRows {
  const [offsets, sorted] = [temporaryInts(range + 2), temporaryInts(rows.length)];
  const values = rows.length > FEW_ROWS ? temporaryInts(rows.length) : fewValues;
  // Gathered first, the values cost one random read each, and the reads overlap.
  gatherInto(values, column, rows);
  countValues(values, rows.length, offsets);
  accumulate(offsets);
  scatter(rows, values, offsets, sorted);
  return { rows: sorted, offsets: offsets.subarray(0, range + 1) };
}

// Each loop is a function of its own, so that V8 compiles it once.
function gatherInto(values: Int32Array, column: Int32Array, rows: Int32Array): void {
  for (let at = 0; at < rows.length; at++) values[at] = column[rows[at]];
}

function countValues(values: Int32Array, length: number, offsets: Int32Array): void {
  for (let at = 0; at < length; at++) offsets[values[at] + 2]++;
}

function accumulate(offsets: Int32Array): void {
  for (let value = 2, sum = 0; value < offsets.length; value++) offsets[value] = sum += offsets[value];
}

function scatter(rows: Int32Array, values: Int32Array, offsets: Int32Array, sorted: Int32Array): void {
  for (let at = 0; at < rows.length; at++) sorted[offsets[values[at] + 1]++] = rows[at];
}
