/** Turns triples into the sorted rows of a global index, by a series of stable LSD radix sorts. */
import { temporaryInts } from '../../base/index.js';
import { POSTINGS, ROW_WORDS, tableOf, type IndexRows } from './index-rows.js';

/** Subject, predicate, object and weight, side by side, in any order. */
export type WeightedTriples = Int32Array;

const [SUBJECT, PREDICATE, OBJECT] = [0, 1, 2];
const DIGIT_BITS = 11;

function boundsOf(records: Int32Array, field: number): [number, number] {
  let [least, most] = [2 ** 31 - 1, 0];
  for (let at = field; at < records.length; at += 4) {
    if (records[at] < least) least = records[at];
    if (records[at] > most) most = records[at];
  }
  return [least, most];
}

/** Replaces each predicate with its rank, which takes fewer passes to sort by. Returns the predicate of each rank. */
function rankPredicates(triples: WeightedTriples): Int32Array {
  const ranks = new Map<number, number>();
  for (let at = PREDICATE, last = 0; at < triples.length; last = triples[at], at += 4) {
    if (triples[at] !== last) ranks.set(triples[at], 0);
  }
  const predicates = Int32Array.from(ranks.keys()).sort();
  predicates.forEach((predicate, rank) => ranks.set(predicate, rank));
  for (let at = PREDICATE, last = 0, rank = 0; at < triples.length; at += 4) {
    if (triples[at] !== last) rank = ranks.get((last = triples[at]))!;
    triples[at] = rank;
  }
  return predicates;
}

/** Sorts records of four words in place, or in a spare array of the same size. */
class RadixSorter {
  private spare: Int32Array;
  private readonly bounds: [least: number, most: number][] = [];
  private readonly counts = new Int32Array(2 ** DIGIT_BITS + 1);

  constructor(public records: Int32Array) {
    this.spare = temporaryInts(records.length);
  }

  sortBy(field: number): this {
    const [least, most] = (this.bounds[field] ??= boundsOf(this.records, field));
    const bits = most > least ? 32 - Math.clz32(most - least) : 0;
    const width = Math.ceil(bits / Math.ceil(bits / DIGIT_BITS));
    for (let shift = 0; shift < bits; shift += width) this.pass(field, least, shift, (1 << width) - 1);
    return this;
  }

  private pass(field: number, least: number, shift: number, mask: number): void {
    const { records: from, spare: to, counts } = this;
    counts.fill(0, 0, mask + 2);
    countDigits(from, field, least, shift, mask, counts);
    for (let digit = 1; digit <= mask; digit++) counts[digit] += counts[digit - 1];
    moveRecords(from, field, least, shift, mask, counts, to);
    [this.records, this.spare] = [to, from];
  }
}

function countDigits(
  from: Int32Array,
  field: number,
  least: number,
  shift: number,
  mask: number,
  counts: Int32Array,
): void {
  for (let at = field; at < from.length; at += 4) counts[(((from[at] - least) >> shift) & mask) + 1] += 4;
}

function moveRecords(
  from: Int32Array,
  field: number,
  least: number,
  shift: number,
  mask: number,
  places: Int32Array,
  to: Int32Array,
): void {
  for (let at = 0; at < from.length; at += 4) {
    const digit = ((from[at + field] - least) >> shift) & mask;
    const place = places[digit];
    places[digit] = place + 4;
    to[place] = from[at];
    to[place + 1] = from[at + 1];
    to[place + 2] = from[at + 2];
    to[place + 3] = from[at + 3];
  }
}

/** The rows of sorted triples: those of the predicates' tables, or with `pairs` those that lead to the predicates. */
function rowsFrom(
  triples: WeightedTriples,
  predicates: Int32Array,
  bySubject: boolean,
  pairs: boolean,
  rows: IndexRows,
): IndexRows {
  const [keyAt, valueAt] = [bySubject ? SUBJECT : OBJECT, pairs ? PREDICATE : bySubject ? OBJECT : SUBJECT];
  let to = 0;
  for (let at = 0; at < triples.length;) {
    const predicate = triples[at + PREDICATE];
    const key = triples[at + keyAt];
    const value = triples[at + valueAt];
    let weight = 0;
    do {
      weight += triples[at + 3];
      at += 4;
    } while (
      at < triples.length &&
      triples[at + valueAt] === value &&
      triples[at + keyAt] === key &&
      triples[at + PREDICATE] === predicate
    );
    rows[to] = tableOf(pairs ? 0 : predicates[predicate], bySubject);
    rows[to + 1] = key;
    rows[to + 2] = pairs ? predicates[value] : value;
    rows[to + 3] = weight;
    if (weight !== 0) to += ROW_WORDS;
  }
  return rows.subarray(0, to);
}

/** All rows in order, in four parts. It overwrites the triples, and each part with the next. */
export function* rowsOfTriples(triples: WeightedTriples): Iterable<IndexRows> {
  const predicates = rankPredicates(triples);
  const sorter = new RadixSorter(triples);
  const rows = temporaryInts(triples.length);
  yield rowsFrom(sorter.sortBy(OBJECT).sortBy(PREDICATE).sortBy(SUBJECT).records, predicates, true, true, rows);
  yield rowsFrom(sorter.sortBy(PREDICATE).records, predicates, true, false, rows);
  yield rowsFrom(sorter.sortBy(OBJECT).records, predicates, false, true, rows);
  yield rowsFrom(sorter.sortBy(PREDICATE).records, predicates, false, false, rows);
}

/** The postings of segments, each given with the global ids of its terms. */
export function postingsOf(segments: readonly { readonly id: number; readonly ids: Int32Array }[]): IndexRows {
  const rows = temporaryInts(segments.reduce((sum, { ids }) => sum + ids.length - 1, 0) * ROW_WORDS);
  segments.toSorted((a, b) => a.id - b.id).reduce((at, { id, ids }) => writePostings(id, ids, rows, at), 0);
  return new RadixSorter(rows).sortBy(1).records;
}

/** Writes the rows from a position on, and returns their end. */
function writePostings(segment: number, ids: Int32Array, rows: IndexRows, start: number): number {
  let at = start;
  for (let local = 1; local < ids.length; local++, at += ROW_WORDS) {
    rows[at] = POSTINGS;
    rows[at + 1] = ids[local];
    rows[at + 2] = segment;
    rows[at + 3] = 1;
  }
  return at;
}
