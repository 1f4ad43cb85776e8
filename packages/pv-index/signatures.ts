import { mix, withRoom } from '../rdf/index.js';
import { keyHalf, Shape } from './pattern-key.js';

export interface LshOptions {
  /** k: two graphs are connected if they agree in any one band. */
  readonly bands: number;
  /** l: the min-hashes in a band. */
  readonly rows: number;
}

const SHAPES = 7;

/**
 * The min-hashes of the pattern vectors of a range of graphs, by one-permutation hashing: a key's hash picks one bin,
 * and a bin keeps the least that it saw. Quads can therefore come in any order.
 *
 * A bin holds the complement of its least hash, so that zeroed memory is an empty signature.
 */
export class Signatures {
  private readonly bins: number;
  private values: Int32Array = new Int32Array(0);

  static bytesPerGraph({ bands, rows }: LshOptions): number {
    return SHAPES * bands * rows * 4;
  }

  constructor(readonly lsh: LshOptions) {
    this.bins = lsh.bands * lsh.rows;
  }

  /** Makes room for graphs with numbers below `count`. */
  reserve(count: number): void {
    this.values = withRoom(this.values, count * SHAPES * this.bins);
  }

  /** Adds the seven keys of a triple, given one half of each of its terms' fingerprints. */
  add(graph: number, subject: number, predicate: number, object: number): void {
    const { values, bins } = this;
    for (let shape = 1; shape <= SHAPES; shape++) {
      const hash = keyHalf(subject & -(shape >> 2), predicate & -((shape >> 1) & 1), object & -(shape & 1));
      const at = this.startOf(graph, shape) + (((hash & 0xffff) * bins) >>> 16);
      const value = (~hash >>> 1) | 1;
      if (value > values[at]) values[at] = value;
    }
  }

  /**
   * Writes the hash of each band of one vector to `out`, `stride` apart. An empty bin borrows from the next full one,
   * and a band takes every k-th bin, so that even a small graph's bands each depend on several keys.
   */
  bandHashes(graph: number, shape: Shape, out: Int32Array, stride: number): void {
    const { values, bins } = this;
    const { bands } = this.lsh;
    const start = this.startOf(graph, shape);
    let borrowed = 0;
    for (let bin = 0; bin < bins && borrowed === 0; bin++) borrowed = values[start + bin];
    for (let band = 0; band < bands; band++) out[band * stride + graph] = band;
    for (let bin = bins - 1, at = graph, band = 0; bin >= 0; bin--) {
      borrowed = values[start + bin] || borrowed;
      out[at] = mix(out[at] ^ borrowed);
      at = ++band === bands ? graph + (band = 0) : at + stride;
    }
  }

  /** The min-hashes of a graph's predicates, 0 for an empty bin: a consistent sample of the predicates that it uses. */
  predicateSample(graph: number): Int32Array {
    const start = this.startOf(graph, Shape.P);
    return this.values.subarray(start, start + this.bins);
  }

  /** An estimate of the Jaccard similarity of two graphs' sets of predicates. */
  predicateLikeness(a: number, b: number): number {
    const { values } = this;
    const [aStart, bStart] = [this.startOf(a, Shape.P), this.startOf(b, Shape.P)];
    let [shared, used] = [0, 0];
    for (let bin = 0; bin < this.bins; bin++) {
      if ((values[aStart + bin] | values[bStart + bin]) === 0) continue;
      used++;
      if (values[aStart + bin] === values[bStart + bin]) shared++;
    }
    return shared / used;
  }

  private startOf(graph: number, shape: Shape): number {
    return (graph * SHAPES + shape - 1) * this.bins;
  }
}
