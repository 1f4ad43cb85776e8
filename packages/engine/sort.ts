import { compareValues, Family, valueOf, type Value } from '../rdf/index.js';
import {
  BATCH_ROWS,
  countingUp,
  isValueFamily,
  soughtTerm,
  sortRows,
  type Dictionary,
  type SoughtTerm,
} from '../storage/index.js';
import {
  bytesOfBatch,
  columnsOf,
  concat,
  keepWhere,
  PAUSE,
  pickRows,
  translate,
  type Batch,
  type Rows,
  type Slot,
} from './batch.js';
import type { MemoryAccount } from './memory-budget.js';
import type { Scope } from './operator.js';
import { RowSet } from './row-set.js';

export interface SortKey {
  readonly slot: Slot;
  readonly descending: boolean;
}

/** The first key of the last row that can still be among the first rows. */
interface Bound {
  readonly value: Value;
  readonly sought: SoughtTerm;
}

const VALUE_BYTES = 120;
const COMPARISONS_PER_STEP = 16 * BATCH_ROWS;

/** Sorts rows, stably. Only the first `wanted` are needed: rows that cannot be among them are dropped as they come. */
export function* sortBatches(rows: Rows, keys: readonly SortKey[], wanted: number, scope: Scope): Rows {
  const memory = scope.run.account();
  try {
    let batches: Batch[] = [];
    let count = 0;
    let bound: Bound | undefined;
    for (const batch of rows) {
      const kept = bound && batch.length > 0 ? withinBound(batch, keys[0], bound) : batch;
      if (kept.length > 0) {
        batches.push(translate(kept, scope.terms));
        memory.add(bytesOfBatch(kept));
        count += kept.length;
      }
      if (count > 2 * wanted + 64) {
        const all = concat(batches);
        const best = pickRows(all, yield* sortedRows(all, keys, memory), wanted);
        const last = columnsOf(best, [keys[0].slot])[0][wanted - 1];
        if (last !== 0) bound = { value: scope.terms.value(last)!, sought: soughtTerm(scope.terms.term(last)) };
        [batches, count] = [[best], wanted];
        memory.hold(bytesOfBatch(best));
      }
      yield PAUSE;
    }
    const all = concat(batches);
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

function withinBound(batch: Batch, { slot, descending }: SortKey, bound: Bound): Batch {
  const { terms } = batch;
  const [column] = columnsOf(batch, [slot]);
  const [firstTie, afterTies] = terms.dictionary ? tiesOf(bound.sought, terms.dictionary) : [0, 0];
  return keepWhere(batch, (row) => {
    const id = column[row];
    if (id < firstTie) return !descending;
    if (id >= afterTies && id !== 0 && id <= terms.stored) return descending;
    const order = compareValues(terms.value(id), bound.value);
    return descending ? order >= 0 : order <= 0;
  });
}

/** The row numbers in order. Values are compared once for each distinct term; rows are then sorted by rank. */
function* sortedRows(batch: Batch, keys: readonly SortKey[], memory: MemoryAccount): Generator<Batch, Int32Array> {
  let rows = countingUp(batch.length);
  for (const { slot, descending } of keys.toReversed()) {
    const distinct = new RowSet(1, memory);
    const numbers = distinct.add(columnsOf(batch, [slot]), batch.length);
    memory.add(distinct.count * VALUE_BYTES);
    const values: (Value | undefined)[] = [];
    for (const id of distinct.column(0, 0, distinct.count)) {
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
    memory.add(-distinct.count * VALUE_BYTES);
  }
  return rows;
}

/** The positions of the values in ascending order. The built-in sort could not be paused. */
function* mergeSort(values: readonly (Value | undefined)[]): Generator<Batch, Int32Array> {
  const { length } = values;
  let [from, to]: Int32Array[] = [countingUp(length), new Int32Array(length)];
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
