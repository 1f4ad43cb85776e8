/**
 * MSD (most-significant-digit) radix sort of terms by their bytes. It skips shared prefixes, and leaves short ranges to
 * insertion sort.
 */
import type { TermList } from '../../rdf/index.js';

const SMALL_RANGE = 10;

/** Sorts the ids in place. The terms must be distinct. */
export function sortByBytes(ids: Int32Array, terms: TermList): void {
  const work: Work = {
    moved: new Int32Array(ids.length),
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
  /** The start and the end of each range that is left to sort, and the number of bytes that its terms are known to share. */
  readonly pending: number[];
}

function sortNextRange(ids: Int32Array, terms: TermList, { moved, digits, counts, pending }: Work): void {
  const { offsets } = terms;
  const { bytes } = terms.pool;
  const known = pending.pop()!;
  const end = pending.pop()!;
  const start = pending.pop()!;
  if (end - start <= SMALL_RANGE) return insertionSort(ids, start, end, known, terms);
  const depth = sharedPrefix(ids, start, end, known, terms);
  let least = 256;
  let most = 0;
  for (let at = start; at < end; at++) {
    const position = offsets[ids[at]] + depth;
    const digit = position < offsets[ids[at] + 1] ? bytes[position] + 1 : 0;
    counts[(digits[at] = digit)]++;
    least = Math.min(least, digit);
    most = Math.max(most, digit);
  }
  for (let digit = least, next = start; digit <= most; digit++) {
    const count = counts[digit];
    if (count > 1) pending.push(next, next + count, depth + 1);
    counts[digit] = next;
    next += count;
  }
  for (let at = start; at < end; at++) moved[counts[digits[at]]++] = ids[at];
  for (let at = start; at < end; at++) ids[at] = moved[at];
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
