import { compareValues, type Term, type Value } from '../../../rdf/index.js';
import { BATCH_ROWS, soughtTerm, type SoughtTerm } from '../../../storage/index.js';
import { columnsOf, keepWhere, PAUSE, pickRows, type Batch, type Rows } from '../../runtime/batch.js';
import { RowBuffer } from '../../runtime/row-buffer.js';
import { TermSpace } from '../../runtime/term-space.js';
import type { Scope } from '../operator.js';
import { sortedRows, type SortKey } from './row-order.js';
import { tiesOf } from './top-k-threshold.js';

export interface Sort {
  readonly keys: readonly SortKey[];
  /** How many of the first rows are needed. Rows that cannot be among them are dropped as they come. */
  readonly wanted: number;
  /** The key under which to tell the operators below how far the first rows reach. */
  readonly threshold: Term | undefined;
}

/** The keys of the last row that is still among the first rows. An unbound key is undefined. */
type LastKeys = readonly ({ readonly value: Value; readonly sought: SoughtTerm } | undefined)[];

/** Sorts rows, stably if all are wanted. */
export function* sortBatches(rows: Rows, { keys, wanted, threshold }: Sort, scope: Scope): Rows {
  const { thresholds } = scope.run;
  const memory = scope.run.account();
  // The query's own space never forgets a term, so rows that may be dropped again are kept in another.
  const newBuffer = (): RowBuffer =>
    new RowBuffer(wanted < Infinity && scope.terms === scope.run.terms ? new TermSpace(memory) : scope.terms, memory);
  const capacity = 2 * wanted + 16;
  try {
    let buffer = newBuffer();
    let bound: LastKeys | undefined;
    for (let batch of rows) {
      while (batch.length > 0) {
        if (bound) batch = beforeBound(batch, keys, bound);
        // Rows often come in order, and a spread of them gives a better bound than the first ones do.
        const stride = Math.ceil(batch.length / (capacity - wanted));
        buffer.add(stride > 1 ? keepWhere(batch, (row) => row % stride === 0) : batch);
        batch = stride > 1 ? keepWhere(batch, (row) => row % stride !== 0) : PAUSE;
        if (buffer.length < capacity) continue;
        const all = buffer.contents();
        const best = pickRows(all, yield* sortedRows(all, keys, memory), wanted);
        bound = keys.map(({ slot }) => {
          const id = best.columns[slot]?.[wanted - 1];
          return id ? { value: best.terms.value(id)!, sought: soughtTerm(best.terms.term(id)) } : undefined;
        });
        if (threshold && bound[0]) thresholds.set(threshold, { ...bound[0], descending: keys[0].descending });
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
    if (threshold) thresholds.delete(threshold);
    memory.release();
  }
}

/** A row that ties with the bound in all keys is as good as the bound's own. */
function beforeBound(batch: Batch, keys: readonly SortKey[], bound: LastKeys): Batch {
  const { terms } = batch;
  const comparerOf = (at: number): ((row: number) => number) => {
    const [column] = columnsOf(batch, [keys[at].slot]);
    const { value, sought } = bound[at] ?? {};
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
