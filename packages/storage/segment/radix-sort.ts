/**
 * MSD (most-significant-digit) radix sort of terms by their bytes. It skips shared prefixes, and leaves short ranges to
 * insertion sort.
 */
import { temporaryInts } from '../../base/index.js';
import type { TermList } from '../../rdf/index.js';

const SMALL_RANGE = 10;

/** Sorts the ids in place. The terms must be distinct. */
export function sortByBytes(ids: Int32Array, terms: TermList): void {
  const work: Work = {
    moved: temporaryInts(ids.length),
    digits: new Uint16Array(ids.length),
    counts: new Int32Array(257),
    pending: [0, ids.length, 0],
  };
  while (work.pending.length > 0) sortNextRange(ids, terms, work);
}

interface Work {
  readonly moved: Int32Array;
  /** A term's byte at the current depth plus 1, or 0 past its end. */
  readonly digits: Uint16Array;
  /** The histogram of digits. It is all zeros between two ranges. */
  readonly counts: Int32Array;
  /**
   * The start and the end of each range that is left to sort, and the number of bytes that its terms are known to
   * share.
   */
  readonly pending: number[];
}

// Each loop is a function of its own. Otherwise V8 compiles the first before the others have run, and gives that code up
// thousands of times.
function sortNextRange(ids: Int32Array, terms: TermList, work: Work): void {
  const { pending } = work;
  const known = pending.pop()!;
  const end = pending.pop()!;
  const start = pending.pop()!;
  if (end - start <= SMALL_RANGE) return insertionSort(ids, start, end, known, terms);
  const depth = sharedPrefix(ids, start, end, known, terms);
  const span = countDigits(ids, start, end, depth, terms, work);
  const [least, most] = [span >> 16, span & 0xffff];
  planBuckets(least, most, start, depth + 1, work);
  moveIds(ids, start, end, work);
  copyBack(ids, start, end, work.moved);
  clearCounts(work.counts, least, most);
}

/** Returns the least digit in the upper half of a word, and the greatest in the lower. */
function countDigits(ids: Int32Array, start: number, end: number, depth: number, terms: TermList, work: Work): number {
  const { digits, counts } = work;
  const { offsets } = terms;
  const { bytes } = terms.pool;
  let [least, most, span] = [256, 0, 0];
  for (let at = start; at < end; at++) {
    const position = offsets[ids[at]] + depth;
    // The pool has slack, and the mask makes 0 of what lies past the term's end.
    const digit = (bytes[position] + 1) & ((position - offsets[ids[at] + 1]) >> 31);
    counts[(digits[at] = digit)]++;
    least = Math.min(least, digit);
    most = Math.max(most, digit);
    span = (least << 16) | most;
  }
  return span;
}

/** Turns the counts into positions, and notes the buckets that are left to sort. */
function planBuckets(least: number, most: number, start: number, depth: number, { counts, pending }: Work): void {
  for (let digit = least, next = start; digit <= most; digit++) {
    const count = counts[digit];
    if (count > 1) pending.push(next, next + count, depth);
    counts[digit] = next;
    next += count;
  }
}

function moveIds(ids: Int32Array, start: number, end: number, { moved, digits, counts }: Work): void {
  for (let at = start; at < end; at++) moved[counts[digits[at]]++] = ids[at];
}

function copyBack(ids: Int32Array, start: number, end: number, moved: Int32Array): void {
  for (let at = start; at < end; at++) ids[at] = moved[at];
}

function clearCounts(counts: Int32Array, least: number, most: number): void {
  for (let digit = least; digit <= most; digit++) counts[digit] = 0;
}

function sharedPrefix(ids: Int32Array, start: number, end: number, known: number, terms: TermList): number {
  let shared = terms.lengthOf(ids[start]);
  for (let at = end - 1; at > start && shared > known; at--) {
    shared = commonPrefix(terms, ids[start], ids[at], known, shared);
  }
  return shared;
}

/** The number of leading bytes that two terms share, known to be at least `known`, counted up to `most`. */
export function commonPrefix(terms: TermList, a: number, b: number, known: number, most: number): number {
  const { view } = terms.pool;
  const aAt = terms.offsets[a];
  const bAt = terms.offsets[b];
  const limit = Math.min(most, terms.lengthOf(b));
  for (let length = known; length < limit; length += 4) {
    const difference = view.getInt32(aAt + length) ^ view.getInt32(bAt + length);
    if (difference !== 0) return Math.min(length + (Math.clz32(difference) >> 3), limit);
  }
  return limit;
}

function insertionSort(ids: Int32Array, start: number, end: number, depth: number, terms: TermList): void {
  for (let next = start + 1; next < end; next++) {
    const id = ids[next];
    let at = next;
    for (; at > start && !precedes(terms, ids[at - 1], id, depth); at--) ids[at] = ids[at - 1];
    ids[at] = id;
  }
}

function precedes(terms: TermList, a: number, b: number, known: number): boolean {
  const { offsets, pool } = terms;
  const shared = commonPrefix(terms, a, b, known, terms.lengthOf(a));
  if (shared === terms.lengthOf(a)) return true;
  return shared < terms.lengthOf(b) && pool.bytes[offsets[a] + shared] < pool.bytes[offsets[b] + shared];
}
