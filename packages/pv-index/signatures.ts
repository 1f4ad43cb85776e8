/**
 * MinHash signatures of graphs' pattern vectors, and their LSH bands. It is one-permutation MinHash with densification:
 * a key's hash picks one bin, and a bin keeps the least hash that it saw. Quads can therefore come in any order.
 */
import { mix } from '../base/index.js';
import { keyHalf, Shape } from './pattern-key.js';

export interface LshOptions {
  /** k: two graphs are connected if they agree in any one band. */
  readonly bands: number;
  /** l: the min-hashes in a band. */
  readonly rows: number;
}

export const SHAPES = 7;
const FEW_GRAPHS = 1024;
const QUADS_PER_BATCH = 256;

/** Pairs of a bin's position and a value for it. */
const batch = new Int32Array(QUADS_PER_BATCH * SHAPES * 2);

/** The signatures of a range of graphs. A bin holds the complement of its least hash, so zeroed memory is empty. */
export class Signatures {
  private readonly bins: number;
  private values: Int32Array = new Int32Array(0);
  private reserved = 0;
  /** One vector, with its empty bins filled. */
  private readonly filled: Int32Array;

  /** The bytes of one graph's signature, with the hashes of its bands. */
  static bytesPerGraph({ bands, rows }: LshOptions): number {
    return SHAPES * bands * (rows + 1) * 4;
  }

  constructor(
    readonly lsh: LshOptions,
    private readonly capacity: number,
  ) {
    this.bins = lsh.bands * lsh.rows;
    this.filled = new Int32Array(this.bins);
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

  /**
   * Adds the seven keys of each quad whose graph is one of the `capacity` from `first` on. `graphs` has the number of
   * each quad's graph, `quads` four term ids for each, and `fingerprints` two halves for each id.
   */
  add(graphs: Int32Array, first: number, quads: Int32Array, fingerprints: Int32Array): void {
    for (let start = 0; start < graphs.length; start += QUADS_PER_BATCH) {
      const end = Math.min(start + QUADS_PER_BATCH, graphs.length);
      // Hashing and updating are two loops, so that the cache misses overlap when the graphs come in no order.
      this.keepLeast(this.hashBatch(graphs.subarray(start, end), first, quads.subarray(start * 4), fingerprints));
    }
  }

  /**
   * Writes the hash of each band of each of a graph's vectors to `out`, `stride` apart. An empty bin borrows from the next
   * full one, and a band takes every k-th bin, so that even a small graph's bands each depend on several keys.
   */
  bandHashes(graph: number, out: Int32Array, stride: number): void {
    const { values, bins, filled } = this;
    const { bands } = this.lsh;
    for (let shape = 1, at = graph; shape <= SHAPES; shape++) {
      const start = this.startOf(graph, shape);
      let borrowed = 0;
      for (let bin = 0; bin < bins && borrowed === 0; bin++) borrowed = values[start + bin];
      for (let bin = bins - 1; bin >= 0; bin--) {
        // This avoids a branch, which would be mispredicted half the time. Values are never negative.
        const value = values[start + bin];
        filled[bin] = borrowed = value | (borrowed & ((value - 1) >> 31));
      }
      for (let band = 0; band < bands; band++, at += stride) {
        let hash = 0;
        for (let bin = bins - 1 - band; bin >= 0; bin -= bands) {
          hash = Math.imul((hash ^ (hash >>> 15)) + filled[bin], 0x9e3779b1);
        }
        out[at] = mix(hash);
      }
    }
  }

  /** The min-hashes of a graph's predicates, 0 for an empty bin: a consistent sample of the predicates that it uses. */
  predicateSample(graph: number): Int32Array {
    const start = this.startOf(graph, Shape.P);
    return this.values.subarray(start, start + this.bins);
  }

  /** An estimate of the Jaccard similarity of two graphs' sets of predicates. */
  predicateSimilarity(a: number, b: number): number {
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

  /** Fills `batch` with the bins and hashes of the quads' keys, and returns its length. */
  private hashBatch(graphs: Int32Array, first: number, quads: Int32Array, fingerprints: Int32Array): number {
    const { bins, capacity } = this;
    let length = 0;
    for (let row = 0; row < graphs.length; row++) {
      const graph = graphs[row] - first;
      if (graph < 0 || graph >= capacity) continue;
      const subject = fingerprints[quads[row * 4] * 2];
      const predicate = fingerprints[quads[row * 4 + 1] * 2];
      const object = fingerprints[quads[row * 4 + 2] * 2];
      for (let shape = 1, start = this.startOf(graph, 1); shape <= SHAPES; shape++, start += bins) {
        const hash = keyHalf(subject & -(shape >> 2), predicate & -((shape >> 1) & 1), object & -(shape & 1));
        batch[length++] = start + (Math.imul(hash & 0xffff, bins) >>> 16);
        batch[length++] = (~hash >>> 1) | 1;
      }
    }
    return length;
  }

  private keepLeast(length: number): void {
    const { values } = this;
    for (let at = 0; at < length; at += 2) {
      const gain = batch[at + 1] - values[batch[at]];
      values[batch[at]] += gain & ~(gain >> 31);
    }
  }

  private startOf(graph: number, shape: Shape): number {
    return (graph * SHAPES + shape - 1) * this.bins;
  }
}
