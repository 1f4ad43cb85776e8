/**
 * The pages of global indexes that one thread has pinned. A query may touch more of them than fit into memory, so pins
 * come in two generations, and the older is dropped when the younger is full.
 *
 * The rule for users: a page is valid until `MIN_PAGES` others have been asked for, and never across a yield.
 */
import type { LoadedPart, PartCache, Pinned } from './part-cache.js';

const MIN_PAGES = 16;
const MIN_GENERATION_BYTES = 24 * 2 ** 20;

/** How to get one page into the buffer pool, and under which name. */
export interface PageKind<View> {
  readonly owner: number;
  readonly number: number;
  load(): LoadedPart;
  view(columns: readonly Int32Array[]): View;
}

export class PagePins {
  /** It changes whenever the views that were handed out must be asked for again. */
  epoch = 0;
  private young: { readonly part: Pinned<unknown>; readonly views: unknown[]; readonly page: number }[] = [];
  private old: PagePins['young'] = [];
  private youngBytes = 0;
  private readonly generationBytes: number;

  constructor(
    private readonly cache: PartCache,
    poolBytes: number,
  ) {
    this.generationBytes = Math.max(poolBytes / 16, MIN_GENERATION_BYTES);
  }

  /** Pins a page, and keeps its view at `views[page]` for as long as it may be taken from there. */
  pin<View>(kind: PageKind<View>, views: (View | undefined)[], page: number): View {
    if (this.youngBytes > this.generationBytes && this.young.length >= MIN_PAGES) this.age();
    const part = this.cache.pin(kind.owner, kind, undefined);
    this.young.push({ part, views, page });
    this.youngBytes += part.bytes;
    return (views[page] = part.view);
  }

  release(): void {
    while (this.young.length + this.old.length > 0) this.age();
  }

  private age(): void {
    for (const { part } of this.old) this.cache.unpin(part);
    for (const { views, page } of this.young) views[page] = undefined;
    this.old = this.young;
    this.young = [];
    this.youngBytes = 0;
    this.epoch++;
  }
}

export const noViews = <View>(pages: number): (View | undefined)[] => new Array<undefined>(pages).fill(undefined);
