/** A cursor over the postings of one word or prefix, which moves from literal to literal by galloping search. */
import { gallop, lowerBound } from '../id-column.js';
import { BLOCK_BITS, SPARSITY_UNITS, type TextIndex } from './text-index.js';

/** The literal of a cursor that has none left. */
export const END = 2 ** 30 - 1;

/** Sorting a posting costs about as much as looking at this many positions. */
const SORT_COST = 24;

export class PostingCursor {
  /** The number of the current literal, or -1 before the first. */
  literal = -1;
  private readonly postings: Int32Array;
  private readonly starts: Int32Array;
  /** The first posting in the current literal. */
  private at: number;
  private readonly end: number;
  /** The postings of several words are a copy, of which the index's blocks say nothing. */
  private readonly isMerged: boolean;

  /** It is over the words with the numbers from `firstWord` up to `endWord`. */
  constructor(
    private readonly index: TextIndex,
    firstWord: number,
    endWord: number,
  ) {
    const { postings, postingOffsets, starts } = index.columns;
    const [start, end] = [postingOffsets[firstWord], postingOffsets[endWord]];
    this.starts = starts;
    this.isMerged = endWord - firstWord > 1;
    this.postings = this.isMerged ? merged(postings.subarray(start, end), postings.length) : postings;
    this.at = this.isMerged ? 0 : start;
    this.end = this.at + end - start;
  }

  /** Moves to the first literal from this one on that has the term, and returns it. It never moves back. */
  seek(literal: number): number {
    if (this.literal >= literal) return this.literal;
    if (literal >= this.index.literalCount) return (this.literal = END);
    const at = (this.at = gallop(this.postings, this.at, this.end, this.starts[literal]));
    return (this.literal = at < this.end ? this.index.literalAt(this.postings[at], literal) : END);
  }

  /** How often the current literal has the term. */
  frequency(): number {
    return gallop(this.postings, this.at + 1, this.end, this.starts[this.literal + 1]) - this.at;
  }

  /** The position of one of the term's occurrences in the current literal. */
  position(occurrence: number): number {
    return this.postings[this.at + occurrence];
  }

  /** Whether the term is at a position, which is not before the current literal. */
  isAt(position: number): boolean {
    const found = gallop(this.postings, this.at, this.end, position);
    return found < this.end && this.postings[found] === position;
  }

  /** The last literal for which `maxFrequency` and `minSparsity` hold. */
  lastInBlock(): number {
    if (this.isMerged || this.literal === END) return END;
    const last = Math.min(this.at | ((1 << BLOCK_BITS) - 1), this.end - 1);
    return lowerBound(this.starts, this.literal, this.starts.length, this.postings[last] + 1) - 1;
  }

  maxFrequency(): number {
    return this.isMerged ? this.end : this.index.columns.frequencies[this.at >> BLOCK_BITS];
  }

  minSparsity(): number {
    return this.isMerged ? 1 : this.index.columns.sparsities[this.at >> BLOCK_BITS] / SPARSITY_UNITS;
  }
}

/** Sorts distinct positions below `range`, in time that does not depend on the number of words. */
function merged(positions: Int32Array, range: number): Int32Array {
  if (positions.length * SORT_COST < range) return positions.slice().sort();
  const isTaken = new Uint8Array(range);
  for (let at = 0; at < positions.length; at++) isTaken[positions[at]] = 1;
  const sorted = new Int32Array(positions.length + 1);
  for (let position = 0, count = 0; position < range; count += isTaken[position++]) sorted[count] = position;
  return sorted;
}
