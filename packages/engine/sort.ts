import { compareValues, Family, valueOf, type Value } from '../rdf/index.js';
import {
  BATCH_ROWS,
  isValueFamily,
  rowNumbers,
  sortRows,
  soughtTerm,
  type Dictionary,
  type SoughtTerm,
} from '../storage/index.js';
import { columnsOf, keepWhere, PAUSE, pickRows, type Batch, type Rows, type Slot } from './batch.js';
import type { MemoryAccount } from './memory-budget.js';
import type { Scope } from './operator.js';
import { RowBuffer } from './row-buffer.js';
import { RowSet } from './row-set.js';
import { TermSpace } from './term-space.js';

export interface SortKey {
  readonly slot: Slot;
  readonly descending: boolean;
}

/** The keys of the last row that is still among the first rows. An unbound key is undefined. */
type Bound = readonly ({ readonly value: Value; readonly sought: SoughtTerm } | undefined)[];

const VALUE_BYTES = 120;
const COMPARISONS_PER_STEP = 16 * BATCH_ROWS;

/** Sorts rows, stably. Only the first `wanted` are needed: rows that cannot be among them are dropped as they come. */
export function* sortBatches(rows: Rows, keys: readonly SortKey[], wanted: number, scope: Scope): Rows {
  const memory = scope.run.account();
  // The query's own space never forgets a term, so rows that may be dropped again are kept in another.
  const newBuffer = (): RowBuffer =>
    new RowBuffer(wanted < Infinity && scope.terms === scope.run.terms ? new TermSpace(memory) : scope.terms, memory);
  try {
    let buffer = newBuffer();
    let bound: Bound | undefined;
    for (const batch of rows) {
      buffer.add(bound && batch.length > 0 ? beforeBound(batch, keys, bound) : batch);
      if (buffer.length > 2 * wanted + 64) {
        const all = buffer.contents();
        const best = pickRows(all, yield* sortedRows(all, keys, memory), wanted);
        bound = keys.map(({ slot }) => {
          const id = best.columns[slot]?.[wanted - 1];
          return id ? { value: best.terms.value(id)!, sought: soughtTerm(best.terms.term(id)) } : undefined;
        });
        memory.release();
        (buffer = newBuffer()).add(best);
      }
      yield PAUSE;
    }
    const all = buffer.contents();
    const order = (yield* sortedRows(all, keys, memory)).subarray(0, Math.min(wanted, all.length));
    for (let start = 0; start < order.length; start += BATCH_ROWS) {
      yield pickRows(all, order.subarray(start, start + BATCH_ROWS));
    }
  } finally {
    memory.release();
  }
}

/** The ids from the first number up to the second may tie with the term. Lower ones sort before it, higher ones after. */
function tiesOf(term: SoughtTerm, dictionary: Dictionary): [number, number] {
  const { family, key } = term;
  if (isValueFamily(family)) return [dictionary.seekKey(family, key, false), dictionary.seekKey(family, key, true)];
  // These are stored by tag or datatype first, but ordered by text.
  if (family >= Family.language) return [dictionary.familyStarts[family], dictionary.familyStarts[family + 1]];
  const id = dictionary.seek(term);
  return id < 0 ? [~id, ~id] : [id, id + 1];
}

/** A row that ties with the bound in all keys came later, and so sorts after it. */
function beforeBound(batch: Batch, keys: readonly SortKey[], bound: Bound): Batch {
  const { terms } = batch;
  const comparers = keys.map(({ slot, descending }, at) => {
    const [column] = columnsOf(batch, [slot]);
    const { value, sought } = bound[at] ?? {};
    const [firstTie, afterTies] = sought && terms.dictionary ? tiesOf(sought, terms.dictionary) : [0, 1];
    const sign = descending ? -1 : 1;
    return (row: number): number => {
      const id = column[row];
      if (id < firstTie) return -sign;
      return id >= afterTies && id <= terms.stored ? sign : sign * compareValues(terms.value(id), value);
    };
  });
  return keepWhere(batch, (row) => {
    let order = 0;
    for (let at = 0; order === 0 && at < comparers.length; at++) order = comparers[at](row);
    return order < 0;
  });
}

/** The row numbers in order. Values are compared once for each distinct term; rows are then sorted by rank. */
function* sortedRows(batch: Batch, keys: readonly SortKey[], memory: MemoryAccount): Generator<Batch, Int32Array> {
  let rows = rowNumbers(batch.length);
  for (const { slot, descending } of keys.toReversed()) {
    const distinct = new RowSet(1, memory);
    const numbers = distinct.add(columnsOf(batch, [slot]), batch.length);
    const ids = distinct.column(0, 0, distinct.count);
    const valueBytes = ids.reduce((sum, id) => sum + VALUE_BYTES + (id === 0 ? 0 : batch.terms.lengthOf(id)), 0);
    memory.add(valueBytes);
    const values: (Value | undefined)[] = [];
    for (const id of ids) {
      if (values.push(id === 0 ? undefined : valueOf(batch.terms.term(id))) % BATCH_ROWS === 0) yield PAUSE;
    }
    const ascending = yield* mergeSort(values);
    const ranks = new Int32Array(values.length);
    for (let at = 0, rank = 0; at < ascending.length; at++) {
      if (at > 0 && compareValues(values[ascending[at - 1]], values[ascending[at]]) !== 0) rank++;
      ranks[ascending[at]] = descending ? values.length - 1 - rank : rank;
    }
    for (let row = 0; row < numbers.length; row++) numbers[row] = ranks[numbers[row]];
    rows = sortRows(rows, numbers, values.length).rows;
    memory.add(-valueBytes);
  }
  return rows;
}

/** The positions of the values in ascending order. The built-in sort could not be paused. */
function* mergeSort(values: readonly (Value | undefined)[]): Generator<Batch, Int32Array> {
  const { length } = values;
  let [from, to]: Int32Array[] = [rowNumbers(length), new Int32Array(length)];
  for (let width = 1, steps = 0; width < length; width *= 2, [from, to] = [to, from]) {
    for (let start = 0; start < length; start += 2 * width) {
      const [middle, end] = [Math.min(start + width, length), Math.min(start + 2 * width, length)];
      // Terms from one dictionary come in long runs that are in order already.
      const inOrder = middle === end || compareValues(values[from[middle - 1]], values[from[middle]]) <= 0;
      for (let at = start, left = start, right = middle; at < end; at++) {
        const takeLeft =
          left < middle && (inOrder || right === end || compareValues(values[from[left]], values[from[right]]) <= 0);
        to[at] = from[takeLeft ? left++ : right++];
        if (++steps % COMPARISONS_PER_STEP === 0) yield PAUSE;
      }
    }
  }
  return from;
}
