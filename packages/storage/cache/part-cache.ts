/**
 * One thread's handle on the buffer pool. It counts the thread's pins, loads a part on a miss, and reuses the part's
 * view while its block stays in place.
 */
import { columnsIn, layOut, layoutSize } from '../segment/section-codec.js';
import type { BufferPool } from './buffer-pool.js';

/** A part that is ready to be put into memory. */
export interface LoadedPart {
  /** The lengths of its columns, in words. */
  readonly lengths: readonly number[];
  fill(columns: readonly Int32Array[]): void;
}

/** One of the things that are cached for each segment: a section, a filter or an order derived from a section. */
export interface PartKind<View, Origin> {
  /** The part's number within its segment, below `PARTS_PER_SEGMENT`. Pages of a global index have the higher ones. */
  readonly number: number;
  load(origin: Origin): LoadedPart;
  view(columns: readonly Int32Array[]): View;
}

/** A part's view is valid only between `pin` and `unpin`. */
export interface Pinned<View> {
  readonly view: View;
  /** The block in the buffer pool, or 0 for a part that did not fit, and lives only as long as it is pinned. */
  readonly block: number;
  readonly key: number | string;
  readonly bytes: number;
  pins: number;
}

const PARTS_PER_SEGMENT = 16;
export const FIRST_PAGE_PART = PARTS_PER_SEGMENT;

/** After so many new views of pages, those that are not in use are dropped. */
const MAX_PAGE_VIEWS = 2 ** 14;

export class PartCache {
  private readonly parts = new Map<number | string, Pinned<unknown>>();
  private pageViews = 0;
  private readonly owned = new WeakMap<object, Pinned<unknown>[]>();

  constructor(private readonly bufferPool: BufferPool) {}

  pin<View, Origin>(segment: number, kind: PartKind<View, Origin>, origin: Origin): Pinned<View> {
    const key = kind.number < FIRST_PAGE_PART ? segment * PARTS_PER_SEGMENT + kind.number : `${segment}/${kind.number}`;
    let part = this.parts.get(key) as Pinned<View> | undefined;
    if (part === undefined || part.pins === 0) {
      let block = this.bufferPool.acquire(segment, kind.number);
      if (block === 0 || block !== part?.block) {
        let memory: Int32Array | undefined;
        if (block === 0) ({ block, memory } = this.load(segment, kind.number, kind.load(origin)));
        memory ??= this.bufferPool.contentsOf(block);
        part = { view: kind.view(columnsIn(memory)), block, key, bytes: memory.byteLength, pins: 0 };
        if (typeof key === 'string' && ++this.pageViews === MAX_PAGE_VIEWS) this.forgetPages();
        this.parts.set(key, part);
      }
    }
    part.pins++;
    return part;
  }

  /** Keeps a part on this thread for as long as `owner` lives. Small, short-lived segments would only clog the pool. */
  pinOwned<View, Origin>(owner: object, kind: PartKind<View, Origin>, origin: Origin): Pinned<View> {
    let parts = this.owned.get(owner);
    if (!parts) this.owned.set(owner, (parts = []));
    if (!parts[kind.number]) {
      const loaded = kind.load(origin);
      const columns = layOut(new Int32Array(layoutSize(loaded.lengths)), loaded.lengths);
      loaded.fill(columns);
      parts[kind.number] = { view: kind.view(columns), block: 0, key: -1, bytes: 0, pins: 1 };
    }
    parts[kind.number].pins++;
    return parts[kind.number] as Pinned<View>;
  }

  /** Drops the views of a segment that has left the store. */
  forget(segment: number): void {
    for (let key = segment * PARTS_PER_SEGMENT; key < (segment + 1) * PARTS_PER_SEGMENT; key++) {
      if (this.parts.get(key)?.pins === 0) this.parts.delete(key);
    }
  }

  unpin(part: Pinned<unknown>): void {
    if (--part.pins > 0) return;
    if (part.block === 0) this.parts.delete(part.key);
    else this.bufferPool.release(part.block);
  }

  private forgetPages(): void {
    for (const [key, { pins }] of this.parts) if (typeof key === 'string' && pins === 0) this.parts.delete(key);
    this.pageViews = 0;
  }

  private load(segment: number, number: number, part: LoadedPart): { block: number; memory?: Int32Array } {
    const size = layoutSize(part.lengths);
    const block = this.bufferPool.allocate(size);
    const memory = block === 0 ? new Int32Array(size) : this.bufferPool.contentsOf(block);
    part.fill(layOut(memory, part.lengths));
    return block === 0 ? { block, memory } : { block: this.bufferPool.publish(block, segment, number) };
  }
}
