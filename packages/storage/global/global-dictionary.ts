/**
 * The dictionary of a global index, in pages. The first tier's ids are in order. Each further tier, and then the pending
 * changes, add their new terms after those, so that a write never changes an id.
 */
import { noViews, type PagePins } from '../cache/page-pins.js';
import { FIRST_PAGE_PART } from '../cache/part-cache.js';
import { Dictionary, FAMILY_COUNT, type SoughtBytes } from '../segment/dictionary.js';
import { FrontCodedDictionary } from '../segment/front-coded-dictionary.js';
import type { SubstringAutomaton } from '../segment/substring-automaton.js';
import type { Tier } from './tier.js';

/** A table has the page of every id that is a multiple of two to this power. */
const STRIDE_BITS = 9;

/** The term pages and id maps of some tiers, which all dictionaries on top of these tiers share. */
export class TermPages {
  /** The number of each tier's first page. */
  readonly firstPages: readonly number[];
  /** For each page, the number of terms before it, and then that of all terms. */
  readonly starts: readonly number[];
  readonly views: (FrontCodedDictionary | undefined)[];
  private readonly maps = new Map<
    number,
    { readonly tier: Tier; readonly block: number; readonly view: (Int32Array | undefined)[] }
  >();

  constructor(
    readonly tiers: readonly Tier[],
    private readonly pins: PagePins,
  ) {
    const starts = [0];
    this.firstPages = tiers.map((tier) => {
      const { termCounts, mappedSegments } = tier.directory;
      for (const count of termCounts) starts.push(starts[starts.length - 1] + count);
      mappedSegments.forEach((id, at) => this.maps.set(id, { tier, block: tier.firstMap + at, view: noViews(1) }));
      return starts.length - 1 - termCounts.length;
    });
    this.starts = starts;
    // The last place stands for the page of pending terms, and stays empty.
    this.views = noViews(starts.length);
  }

  load(page: number): FrontCodedDictionary {
    const level = this.firstPages.findLastIndex((first) => first <= page);
    const view = (columns: readonly Int32Array[]): FrontCodedDictionary => new FrontCodedDictionary(columns);
    return this.pin(this.tiers[level], page - this.firstPages[level], view, this.views, page);
  }

  /** Maps a segment's ids to global ones, if a tier has that map. It is a page, and valid only as long as one. */
  idsOf(segment: number): Int32Array | undefined {
    const map = this.maps.get(segment);
    return map && (map.view[0] ?? this.pin(map.tier, map.block, ([ids]) => ids, map.view, 0));
  }

  /** Whether the segment has a map, in which the global ids ascend. */
  mapsInOrder(segment: number): boolean {
    return this.maps.get(segment)?.tier === this.tiers[0];
  }

  private pin<View>(
    tier: Tier,
    block: number,
    view: (columns: readonly Int32Array[]) => View,
    views: (View | undefined)[],
    page: number,
  ): View {
    const kind = { owner: tier.info.id, number: FIRST_PAGE_PART + block, load: () => tier.loadColumns(block), view };
    return this.pins.pin(kind, views, page);
  }
}

function familyStartsOf({ directory }: Tier): Int32Array {
  const starts = new Int32Array(FAMILY_COUNT + 1).fill(1);
  directory.familyCounts.forEach((count, family) => (starts[family + 1] = starts[family] + count));
  return starts;
}

export class GlobalDictionary extends Dictionary {
  /** The number of all terms, and of those in the tiers. */
  readonly total: number;
  readonly inTiers: number;
  private readonly starts: Int32Array;
  private readonly pageAtStride: Int32Array;
  private readonly views: TermPages['views'];
  /** The id that `pageWith` was last asked for, as its page has it. */
  private local = 0;

  constructor(
    readonly pages: TermPages,
    private readonly pending?: FrontCodedDictionary,
  ) {
    super(familyStartsOf(pages.tiers[0]));
    this.inTiers = pages.starts[pages.starts.length - 1];
    this.total = this.inTiers + (pending?.count ?? 0);
    this.views = pages.views;
    const starts = (this.starts = Int32Array.from([...pages.starts, this.total]));
    this.pageAtStride = new Int32Array((this.total >> STRIDE_BITS) + 1);
    for (let at = 0, page = 0; at < this.pageAtStride.length; this.pageAtStride[at++] = page) {
      while (at << STRIDE_BITS > starts[page + 1]) page++;
    }
  }

  lengthOf(id: number): number {
    return this.pageWith(id).lengthOf(this.local);
  }

  isPlain(id: number): boolean {
    return this.pageWith(id).isPlain(this.local);
  }

  tagOf(id: number): number {
    return this.pageWith(id).tagOf(this.local);
  }

  copy(id: number, target: DataView, to: number): number {
    return this.pageWith(id).copy(this.local, target, to);
  }

  keyOf(id: number): number {
    return this.pageWith(id).keyOf(this.local);
  }

  search(automaton: SubstringAutomaton, first: number, end: number): number[] {
    const found: number[] = [];
    for (let id = first; id < end;) {
      const page = this.pageWith(id);
      const before = id - this.local;
      const stop = Math.min(end - before, page.count + 1);
      for (const local of page.search(automaton, this.local, stop)) found.push(before + local);
      id = before + stop;
    }
    return found;
  }

  override familyOf(id: number): number {
    return id <= this.count ? super.familyOf(id) : this.pageWith(id).familyOf(this.local);
  }

  seekKey(family: number, key: number, above: boolean): number {
    const page = this.pages.tiers[0].firstTerms.seekKey(family, key, above) - 2;
    return page < 0 ? 1 : this.starts[page] + this.pageAt(page).seekKey(family, key, above);
  }

  seek(term: SoughtBytes): number {
    return this.seekIn(0, term);
  }

  override find(term: SoughtBytes): number {
    for (let level = 0; level < this.pages.tiers.length; level++) {
      const id = this.seekIn(level, term);
      if (id > 0) return id;
    }
    const id = this.pending?.find(term);
    return id ? this.inTiers + id : 0;
  }

  private seekIn(level: number, term: SoughtBytes): number {
    const { tiers, firstPages } = this.pages;
    const first = tiers[level].firstTerms.seek(term);
    if (first > 0) return this.starts[firstPages[level] + first - 1] + 1;
    if (~first === 1) return ~1;
    const page = firstPages[level] + ~first - 2;
    const id = this.pageAt(page).seek(term);
    return id > 0 ? this.starts[page] + id : ~(this.starts[page] + ~id);
  }

  private pageWith(id: number): FrontCodedDictionary {
    const { starts } = this;
    let page = this.pageAtStride[id >> STRIDE_BITS];
    while (id > starts[page + 1]) page++;
    this.local = id - starts[page];
    return this.pageAt(page);
  }

  private pageAt(page: number): FrontCodedDictionary {
    return this.views[page] ?? (page === this.views.length - 1 ? this.pending! : this.pages.load(page));
  }
}
