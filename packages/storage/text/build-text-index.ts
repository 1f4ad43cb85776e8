/** Builds a segment's inverted index: numbers the words of its string literals, and inverts them by a counting sort. */
import { ByteBuffer, temporaryInts } from '../../base/index.js';
import { Family, Tag, TermTable } from '../../rdf/index.js';
import { WordSplitter } from '../../text/index.js';
import { gather, rowNumbers } from '../id-column.js';
import type { Dictionary } from '../segment/dictionary.js';
import { sortByBytes } from '../segment/radix-sort.js';
import { BLOCK_BITS, SPARSITY_UNITS, type TextColumns } from './text-index.js';

/** What an index is made from: a dictionary, as it is stored or as it is about to be. */
export type Literals = Pick<Dictionary, 'familyStarts' | 'lengthOf' | 'copy'>;

/** The literals as ids of words in `vocabulary`, one after the other. */
interface Sequence {
  readonly vocabulary: TermTable;
  readonly words: Int32Array;
  readonly starts: Int32Array;
}

const MAX_SPARSITY = 2 ** 20;

/** `objectOffsets` are those of the index by object, and tell how many quads have each literal. */
export function buildTextIndex(literals: Literals, objectOffsets: Int32Array): TextColumns {
  const first = literals.familyStarts[Family.string];
  const end = literals.familyStarts[Family.language + 1];
  const sequence = sequenceOf(literals, first, end);
  const { vocabulary, words, starts } = sequence;
  const sorted = rowNumbers(vocabulary.count + 1).subarray(1);
  sortByBytes(sorted, vocabulary);
  const { postingOffsets, next } = placesOf(words, sorted);
  const quadOffsets = objectOffsets.subarray(first, end + 1);
  const { quadCounts, ...inverted } = invert(sequence, next, quadOffsets);
  return {
    totals: Float64Array.of(first, objectOffsets[end] - objectOffsets[first], wordsInQuads(starts, quadOffsets)),
    starts,
    ...inOrder(vocabulary, sorted),
    postingOffsets,
    quadCounts: gather(quadCounts, sorted),
    ...inverted,
  };
}

function sequenceOf(literals: Literals, first: number, end: number): Sequence {
  const [vocabulary, splitter, term] = [new TermTable(), new WordSplitter(), new ByteBuffer()];
  const starts = temporaryInts(end - first + 1);
  // A word and its space take two bytes, or in rare cases fewer. Memory that is never written costs nothing.
  let words = temporaryInts(bytesIn(literals, first, end) >> 1);
  let length = 0;
  for (let id = first; id < end; id++) {
    term.reserve(literals.lengthOf(id));
    const termEnd = literals.copy(id, term.view, 0);
    let textStart = 0;
    while (term.bytes[textStart++] !== Tag.string);
    const count = splitter.split(term.bytes, textStart, termEnd);
    if (length + count > words.length) {
      const larger = new Int32Array((length + count) * 2);
      larger.set(words);
      words = larger;
    }
    internWords(splitter, count, vocabulary, words, length);
    starts[id - first + 1] = length += count;
  }
  return { vocabulary, words: words.subarray(0, length), starts };
}

function bytesIn(literals: Literals, first: number, end: number): number {
  let bytes = 0;
  for (let id = first; id < end; id++) bytes += literals.lengthOf(id);
  return bytes;
}

function internWords(splitter: WordSplitter, count: number, table: TermTable, words: Int32Array, to: number): void {
  const { folded, bounds } = splitter;
  for (let at = 0; at < count; at++) {
    words[to + at] = table.intern(folded.view, bounds[at * 2], bounds[at * 2 + 1] - bounds[at * 2]);
  }
}

/** Where each word's postings start: by its place in the sorted vocabulary, and in `next` by its id. */
function placesOf(words: Int32Array, sorted: Int32Array): { postingOffsets: Int32Array; next: Int32Array } {
  const next = histogramOf(words, sorted.length + 1);
  const postingOffsets = temporaryInts(sorted.length + 1);
  for (let place = 0; place < sorted.length; place++) {
    postingOffsets[place + 1] = postingOffsets[place] + next[sorted[place]];
    next[sorted[place]] = postingOffsets[place];
  }
  return { postingOffsets, next };
}

function histogramOf(values: Int32Array, range: number): Int32Array {
  const counts = temporaryInts(range);
  for (let at = 0; at < values.length; at++) counts[values[at]]++;
  return counts;
}

/** Its `quadCounts` are by the id of the word. */
function invert(
  { words, starts }: Sequence,
  next: Int32Array,
  quadOffsets: Int32Array,
): Pick<TextColumns, 'postings' | 'frequencies' | 'sparsities' | 'quadCounts'> {
  const postings = temporaryInts(words.length);
  const frequencies = new Int32Array((words.length >> BLOCK_BITS) + 1);
  const sparsities = temporaryInts(frequencies.length).fill(MAX_SPARSITY);
  const quadCounts = temporaryInts(next.length);
  const inLiteral = temporaryInts(next.length);
  for (let literal = 0; literal + 1 < starts.length; literal++) {
    const start = starts[literal];
    const end = starts[literal + 1];
    for (let position = start; position < end; position++) inLiteral[words[position]]++;
    for (let position = start; position < end; position++) {
      const word = words[position];
      const frequency = inLiteral[word];
      const block = next[word] >> BLOCK_BITS;
      postings[next[word]++] = position;
      // A cursor stands on a word's first posting in a literal, so only that block needs the bound.
      if (frequency === 0) continue;
      inLiteral[word] = 0;
      quadCounts[word] += quadOffsets[literal + 1] - quadOffsets[literal];
      frequencies[block] = Math.max(frequencies[block], frequency);
      sparsities[block] = Math.min(sparsities[block], Math.floor(((end - start) * SPARSITY_UNITS) / frequency));
    }
  }
  return { postings, frequencies, sparsities, quadCounts };
}

function wordsInQuads(starts: Int32Array, quadOffsets: Int32Array): number {
  let words = 0;
  for (let at = 1; at < starts.length; at++)
    words += (starts[at] - starts[at - 1]) * (quadOffsets[at] - quadOffsets[at - 1]);
  return words;
}

function inOrder(table: TermTable, sorted: Int32Array): Pick<TextColumns, 'vocabulary' | 'wordOffsets'> {
  const bytes = new ByteBuffer(table.pool.length);
  const wordOffsets = temporaryInts(sorted.length + 1);
  for (let place = 0; place < sorted.length; place++) {
    bytes.append(table.pool.view, table.offsets[sorted[place]], table.lengthOf(sorted[place]));
    wordOffsets[place + 1] = bytes.length;
  }
  return { vocabulary: bytes.contents(), wordOffsets };
}
