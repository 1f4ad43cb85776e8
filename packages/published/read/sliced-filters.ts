/**
 * Probes published filters. Each has its full size in the buffer pool, as a local one does, but only the shares that
 * probes have needed are filled in. Threads that fill in the same share write the same bytes.
 */

import { Filter, FILTER_HEADER_BYTES, SHAPE_COUNT, type PatternKey, type Shape } from '../../pv-index/index.js';
import {
  bytesOf,
  FIRST_FILTER_PART,
  type PartKind,
  type SegmentInfo,
  type SlicedObject,
  type StoreReader,
} from '../../storage/index.js';
import { dataBytes, MAX_SLICE_BITS, shareBytes, shareStart, sliceSpan } from '../format/filter-slices.js';
import type { Span } from '../format/span.js';

interface PartialFilter {
  readonly filter: Filter;
  readonly cells: Uint8Array;
  /** A bit for each of the smallest shares that there can be, so that they hold when the filter moves to another run. */
  readonly filled: Int32Array;
}

const FRACTION_SHIFT = 32 - MAX_SLICE_BITS;

/** The slices that a thread keeps for the other groups of their runs. That is room for the largest run. */
const MAX_KEPT_BYTES = 2 ** 27;

const KINDS = Array.from({ length: SHAPE_COUNT }, (_, shape): PartKind<PartialFilter, SegmentInfo> => ({
  number: FIRST_FILTER_PART + shape,
  load({ filters }) {
    const share = filters!.shares[shape];
    return {
      lengths: [Math.ceil((FILTER_HEADER_BYTES + dataBytes(share)) / 4), 2 ** MAX_SLICE_BITS / 32],
      fill([column, filled]) {
        column.set([share.cellBits, share.cells, share.hashes, share.keys]);
        filled.fill(0);
      },
    };
  },
  view: ([column, filled]) => ({
    filter: new Filter(bytesOf(column)),
    cells: bytesOf(column).subarray(FILTER_HEADER_BYTES),
    filled,
  }),
}));

const isFilled = (filled: Int32Array, fraction: number): boolean =>
  ((Atomics.load(filled, fraction >>> 5) >>> fraction) & 1) === 1;

/** Adds the fractions that a key's probe needs and the filter lacks. */
function addMissing(
  { filter, filled }: PartialFilter,
  high: number,
  low: number,
  missing: Set<number> | undefined,
): Set<number> | undefined {
  for (let probe = 0, position = high; probe < filter.hashes; probe++, position = (position + low) | 0) {
    if (!isFilled(filled, position >>> FRACTION_SHIFT)) (missing ??= new Set()).add(position >>> FRACTION_SHIFT);
  }
  return missing;
}

const slicesOf = ({ sliceBits }: SlicedObject, fractions: Iterable<number>): number[] => [
  ...new Set(Array.from(fractions, (fraction) => fraction >>> (MAX_SLICE_BITS - sliceBits))),
];

const keyOf = ({ object }: SlicedObject, slice: number): string => `${slice} ${object}`;

export class SlicedFilters {
  /** The oldest comes first. */
  private readonly kept = new Map<string, Uint8Array>();
  private keptBytes = 0;
  /** By object: the size of the groups that a batch was let into unprobed. */
  private readonly forgone = new Map<string, number>();

  constructor(
    private readonly reader: StoreReader,
    private readonly read: (spans: readonly Span[]) => Uint8Array[],
  ) {}

  count(segment: SegmentInfo, { shape, high, low }: PatternKey): number {
    const part = this.reader.pin(segment, KINDS[shape], segment);
    try {
      const missing = addMissing(part.view, high, low, undefined);
      if (missing) this.fill(part.view, segment, shape, missing);
      return part.view.filter.count(high, low);
    } finally {
      this.reader.cache.unpin(part);
    }
  }

  /**
   * Calls `use` with a filter that can answer for the keys of these rows. A large batch needs most slices of a run. So it
   * goes without, and opens the groups, until those have cost as much as the slices would.
   */
  withKeys(
    segment: SegmentInfo,
    shape: Shape,
    keys: Int32Array,
    rows: Int32Array,
    use: (filter: Filter) => void,
  ): void {
    this.withPart(segment, shape, (part) => {
      let missing: Set<number> | undefined;
      for (const row of rows) missing = addMissing(part, keys[row * 2], keys[row * 2 + 1], missing);
      if (missing && !this.isWorthFetching(segment, shape, missing)) return;
      if (missing) this.fill(part, segment, shape, missing);
      use(part.filter);
    });
  }

  withWhole(segment: SegmentInfo, shape: Shape, use: (filter: Filter) => void): void {
    this.withPart(segment, shape, (part) => {
      const all = Array.from({ length: 2 ** MAX_SLICE_BITS }, (_, fraction) => fraction);
      this.fill(
        part,
        segment,
        shape,
        all.filter((fraction) => !isFilled(part.filled, fraction)),
      );
      use(part.filter);
    });
  }

  private withPart(segment: SegmentInfo, shape: Shape, use: (part: PartialFilter) => void): void {
    const part = this.reader.pin(segment, KINDS[shape], segment);
    try {
      use(part.view);
    } finally {
      this.reader.cache.unpin(part);
    }
  }

  private isWorthFetching({ filters, sections }: SegmentInfo, shape: Shape, fractions: Iterable<number>): boolean {
    const sliced = filters!.run.shapes[shape];
    const price =
      slicesOf(sliced, fractions).filter((slice) => !this.kept.has(keyOf(sliced, slice))).length * sliced.sliceBytes;
    const forgone = sections.reduce((sum, { length }) => sum + length, this.forgone.get(sliced.object) ?? 0);
    if (price > forgone) this.forgone.set(sliced.object, forgone);
    return price <= forgone;
  }

  private fill(
    { cells, filled }: PartialFilter,
    { filters }: SegmentInfo,
    shape: Shape,
    fractions: Iterable<number>,
  ): void {
    const [sliced, share] = [filters!.run.shapes[shape], filters!.shares[shape]];
    const { sliceBits } = sliced;
    const slices = slicesOf(sliced, fractions);
    const absent = slices.filter((slice) => !this.kept.has(keyOf(sliced, slice)));
    for (const [at, bytes] of (absent.length > 0
      ? this.read(absent.map((slice) => sliceSpan(sliced, slice)))
      : []
    ).entries()) {
      this.kept.set(keyOf(sliced, absent[at]), bytes);
      this.keptBytes += bytes.length;
    }
    const fractionsInSlice = 2 ** (MAX_SLICE_BITS - sliceBits);
    for (const slice of slices) {
      const start = shareStart(share, sliceBits, slice);
      const length = Math.min(shareBytes(share, sliceBits), dataBytes(share) - start);
      cells.set(this.kept.get(keyOf(sliced, slice))!.subarray(share.offset, share.offset + length), start);
      for (let fraction = slice * fractionsInSlice; fraction < (slice + 1) * fractionsInSlice; fraction++) {
        Atomics.or(filled, fraction >>> 5, 1 << fraction);
      }
    }
    for (const [key, { length }] of this.kept) {
      if (this.keptBytes <= MAX_KEPT_BYTES) break;
      this.kept.delete(key);
      this.keptBytes -= length;
    }
  }
}
