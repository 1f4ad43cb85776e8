/**
 * A row page in memory: a trie of tables, keys and values, each level a CSR (compressed sparse row) array. Where a
 * table's keys are dense enough, a bitmap with ranks finds a key in constant time. It is also the table's domain for
 * semi-joins.
 */
import type { LoadedPart } from '../cache/part-cache.js';
import { lowerBound } from '../id-column.js';
import { ROW_WORDS, tableCountsOf, type IndexRows } from './index-rows.js';

/** A bitmap may take this many words for each key. Fewer keys than the minimum are simply searched. */
const MAX_BITMAP_WORDS_PER_KEY = 6;
const MIN_BITMAP_KEYS = 32;

/** The rows' weights must be positive, as they are once all tiers are merged. */
export function adjacencyPart(rows: IndexRows): LoadedPart {
  const counts = tableCountsOf(rows);
  const tableCount = counts.length / 3;
  const bitmapStarts = new Int32Array(tableCount + 1);
  let keyCount = 0;
  for (let run = 0, at = 0; run < tableCount; run++) {
    const [least, keys] = [rows[at + 1], counts[run * 3 + 2]];
    at += counts[run * 3 + 1] * ROW_WORDS;
    const words = 2 * (((rows[at + 1 - ROW_WORDS] - least) >> 5) + 1);
    const hasBitmap = keys >= MIN_BITMAP_KEYS && words <= keys * MAX_BITMAP_WORDS_PER_KEY;
    bitmapStarts[run + 1] = bitmapStarts[run] + (hasBitmap ? words : 0);
    keyCount += keys;
  }
  return {
    lengths: [
      tableCount,
      tableCount + 1,
      tableCount + 1,
      keyCount,
      keyCount + 1,
      rows.length / ROW_WORDS,
      bitmapStarts[tableCount],
    ],
    fill(columns) {
      columns[2].set(bitmapStarts);
      const page = new AdjacencyPage(columns);
      fillLists(page, rows);
      fillBitmaps(page);
    },
  };
}

function fillLists({ tables, keyStarts, keys, offsets, values }: AdjacencyPage, rows: IndexRows): void {
  let [runs, keyCount] = [0, 0];
  for (let row = 0, at = 0; at < rows.length; row++, at += ROW_WORDS) {
    const isNewTable = at === 0 || rows[at] !== rows[at - ROW_WORDS];
    if (isNewTable) {
      tables[runs] = rows[at];
      keyStarts[runs++] = keyCount;
    }
    if (isNewTable || rows[at + 1] !== rows[at + 1 - ROW_WORDS]) {
      keys[keyCount] = rows[at + 1];
      offsets[keyCount++] = row;
    }
    values[row] = rows[at + 2];
  }
  keyStarts[runs] = keyCount;
  offsets[keyCount] = values.length;
}

function fillBitmaps({ tables, keyStarts, bitmapStarts, keys, bitmaps }: AdjacencyPage): void {
  bitmaps.fill(0);
  for (let run = 0; run < tables.length; run++) {
    if (bitmapStarts[run] === bitmapStarts[run + 1]) continue;
    const least = keys[keyStarts[run]];
    for (let index = keyStarts[run + 1] - 1; index >= keyStarts[run]; index--) {
      const word = bitmapStarts[run] + ((keys[index] - least) >> 5) * 2;
      bitmaps[word] |= 1 << (keys[index] - least);
      bitmaps[word + 1] = index;
    }
  }
}

export class AdjacencyPage {
  readonly tables: Int32Array;
  /** For each table: where its keys start, and where its bitmap does. */
  readonly keyStarts: Int32Array;
  readonly bitmapStarts: Int32Array;
  readonly keys: Int32Array;
  /** For each key: where its values start. */
  readonly offsets: Int32Array;
  readonly values: Int32Array;
  /** Pairs of words: a bit for each of 32 ids, and the position of the first key among them. */
  readonly bitmaps: Int32Array;

  constructor(columns: readonly Int32Array[]) {
    [this.tables, this.keyStarts, this.bitmapStarts, this.keys, this.offsets, this.values, this.bitmaps] = columns;
  }

  /** As `tableCountsOf` gives them. */
  tableCounts(): Int32Array {
    const { tables, keyStarts, offsets } = this;
    const counts = new Int32Array(tables.length * 3);
    for (let run = 0; run < tables.length; run++) {
      counts[run * 3] = tables[run];
      counts[run * 3 + 1] = offsets[keyStarts[run + 1]] - offsets[keyStarts[run]];
      counts[run * 3 + 2] = keyStarts[run + 1] - keyStarts[run];
    }
    return counts;
  }
}

function countBits(word: number): number {
  let bits = (word - ((word >>> 1) & 0x55555555)) | 0;
  bits = (bits & 0x33333333) + ((bits >>> 2) & 0x33333333);
  return Math.imul((bits + (bits >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** One table's adjacency lists within a page. */
export class Lists {
  readonly keys: Int32Array;
  readonly offsets: Int32Array;
  readonly values: Int32Array;
  /** The positions of its first key, and one past its last. */
  readonly first: number;
  readonly end: number;
  private readonly bitmaps: Int32Array;
  private readonly bitmapStart: number;
  private readonly bitmapIds: number;
  private readonly least: number;

  constructor({ tables, keyStarts, bitmapStarts, keys, offsets, values, bitmaps }: AdjacencyPage, table: number) {
    const run = lowerBound(tables, 0, tables.length, table);
    const next = run < tables.length && tables[run] === table ? run + 1 : run;
    this.keys = keys;
    this.offsets = offsets;
    this.values = values;
    this.first = keyStarts[run];
    this.end = keyStarts[next];
    this.bitmaps = bitmaps;
    this.bitmapStart = bitmapStarts[run];
    this.bitmapIds = (bitmapStarts[next] - bitmapStarts[run]) << 4;
    this.least = next > run ? keys[this.first] : 0;
  }

  /** The key's position, or -1. */
  indexOf(key: number): number {
    if (this.bitmapIds === 0) return this.search(key);
    const place = key - this.least;
    if (place < 0 || place >= this.bitmapIds) return -1;
    const word = this.bitmapStart + ((place >> 5) << 1);
    const upTo = this.bitmaps[word] << (31 - (place & 31));
    return upTo < 0 ? this.bitmaps[word + 1] + countBits(upTo) - 1 : -1;
  }

  /**
   * Writes the degrees of one row's key, and of the next ones that lie between two bounds. Returns the row after them.
   */
  degreesWithin(keys: Int32Array, first: number, end: number, low: number, high: number, degrees: Int32Array): number {
    const { offsets, bitmaps, bitmapStart, bitmapIds, least } = this;
    let row = first;
    // Where every key has one value, its bit is its degree.
    if (bitmapIds > 0 && offsets[this.end] - offsets[this.first] === this.end - this.first) {
      do {
        const place = (keys[row] - least) | 0;
        if (place >= 0 && place < bitmapIds) degrees[row] = (bitmaps[bitmapStart + ((place >> 5) << 1)] >> place) & 1;
      } while (++row < end && keys[row] > low && keys[row] < high);
      return row;
    }
    do {
      const index = this.indexOf(keys[row]);
      if (index >= 0) degrees[row] = offsets[index + 1] - offsets[index];
    } while (++row < end && keys[row] > low && keys[row] < high);
    return row;
  }

  private search(key: number): number {
    const index = lowerBound(this.keys, this.first, this.end, key);
    return index < this.end && this.keys[index] === key ? index : -1;
  }
}
