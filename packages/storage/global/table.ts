/** Batched look-ups in one table of a global index. A table reaches over pages, and so may the list of a hub. */
import { noViews, type PagePins } from '../cache/page-pins.js';
import { BATCH_ROWS, copyOf, newColumn } from '../id-column.js';
import type { Share } from '../scan/scan.js';
import type { RowValues } from '../scan/segment-cursor.js';
import { Lists } from './adjacency-page.js';
import { pagesBetween } from './index-rows.js';
import type { IndexView } from './index-view.js';

/** Values, each with the row that it was found for. */
export interface Found {
  readonly rows: Int32Array;
  readonly values: Int32Array;
}

/** A radix directory with about this many buckets for each page leads from a key to its page. */
const BUCKETS_PER_PAGE = 64;

/** The part of `size` things in one of several pages that falls to a share: the first, and one past the last. */
export function partOfPage(share: Share | undefined, page: number, pages: number, size: number): [number, number] {
  if (!share) return [0, size];
  const { index, count } = share;
  const cut = (at: number): number =>
    Math.floor((size * Math.min(Math.max(at * pages - page * count, 0), count)) / count);
  return [cut(index), cut(index + 1)];
}

/** Whether a share has any part of one of several pages. */
export const sharesPage = (share: Share | undefined, page: number, pages: number): boolean =>
  !share || (share.index * pages < (page + 1) * share.count && (share.index + 1) * pages > page * share.count);

export class Table {
  readonly pageCount: number;
  private readonly firstPage: number;
  /** Where each page starts. The first starts at 0, and one more lies beyond all ids. */
  private readonly fenceKeys: Int32Array;
  private readonly fenceValues: Int32Array;
  /** For each bucket of keys: the last page that starts before it. */
  private readonly buckets: Int32Array;
  private readonly bucketBits: number;
  private readonly lists: (Lists | undefined)[];
  private readonly pins: PagePins;
  private epoch = -1;

  constructor(
    private readonly view: IndexView,
    private readonly table: number,
  ) {
    const { fences } = view;
    const [first, end] = pagesBetween(fences, [table, 0, 0], [table + 1, 0, 0]);
    const count = (this.pageCount = end - first);
    const field = (at: number): Int32Array =>
      new Int32Array(count + 1).map(
        (_, page) => page && (page < count ? fences[(first + page) * 3 + at] : 2 ** 31 - 1),
      );
    this.firstPage = first;
    this.fenceKeys = field(1);
    this.fenceValues = field(2);
    const lastKey = this.fenceKeys[count - 1];
    this.bucketBits = 32 - Math.clz32(lastKey / (count * BUCKETS_PER_PAGE));
    this.buckets = new Int32Array((lastKey >> this.bucketBits) + 1);
    for (let bucket = 0, page = 0; bucket < this.buckets.length; this.buckets[bucket++] = page) {
      while (this.fenceKeys[page + 1] < bucket << this.bucketBits) page++;
    }
    this.lists = noViews(count);
    this.pins = view.stack.reader.pages;
  }

  /** The length of each row's list. */
  degrees({ values: keys, mask }: RowValues, length: number): Int32Array {
    const { fenceKeys } = this;
    const degrees = newColumn(length);
    this.refresh();
    for (let row = 0, end = mask === 0 ? Math.min(length, 1) : length; row < end;) {
      const key = keys[row];
      const page = this.pageOf(key, 0);
      // Sorted keys stay in one page for long.
      if (fenceKeys[page + 1] === key) degrees[row++] = this.degreeOf(key);
      else row = this.listsAt(page).degreesWithin(keys, row, end, fenceKeys[page], fenceKeys[page + 1], degrees);
    }
    return mask === 0 ? degrees.fill(degrees[0]) : degrees;
  }

  degreeOf(key: number): number {
    let [page, degree] = [this.pageOf(key, 0), 0];
    do {
      const lists = this.listsIn(page);
      const index = lists.indexOf(key);
      if (index >= 0) degree += lists.offsets[index + 1] - lists.offsets[index];
    } while (this.fenceKeys[++page] === key);
    return degree;
  }

