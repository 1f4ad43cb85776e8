/**
 * The build side of a join, on disk. A join gets its input a batch at a time and never learns which is the last, so it
 * cannot partition both sides. Instead the table is sorted by a code of its key into small pages, and each batch of input
 * fetches its candidates from those and joins with them in memory.
 */
import { BATCH_ROWS, lowerBound, newColumn, rowNumbers } from '../../../storage/index.js';
import {
  holdsIds,
  ORIGIN,
  PAUSE,
  sliceRows,
  translate,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import { bufferAccount } from '../../runtime/memory-budget.js';
import { RowBuffer } from '../../runtime/row-buffer.js';
import { SpilledRows } from '../../spill/spilled-rows.js';
import type { SpillFile } from '../../spill/spill-files.js';
import type { Scope } from '../operator.js';
import { sort } from '../sort/sort.js';

/** The rows of a table derive from no outer row, which leaves this column free. */
const CODE = ORIGIN;
export const MAX_CODE = 2 ** 31 - 1;
const PAGE_ROWS = 256;
const PAGES_PER_STEP = 256;

/** A way to give each row of a table a code, from 0 to `MAX_CODE`. */
export interface Coding {
  readonly name: string;
  readonly codesOf: (batch: Batch) => Int32Array;
}

/** For each row of an input, the lowest and the highest code that a partner may have. */
export interface CodeRanges {
  readonly lows: Int32Array;
  readonly highs: Int32Array;
}

/** The table in the order of one coding, and the first and the last code of each page. */
interface Index {
  readonly pages: SpilledRows;
  readonly firsts: Int32Array;
  readonly lasts: Int32Array;
}

export class SpilledTable {
  /** The slots that all rows bind. */
  certainSlots: readonly Slot[] = [];
  private readonly file: SpillFile;
  private readonly rows: SpilledRows;
  private readonly indexes = new Map<string, Index>();

  constructor(private readonly scope: Scope) {
    const file = (this.file = scope.run.spillFiles.open());
    scope.memory.onRelease(() => file.close());
    this.rows = new SpilledRows(file, scope.terms);
  }

  add(batch: Batch): void {
    if (batch.length === 0) return;
    const slots = this.rows.pageCount === 0 ? [...batch.columns.keys()].filter(holdsIds) : this.certainSlots;
    this.certainSlots = slots.filter((slot) => batch.columns[slot]?.includes(0) === false);
    const { terms } = this.scope;
    this.rows.add(batch.terms === terms ? batch : translate(batch, terms.sibling()));
  }

  /** Each row whose code is in any of the ranges, once. Each batch comes in a space of its own. */
  *candidates(coding: Coding, ranges: CodeRanges): Rows {
    const { pages, firsts, lasts } = this.indexes.get(coding.name) ?? (yield* this.build(coding));
    const { lows, highs } = sortedRanges(ranges);
    const newBuffer = (): RowBuffer => new RowBuffer(this.scope.terms.sibling(), bufferAccount());
    let found = newBuffer();
    // Pages and ranges are merged. A range is left behind once the codes have passed it.
    for (let number = 0, range = 0, read = 0; range < lows.length; number++) {
      number = lowerBound(lasts, number, lasts.length, lows[range]);
      if (number === lasts.length) break;
      while (range < lows.length && highs[range] < firsts[number]) range++;
      if (range === lows.length || lows[range] > lasts[number]) continue;
      const page = pages.page(number);
      const codes = page.numbers(CODE);
      const rows = newColumn(page.length);
      let count = 0;
      for (let row = 0; row < page.length && range < lows.length; row++) {
        while (range < lows.length && highs[range] < codes[row]) range++;
        if (range < lows.length && lows[range] <= codes[row]) rows[count++] = row;
      }
      if (count > 0) found.add(withColumn(page.batchIn(found.terms, rows.subarray(0, count)), CODE, undefined));
      if (++read % PAGES_PER_STEP === 0) yield PAUSE;
      if (found.length < BATCH_ROWS) continue;
      yield found.contents();
      found = newBuffer();
    }
    yield found.contents();
  }

  private *build({ name, codesOf }: Coding): Generator<Batch, Index> {
    const { rows, scope } = this;
    function* coded(): Rows {
      for (const batch of rows.batches()) yield withColumn(batch, CODE, codesOf(batch));
    }
    const pages = new SpilledRows(this.file, scope.terms);
    const [firsts, lasts]: number[][] = [[], []];
    for (const batch of sort(coded(), [{ slot: CODE, descending: false }], scope)) {
      for (let start = 0; start < batch.length; start += PAGE_ROWS) {
        const page = sliceRows(batch, start, start + PAGE_ROWS);
        pages.add(page);
        firsts.push(page.columns[CODE]![0]);
        lasts.push(page.columns[CODE]![page.length - 1]);
      }
      yield PAUSE;
    }
    const index = { pages, firsts: Int32Array.from(firsts), lasts: Int32Array.from(lasts) };
    this.indexes.set(name, index);
    return index;
  }
}

function sortedRanges({ lows, highs }: CodeRanges): CodeRanges {
  if (lows === highs) {
    const sorted = lows.toSorted();
    return { lows: sorted, highs: sorted };
  }
  const order = rowNumbers(lows.length).sort((a, b) => lows[a] - lows[b]);
  return { lows: order.map((row) => lows[row]), highs: order.map((row) => highs[row]) };
}
