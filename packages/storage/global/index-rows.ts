/**
 * The rows of a global index: table, key, value and weight, side by side in one array and sorted by the first three.
 * Each predicate has a table from subjects to objects and one the other way round. A weight counts the quads behind a
 * row, and is negative where they were deleted. So tiers merge by adding weights, and a triple that several graphs share
 * stays until its last copy goes.
 */
export type IndexRows = Int32Array;

export const ROW_WORDS = 4;

/** Ids lie below this, which leaves one bit of a table's number for its direction. */
export const ID_LIMIT = 2 ** 30 - 1;

const BY_OBJECT = 2 ** 30;

/** The table of a predicate. That of "predicate" 0 leads from each subject, or each object, to its predicates. */
export const tableOf = (predicate: number, bySubject: boolean): number =>
  bySubject ? predicate : predicate | BY_OBJECT;

export const predicateOf = (table: number): number => table & ~BY_OBJECT;

/** The table of postings, which leads from each term to the segments that have it. */
export const POSTINGS = -1;

export const NO_ROWS: IndexRows = new Int32Array(0);

/** The table, key and value at which a page starts. */
export type Fence = readonly [table: number, key: number, value: number];

export const FIRST_FENCE: Fence = [POSTINGS, 0, 0];
export const LAST_FENCE: Fence = [2 ** 31 - 1, 0, 0];

export const compareFences = (a: Fence, b: Fence): number => a[0] - b[0] || a[1] - b[1] || a[2] - b[2];

/** The number of the fences, or rows, that sort before the sought one. Each takes `width` words. */
export function countBefore(sorted: Int32Array, width: number, [table, key, value]: Fence): number {
  let low = 0;
  for (let high = sorted.length / width; low < high;) {
    const middle = (low + high) >>> 1;
    const at = middle * width;
    if ((sorted[at] - table || sorted[at + 1] - key || sorted[at + 2] - value) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const rowsBetween = (rows: IndexRows, from: Fence, to: Fence): IndexRows =>
  rows.subarray(countBefore(rows, ROW_WORDS, from) * ROW_WORDS, countBefore(rows, ROW_WORDS, to) * ROW_WORDS);

/** The pages that may have rows from one fence up to another: the first, and one past the last. */
export function pagesBetween(fences: Int32Array, from: Fence, to: Fence): [number, number] {
  return [Math.max(countBefore(fences, 3, [from[0], from[1], from[2] + 1]) - 1, 0), countBefore(fences, 3, to)];
}

export function concatRows(parts: readonly IndexRows[]): IndexRows {
  if (parts.length === 1) return parts[0];
  const rows = new Int32Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((at, part) => (rows.set(part, at), at + part.length), 0);
  return rows;
}

/** Merges sorted lists of distinct rows. It adds up the weights of equal rows, and drops those that come to 0. */
export function mergeRows(lists: readonly IndexRows[]): IndexRows {
  const some = lists.filter(({ length }) => length > 0);
  if (some.length < 2) return some[0] ?? NO_ROWS;
  const half = some.length >> 1;
  return mergeTwo(mergeRows(some.slice(0, half)), mergeRows(some.slice(half)));
}

function mergeTwo(a: IndexRows, b: IndexRows): IndexRows {
  const merged = new Int32Array(a.length + b.length);
  let [left, right, to] = [0, 0, 0];
  while (left < a.length && right < b.length) {
    const order = a[left] - b[right] || a[left + 1] - b[right + 1] || a[left + 2] - b[right + 2];
    const from = order <= 0 ? a : b;
    const at = order <= 0 ? left : right;
    const weight = order === 0 ? a[left + 3] + b[right + 3] : from[at + 3];
    merged[to] = from[at];
    merged[to + 1] = from[at + 1];
    merged[to + 2] = from[at + 2];
    merged[to + 3] = weight;
    if (weight !== 0) to += ROW_WORDS;
    if (order <= 0) left += ROW_WORDS;
    if (order >= 0) right += ROW_WORDS;
  }
  const rest = left < a.length ? a.subarray(left) : b.subarray(right);
  merged.set(rest, to);
  return merged.subarray(0, to + rest.length);
}

/** Cuts the rows that follow a fence into pages of about `size`, between two keys unless one key's list is itself too long. */
export function* pagesOf(rows: IndexRows, from: Fence, size: number): Iterable<{ fence: Fence; rows: IndexRows }> {
  const continuesList = (at: number): boolean =>
    at > 0 && at < rows.length && rows[at] === rows[at - ROW_WORDS] && rows[at + 1] === rows[at + 1 - ROW_WORDS];
  for (let start = 0, end: number; start < rows.length; start = end) {
    end = Math.min(start + size * ROW_WORDS, rows.length);
    for (const limit = end + (size >> 2) * ROW_WORDS; end < limit && continuesList(end);) end += ROW_WORDS;
    const key = rows[start] === rows[start - ROW_WORDS] ? rows[start + 1] : 0;
    const fence: Fence = start === 0 ? from : [rows[start], key, continuesList(start) ? rows[start + 2] : 0];
    yield { fence, rows: rows.subarray(start, end) };
  }
}

/** For each table among some rows: its number, its rows and its distinct keys. */
export function tableCountsOf(rows: IndexRows): number[] {
  const counts: number[] = [];
  for (let at = 0; at < rows.length;) {
    const [start, table] = [at, rows[at]];
    let keys = 0;
    for (let key = 0; at < rows.length && rows[at] === table; key = rows[at + 1], at += ROW_WORDS) {
      if (rows[at + 1] !== key) keys++;
    }
    counts.push(table, (at - start) / ROW_WORDS, keys);
  }
  return counts;
}
