/** The k-way merge of sorted runs on disk, by a binary heap. Of rows that tie, those of the earlier run come first. */
import { compareValues, valueOf, type Value } from '../../../rdf/index.js';
import { BATCH_ROWS, newColumn } from '../../../storage/index.js';
import { holdsIds, PAUSE, sliceRows, type Batch, type Columns, type Rows } from '../../runtime/batch.js';
import type { TermSpace } from '../../runtime/term-space.js';
import type { SpilledRows } from '../../spill/spilled-rows.js';
import type { SortKey } from './row-order.js';

/** The current row of a run. */
class RunCursor {
  batch = PAUSE;
  row = -1;
  private readonly batches: Iterator<Batch>;
  /** By key: the last id of this batch that was decoded, and its value. */
  private readonly decodedIds: number[] = [];
  private readonly values: (Value | undefined)[] = [];

  constructor(
    run: SpilledRows,
    readonly number: number,
  ) {
    this.batches = run.batches()[Symbol.iterator]();
  }

  /** Returns false at the end of the run. */
  advance(): boolean {
    if (++this.row < this.batch.length) return true;
    const next = this.batches.next();
    if (next.done) return false;
    this.batch = next.value;
    this.row = this.decodedIds.length = 0;
    return true;
  }

  valueOf(key: number, id: number): Value | undefined {
    if (this.decodedIds[key] !== id) {
      this.decodedIds[key] = id;
      this.values[key] = id === 0 ? undefined : valueOf(this.batch.terms.term(id));
    }
    return this.values[key];
  }
}

/** `terms` is the scope's space. Each batch comes in a space of its own. */
export function* mergeRuns(runs: readonly SpilledRows[], keys: readonly SortKey[], terms: TermSpace): Rows {
  const { stored } = terms;

  function compare(a: RunCursor, b: RunCursor): number {
    for (let at = 0; at < keys.length; at++) {
      const { slot, descending } = keys[at];
      const left = a.batch.columns[slot]?.[a.row] ?? 0;
      const right = b.batch.columns[slot]?.[b.row] ?? 0;
      const areStored = left <= stored && right <= stored;
      let order: number;
      if (!holdsIds(slot) || left === 0 || right === 0 || (areStored && left === right)) order = left - right;
      else if (areStored && terms.sortsBefore(Math.min(left, right), Math.max(left, right))) order = left - right;
      else order = compareValues(a.valueOf(at, left), b.valueOf(at, right));
      if (order !== 0) return descending ? -order : order;
    }
    return a.number - b.number;
  }

  // A sorted array is a heap.
  const heap = runs
    .map((run, number) => new RunCursor(run, number))
    .filter((cursor) => cursor.advance())
    .sort(compare);

  function replaceTop(cursor: RunCursor): void {
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
      if (compare(cursor, heap[child]) < 0) break;
      heap[at] = heap[child];
    }
    heap[at] = cursor;
  }

  while (heap.length > 0) {
    const merged = terms.sibling();
    const columns: Columns = [];
    let length = 0;
    for (; length < BATCH_ROWS && heap.length > 0; length++) {
      const top = heap[0];
      const { batch, row } = top;
      for (let slot = 0; slot < batch.columns.length; slot++) {
        const cell = batch.columns[slot]?.[row];
        if (cell === undefined) continue;
        const column = (columns[slot] ??= newColumn(BATCH_ROWS));
        column[length] = cell > stored && holdsIds(slot) ? merged.adoptId(batch.terms, cell) : cell;
      }
      const next = top.advance() ? top : heap.pop()!;
      if (heap.length > 0) replaceTop(next);
    }
    yield sliceRows({ length: BATCH_ROWS, columns, terms: merged }, 0, length);
  }
}
