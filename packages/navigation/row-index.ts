/** The build side of a hash join: a multimap from key columns to row numbers, with one linked list for each key. */
import { withRoom } from '../base/index.js';
import { RowSet, type MemoryAccount } from '../engine/index.js';
import { BATCH_ROWS, newColumn } from '../storage/index.js';

/** Returns the column with room for `length` numbers, and charges its growth to the account. */
export function grown(column: Int32Array, length: number, memory: MemoryAccount): Int32Array {
  const larger = withRoom(column, length);
  memory.add(larger.byteLength - column.byteLength);
  return larger;
}

/** Rows are numbered from 0 in order of arrival, and are found in that order. */
export class RowIndex {
  private readonly keys: RowSet;
  private count = 0;
  /** Each key's list has a head and a tail, and each row a successor. All are row numbers plus 1, with 0 for none. */
  private firsts: Int32Array = newColumn(0);
  private lasts: Int32Array = newColumn(0);
  private nexts: Int32Array = newColumn(0);

  constructor(
    width: number,
    private readonly memory: MemoryAccount,
  ) {
    this.keys = new RowSet(width, memory);
  }

  add(keys: readonly Int32Array[], length: number): void {
    const numbers = this.keys.add(keys, length);
    const firsts = (this.firsts = grown(this.firsts, this.keys.count, this.memory));
    const lasts = (this.lasts = grown(this.lasts, this.keys.count, this.memory));
    const nexts = (this.nexts = grown(this.nexts, this.count + length, this.memory));
    for (const key of numbers) {
      if (lasts[key] === 0) firsts[key] = this.count + 1;
      else nexts[lasts[key] - 1] = this.count + 1;
      lasts[key] = ++this.count;
    }
  }

  /**
   * Probes the index: pairs each given row with each indexed row that has its key, a batch at a time. The last batch
   * may be empty.
   */
  *pairs(keys: readonly Int32Array[], length: number): Iterable<readonly [given: Int32Array, indexed: Int32Array]> {
    const numbers = this.keys.find(keys, length);
    let [given, indexed, count] = [newColumn(BATCH_ROWS), newColumn(BATCH_ROWS), 0];
    for (let row = 0; row < length; row++) {
      for (let link = numbers[row] < 0 ? 0 : this.firsts[numbers[row]]; link !== 0; link = this.nexts[link - 1]) {
        given[count] = row;
        indexed[count] = link - 1;
        if (++count < BATCH_ROWS) continue;
        yield [given, indexed];
        [given, indexed, count] = [newColumn(BATCH_ROWS), newColumn(BATCH_ROWS), 0];
      }
    }
    yield [given.subarray(0, count), indexed.subarray(0, count)];
  }
}
