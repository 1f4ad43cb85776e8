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
import type { FileRef } from '../catalogue/stored-files.js';
import { bytesOf, columnLengths, decodeSection } from '../segment/section-codec.js';
import { inlineFilter, sectionPosition, type SegmentInfo, type Extent } from '../snapshot.js';
import { damaged, readFailure } from '../store-errors.js';
import { BufferPool } from './buffer-pool.js';
import { PartCache, type LoadedPart, type PartKind, type Pinned } from './part-cache.js';
import { PagePins } from './page-pins.js';
import { join } from 'node:path';

export type FilterSource = (segment: number, shape: Shape) => Uint8Array;

/** Parts below this number belong to the segment itself. */
export const FIRST_FILTER_PART = 8;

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

  /** What this thread has had fetched over a network, if the store is read that way. */
  fetched(): { bytes: number; requests: number } | undefined {
    return undefined;
  }

  /** Hints for a store that is far away: the groups that will be opened in turn, and extents that will be read. */
  expect?(list: () => readonly SegmentInfo[]): void;
  prefetch?(file: FileRef, extents: readonly (Extent & { position: number })[]): void;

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
    const kept = siftRows(filter.view, keys, rows);
    this.cache.unpin(filter);
    return kept;
  }

  loadSection(segment: SegmentInfo, section: number): LoadedPart {
    const { id, sections, inline, objects } = segment;
    const position = sectionPosition(segment, section);
    // The catalogue has checked these bytes.
    if (inline) return partOfSection(inline.bytes.subarray(position));
    return partOfSection(this.readChecked({ name: segmentName(id), objects }, position, sections[section]));
  }

  newOwner(): number {
    return this.bufferPool.newOwner();
  }

  /** Some bytes of a segment's or a tier's file, with slack after them. They are valid until the next read. */
  readChecked(file: FileRef, position: number, extent: Extent): Uint8Array {
    const { length } = extent;
    this.encoded.reserve(length);
    const bytes = this.encoded.bytes.subarray(0, length + SLACK);
    this.fillFrom(file, position, extent, bytes.subarray(0, length));
    this.countRead(length);
    return bytes;
  }

  protected fillFrom({ name }: FileRef, position: number, { length, checksum }: Extent, target: Uint8Array): void {
    const { folder } = this;
    let read: number;
    try {
      read = readRange(join(segmentsPath(folder), name), target, position);
    } catch (error) {
      throw readFailure(folder, name, error);
    }
    if (read < length) throw damaged(folder, `${name} is cut short`);
    if (crc32(target) !== checksum) throw damaged(folder, `${name} fails its checksum`);
  }

  protected countRead(bytes: number): void {
    this.bytesRead += bytes;
    this.bufferPool.countRead(bytes);
  }
}

/** Keeps, in place, the rows whose key the filter may hold. */
export function siftRows(filter: Filter, keys: Int32Array, rows: Int32Array): Int32Array {
  let kept = 0;
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    if (filter.count(keys[row * 2], keys[row * 2 + 1]) > 0) rows[kept++] = row;
  }
  return rows.subarray(0, kept);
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
