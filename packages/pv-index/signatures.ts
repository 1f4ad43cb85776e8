import { mix } from '../rdf/index.js';
import { keyHalf, Shape } from './pattern-key.js';

export interface LshOptions {
  /** k: two graphs are connected if they agree in any one band. */
  readonly bands: number;
  /** l: the min-hashes in a band. */
  readonly rows: number;
}

const SHAPES = 7;
const FEW_GRAPHS = 1024;

/**
 * The min-hashes of the pattern vectors of a range of graphs, by one-permutation hashing: a key's hash picks one bin,
 * and a bin keeps the least that it saw. Quads can therefore come in any order.
 *
 * A bin holds the complement of its least hash, so that zeroed memory is an empty signature.
 */
export class Signatures {
  private readonly bins: number;
  private values: Int32Array = new Int32Array(0);
  private reserved = 0;

  static bytesPerGraph({ bands, rows }: LshOptions): number {
    return SHAPES * bands * rows * 4;
  }

  constructor(
    readonly lsh: LshOptions,
    private readonly capacity: number,
  ) {
    this.bins = lsh.bands * lsh.rows;
  }

  /** Makes room for graphs with numbers below `count`. Memory counts only once it is written, so it grows in one step. */
  reserve(count: number): void {
    this.reserved = Math.max(this.reserved, count);
    if (count * SHAPES * this.bins <= this.values.length) return;
    const larger = new Int32Array((count <= FEW_GRAPHS ? FEW_GRAPHS : this.capacity) * SHAPES * this.bins);
    larger.set(this.values);
    this.values = larger;
  }

  clear(): void {
    this.values.fill(0, 0, this.reserved * SHAPES * this.bins);
    this.reserved = 0;
  }

  /** Adds the seven keys of a triple, given one half of each of its terms' fingerprints. */
  add(graph: number, subject: number, predicate: number, object: number): void {
    const { bins } = this;
    const start = graph * SHAPES * bins - bins;
    this.addKey(start + Shape.O * bins, keyHalf(0, 0, object));
    this.addKey(start + Shape.P * bins, keyHalf(0, predicate, 0));
    this.addKey(start + Shape.PO * bins, keyHalf(0, predicate, object));
    this.addKey(start + Shape.S * bins, keyHalf(subject, 0, 0));
    this.addKey(start + Shape.SO * bins, keyHalf(subject, 0, object));
    this.addKey(start + Shape.SP * bins, keyHalf(subject, predicate, 0));
    this.addKey(start + Shape.SPO * bins, keyHalf(subject, predicate, object));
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
      // Without a branch, which would be mispredicted half the time. Values are never negative.
      borrowed = values[start + bin] | (borrowed & ((values[start + bin] - 1) >> 31));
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
    const aStart = this.startOf(a, Shape.P);
    const bStart = this.startOf(b, Shape.P);
    let shared = 0;
    let used = 0;
    for (let bin = 0; bin < this.bins; bin++) {
      if ((values[aStart + bin] | values[bStart + bin]) === 0) continue;
      used++;
      if (values[aStart + bin] === values[bStart + bin]) shared++;
    }
    return shared / used;
  }

  private addKey(start: number, hash: number): void {
    const at = start + (Math.imul(hash & 0xffff, this.bins) >>> 16);
    const gain = ((~hash >>> 1) | 1) - this.values[at];
    this.values[at] += gain & ~(gain >> 31);
  }

  private startOf(graph: number, shape: Shape): number {
    return (graph * SHAPES + shape - 1) * this.bins;
  }
}
