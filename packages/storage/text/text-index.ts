/**
 * A segment's positional inverted index over its string literals.
 *
 * The words of all literals, in the order of their ids, make one sequence, and a posting is a position in it. So one
 * ascending column gives a word's literals, its frequency in each, and its neighbours for phrases. The vocabulary is
 * sorted, so the words with one prefix have one range of postings.
 */
import type { Collection, SearchTerm } from '../../text/index.js';
import { gallop } from '../id-column.js';
import { bytesOf } from '../segment/section-codec.js';

/** The postings that share a bound on their scores are 2 to this power. A block may span several words. */
export const BLOCK_BITS = 6;

/** `sparsities` are in these parts of a word. */
export const SPARSITY_UNITS = 16;

/** Literals are numbered from 0, in the order of their term ids, and words in the order of their bytes. */
export interface TextColumns {
  /** The term id of the first literal, the number of quads that have a literal, and the words in those quads. */
  readonly totals: Float64Array;
  /** By literal: the position of its first word. One more entry ends the last. */
  readonly starts: Int32Array;
  /** By word: where it starts in `vocabulary`, where its postings do, and how many quads have it. */
  readonly wordOffsets: Int32Array;
  readonly postingOffsets: Int32Array;
  readonly quadCounts: Int32Array;
  readonly vocabulary: Uint8Array;
  readonly postings: Int32Array;
  /** By block: the highest frequency of a word in a literal, and the lowest ratio of the literal's length to that. */
  readonly frequencies: Int32Array;
  readonly sparsities: Int32Array;
}

export const TEXT_COLUMNS = [
  'totals',
  'starts',
  'wordOffsets',
  'postingOffsets',
  'quadCounts',
  'vocabulary',
  'postings',
  'frequencies',
  'sparsities',
] as const satisfies readonly (keyof TextColumns)[];

export class TextIndex {
  readonly columns: TextColumns;
  readonly firstLiteral: number;
  readonly literalCount: number;
  /** With the deleted quads. */
  readonly collection: Collection;

  constructor(stored: readonly Int32Array[]) {
    const named = Object.fromEntries(TEXT_COLUMNS.map((name, at) => [name, stored[at]]));
    const { totals, vocabulary, ...integers } = named as Record<keyof TextColumns, Int32Array>;
    const [firstLiteral, documents, words] = new Float64Array(totals.buffer, totals.byteOffset, 3);
    this.columns = {
      ...integers,
      totals: Float64Array.of(firstLiteral, documents, words),
      vocabulary: bytesOf(vocabulary),
    };
    this.firstLiteral = firstLiteral | 0;
    this.literalCount = integers.starts.length - 1;
    this.collection = { documents, words };
  }

  /** The numbers of the first word that fits the term, and of the first after it that does not. */
  wordsOf(term: SearchTerm): [first: number, end: number] {
    const bytes = soughtBytes(term);
    const first = this.seek(bytes, false);
    if (term.isPrefix) return [first, this.seek(bytes, true)];
    const { wordOffsets } = this.columns;
    const isThere = wordOffsets[first + 1] - wordOffsets[first] === bytes.length && this.compare(first, bytes) === 0;
    return [first, first + Number(isThere)];
  }

  /** The literal that has a position, which is not before the literal `from`. */
  literalAt(position: number, from: number): number {
    return gallop(this.columns.starts, from + 1, this.literalCount + 1, position + 1) - 1;
  }

  /** The first word that is not below the bytes, or with `past`, that is above all words that start with them. */
  private seek(bytes: Uint8Array, past: boolean): number {
    let low = 0;
    for (let high = this.columns.quadCounts.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.compare(middle, bytes) < Number(past)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Compares the start of a word with the bytes. */
  private compare(word: number, bytes: Uint8Array): number {
    const { wordOffsets, vocabulary } = this.columns;
    for (let at = 0, from = wordOffsets[word]; at < bytes.length; at++, from++) {
      if (from === wordOffsets[word + 1]) return -1;
      if (vocabulary[from] !== bytes[at]) return vocabulary[from] - bytes[at];
    }
    return 0;
  }
}

const encoded = new WeakMap<SearchTerm, Uint8Array>();

function soughtBytes(term: SearchTerm): Uint8Array {
  if (!encoded.has(term)) encoded.set(term, new TextEncoder().encode(term.word));
  return encoded.get(term)!;
}
