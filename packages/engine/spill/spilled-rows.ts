/**
 * Rows on disk, as pages that carry their own terms. An id of the scope's dictionary stays as it is. Any other becomes
 * `stored` plus the number of its term in the page. A page is, in 32-bit words and then bytes:
 *
 *     rows, columns, terms | each column's slot and cells | where each term ends | the terms
 */
import { ByteBuffer } from '../../base/index.js';
import { BATCH_ROWS, gather, newColumn } from '../../storage/index.js';
import { holdsIds, sliceRows, type Batch, type Columns, type Rows, type Slot } from '../runtime/batch.js';
import { bufferAccount } from '../runtime/memory-budget.js';
import { RowSet } from '../runtime/row-set.js';
import type { TermSpace } from '../runtime/term-space.js';
import type { SpillFile } from './spill-files.js';

const HEAD_WORDS = 3;

/** A page that was read, and whose terms have no ids yet. */
export class Page {
  readonly length: number;
  private readonly columns: Columns = [];
  private readonly ends: Int32Array;
  private readonly text: Buffer;

  constructor(words: Int32Array) {
    const [length, columnCount, termCount] = words;
    let at = HEAD_WORDS;
    for (let column = 0; column < columnCount; column++, at += length + 1) {
      this.columns[words[at]] = words.subarray(at + 1, at + 1 + length);
    }
    this.length = length;
    this.ends = words.subarray(at, (at += termCount));
    this.text = Buffer.from(words.buffer, words.byteOffset + at * 4, (words.length - at) * 4);
  }

  /** A column that holds no ids. */
  numbers(slot: Slot): Int32Array {
    return this.columns[slot]!;
  }

  /** The given rows, or all, in a sibling of the scope's space. Only their terms are added to it. It uses the page up. */
  batchIn(terms: TermSpace, rows?: Int32Array): Batch {
    const { ends, text } = this;
    const { stored } = terms;
    const columns = rows ? this.columns.map((column) => column && gather(column, rows)) : this.columns;
    const ids = newColumn(ends.length);
    columns.forEach((column, slot) => {
      if (!column || !holdsIds(slot) || ends.length === 0) return;
      for (let row = 0; row < column.length; row++) {
        const at = column[row] - stored - 1;
        if (at >= 0) column[row] = ids[at] ||= terms.idOf(text.toString('utf8', at > 0 ? ends[at - 1] : 0, ends[at]));
      }
    });
    return { length: rows?.length ?? this.length, columns, terms };
  }
}

export function encodePage({ length, columns, terms }: Batch): Uint8Array {
  const { stored } = terms;
  const slots = columns.flatMap((column, slot) => (column ? [slot] : []));
  const cells = new Int32Array(HEAD_WORDS + slots.length * (length + 1));
  const [places, ids] = [newColumn(slots.length * length), newColumn(slots.length * length)];
  let [at, count] = [HEAD_WORDS, 0];
  for (const slot of slots) {
    cells[at++] = slot;
    cells.set(columns[slot]!, at);
    for (let place = at; holdsIds(slot) && place < at + length; place++) {
      if (cells[place] <= stored) continue;
      places[count] = place;
      ids[count++] = cells[place];
    }
    at += length;
  }
  const distinct = new RowSet(1, bufferAccount());
  const numbers = distinct.add([ids], count);
  for (let cell = 0; cell < count; cell++) cells[places[cell]] = stored + 1 + numbers[cell];
  cells.set([length, slots.length, distinct.count]);

  const carried = distinct.column(0, 0, distinct.count);
  const textStart = cells.byteLength + carried.byteLength;
  const page = new ByteBuffer(carried.reduce((size, id) => size + terms.lengthOf(id), textStart));
  const words = new Int32Array(page.bytes.buffer, 0, textStart / 4);
  words.set(cells);
  page.length = textStart;
  for (let number = 0; number < carried.length; number++) {
    page.length = terms.copy(carried[number], page.view, page.length);
    words[cells.length + number] = page.length - textStart;
  }
  return page.contents();
}

/** A list of pages, in a file that it may share with others. */
export class SpilledRows {
  private readonly positions: number[] = [];
  private readonly sizes: number[] = [];

  /** `terms` is the scope's space. */
  constructor(
    private readonly file: SpillFile,
    private readonly terms: TermSpace,
  ) {}

  get pageCount(): number {
    return this.positions.length;
  }

  /** The batch must be in the scope's space or a sibling. */
  add(batch: Batch): void {
    for (let start = 0; start < batch.length; start += BATCH_ROWS) {
      const bytes = encodePage(sliceRows(batch, start, start + BATCH_ROWS));
      this.positions.push(this.file.append(bytes));
      this.sizes.push(bytes.length);
    }
  }

  page(number: number): Page {
    const words = newColumn(Math.ceil(this.sizes[number] / 4));
    this.file.read(new Uint8Array(words.buffer, words.byteOffset, this.sizes[number]), this.positions[number]);
    return new Page(words);
  }

  /** Each page as a batch in a space of its own. */
  *batches(): Rows {
    for (let number = 0; number < this.pageCount; number++) yield this.page(number).batchIn(this.terms.sibling());
  }
}