  /** The rows whose key has the value in its list. */
  rowsHaving(
    { values: keys, mask: keyMask }: RowValues,
    { values: sought, mask }: RowValues,
    length: number,
  ): Int32Array {
    const { fenceKeys } = this;
    const rows = newColumn(length);
    let count = 0;
    this.refresh();
    for (let row = 0; row < length;) {
      const key = keys[row & keyMask];
      const page = this.pageOf(key, sought[row & mask]);
      const lists = this.listsAt(page);
      const index = lists.indexOf(key);
      // Rows with the same key share the look-up, unless its list goes on in another page.
      let end = row + 1;
      if (fenceKeys[page] !== key && fenceKeys[page + 1] !== key)
        while (end < length && keys[end & keyMask] === key) end++;
      if (index >= 0) {
        const { values, offsets } = lists;
        const [start, degree] = [offsets[index], offsets[index + 1] - offsets[index]];
        for (; row < end; row++) {
          const value = sought[row & mask];
          let at = start;
          // This binary search has no branch that depends on the data.
          for (let size = degree; size > 1; size -= size >> 1) {
            at += (size >> 1) & ~((value - values[at + (size >> 1)]) >> 31);
          }
          if (values[at] === value) rows[count++] = row;
        }
      }
      row = end;
    }
    return rows.subarray(0, count);
  }

  /** Each row's values, a batch at a time. */
  *expand(keys: RowValues, length: number): Iterable<Found> {
    const position = { row: 0, page: -1, skip: 0 };
    while (position.row < length) yield this.advance(keys, length, position);
  }

  /** The values of one key, or a share of them, a batch at a time. */
  *valuesOf(key: number, share?: Share): Iterable<Int32Array> {
    const first = this.pageOf(key, 0);
    const pages = this.pageOf(key, 2 ** 31 - 2) + 1 - first;
    for (let page = 0; page < pages; page++) {
      if (!sharesPage(share, page, pages)) continue;
      const [start, end] = partOfPage(share, page, pages, this.listOf(key, first + page).length);
      for (let at = start; at < end; at += BATCH_ROWS) {
        const values = newColumn(Math.min(BATCH_ROWS, end - at));
        values.set(this.listOf(key, first + page).subarray(at, at + values.length));
        yield values;
      }
    }
  }

  /** The value at a position below the key's degree. */
  valueAt(key: number, position: number): number {
    for (let page = this.pageOf(key, 0), rest = position; ; page++) {
      const list = this.listOf(key, page);
      if (rest < list.length) return list[rest];
      rest -= list.length;
    }
  }

  /** The table's part of one of its pages. It is valid for as long as the page is. */
  listsIn(page: number): Lists {
    this.refresh();
    return this.listsAt(page);
  }

  private listOf(key: number, page: number): Int32Array {
    const lists = this.listsIn(page);
    const index = lists.indexOf(key);
    return index < 0
      ? lists.values.subarray(0, 0)
      : lists.values.subarray(lists.offsets[index], lists.offsets[index + 1]);
  }

  /**
   * `position` says where the last step stopped: in a row, and unless `page` is -1 after `skip` values of its list
   * there.
   */
  private advance(
    { values: keys, mask }: RowValues,
    length: number,
    position: { row: number; page: number; skip: number },
  ): Found {
    const { fenceKeys } = this;
    let { row, page, skip } = position;
    let count = 0;
    this.refresh();
    while (row < length && count < BATCH_ROWS) {
      const key = keys[row & mask];
      if (page < 0) page = this.pageOf(key, 0);
      const lists = this.listsAt(page);
      const index = lists.indexOf(key);
      if (index >= 0) {
        const { values, offsets } = lists;
        const end = offsets[index + 1];
        let at = offsets[index] + skip;
        for (const stop = Math.min(end, at + BATCH_ROWS - count); at < stop; at++) {
          foundRows[count] = row;
          foundValues[count++] = values[at];
        }
        skip = at < end ? at - offsets[index] : 0;
        if (at < end) break;
      }
      if (fenceKeys[++page] !== key) {
        page = -1;
        row++;
      }
    }
    position.row = row;
    position.page = page;
    position.skip = skip;
    return { rows: copyOf(foundRows, 0, count), values: copyOf(foundValues, 0, count) };
  }

  /** The last page that starts at or before the key and the value. */
  private pageOf(key: number, value: number): number {
    const { fenceKeys, buckets } = this;
    let page = buckets[Math.min(key >> this.bucketBits, buckets.length - 1)];
    while (fenceKeys[page + 1] < key) page++;
    while (fenceKeys[page + 1] === key && this.fenceValues[page + 1] <= value) page++;
    return page;
  }

  private listsAt(page: number): Lists {
    return this.lists[page] ?? this.load(page);
  }

  private load(page: number): Lists {
    const lists = new Lists(this.view.page(this.firstPage + page), this.table);
    this.refresh();
    return (this.lists[page] = lists);
  }

  private refresh(): void {
    if (this.epoch === this.pins.epoch) return;
    this.epoch = this.pins.epoch;
    this.lists.fill(undefined);
  }
}

const foundRows = new Int32Array(BATCH_ROWS);
const foundValues = new Int32Array(BATCH_ROWS);
