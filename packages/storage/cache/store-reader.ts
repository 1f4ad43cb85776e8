/**
 * One thread's read access to a store's segments and filters, through the buffer pool. Every byte is checked against
 * its checksum before it is used.
 */
import { closeSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { ByteBuffer, SLACK } from '../../base/index.js';
import { Filter, SHAPE_COUNT, type PatternKey, type Shape } from '../../pv-index/index.js';
import type { StoreFolder } from '../catalogue/held-folder.js';
import { segmentName, segmentsPath } from '../catalogue/store-folder.js';
import { bytesOf, columnLengths, decodeSection } from '../segment/section-codec.js';
import { inlineFilter, type SegmentInfo, type Extent } from '../snapshot.js';
import { damaged, readFailure } from '../store-errors.js';
import { BufferPool } from './buffer-pool.js';
import { PartCache, type LoadedPart, type PartKind, type Pinned } from './part-cache.js';
import { PagePins } from './page-pins.js';
import { join } from 'node:path';

export type FilterSource = (segment: number, shape: Shape) => Uint8Array;

/** Parts below this number belong to the segment itself. */
const FIRST_FILTER_PART = 8;

export class StoreReader {
  readonly cache: PartCache;
  readonly pages: PagePins;
  /** The bytes read from segment files and the catalogue since this reader was made. */
  bytesRead = 0;
  /** By segment, the filters that a write on this thread has made, and that the catalogue does not have yet. */
  readonly unstaged = new Map<number, readonly Uint8Array[]>();
  private readonly encoded = new ByteBuffer();
  private readonly filterKinds: readonly PartKind<Filter, SegmentInfo>[];

  constructor(
    private readonly folder: StoreFolder,
    private readonly bufferPool: BufferPool,
    private readonly filterSource: FilterSource,
  ) {
    this.cache = new PartCache(bufferPool);
    this.pages = new PagePins(this.cache, bufferPool.stats().capacity);
    this.filterKinds = Array.from({ length: SHAPE_COUNT }, (_, shape) => ({
      number: FIRST_FILTER_PART + shape,
      load: (info): LoadedPart => {
        const bytes = info.inline
          ? inlineFilter(info, shape)
          : (this.unstaged.get(info.id)?.[shape] ?? filterSource(info.id, shape));
        if (!info.inline) this.countRead(bytes.length);
        return { lengths: [Math.ceil(bytes.length / 4)], fill: ([column]) => bytesOf(column).set(bytes) };
      },
      view: ([column]): Filter => new Filter(bytesOf(column)),
    }));
  }

  pin<View, Origin>({ id, inline, isLoose }: SegmentInfo, kind: PartKind<View, Origin>, origin: Origin): Pinned<View> {
    return inline && isLoose ? this.cache.pinOwned(inline, kind, origin) : this.cache.pin(id, kind, origin);
  }

  /** A reader that takes everything from the disk, and leaves the shared cache alone. */
  uncached(): StoreReader {
    return new StoreReader(this.folder, new BufferPool(BufferPool.createMemory(0), 0), this.filterSource);
  }

  withFilter(segment: SegmentInfo, shape: Shape, use: (filter: Filter) => void): void {
    const filter = this.pin(segment, this.filterKinds[shape], segment);
    use(filter.view);
    this.cache.unpin(filter);
  }

  /** An upper bound on how often the key occurs in any one graph of the group. */
  count(segment: SegmentInfo, { shape, high, low }: PatternKey): number {
    const filter = this.pin(segment, this.filterKinds[shape], segment);
    const count = filter.view.count(high, low);
    this.cache.unpin(filter);
    return count;
  }

  /**
   * Probes a filter in a batch: keeps, in place, the rows whose key the group may hold. `keys` has two halves for each
   * row.
   */
  sift(segment: SegmentInfo, shape: Shape, keys: Int32Array, rows: Int32Array): Int32Array {
    const filter = this.pin(segment, this.filterKinds[shape], segment);
    let kept = 0;
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at];
      if (filter.view.count(keys[row * 2], keys[row * 2 + 1]) > 0) rows[kept++] = row;
    }
    this.cache.unpin(filter);
    return rows.subarray(0, kept);
  }

  loadSection({ id, sections, inline }: SegmentInfo, section: number): LoadedPart {
    const position = sections.slice(0, section).reduce((sum, before) => sum + before.length, 0);
    // The catalogue has checked these bytes.
    if (inline) return partOfSection(inline.bytes.subarray(position));
    return partOfSection(this.readChecked(segmentName(id), position, sections[section]));
  }

  newOwner(): number {
    return this.bufferPool.newOwner();
  }

  /** Some bytes of a segment's or a tier's file, with slack after them. They are valid until the next read. */
  readChecked(name: string, position: number, { length, checksum }: Extent): Uint8Array {
    const { folder } = this;
    this.encoded.reserve(length);
    const bytes = this.encoded.bytes.subarray(0, length + SLACK);
    let read: number;
    try {
      read = readRange(join(segmentsPath(folder), name), bytes.subarray(0, length), position);
    } catch (error) {
      throw readFailure(folder, name, error);
    }
    if (read < length) throw damaged(folder, `${name} is cut short`);
    if (crc32(bytes.subarray(0, length)) !== checksum) throw damaged(folder, `${name} fails its checksum`);
    this.countRead(length);
    return bytes;
  }

  private countRead(bytes: number): void {
    this.bytesRead += bytes;
    this.bufferPool.countRead(bytes);
  }
}

export const partOfSection = (section: Uint8Array): LoadedPart => ({
  lengths: columnLengths(section),
  fill: (columns) => decodeSection(section, columns),
});

/** Fills the target from a file, as far as the file goes. Returns the number of bytes read. */
export function readRange(path: string, target: Uint8Array, position: number): number {
  const file = openSync(path, 'r');
  try {
    let done = 0;
    for (let read = 1; read > 0 && done < target.length; done += read) {
      read = readSync(file, target, done, target.length - done, position + done);
    }
    return done;
  } finally {
    closeSync(file);
  }
}
