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

/**
 * Merges sorted lists of distinct rows. It adds up the weights of equal rows, and drops those that come to 0. The work
 * goes back and forth between two arrays that have room for all rows. The lists may lie in the second.
 */
export function mergeRows(lists: readonly IndexRows[], spares?: readonly [IndexRows, IndexRows]): IndexRows {
  let merged = lists.filter(({ length }) => length > 0);
  for (let level = 0; merged.length > 1; level++) {
    const target = spares?.[level & 1] ?? new Int32Array(merged.reduce((sum, { length }) => sum + length, 0));
    const next: IndexRows[] = [];
    for (let at = 0, end = 0; at < merged.length; at += 2) {
      next.push(target.subarray(end, (end = mergeTwo(merged[at], merged[at + 1] ?? NO_ROWS, target, end))));
    }
    merged = next;
  }
  return merged[0] ?? NO_ROWS;
}

/** Writes the rows from a position on, and returns their end. */
function mergeTwo(a: IndexRows, b: IndexRows, merged: IndexRows, start: number): number {
  let [left, right, to] = [0, 0, start];
  while (left < a.length && right < b.length) {
    const leftEnd = copyBefore(a, left, b, right, merged, to);
    to += leftEnd - left;
    left = leftEnd;
    if (left === a.length) break;
    const rightEnd = copyBefore(b, right, a, left, merged, to);
    to += rightEnd - right;
    right = rightEnd;
    if (right === b.length || a[left + 2] !== b[right + 2] || a[left + 1] !== b[right + 1] || a[left] !== b[right])
      continue;
    for (let field = 0; field < 3; field++) merged[to + field] = a[left + field];
    if ((merged[to + 3] = a[left + 3] + b[right + 3]) !== 0) to += ROW_WORDS;
    left += ROW_WORDS;
    right += ROW_WORDS;
  }
  return copyRest(b, right, merged, copyRest(a, left, merged, to));
}

function copyRest(rows: IndexRows, start: number, target: IndexRows, to: number): number {
  target.set(rows.subarray(start), to);
  return to + rows.length - start;
}

/** Copies the rows from a position on that sort before one of another list. Returns the position after them. */
function copyBefore(
  rows: IndexRows,
  start: number,
  other: IndexRows,
  place: number,
  target: IndexRows,
  first: number,
): number {
  const table = other[place];
  const key = other[place + 1];
  const value = other[place + 2];
  let at = start;
  for (let to = first; at < rows.length; at += ROW_WORDS, to += ROW_WORDS) {
    const ownTable = rows[at];
    const ownKey = rows[at + 1];
    const ownValue = rows[at + 2];
    if (ownTable !== table ? ownTable > table : ownKey !== key ? ownKey > key : ownValue >= value) break;
    target[to] = ownTable;
    target[to + 1] = ownKey;
    target[to + 2] = ownValue;
    target[to + 3] = rows[at + 3];
  }
  return at;
}

/**
 * Cuts the rows that follow a fence into pages of about `size`, between two keys unless one key's list is itself too
 * long.
 */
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
