/**
 * A global index as one snapshot sees it. Tiers and the overlay are merged when a page is loaded, so a scan reads plain
 * sorted lists whatever has been written. A page starts at every fence of any tier.
 */
import type { Term } from '../../rdf/index.js';
import { noViews } from '../cache/page-pins.js';
import { FIRST_PAGE_PART } from '../cache/part-cache.js';
import type { StoreReader } from '../cache/store-reader.js';
import type { TierInfo } from '../snapshot.js';
import { AdjacencyPage, adjacencyPart } from './adjacency-page.js';
import type { PendingChange } from './coverage.js';
import { GlobalDictionary, TermPages } from './global-dictionary.js';
import {
  compareFences,
  concatRows,
  countBefore,
  FIRST_FENCE,
  LAST_FENCE,
  mergeRows,
  NO_ROWS,
  pagesBetween,
  rowsBetween,
  tableCountsOf,
  type Fence,
  type IndexRows,
} from './index-rows.js';
import { OverlayBuilder } from './overlay.js';
import { Tier } from './tier.js';

const fenceAt = (fences: Int32Array, page: number): Fence =>
  page * 3 < fences.length ? [fences[page * 3], fences[page * 3 + 1], fences[page * 3 + 2]] : LAST_FENCE;

/** One thread's handle on the tiers of an index, which all snapshots with these tiers share. */
export class TierStack {
  readonly tiers: readonly Tier[];
  readonly dictionary: GlobalDictionary;
  /** Three words for each merged page. */
  readonly fences: Int32Array;
  /** The view without pending changes. */
  readonly view: IndexView;
  private readonly overlayBuilders = new Map<Term | undefined, OverlayBuilder>();
  /** For each tier, the row page that was read last: it often reaches over many merged pages. */
  private readonly lastRead: ({ readonly page: number; readonly rows: IndexRows } | undefined)[] = [];

  constructor(
    readonly reader: StoreReader,
    infos: readonly TierInfo[],
  ) {
    this.tiers = infos.map((info) => new Tier(reader, info));
    this.dictionary = new GlobalDictionary(new TermPages(this.tiers, reader.pages));
    const all = this.tiers
      .flatMap(({ directory: { fences } }) =>
        Array.from({ length: fences.length / 3 - 1 }, (_, page) => fenceAt(fences, page + 1)),
      )
      .sort(compareFences);
    const distinct = all.filter((fence, at) => at === 0 || compareFences(fence, all[at - 1]) !== 0);
    this.fences = Int32Array.from([FIRST_FENCE, ...distinct].flat());
    this.view = new IndexView(this, this.dictionary, NO_ROWS);
  }

  viewWith(changes: readonly PendingChange[], graph: Term | undefined): IndexView {
    if (changes.length === 0) return this.view;
    let builder = this.overlayBuilders.get(graph);
    if (!builder) this.overlayBuilders.set(graph, (builder = new OverlayBuilder(this.reader, this.dictionary, graph)));
    const { terms, rows } = builder.build(changes);
    return new IndexView(
      this,
      terms.count > 0 ? new GlobalDictionary(this.dictionary.pages, terms) : this.dictionary,
      rows,
    );
  }

  /** Each tier's rows from one fence up to another. */
  rowsBetween(from: Fence, to: Fence): IndexRows[] {
    return this.tiers.map((tier, level) => {
      const [first, end] = pagesBetween(tier.directory.fences, from, to);
      const parts: IndexRows[] = [];
      for (let page = first; page < end; page++) {
        if (this.lastRead[level]?.page !== page) this.lastRead[level] = { page, rows: tier.rowsOf(page) };
        parts.push(rowsBetween(this.lastRead[level].rows, from, to));
      }
      return concatRows(parts);
    });
  }
}

export class IndexView {
  readonly fences: Int32Array;
  private readonly pages: (AdjacencyPage | undefined)[];
  private readonly pageCounts: (Int32Array | undefined)[];
  /** The statistics of each tier, and of the overlay. */
  private readonly tierCounts: readonly Int32Array[];
  /** The name in the buffer pool of the pages that the overlay changes. */
  private readonly owner: number;

  constructor(
    readonly stack: TierStack,
    readonly dictionary: GlobalDictionary,
    private readonly overlay: IndexRows,
  ) {
    this.fences = stack.fences;
    this.pages = noViews(this.fences.length / 3);
    this.pageCounts = noViews(this.pages.length);
    this.tierCounts = [
      ...stack.tiers.map(({ directory }) => directory.tableCounts),
      Int32Array.from(tableCountsOf(overlay)),
    ];
    this.owner = overlay.length > 0 ? stack.reader.newOwner() : 0;
  }

  /** It is valid for as long as `PagePins` says. */
  page(page: number): AdjacencyPage {
    return this.pages[page] ?? this.pin(page);
  }

  /** The exact statistics of a page, as `tableCountsOf` gives them. With one tier, the directory has them. */
  countsOf(page: number): Int32Array {
    return (this.pageCounts[page] ??= this.count(page));
  }

  /** Bounds on the rows and the keys of the tables from one number up to another, and on how many tables there are. */
  sizeOf(first: number, end: number): { rows: number; keys: number; tables: number } {
    const size = { rows: 0, keys: 0, tables: 0 };
    for (const counts of this.tierCounts) {
      const stop = countBefore(counts, 3, [end, 0, 0]) * 3;
      for (let at = countBefore(counts, 3, [first, 0, 0]) * 3; at < stop; at += 3, size.tables++) {
        size.rows += counts[at + 1];
        size.keys += counts[at + 2];
      }
    }
    return size;
  }

  private count(page: number): Int32Array {
    const { tiers, view } = this.stack;
    if (this !== view && this.overlayOf(page).length === 0) return view.countsOf(page);
    if (this !== view || tiers.length > 1) return this.page(page).tableCounts();
    const { tableCounts, countOffsets } = tiers[0].directory;
    return tableCounts.subarray(countOffsets[page], countOffsets[page + 1] ?? 0);
  }

  private overlayOf(page: number): IndexRows {
    return rowsBetween(this.overlay, fenceAt(this.fences, page), fenceAt(this.fences, page + 1));
  }

  private pin(page: number): AdjacencyPage {
    const { stack, fences } = this;
    const pending = this.overlay.length > 0 ? this.overlayOf(page) : NO_ROWS;
    const top = stack.tiers[stack.tiers.length - 1];
    const kind = {
      // The top tier stands for all, since it was built on those below it.
      owner: pending.length > 0 ? this.owner : top.info.id,
      number: FIRST_PAGE_PART + top.blocks + page,
      load: () => {
        const [base, ...upper] = stack.rowsBetween(fenceAt(fences, page), fenceAt(fences, page + 1));
        return adjacencyPart(mergeRows([base, mergeRows([...upper, pending])]));
      },
      view: (columns: readonly Int32Array[]) => new AdjacencyPage(columns),
    };
    return stack.reader.pages.pin(kind, this.pages, page);
  }
}
