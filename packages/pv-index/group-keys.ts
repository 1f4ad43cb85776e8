/** Finds a group's distinct pattern keys and their multiplicities, by counting sort and direct addressing. */
import { temporaryInts } from '../base/index.js';
import { SATURATED } from './filter.js';
import { keyHalf, Shape } from './pattern-key.js';

/** A group's distinct quads as columns of term ids, with the quads of each graph side by side. */
export interface GroupQuads {
  readonly subjects: Int32Array;
  readonly predicates: Int32Array;
  readonly objects: Int32Array;
  readonly graphs: Int32Array;
  /** The fingerprints, as two halves for each term id. Those of id 0 are 0, which makes it the wildcard. */
  readonly fingerprints: Int32Array;
}

/** The distinct keys of one shape. */
export interface Keys {
  readonly count: number;
  /** The keys, as two 32-bit halves each. */
  readonly halves: Int32Array;
  /** Each key's largest multiplicity in any one graph, up to `SATURATED`. */
  readonly maxCounts: Uint8Array;
}

/**
 * The keys of each shape, valid until the next is taken. Every shape is a pair of two columns, so with the quads sorted
 * by the first, the second indexes an array of the pairs seen so far. That is several times faster than a hash table.
 */
export function* keysByShape(quads: GroupQuads): Iterable<[Shape, Keys]> {
  const idRange = quads.fingerprints.length / 2;
  const pairs = new Pairs(quads.graphs.length, idRange);
  const { none } = pairs;
  yield [Shape.graphName, pairs.find(none, quads.graphs, quads.graphs).nameKeys(quads)];
  yield [Shape.P, pairs.find(none, quads.predicates, quads.graphs).keys(quads, Shape.P)];

  const subjectPlaces = placesBy(quads.subjects, idRange);
  const bySubject = rearranged(quads, subjectPlaces);
  yield [Shape.S, pairs.find(bySubject.subjects, none, bySubject.graphs).keys(bySubject, Shape.S)];
  yield [Shape.SO, pairs.find(bySubject.subjects, bySubject.objects, bySubject.graphs).keys(bySubject, Shape.SO)];
  yield [Shape.SP, pairs.find(bySubject.subjects, bySubject.predicates, bySubject.graphs).keys(bySubject, Shape.SP)];

  const objectPlaces = placesBy(quads.objects, idRange);
  const byObject = rearranged(quads, objectPlaces);
  const subjectAndPredicate = moved(pairs.pairOfRow, subjectPlaces, objectPlaces);
  yield [Shape.SPO, pairs.find(byObject.objects, subjectAndPredicate, byObject.graphs).keys(byObject, Shape.SPO)];
  yield [Shape.O, pairs.find(byObject.objects, none, byObject.graphs).keys(byObject, Shape.O)];
  yield [Shape.PO, pairs.find(byObject.objects, byObject.predicates, byObject.graphs).keys(byObject, Shape.PO)];
}

/** Numbers the distinct pairs of values in two columns. */
class Pairs implements Keys {
  count = 0;
  readonly halves: Int32Array;
  readonly maxCounts: Uint8Array;
  readonly pairOfRow: Int32Array;
  /** A column of wildcards. */
  readonly none: Int32Array;
  /** By second value: the number of its latest pair plus 1. */
  private readonly latest: Int32Array;
  /** By pair: the last row that has it, and how many rows of that row's graph do. */
  private readonly lastRow: Int32Array;
  private readonly inLastGraph: Uint8Array;

  constructor(rows: number, idRange: number) {
    this.halves = temporaryInts(rows * 2);
    this.maxCounts = new Uint8Array(rows);
    this.pairOfRow = temporaryInts(rows);
    this.none = temporaryInts(rows);
    this.latest = temporaryInts(Math.max(rows, idRange));
    this.lastRow = temporaryInts(rows);
    this.inLastGraph = new Uint8Array(rows);
  }

  /** Rows with the same first value must lie side by side, and among them those of the same graph. */
  find(firsts: Int32Array, seconds: Int32Array, graphs: Int32Array): this {
    const { latest, lastRow, inLastGraph, maxCounts, pairOfRow } = this;
    latest.fill(0);
    this.count = 0;
    for (let row = 0, first = -1, firstPair = 0; row < graphs.length; row++) {
      if (firsts[row] !== first) {
        first = firsts[row];
        firstPair = this.count;
      }
      let pair = latest[seconds[row]] - 1;
      if (pair < firstPair) {
        pair = this.count++;
        latest[seconds[row]] = pair + 1;
        maxCounts[pair] = inLastGraph[pair] = 1;
      } else {
        const times = graphs[lastRow[pair]] === graphs[row] ? Math.min(inLastGraph[pair] + 1, SATURATED) : 1;
        inLastGraph[pair] = times;
        maxCounts[pair] = Math.max(maxCounts[pair], times);
      }
      lastRow[pair] = row;
      pairOfRow[row] = pair;
    }
    return this;
  }

  keys({ subjects, predicates, objects, fingerprints }: GroupQuads, shape: Shape): Keys {
    const { halves, lastRow, count } = this;
    for (let pair = 0; pair < count; pair++) {
      const row = lastRow[pair];
      const s = subjects[row] * ((shape >> 1) & 2);
      const p = predicates[row] * (shape & 2);
      const o = objects[row] * ((shape << 1) & 2);
      halves[pair * 2] = keyHalf(fingerprints[s], fingerprints[p], fingerprints[o]);
      halves[pair * 2 + 1] = keyHalf(fingerprints[s + 1], fingerprints[p + 1], fingerprints[o + 1]);
    }
    return this;
  }

  nameKeys({ graphs, fingerprints }: GroupQuads): Keys {
    for (let at = 0; at < this.count * 2; at++) {
      this.halves[at] = fingerprints[graphs[this.lastRow[at >> 1]] * 2 + (at & 1)];
    }
    return this;
  }
}

/** Counting sort: where each row goes in a stable sort by the column. */
function placesBy(column: Int32Array, range: number): Int32Array {
  const next = temporaryInts(range + 1);
  const places = temporaryInts(column.length);
  for (let row = 0; row < column.length; row++) next[column[row] + 1]++;
  for (let value = 1; value < range; value++) next[value] += next[value - 1];
  for (let row = 0; row < column.length; row++) places[row] = next[column[row]]++;
  return places;
}

function scattered(column: Int32Array, places: Int32Array): Int32Array {
  const result = temporaryInts(column.length);
  for (let row = 0; row < column.length; row++) result[places[row]] = column[row];
  return result;
}

function rearranged(
  { subjects, predicates, objects, graphs, fingerprints }: GroupQuads,
  places: Int32Array,
): GroupQuads {
  return {
    subjects: scattered(subjects, places),
    predicates: scattered(predicates, places),
    objects: scattered(objects, places),
    graphs: scattered(graphs, places),
    fingerprints,
  };
}

/** Takes a column from one permutation of the rows to another. */
function moved(column: Int32Array, from: Int32Array, to: Int32Array): Int32Array {
  const result = temporaryInts(column.length);
  for (let row = 0; row < column.length; row++) result[to[row]] = column[from[row]];
  return result;
}
