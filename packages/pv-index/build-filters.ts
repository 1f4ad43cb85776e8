/**
 * Builds a group's Bloom filters and counting Bloom filters. A counter holds the largest multiplicity of its keys, not
 * their sum.
 */
import { createRequire } from 'node:module';
import { viewOf } from '../base/index.js';
import { cellOf, FILTER_HEADER_BYTES } from './filter.js';
import { keysByShape, type GroupQuads, type Keys } from './group-keys.js';
import { Shape } from './pattern-key.js';

interface Formulas {
  optimalFilterSize(keys: number, rate: number): number;
  optimalHashes(cells: number, keys: number): number;
}

export const DEFAULT_FALSE_POSITIVE_RATE = 0.01;

/**
 * Filters are sized for at least this many keys. That costs few bytes, and a false positive for a predicate would keep
 * a group for many queries.
 */
const MIN_KEYS = 256;

const NO_WORDS = new Int32Array(0);

/**
 * The bytes of a group's filters, by shape. `bloom-filters` sizes them, but the cells are set here: its Bloom filter
 * takes several times as long for the same bits, and its counting filter takes 57 bytes a key and cannot report a count.
 * `words` are the keys of `wordKeys`.
 */
export function buildFilters(quads: GroupQuads, falsePositiveRate: number, words: Int32Array = NO_WORDS): Uint8Array[] {
  // Only indexing needs the library.
  const formulas = createRequire(import.meta.url)('bloom-filters/dist/formulas.js') as Formulas;
  const filters: Uint8Array[] = [];
  for (const [shape, keys] of keysByShape(quads)) {
    // Every graph that is looked up or added to probes every group, so these filters are made more exact.
    const rate = shape === Shape.graphName ? falsePositiveRate / 1000 : falsePositiveRate;
    const wordCount = shape === Shape.O ? words.length / 2 : 0;
    const room = Math.max(keys.count + wordCount, MIN_KEYS);
    const cells = formulas.optimalFilterSize(room, rate);
    const hashes = formulas.optimalHashes(cells, room);
    const cellBits = shape === Shape.graphName || shape === Shape.SPO ? 1 : 2;
    const bytes = new Uint8Array(FILTER_HEADER_BYTES + Math.ceil((cells * cellBits) / 8));
    [cellBits, cells, hashes, keys.count + wordCount].forEach((value, field) =>
      viewOf(bytes).setInt32(field * 4, value, true),
    );
    (cellBits === 1 ? setBits : raiseCounters)(bytes.subarray(FILTER_HEADER_BYTES), cells, hashes, keys);
    if (wordCount > 0) {
      const once: Keys = { count: wordCount, halves: words, maxCounts: new Uint8Array(wordCount).fill(1) };
      raiseCounters(bytes.subarray(FILTER_HEADER_BYTES), cells, hashes, once);
    }
    filters[shape] = bytes;
  }
  return filters;
}

function setBits(bytes: Uint8Array, cells: number, hashes: number, { halves, count }: Keys): void {
  for (let key = 0; key < count; key++) {
    const step = halves[key * 2 + 1];
    for (let probe = 0, position = halves[key * 2]; probe < hashes; probe++, position = (position + step) | 0) {
      const cell = cellOf(position, cells);
      bytes[cell >>> 3] |= 1 << (cell & 7);
    }
  }
}

function raiseCounters(bytes: Uint8Array, cells: number, hashes: number, { halves, count, maxCounts }: Keys): void {
  for (let key = 0; key < count; key++) {
    const step = halves[key * 2 + 1];
    const multiplicity = maxCounts[key];
    for (let probe = 0, position = halves[key * 2]; probe < hashes; probe++, position = (position + step) | 0) {
      const cell = cellOf(position, cells);
      const byte = bytes[cell >>> 2];
      const shift = (cell & 3) << 1;
      const shortfall = multiplicity - ((byte >> shift) & 3);
      // Raises the counter to the multiplicity without a branch, which would be mispredicted half the time.
      bytes[cell >>> 2] = byte + ((shortfall & ~(shortfall >> 31)) << shift);
    }
  }
}
