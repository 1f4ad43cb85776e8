import { sameBytes, type TermList } from '../rdf/index.js';

const SMALL_RANGE = 12;

/** Sorts the ids of distinct terms by their bytes: a most-significant-byte radix sort that skips shared prefixes. */
export function sortByBytes(ids: Int32Array, terms: TermList): void {
  const { offsets } = terms;
  const { bytes } = terms.pool;
  const moved = new Int32Array(ids.length);
  /** A term's byte at the current depth plus 1, or 0 past its end. */
  const digits = new Uint16Array(ids.length);
  const counts = new Int32Array(257);
  const pending = [0, ids.length, 0];
  while (pending.length > 0) {
    const known = pending.pop()!;
    const end = pending.pop()!;
    const start = pending.pop()!;
    if (end - start <= SMALL_RANGE) {
      insertionSort(ids, start, end, known, bytes, offsets);
      continue;
    }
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
  const { bytes, view } = terms.pool;
  const [aAt, bAt] = [terms.offsets[a], terms.offsets[b]];
  const limit = Math.min(most, terms.lengthOf(b));
  if (sameBytes(view, aAt + known, view, bAt + known, limit - known)) return limit;
  let length = known;
  while (view.getInt32(aAt + length, true) === view.getInt32(bAt + length, true)) length += 4;
  while (bytes[aAt + length] === bytes[bAt + length]) length++;
  return length;
}

function insertionSort(
  ids: Int32Array,
  start: number,
  end: number,
  depth: number,
  bytes: Uint8Array,
  offsets: Int32Array,
): void {
  for (let next = start + 1; next < end; next++) {
    const id = ids[next];
    let at = next;
    for (; at > start; at--) {
      const other = ids[at - 1];
      let [a, b] = [offsets[other] + depth, offsets[id] + depth];
      const [aEnd, bEnd] = [offsets[other + 1], offsets[id + 1]];
      for (; a < aEnd && b < bEnd && bytes[a] === bytes[b]; a++) b++;
      if (a === aEnd || (b < bEnd && bytes[a] < bytes[b])) break;
      ids[at] = other;
    }
    ids[at] = id;
  }
}
