/**
 * The hash table behind joins, grouping and DISTINCT: open addressing with linear probing over rows of ids, or a plain
 * array for single ids that are dense.
 */
import { doubledTable, withRoom } from '../../base/index.js';
import { newColumn } from '../../storage/index.js';
import type { MemoryAccount } from './memory-budget.js';

/** The positions at which the numbers from `first` up appear for the first time. It overwrites `numbers`. */
export function firstOccurrences(first: number, numbers: Int32Array): Int32Array {
  let added = 0;
  for (let row = 0; row < numbers.length; row++) if (numbers[row] === first + added) numbers[added++] = row;
  return numbers.subarray(0, added);
}

/** Single ids are looked up in a plain array once it would have at most this many words for each row. */
const DENSE = 16;
/** The array is given up at four times that, so that the two forms never change places often. */
const SPARSE = 4 * DENSE;

/** Numbers distinct rows of ids from 0, in order of arrival. */
export class RowSet {
  count = 0;
  /** The rows side by side. */
  private cells: Int32Array = newColumn(32);
  /** Open addressing over pairs of hash and number plus 1, or if `isDirect` the number plus 1 at each id less `base`. */
  private slots: Int32Array = newColumn(32);
  private isDirect = false;
  private base = 0;
  private lowest = 2 ** 31 - 1;
  private highest = 0;

  constructor(
    private readonly width: number,
    private readonly memory: MemoryAccount,
  ) {}

  /** Each row's number. A row is new if its number is at least the `count` before the call. */
  add(columns: readonly Int32Array[], length: number): Int32Array {
    const before = this.cells.byteLength + this.slots.byteLength;
    this.cells = withRoom(this.cells, (this.count + length) * this.width);
    if (this.width === 1) this.chooseForm(columns[0], length);
    this.makeRoom(this.count + length);
    this.memory.add(this.cells.byteLength + this.slots.byteLength - before);
    return this.probe(columns, length, true);
  }

  /** Adds the rows, and returns the positions of those that were new. */
  addNew(columns: readonly Int32Array[], length: number): Int32Array {
    return firstOccurrences(this.count, this.add(columns, length));
  }

  /** Each row's number, or -1. */
  find(columns: readonly Int32Array[], length: number): Int32Array {
    return this.probe(columns, length, false);
  }

  /** One column of the rows with numbers from `start` up to `end`. */
  column(index: number, start: number, end: number): Int32Array {
    const column = newColumn(end - start);
    for (let row = start; row < end; row++) column[row - start] = this.cells[row * this.width + index];
    return column;
  }

  /** One column of the rows with the given numbers. */
  columnAt(index: number, numbers: Int32Array): Int32Array {
    return numbers.map((row) => this.cells[row * this.width + index]);
  }

  private chooseForm(ids: Int32Array, length: number): void {
    let { lowest, highest } = this;
    for (let row = 0; row < length; row++) {
      if (ids[row] > highest) highest = ids[row];
      if (ids[row] < lowest) lowest = ids[row];
    }
    [this.lowest, this.highest] = [lowest, highest];
    const { count } = this;
    const isDense = lowest >= 0 && length > 0 && highest - lowest < (count + length) * (this.isDirect ? SPARSE : DENSE);
    // A short batch after a long one of repeats is no reason to change.
    if (this.isDirect ? lowest >= this.base && (isDense || highest - this.base < this.slots.length) : !isDense) return;
    // Where ids fall, room is left below them, so that the array is seldom made anew.
    this.base = this.isDirect ? Math.max(2 * lowest - highest, 0) : lowest;
    this.isDirect = isDense;
    this.slots = newColumn(32);
    this.makeRoom(count);
    this.count = 0;
    this.probe([this.cells], count, true);
  }

  private makeRoom(rows: number): void {
    if (this.isDirect) this.slots = withRoom(this.slots, this.highest - this.base + 1);
    else while (rows * 4 > this.slots.length) this.slots = doubledTable(this.slots, 2);
  }

  private probe(columns: readonly Int32Array[], length: number, adding: boolean): Int32Array {
    return this.isDirect ? this.probeArray(columns[0], length, adding) : this.probeHashes(columns, length, adding);
  }

  private probeArray(ids: Int32Array, length: number, adding: boolean): Int32Array {
    const { cells, slots, base } = this;
    const numbers = newColumn(length);
    let { count } = this;
    for (let row = 0; row < length; row++) {
      const place = (ids[row] - base) | 0;
      if (adding && slots[place] === 0) {
        cells[count] = ids[row];
        slots[place] = ++count;
      }
      numbers[row] = place >= 0 && place < slots.length ? slots[place] - 1 : -1;
    }
    this.count = count;
    return numbers;
  }

  private probeHashes(columns: readonly Int32Array[], length: number, adding: boolean): Int32Array {
    const { cells, slots, width } = this;
    const mask = slots.length - 2;
    // It holds each row's hash until it gets the row's number.
    const numbers = newColumn(length);
    for (const column of columns) {
      for (let row = 0; row < length; row++) {
        const hash = Math.imul(numbers[row] ^ column[row], 0x9e3779b1);
        numbers[row] = hash ^ (hash >>> 15);
      }
    }
    for (let row = 0; row < length; row++) {
      const hash = numbers[row];
      let slot = (hash << 1) & mask;
      for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
        if (slots[slot] !== hash) continue;
        // The hash of a single id is one to one.
        if (width === 1) break;
        const start = (slots[slot + 1] - 1) * width;
        let same = 0;
        while (same < width && cells[start + same] === columns[same][row]) same++;
        if (same === width) break;
      }
      if (adding && slots[slot + 1] === 0) {
        for (let index = 0; index < width; index++) cells[this.count * width + index] = columns[index][row];
        slots[slot] = hash;
        slots[slot + 1] = ++this.count;
      }
      numbers[row] = slots[slot + 1] - 1;
    }
    return numbers;
  }
}
