/**
 * What routing knows of a graph. Graphs are range-partitioned by two min-hashes of their predicates, and then by their
 * place in the input. So a build task gets graphs of few kinds, and groups them by LSH as a local run would.
 */
import { mix, withRoom } from '../../base/index.js';
import { graphNumbers, weightOf, type Chunk } from '../../indexer/index.js';
import { KeyTable } from '../../pv-index/index.js';

/** The columns of a sketch. A position is the number of a split, plus a fraction. */
export const Sketch = { high: 0, low: 1, weight: 2, firstHash: 3, secondHash: 4, position: 5 } as const;
const SKETCH_WIDTH = 6;

export function compareSketches(a: ArrayLike<number>, b: ArrayLike<number>): number {
  const { firstHash, secondHash, position } = Sketch;
  return a[firstHash] - b[firstHash] || a[secondHash] - b[secondHash] || a[position] - b[position];
}

export function* sketchesIn(rows: Float64Array): Iterable<Float64Array> {
  for (let at = 0; at < rows.length; at += SKETCH_WIDTH) yield rows.subarray(at, at + SKETCH_WIDTH);
}

/** The sketches of one split's graphs. */
export class GraphSketches {
  readonly graphs = new KeyTable();
  /** By graph: its weight, and the complements of its two least hashes, so that zeroed memory is empty. */
  private values: Int32Array = new Int32Array(0);
  private readonly carried = new Map<number, number>();

  add(chunk: Chunk): void {
    const { quads, fingerprints } = chunk;
    const numbers = graphNumbers(chunk, this.graphs);
    const values = (this.values = withRoom(this.values, this.graphs.count * 3));
    for (let row = 0; row < numbers.length; row++) {
      const [at, predicate] = [numbers[row] * 3, quads[row * 4 + 1] * 2];
      values[at + 1] = Math.max(values[at + 1], mix(fingerprints[predicate]) >>> 1);
      values[at + 2] = Math.max(values[at + 2], mix(fingerprints[predicate + 1]) >>> 1);
      if ((values[at] += weightOf(chunk, row)) < 2 ** 30) continue;
      this.carried.set(at, (this.carried.get(at) ?? 0) + values[at]);
      values[at] = 0;
    }
  }

  /** The rows for each of some partitions, by the hash of the graph. */
  partitioned(split: number, partitions: number): Float64Array[] {
    const [{ values }, { keys, count }] = [this, this.graphs];
    const parts = Array.from({ length: partitions }, (): number[] => []);
    for (let graph = 0, at = 0; graph < count; graph++, at += 3) {
      const [high, low] = [keys[graph * 2], keys[graph * 2 + 1]];
      const weight = values[at] + (this.carried.get(at) ?? 0);
      parts[(high >>> 1) % partitions].push(high, low, weight, values[at + 1], values[at + 2], split + graph / count);
    }
    return parts.map((rows) => Float64Array.from(rows));
  }
}

/** Replaces each row with the sketch of its whole graph, and returns one row for each graph. */
export function mergeSketches(lists: readonly Float64Array[]): Float64Array {
  const graphs = new KeyTable();
  const merged = new Float64Array(lists.reduce((sum, { length }) => sum + length, 0));
  const wholeOf = (row: Float64Array): Float64Array => {
    const at = graphs.add(row[Sketch.high], row[Sketch.low]) * SKETCH_WIDTH;
    return merged.subarray(at, at + SKETCH_WIDTH);
  };
  for (const rows of lists) {
    for (const row of sketchesIn(rows)) {
      const whole = wholeOf(row);
      if (whole[Sketch.weight] === 0) whole.set(row);
      else whole[Sketch.weight] += row[Sketch.weight];
      for (const hash of [Sketch.firstHash, Sketch.secondHash]) whole[hash] = Math.max(whole[hash], row[hash]);
    }
  }
  for (const rows of lists) for (const row of sketchesIn(rows)) row.set(wholeOf(row));
  return merged.subarray(0, graphs.count * SKETCH_WIDTH);
}
