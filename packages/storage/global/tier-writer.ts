/** Encodes the blocks of a tier, on any thread, and puts them together on one. */

import { crc32 } from 'node:zlib';
import { TermList, type Term } from '../../rdf/index.js';

import { rowNumbers } from '../id-column.js';
import { FAMILY_COUNT } from '../segment/dictionary.js';
import { dictionaryColumns, writeDictionary, type SortedTerms } from '../segment/write-dictionary.js';
import type { Extent } from '../snapshot.js';
import { pagesOf, tableCountsOf, type Fence, type IndexRows } from './index-rows.js';
import { encodeRows } from './row-codec.js';
import { compressBlock, compressRuns, encodeColumns, encodeDirectory } from './tier-format.js';
import { joinedExtents } from './combine-checksums.js';

type BlockContents =
  | { readonly type: 'terms'; readonly first: Term; readonly familyCounts: readonly number[] }
  | { readonly type: 'map'; readonly segment: number }
  | { readonly type: 'rows'; readonly fence: Fence; readonly tableCounts: readonly number[] };

export type TierBlock = { readonly bytes: Uint8Array } & BlockContents;

/** What the directory needs to know of a block. */
export type BlockRecord = Extent & BlockContents;

export const recordOfBlock = ({ bytes, ...contents }: TierBlock): BlockRecord => ({
  ...contents,
  length: bytes.length,
  checksum: crc32(bytes),
});

/** A page of long terms is cut at this many bytes for each term that it might have had. */
const BYTES_PER_TERM = 256;

/** The bytes get a buffer of their own, since a message to another thread carries all of a view's buffer. */
const blockOf = (bytes: Uint8Array, compress = compressBlock): Uint8Array => new Uint8Array(compress(bytes));

export function termBlocks(sorted: SortedTerms, pageTerms: number): TierBlock[] {
  const { terms, oldIds, familyStarts } = sorted;
  const blocks: TierBlock[] = [];
  for (let start = 1, end = 1; start < oldIds.length; start = end) {
    for (let bytes = 0; end < oldIds.length && end - start < pageTerms && bytes < pageTerms * BYTES_PER_TERM;) {
      bytes += terms.lengthOf(oldIds[end++]);
    }
    const within = (place: number): number => Math.min(Math.max(place, start), end);
    blocks.push({
      type: 'terms',
      first: terms.term(oldIds[start]),
      familyCounts: Array.from(
        { length: FAMILY_COUNT },
        (_, family) => within(familyStarts[family + 1]) - within(familyStarts[family]),
      ),
      bytes: blockOf(encodeColumns(dictionaryColumns(sorted, start, end))),
    });
  }
  return blocks;
}

export const mapBlock = (segment: number, ids: Int32Array): TierBlock => ({
  type: 'map',
  segment,
  bytes: blockOf(encodeColumns([ids])),
});

/** The pages of rows that follow a fence. */
export const rowBlocks = (all: IndexRows, from: Fence, pageRows: number): TierBlock[] =>
  Array.from(pagesOf(all, from, pageRows), ({ fence, rows }) => ({
    type: 'rows',
    fence,
    tableCounts: tableCountsOf(rows),
    bytes: blockOf(encodeRows(rows), compressRuns),
  }));

/** Takes the blocks in the order of the file. */
export class TierWriter {
  terms = 0;

  private body: Extent = { length: 0, checksum: 0 };
  private readonly firstTerms = new TermList();
  private readonly lists = {
    lengths: [] as number[],
    checksums: [] as number[],
    termCounts: [] as number[],
    familyCounts: new Array<number>(FAMILY_COUNT).fill(0),
    mappedSegments: [] as number[],
    fences: [] as number[],
    tableCounts: [] as number[],
    countOffsets: [0],
  };

  constructor(private readonly write: (bytes: Uint8Array) => void) {}

  add(block: TierBlock): void {
    this.write(block.bytes);
    this.addWritten(recordOfBlock(block));
  }

  /** Takes a block whose bytes are in their place already. */
  addWritten(block: BlockRecord): void {
    const { lists } = this;
    this.body = joinedExtents(this.body, block);
    lists.lengths.push(block.length);
    lists.checksums.push(block.checksum);
    if (block.type === 'map') {
      lists.mappedSegments.push(block.segment);
    } else if (block.type === 'rows') {
      lists.fences.push(...block.fence);
      for (const count of block.tableCounts) lists.tableCounts.push(count);
      lists.countOffsets.push(lists.tableCounts.length);
    } else {
      const count = block.familyCounts.reduce((sum, each) => sum + each);
      this.terms += count;
      this.firstTerms.addAll([block.first]);
      lists.termCounts.push(count);
      block.familyCounts.forEach((each, family) => (lists.familyCounts[family] += each));
    }
  }

  /** Writes the directory, and returns the tier's sections. */
  finish(): Extent[] {
    const { firstTerms, lists } = this;
    const columns = Object.entries(lists).map(([name, list]) => [name, Int32Array.from(list)]);
    const directory = Object.fromEntries(columns) as Record<keyof typeof lists, Int32Array>;
    const bytes = encodeDirectory(directory, writeDictionary(firstTerms, rowNumbers(firstTerms.count + 1)).columns);
    this.write(bytes);
    return [this.body, { length: bytes.length, checksum: crc32(bytes) }];
  }
}
