/** One thread's read access to a published store. It differs from a local store's only in where the bytes come from. */
import type { Filter, PatternKey, Shape } from '../../pv-index/index.js';
import {
  BufferPool,
  sectionPosition,
  segmentName,
  siftRows,
  StoreReader,
  type Extent,
  type FileRef,
  type LoadedPart,
  type SegmentInfo,
} from '../../storage/index.js';
import { spanOf, type Span } from '../format/span.js';
import { ReadAhead } from './read-ahead.js';
import { SlicedFilters } from './sliced-filters.js';
import { transportOf, type Transport, type TransportSetup } from './transport.js';

function noFilter(): never {
  throw new Error('A published filter is read by its slices');
}

export const publishedReader = (setup: TransportSetup, bufferPool: BufferPool): StoreReader =>
  new PublishedReader(setup.store, bufferPool, transportOf(setup));

class PublishedReader extends StoreReader {
  private readonly filters = new SlicedFilters(this, (spans) => this.read(spans));
  private readonly readAhead = new ReadAhead();

  constructor(
    private readonly store: string,
    bufferPool: BufferPool,
    private readonly transport: Transport,
    private readonly isFresh = false,
  ) {
    super({ name: store, root: '' }, bufferPool, noFilter);
  }

  override fetched(): { bytes: number; requests: number } | undefined {
    return this.transport.fetched();
  }

  override uncached(): StoreReader {
    return new PublishedReader(this.store, new BufferPool(BufferPool.createMemory(0), 0), this.transport, true);
  }

  override withFilter(segment: SegmentInfo, shape: Shape, use: (filter: Filter) => void): void {
    if (segment.inline) super.withFilter(segment, shape, use);
    else this.filters.withWhole(segment, shape, use);
  }

  override count(segment: SegmentInfo, key: PatternKey): number {
    return segment.inline ? super.count(segment, key) : this.filters.count(segment, key);
  }

  override sift(segment: SegmentInfo, shape: Shape, keys: Int32Array, rows: Int32Array): Int32Array {
    if (segment.inline) return super.sift(segment, shape, keys, rows);
    let kept = rows;
    this.filters.withKeys(segment, shape, keys, rows, (filter) => (kept = siftRows(filter, keys, rows)));
    return kept;
  }

  override expect(list: () => readonly SegmentInfo[]): void {
    this.readAhead.expect(list);
  }

  override prefetch({ name, objects }: FileRef, extents: readonly (Extent & { position: number })[]): void {
    if (!this.isFresh)
      this.transport.prefetch(extents.map((extent) => spanOf(name, objects!, extent.position, extent)));
  }

  override loadSection(segment: SegmentInfo, section: number): LoadedPart {
    const guessed = segment.inline || this.isFresh ? [] : this.readAhead.after(segment, section);
    this.transport.prefetch(
      guessed.map(([info, at]) =>
        spanOf(segmentName(info.id), info.objects!, sectionPosition(info, at), info.sections[at]),
      ),
    );
    return super.loadSection(segment, section);
  }

  protected override fillFrom({ name, objects }: FileRef, position: number, extent: Extent, target: Uint8Array): void {
    target.set(this.transport.read([spanOf(name, objects!, position, extent)], this.isFresh)[0]);
  }

  private read(spans: readonly Span[]): Uint8Array[] {
    const found = this.transport.read(spans, this.isFresh);
    for (const { length } of found) this.countRead(length);
    return found;
  }
}
