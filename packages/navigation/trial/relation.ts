/**
 * TriAL's in-memory relations: hash sets of triples in columns, each triple with a witness (its provenance) held as a
 * rope.
 */
import {
  columnsOf,
  FIRST_VARIABLE,
  keepRows,
  onlySlots,
  PAUSE,
  RowBuffer,
  RowSet,
  sliceRows,
  withColumn,
  type Batch,
  type MemoryAccount,
  type Rows,
  type Slot,
  type TermSpace,
} from '../../engine/index.js';
import { BATCH_ROWS, newColumn } from '../../storage/index.js';
import type { Work } from '../outcome.js';
import { grown, RowIndex } from '../row-index.js';

/** The columns of a relation. */
export const [SUBJECT, PREDICATE, OBJECT, WITNESS] = [0, 1, 2, 3].map((at) => FIRST_VARIABLE + at);
export const TRIPLE = [SUBJECT, PREDICATE, OBJECT];
export const TRIPLE_AND_WITNESS = [...TRIPLE, WITNESS];

/** Where a position of the language lies in a batch of pairs. */
export const slotOf = (position: number): Slot => WITNESS + 1 + position;

/** The bytes that a term of a witness takes while it is decoded. */
const BYTES_PER_TERM = 64;

/**
 * Ropes of terms, which are concatenated without being copied. A witness is 0 if it is empty, a term's id if it is that
 * one term, and otherwise the negated number of a pair of witnesses.
 */
export class Witnesses {
  /** Each pair takes three cells: left, right and length. */
  private pairs: Int32Array = newColumn(0);
  private count = 0;

  constructor(private readonly memory: MemoryAccount) {}

  join(left: number, right: number): number {
    if (left === 0 || right === 0) return left || right;
    const at = ++this.count * 3;
    if (at + 3 > this.pairs.length) this.pairs = grown(this.pairs, at + 3, this.memory);
    this.pairs[at] = left;
    this.pairs[at + 1] = right;
    this.pairs[at + 2] = Math.min(this.lengthOf(left) + this.lengthOf(right), 2 ** 31 - 1);
    return -this.count;
  }

  idsOf(witness: number): number[] {
    // `WITH r1, r1` doubles a witness with each join, so the memory limit is checked before it is expanded.
    const bytes = this.lengthOf(witness) * BYTES_PER_TERM;
    this.memory.add(bytes);
    this.memory.add(-bytes);
    const ids: number[] = [];
    for (const stack = [witness]; stack.length > 0;) {
      const top = stack.pop()!;
      if (top > 0) ids.push(top);
      else if (top < 0) stack.push(this.pairs[-top * 3 + 1], this.pairs[-top * 3]);
    }
    return ids;
  }

  private lengthOf(witness: number): number {
    return witness < 0 ? this.pairs[-witness * 3 + 2] : Math.sign(witness);
  }
}

/** A set of triples, each with the witness of its first derivation. */
export class Relation {
  hasProvenance = false;
  private readonly triples: RowSet;
  private readonly rows: RowBuffer;

  constructor(terms: TermSpace, memory: MemoryAccount) {
    this.triples = new RowSet(3, memory);
    this.rows = new RowBuffer(terms, memory);
  }

  /** Adds the triples that are new. `label` computes their witnesses. */
  *addAll(batches: Rows, label = (fresh: Batch): Batch => fresh): Work<this> {
    for (const batch of batches) {
      const fresh = keepRows(batch, this.triples.addNew(columnsOf(batch, TRIPLE), batch.length));
      if (fresh.length > 0) {
        const [witnesses] = columnsOf(label(fresh), [WITNESS]);
        this.hasProvenance ||= witnesses.some(Boolean);
        this.rows.add(withColumn(onlySlots(fresh, TRIPLE), WITNESS, witnesses));
      }
      yield PAUSE;
    }
    return this;
  }

  contents(): Batch {
    return this.rows.contents();
  }

  *batches(): Rows {
    const all = this.contents();
    for (let start = 0; start < all.length; start += BATCH_ROWS) yield sliceRows(all, start, start + BATCH_ROWS);
  }

  /** The row of each of the batch's triples, or -1. */
  find(batch: Batch): Int32Array {
    return this.triples.find(columnsOf(batch, TRIPLE), batch.length);
  }

  *indexBy(slots: readonly Slot[], memory: MemoryAccount): Work<RowIndex> {
    const index = new RowIndex(slots.length, memory);
    for (const batch of this.batches()) {
      index.add(columnsOf(batch, slots), batch.length);
      yield PAUSE;
    }
    return index;
  }
}
