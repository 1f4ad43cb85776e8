/**
 * The layout of published filters. A probe's cell lies at the same fraction of every filter, whatever its size. So the
 * filters of one shape in a run of groups are each cut into the same number of shares, and a slice has one share of each
 * group, as in a bit-sliced signature file. A probe of the whole run then fetches one slice for each hash function.
 */
import { crc32 } from 'node:zlib';
import { viewOf } from '../../base/index.js';
import { Filter, FILTER_HEADER_BYTES } from '../../pv-index/index.js';
import type { FilterShare, SlicedObject } from '../../storage/index.js';
import type { Span } from './span.js';

export const MAX_SLICE_BITS = 12;
const SLICE_BYTES = 16 * 1024;
const SEAL_BYTES = 4;

export const dataBytes = ({ cells, cellBits }: Pick<FilterShare, 'cells' | 'cellBits'>): number =>
  Math.ceil((cells * cellBits) / 8);

/** All shares of a filter have one length. It is rounded up, so that each has the cells at both of its edges. */
export const shareBytes = (filter: Pick<FilterShare, 'cells' | 'cellBits'>, sliceBits: number): number =>
  Math.ceil(dataBytes(filter) / 2 ** sliceBits) + 2;

/** Where a share starts among its filter's cells. */
export const shareStart = (
  { cells, cellBits }: Pick<FilterShare, 'cells' | 'cellBits'>,
  sliceBits: number,
  slice: number,
): number => Math.floor((Math.floor((slice * cells) / 2 ** sliceBits) * cellBits) / 8);

/** The seal starts from this, so that no slice passes for another. */
const seedOf = (seed: number, slice: number): number => (seed ^ slice) >>> 0;

export function sliceSpan({ object, sliceBytes: length, seed }: SlicedObject, slice: number): Span {
  const ranges = [{ object, start: slice * length, length }];
  return { name: 'filters', ranges, length, checksum: seedOf(seed, slice), isSealed: true };
}

/** Lays out the stored filters of one shape. */
export function sliceFilters(stored: readonly Uint8Array[]): {
  bytes: Buffer;
  layout: Omit<SlicedObject, 'object'>;
  shares: FilterShare[];
} {
  const total = stored.reduce((sum, { length }) => sum + length, 0);
  const sliceBits = Math.min(Math.max(Math.floor(Math.log2(total / SLICE_BYTES)), 0), MAX_SLICE_BITS);
  let offset = 0;
  const shares = stored.map((bytes): FilterShare => {
    const filter = new Filter(bytes);
    const { cellBits, cells, hashes, keys } = filter;
    const share = { cellBits, cells, hashes, keys, fill: Number(filter.fill().toFixed(4)), offset };
    offset += shareBytes(share, sliceBits);
    return share;
  });
  const sliceBytes = offset + SEAL_BYTES;
  const seed = stored.reduce((sum, bytes) => crc32(bytes, sum), 0);
  const bytes = Buffer.alloc(sliceBytes * 2 ** sliceBits);
  for (let slice = 0; slice < 2 ** sliceBits; slice++) {
    const target = bytes.subarray(slice * sliceBytes, (slice + 1) * sliceBytes);
    shares.forEach((share, member) => {
      const start = FILTER_HEADER_BYTES + shareStart(share, sliceBits, slice);
      target.set(stored[member].subarray(start, start + shareBytes(share, sliceBits)), share.offset);
    });
    viewOf(target).setUint32(offset, crc32(target.subarray(0, offset), seedOf(seed, slice)), true);
  }
  return { bytes, layout: { sliceBits, sliceBytes, seed }, shares };
}
