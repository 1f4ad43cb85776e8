/** Full scans of a global index: of one predicate's table, or of all tables in one direction. */
import { BATCH_ROWS, copyOf, lowerBound, newColumn } from '../id-column.js';
import type { Share } from '../scan/scan.js';
import type { AdjacencyPage } from './adjacency-page.js';
import { countBefore, pagesBetween, predicateOf } from './index-rows.js';
import type { IndexView } from './index-view.js';
import { partOfPage, sharesPage } from './table.js';

/** The tables from one number up to another. */
export interface TableRange {
  readonly first: number;
  readonly end: number;
  readonly share: Share | undefined;
}

export interface Scanned {
  readonly length: number;
  readonly predicates: Int32Array | undefined;
  readonly keys?: Int32Array;
  readonly values?: Int32Array;
  /** How many further rows each one stands for. */
  readonly repeats?: Int32Array;
}

/** The pages of a range that its share has a part of, with a function that cuts that part from a number of things. */
function* pagesIn(
  { fences }: IndexView,
  { first, end, share }: TableRange,
): Iterable<[number, (size: number) => [number, number]]> {
  const [start, stop] = pagesBetween(fences, [first, 0, 0], [end, 0, 0]);
  for (let page = 0; page < stop - start; page++) {
    if (sharesPage(share, page, stop - start))
      yield [start + page, (size) => partOfPage(share, page, stop - start, size)];
  }
}

/** One row for each table in each page, or without predicates for each page, from the statistics alone. */
export function* scanCounts(view: IndexView, range: TableRange, withPredicates: boolean): Iterable<Scanned> {
  for (const [page, partOf] of pagesIn(view, range)) {
    const counts = view.countsOf(page);
    const first = countBefore(counts, 3, [range.first, 0, 0]);
    const [start, end] = partOf(countBefore(counts, 3, [range.end, 0, 0]) - first);
    if (!withPredicates) {
      let rows = 0;
      for (let at = first + start; at < first + end; at++) rows += counts[at * 3 + 1];
      if (rows > 0) yield { length: 1, predicates: undefined, repeats: Int32Array.of(rows - 1) };
      continue;
    }
    for (let done = start; done < end; done += BATCH_ROWS) {
      const length = Math.min(BATCH_ROWS, end - done);
      const [predicates, repeats] = [newColumn(length), newColumn(length)];
      for (let row = 0, at = (first + done) * 3; row < length; row++, at += 3) {
        predicates[row] = predicateOf(counts[at]);
        repeats[row] = counts[at + 1] - 1;
      }
      yield { length, predicates, repeats };
    }
  }
}

/** The positions in a page of the first key of a range, and one past its last. */
function keysIn({ tables, keyStarts }: AdjacencyPage, { first, end }: TableRange): [number, number] {
  return [keyStarts[lowerBound(tables, 0, tables.length, first)], keyStarts[lowerBound(tables, 0, tables.length, end)]];
}

/** One row for each key in each page, with the length of its list. */
export function* scanKeys(view: IndexView, range: TableRange, withPredicates: boolean): Iterable<Scanned> {
  for (const [page, partOf] of pagesIn(view, range)) {
    const [first, stop] = keysIn(view.page(page), range);
    const [start, end] = partOf(stop - first);
    for (let at = first + start; at < first + end; at += BATCH_ROWS) {
      yield keysFrom(view.page(page), at, Math.min(BATCH_ROWS, first + end - at), withPredicates);
    }
  }
}

function keysFrom(
  { tables, keyStarts, keys, offsets }: AdjacencyPage,
  start: number,
  length: number,
  withPredicates: boolean,
): Scanned {
  const repeats = offsets[start + length] - offsets[start] === length ? undefined : newColumn(length);
  if (repeats)
    for (let row = 0; row < length; row++) repeats[row] = offsets[start + row + 1] - offsets[start + row] - 1;
  const predicates = withPredicates ? newColumn(length) : undefined;
  if (predicates) {
    for (let row = 0, run = lowerBound(keyStarts, 0, tables.length, start + 1) - 1; row < length; row++) {
      if (start + row === keyStarts[run + 1]) run++;
      predicates[row] = predicateOf(tables[run]);
    }
  }
  return { length, predicates, keys: copyOf(keys, start, length), values: undefined, repeats };
}

/** Every row. */
export function* scanRows(view: IndexView, range: TableRange, withPredicates: boolean): Iterable<Scanned> {
  for (const [page, partOf] of pagesIn(view, range)) {
    const [first, stop] = keysIn(view.page(page), range).map((key) => view.page(page).offsets[key]);
    const [start, end] = partOf(stop - first);
    for (let at = first + start; at < first + end; at += BATCH_ROWS) {
      yield rowsFrom(view.page(page), at, Math.min(BATCH_ROWS, first + end - at), withPredicates);
    }
  }
}

function rowsFrom(page: AdjacencyPage, start: number, length: number, withPredicates: boolean): Scanned {
  const { tables, keyStarts, offsets } = page;
  const first = lowerBound(offsets, 0, offsets.length, start + 1) - 1;
  // A mark at the start of each list, added up, gives each row's key without a branch.
  const keys = newColumn(length);
  for (let index = first + 1; offsets[index] < start + length; index++) keys[offsets[index] - start] = 1;
  const predicates = withPredicates ? newColumn(length) : undefined;
  if (predicates) {
    for (
      let row = 0, index = first, run = lowerBound(keyStarts, 0, tables.length, first + 1) - 1;
      row < length;
      row++
    ) {
      if ((index += keys[row]) === keyStarts[run + 1]) run++;
      predicates[row] = predicateOf(tables[run]);
    }
  }
  for (let row = 0, index = first, all = page.keys; row < length; row++) keys[row] = all[(index += keys[row])];
  return { length, predicates, keys, values: copyOf(page.values, start, length), repeats: undefined };
}
