/** A multi-key sort in memory: an LSD radix sort of the rows by the sort codes of each key. */
import { gather, newColumn, rowNumbers } from '../../../storage/index.js';
import { holdsIds, PAUSE, type Batch, type Slot } from '../../runtime/batch.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import { sortCodes } from './sort-codes.js';

/** A slot that holds no ids is sorted by its numbers, which must not be negative. */
export interface SortKey {
  readonly slot: Slot;
  readonly descending: boolean;
}

const MAX_DIGIT_BITS = 11;
/** A pass over fewer rows is too short to pause after. */
const LONG_PASS_ROWS = 2 ** 15;

/**
 * The row numbers in order, stably. Each key sorts only the rows that tie in all keys before it. It yields only pauses.
 */
export function* sortedRows(
  batch: Batch,
  keys: readonly SortKey[],
  memory: MemoryAccount,
): Generator<Batch, Int32Array> {
  const order = rowNumbers(batch.length);
  // The places in the order whose rows still tie with a neighbour, and for each the number of its run of ties.
  let places = rowNumbers(batch.length);
  let runs = newColumn(batch.length);
  for (const key of keys) {
    const column = batch.columns[key.slot];
    if (!column || places.length < 2) continue;
    const rows = gather(order, places);
    const cells = gather(column, rows);
    const codes = holdsIds(key.slot) ? yield* sortCodes(cells, batch.terms, memory) : cells;
    let sorted = yield* radixSort(rowNumbers(rows.length), codes, key.descending);
    if (runs[runs.length - 1] > 0) sorted = yield* radixSort(sorted, runs, false);
    scatter(gather(rows, sorted), places, order);
    if (key !== keys[keys.length - 1]) [places, runs] = tiesAmong(places, runs, gather(codes, sorted));
  }
  return order;
}

function scatter(values: Int32Array, places: Int32Array, target: Int32Array): void {
  for (let at = 0; at < values.length; at++) target[places[at]] = values[at];
}

function tiesAmong(places: Int32Array, runs: Int32Array, codes: Int32Array): [places: Int32Array, runs: Int32Array] {
  const [tiedPlaces, tiedRuns] = [newColumn(places.length), newColumn(places.length)];
  let count = 0;
  for (let start = 0, end = 1, run = 0; start < places.length; start = end++) {
    while (end < places.length && runs[end] === runs[start] && codes[end] === codes[start]) end++;
    if (end - start === 1) continue;
    for (let at = start; at < end; at++) {
      tiedPlaces[count] = places[at];
      tiedRuns[count++] = run;
    }
    run++;
  }
  return [tiedPlaces.subarray(0, count), tiedRuns.subarray(0, count)];
}

/** Row numbers, and side by side the codes that they are sorted by. */
interface Coded {
  readonly rows: Int32Array;
  readonly codes: Int32Array;
}

/** Sorts row numbers stably by their codes. It overwrites `rows`. */
function* radixSort(rows: Int32Array, codes: Int32Array, descending: boolean): Generator<Batch, Int32Array> {
  const { length } = rows;
  let from: Coded = { rows, codes: gather(codes, rows) };
  let to: Coded = { rows: newColumn(length), codes: newColumn(length) };
  const bits = 32 - Math.clz32(rebase(from.codes, descending));
  const passes = Math.ceil(bits / Math.min(32 - Math.clz32(length), MAX_DIGIT_BITS));
  const digitBits = Math.ceil(bits / passes);
  for (let pass = 0; pass < passes; pass++, [from, to] = [to, from]) {
    distribute(from, to, pass * digitBits, (1 << digitBits) - 1);
    if (length >= LONG_PASS_ROWS) yield PAUSE;
  }
  return from.rows;
}

/** Makes the codes ascend from 0, and returns the highest. */
function rebase(codes: Int32Array, descending: boolean): number {
  let [low, high] = [codes[0], codes[0]];
  for (let at = 1; at < codes.length; at++) {
    if (codes[at] < low) low = codes[at];
    if (codes[at] > high) high = codes[at];
  }
  for (let at = 0; at < codes.length; at++) codes[at] = descending ? high - codes[at] : codes[at] - low;
  return high - low;
}

function distribute({ rows, codes }: Coded, to: Coded, shift: number, mask: number): void {
  const starts = newColumn(mask + 2);
  for (let at = 0; at < codes.length; at++) starts[((codes[at] >>> shift) & mask) + 1]++;
  for (let digit = 1; digit <= mask; digit++) starts[digit] += starts[digit - 1];
  for (let at = 0; at < codes.length; at++) {
    const place = starts[(codes[at] >>> shift) & mask]++;
    to.rows[place] = rows[at];
    to.codes[place] = codes[at];
  }
}
