/**
 * Top-k, for ORDER BY with LIMIT. It buffers up to twice k rows, then sorts them and keeps the first k. The last of these
 * turns later rows away, and its first key is published as the threshold for the filters below.
 */
import { compareValues, type Value } from '../../../rdf/index.js';
import { soughtTerm, type SoughtTerm } from '../../../storage/index.js';
import { columnsOf, keepWhere, PAUSE, pickRows, type Batch, type Rows } from '../../runtime/batch.js';
import { RowBuffer } from '../../runtime/row-buffer.js';
import { TermSpace } from '../../runtime/term-space.js';
import type { Scope } from '../operator.js';
import { sortedRows, type SortKey } from './row-order.js';
import { firstInOrder } from './sort.js';
import { tiesOf } from './top-k-threshold.js';

/** The sort keys of the last row that is still among the first k. An unbound key is undefined. */
type LastKeys = readonly ({ readonly value: Value; readonly sought: SoughtTerm } | undefined)[];

/** The first `k` rows in order. `id` is the number by which threshold filters know this top-k. */
export function* topK(rows: Rows, keys: readonly SortKey[], k: number, id: number, scope: Scope): Rows {
  const { thresholds } = scope.run;
  const memory = scope.run.account();
  // The query's own space never forgets a term, so rows that may be dropped again are kept in another.
  const newBuffer = (): RowBuffer =>
    new RowBuffer(scope.terms === scope.run.terms ? new TermSpace(memory) : scope.terms, memory);
  const capacity = 2 * k + 16;
  try {
    let buffer = newBuffer();
    let last: LastKeys | undefined;
    for (let batch of rows) {
      while (batch.length > 0) {
        if (last) batch = sortingBefore(batch, keys, last);
        // Rows often come in order, and a spread of them gives a better threshold than the first ones do.
        const stride = Math.ceil(batch.length / (capacity - k));
        buffer.add(stride > 1 ? keepWhere(batch, (row) => row % stride === 0) : batch);
        batch = stride > 1 ? keepWhere(batch, (row) => row % stride !== 0) : PAUSE;
        if (buffer.length < capacity) continue;
        const all = buffer.contents();
        const best = pickRows(all, yield* sortedRows(all, keys, memory), k);
        last = keys.map(({ slot }) => {
          const term = best.columns[slot]?.[k - 1];
          return term ? { value: best.terms.value(term)!, sought: soughtTerm(best.terms.term(term)) } : undefined;
        });
        if (last[0]) thresholds.set(id, { ...last[0], descending: keys[0].descending });
        memory.release();
        (buffer = newBuffer()).add(best);
      }
      yield PAUSE;
    }
    // A subquery may be evaluated again while these rows are still being read.
    thresholds.delete(id);
    yield* firstInOrder(buffer.contents(), keys, k, memory);
  } finally {
    thresholds.delete(id);
    memory.release();
  }
}

/** Keeps the rows that sort before the last one. A row that ties with it in all keys would be no better. */
function sortingBefore(batch: Batch, keys: readonly SortKey[], last: LastKeys): Batch {
  const { terms } = batch;
  const comparerOf = (at: number): ((row: number) => number) => {
    const [column] = columnsOf(batch, [keys[at].slot]);
    const { value, sought } = last[at] ?? {};
    const [firstTie, afterTies] = sought && terms.dictionary ? tiesOf(sought, terms.dictionary) : [0, 1];
    const sign = keys[at].descending ? -1 : 1;
    return (row) => {
      const id = column[row];
      if (id < firstTie) return -sign;
      return id >= afterTies && id <= terms.stored ? sign : sign * compareValues(terms.value(id), value);
    };
  };
  const comparers = [comparerOf(0)];
  return keepWhere(batch, (row) => {
    let order = 0;
    for (let at = 0; order === 0 && at < keys.length; at++) order = (comparers[at] ??= comparerOf(at))(row);
    return order < 0;
  });
}
