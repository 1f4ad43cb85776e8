/** The columnar batch that operators exchange, and the functions that copy, split and translate one. */
import { BATCH_ROWS, gather, newColumn } from '../../storage/index.js';
import { MemoryAccount, MemoryBudget } from './memory-budget.js';
import { TermSpace } from './term-space.js';

/** The index of a variable's column among a batch's columns. */
export type Slot = number;

/**
 * Inside `GRAPH ?g`, the name of the active graph, which is not yet the binding of `?g`. A row without one stands for
 * a row in every graph, so graphs are only ever listed for a pattern that no index can enter.
 */
export const GRAPH: Slot = 0;

/** The number of the outer row that a row was derived from. */
export const ORIGIN: Slot = 1;

/** How many further rows a row stands for. Only rows on their way into an aggregate have it. */
export const REPEATS: Slot = 2;

export const FIRST_VARIABLE: Slot = 3;

export const holdsIds = (slot: Slot): boolean => slot !== ORIGIN && slot !== REPEATS;

export type Columns = (Int32Array | undefined)[];

/** Rows as columns of ids, by slot. An id of 0 or a missing column is unbound. A batch never changes. */
export interface Batch {
  readonly length: number;
  readonly columns: Readonly<Columns>;
  readonly terms: TermSpace;
}

/**
 * What every operator returns. Between two batches it does a bounded amount of work, and yields an empty batch if it has
 * nothing else. Whoever reads batches passes empty ones on, so the query can be paused or cancelled at any time.
 */
export type Rows = Iterable<Batch>;

/** The empty batch, by which an operator gives its thread a chance to turn to other work. */
export const PAUSE: Batch = { length: 0, columns: [], terms: new TermSpace(new MemoryAccount(new MemoryBudget(0))) };

/** One row that binds nothing: joining with it changes nothing. */
export const unitBatch = (terms: TermSpace): Batch => ({ length: 1, columns: [], terms });

export const isUnit = ({ length, columns }: Batch): boolean => length === 1 && columns.every((column) => !column);

export function withColumn({ length, columns, terms }: Batch, slot: Slot, column: Int32Array | undefined): Batch {
  const copy = columns.slice();
  copy[slot] = column;
  return { length, columns: copy, terms };
}

export function onlySlots({ length, columns, terms }: Batch, slots: readonly Slot[]): Batch {
  const kept: Columns = [];
  for (const slot of slots) if (columns[slot]) kept[slot] = columns[slot];
  return { length, columns: kept, terms };
}

/** The given rows, in any order and any number of times. */
export function pickRows({ columns, terms }: Batch, rows: Int32Array, count = rows.length): Batch {
  if (count === 0) return PAUSE;
  const picked: Columns = [];
  for (let slot = 0; slot < columns.length; slot++) {
    const column = columns[slot];
    if (column) picked[slot] = gather(column, rows, count);
  }
  return { length: count, columns: picked, terms };
}

/** Like `pickRows` for row numbers that ascend. If all rows are kept, nothing is copied. */
export function keepRows(batch: Batch, rows: Int32Array, count = rows.length): Batch {
  return count === batch.length ? batch : pickRows(batch, rows, count);
}

export function keepWhere(batch: Batch, test: (row: number) => boolean): Batch {
  const rows = newColumn(batch.length);
  let count = 0;
  for (let row = 0; row < batch.length; row++) if (test(row)) rows[count++] = row;
  return keepRows(batch, rows, count);
}

/** Up to `most` numbers, spread evenly from 0 to below the total. */
export function evenlyBelow(total: number, most: number): Int32Array {
  const count = Math.min(total, most);
  return newColumn(count).map((_, at) => Math.floor(((at + 0.5) * total) / count));
}

export const sampleOf = (batch: Batch, most: number): Batch => pickRows(batch, evenlyBelow(batch.length, most));

export function sliceRows(batch: Batch, start: number, end: number): Batch {
  if (start === 0 && end >= batch.length) return batch;
  const columns = batch.columns.map((column) => column?.subarray(start, end));
  return { length: Math.min(end, batch.length) - start, columns, terms: batch.terms };
}

/** The batches must be in one term space. */
export function concat(batches: readonly Batch[]): Batch {
  if (batches.length === 1) return batches[0];
  const length = batches.reduce((sum, batch) => sum + batch.length, 0);
  const columns: Columns = [];
  let at = 0;
  for (const batch of batches) {
    for (let slot = 0; slot < batch.columns.length; slot++) {
      const column = batch.columns[slot];
      if (column) (columns[slot] ??= newColumn(length)).set(column, at);
    }
    at += batch.length;
  }
  return { length, columns, terms: batches[0]?.terms ?? PAUSE.terms };
}

/** The batch with its ids translated to another term space. */
export function translate(batch: Batch, terms: TermSpace): Batch {
  if (batch.terms === terms || batch.length === 0) return batch;
  const columns = batch.columns.map((column, slot) =>
    column && holdsIds(slot) ? terms.adopt(batch.terms, column) : column,
  );
  return { length: batch.length, columns, terms };
}

/** Splits a batch so that in each part, each of the slots is either bound in every row or has no column. */
export function splitByBoundness(batch: Batch, slots: readonly Slot[]): Batch[] {
  let parts = [batch];
  for (const slot of slots) {
    if (!batch.columns[slot]?.includes(0)) continue;
    parts = parts.flatMap((part) => {
      // A slot may be listed twice.
      const column = part.columns[slot];
      if (!column) return [part];
      const bound = keepWhere(part, (row) => column[row] !== 0);
      const unbound = keepWhere(withColumn(part, slot, undefined), (row) => column[row] === 0);
      return [bound, unbound].filter(({ length }) => length > 0);
    });
  }
  return parts;
}

/** The columns of the slots, with zeros for a missing one. */
export function columnsOf({ length, columns }: Batch, slots: readonly Slot[]): Int32Array[] {
  return slots.map((slot) => columns[slot] ?? newColumn(length));
}

/** Every pair of a number below `left` and a number below `right`, a batch's worth at a time. */
export function* allPairs(left: number, right: number): Iterable<readonly [Int32Array, Int32Array]> {
  for (let done = 0; done < left * right; done += BATCH_ROWS) {
    const length = Math.min(BATCH_ROWS, left * right - done);
    const [lefts, rights] = [newColumn(length), newColumn(length)];
    for (let at = 0; at < length; at++) {
      lefts[at] = Math.floor((done + at) / right);
      rights[at] = done + at - lefts[at] * right;
    }
    yield [lefts, rights];
  }
}
