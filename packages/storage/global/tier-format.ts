/**
 * A tier is one immutable file of a global index. It has two sections: its blocks, and then a directory of them. Each
 * block, and the directory, is deflated on its own.
 *
 *     term pages   the terms that no lower tier has, in order, each page in the form of a segment's dictionary
 *     id maps      for each segment that the tier brought in: the global id of each of its terms
 *     row pages    the rows of all tables, in order (row-codec.ts)
 */
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import { SLACK, temporaryInts } from '../../base/index.js';
import {
  columnLengths,
  decodeSection,
  layOut,
  layoutSize,
  type Column,
  encodeSection,
} from '../segment/section-codec.js';

export const TierSection = { blocks: 0, directory: 1 } as const;

export interface TierDirectory {
  /** For each block in the file. */
  readonly lengths: Int32Array;
  readonly checksums: Int32Array;
  /** The number of terms in each term page, and in each family. */
  readonly termCounts: Int32Array;
  readonly familyCounts: Int32Array;
  /** The segment of each id map. */
  readonly mappedSegments: Int32Array;
  /** Three words for each row page: where it starts. */
  readonly fences: Int32Array;
  /** The statistics: a table, its rows and its keys, for each table in each row page. */
  readonly tableCounts: Int32Array;
  /** Where each row page's statistics start, and where the last one's end. */
  readonly countOffsets: Int32Array;
}

const DIRECTORY_COLUMNS = [
  'lengths',
  'checksums',
  'termCounts',
  'familyCounts',
  'mappedSegments',
  'fences',
  'tableCounts',
  'countOffsets',
] as const satisfies readonly (keyof TierDirectory)[];

/** Higher levels take twice the time for a few per cent. */
const DEFLATE_LEVEL = 2;
const CHUNK_BYTES = 2 ** 18;

export const compressBlock = (bytes: Uint8Array): Uint8Array => deflateRawSync(bytes, { level: DEFLATE_LEVEL });

/** In varints, looking for more than runs takes twice the time for a few per cent. */
export const compressRuns = (bytes: Uint8Array): Uint8Array => deflateRawSync(bytes, { strategy: constants.Z_RLE });
export const expandBlock = (bytes: Uint8Array): Uint8Array => inflateRawSync(bytes, { chunkSize: CHUNK_BYTES });

/** The padding is the slack that decoding reads. */
export const encodeColumns = (columns: readonly Column[]): Uint8Array => encodeSection(columns, SLACK);

export function decodeColumns(encoded: Uint8Array): Int32Array[] {
  const lengths = columnLengths(encoded);
  const columns = layOut(temporaryInts(layoutSize(lengths)), lengths);
  decodeSection(encoded, columns);
  return columns;
}

/** `firstTerms` are the columns of a dictionary of the first term of each term page. */
export const encodeDirectory = (directory: TierDirectory, firstTerms: readonly Column[]): Uint8Array =>
  compressBlock(encodeColumns([...DIRECTORY_COLUMNS.map((name) => directory[name]), ...firstTerms]));

export function decodeDirectory(bytes: Uint8Array): { directory: TierDirectory; firstTerms: Int32Array[] } {
  const columns = decodeColumns(expandBlock(bytes));
  const entries = DIRECTORY_COLUMNS.map((name, index) => [name, columns[index]]);
  const directory = Object.fromEntries(entries) as Record<keyof TierDirectory, Int32Array>;
  return { directory, firstTerms: columns.slice(DIRECTORY_COLUMNS.length) };
}
