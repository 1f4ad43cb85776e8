/**
 * A multi-key sort by ranks. Each key's distinct terms are merge-sorted by value once, and the rows are then counting-
 * sorted by those ranks.
 */
import { compareValues, valueOf, type Value } from '../../../rdf/index.js';
import { BATCH_ROWS, gather, rowNumbers, sortRows } from '../../../storage/index.js';
import { PAUSE, type Batch, type Slot } from '../../runtime/batch.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import { RowSet } from '../../runtime/row-set.js';
import type { TermSpace } from '../../runtime/term-space.js';

export interface SortKey {
  readonly slot: Slot;
  readonly descending: boolean;
}

const VALUE_BYTES = 120;
const COMPARISONS_PER_STEP = 16 * BATCH_ROWS;

/** The row numbers in order, stably. Each key sorts only the rows that tie in all keys before it. It yields only pauses. */
export function* sortedRows(
  batch: Batch,
  keys: readonly SortKey[],
  memory: MemoryAccount,
): Generator<Batch, Int32Array> {
  const order = rowNumbers(batch.length);
  // The places in the order whose rows still tie with a neighbour, and for each the number of its run of ties.
  let places = rowNumbers(batch.length);
  let runs: Int32Array = new Int32Array(batch.length);
  for (const { slot, descending } of keys) {
    const column = batch.columns[slot];
    if (!column || places.length < 2) continue;
    const rows = gather(order, places);
    const ranks = yield* ranksOf(gather(column, rows), batch.terms, descending, memory);
    let sorted = sortRows(rowNumbers(rows.length), ranks, rows.length).rows;
    if (runs[runs.length - 1] > 0) sorted = sortRows(sorted, runs, runs[runs.length - 1] + 1).rows;
    for (let at = 0; at < sorted.length; at++) order[places[at]] = rows[sorted[at]];
    [places, runs] = tiesAmong(places, runs, gather(ranks, sorted));
  }
  return order;
}

function tiesAmong(places: Int32Array, runs: Int32Array, ranks: Int32Array): [places: Int32Array, runs: Int32Array] {
  const [tiedPlaces, tiedRuns] = [new Int32Array(places.length), new Int32Array(places.length)];
  let count = 0;
  for (let start = 0, end = 1, run = 0; start < places.length; start = end++) {
    while (end < places.length && runs[end] === runs[start] && ranks[end] === ranks[start]) end++;
    if (end - start === 1) continue;
    for (let at = start; at < end; at++) {
      tiedPlaces[count] = places[at];
      tiedRuns[count++] = run;
    }
    run++;
  }
  return [tiedPlaces.subarray(0, count), tiedRuns.subarray(0, count)];
}

/** For each id a number below their count, by which to sort it. Values are compared once for each distinct term. */
function* ranksOf(
  column: Int32Array,
  terms: TermSpace,
  descending: boolean,
  memory: MemoryAccount,
): Generator<Batch, Int32Array> {
  const held = memory.subaccount();
  const distinct = new RowSet(1, held);
  const numbers = distinct.add([column], column.length);
  const ids = distinct.column(0, 0, distinct.count);
  held.add(ids.reduce((sum, id) => sum + VALUE_BYTES + (id === 0 ? 0 : terms.lengthOf(id)), 0));
  const values: (Value | undefined)[] = [];
  for (const id of ids) {
    if (values.push(id === 0 ? undefined : valueOf(terms.term(id))) % BATCH_ROWS === 0) yield PAUSE;
  }
  const ascending = yield* mergeSort(values);
  const ranks = new Int32Array(values.length);
  for (let at = 0, rank = 0; at < ascending.length; at++) {
    if (at > 0 && compareValues(values[ascending[at - 1]], values[ascending[at]]) !== 0) rank++;
    ranks[ascending[at]] = descending ? values.length - 1 - rank : rank;
  }
  held.release();
  return gather(ranks, numbers);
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
