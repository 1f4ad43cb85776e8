/**
 * The first pass over the spilled chunks, in the order of the input: collects each graph's size and MinHash signature,
 * and then decides its group.
 *
 * Graphs are known here only by the fingerprints of their names: should two collide, they merely share a group. To
 * bound the memory of their signatures, they are grouped in windows, in order of first appearance.
 */
import { withRoom } from '../../base/index.js';
import { groupGraphs, KeyTable, Signatures } from '../../pv-index/index.js';
import { bitsFor, LABEL_BITS } from '../../storage/index.js';
import type { Budget } from '../budget.js';
import type { Chunk } from '../build/chunk.js';
import type { Spill, Spilled } from '../build/spill.js';
import type { Settings } from '../settings.js';
import type { Placement } from './group-assignment.js';

/** A quad counts once more for each 2^9 bytes of its object, so that groups of long texts stay small too. */
const BYTES_PER_QUAD_LOG = 9;
const MAX_WEIGHT = 2 ** 31 - 1;

/** One whole graph, several, or one of the parts of a graph that is split by subject. */
export type GroupKind = 'graph' | 'graphs' | 'part';

export interface Groups {
  readonly placement: Placement;
  readonly kinds: readonly GroupKind[];
}

export function weightOf({ quads, offsets }: Chunk, row: number): number {
  const object = quads[row * 4 + 2];
  return 1 + ((offsets[object + 1] - offsets[object]) >> BYTES_PER_QUAD_LOG);
}

/** The number of each quad's graph in the table, to which new graphs are added. */
export function graphNumbers({ quads, fingerprints }: Chunk, graphs: KeyTable): Int32Array {
  const numbers = new Int32Array(quads.length / 4);
  for (let row = 0, name = 0, graph = 0; row < numbers.length; row++) {
    if (quads[row * 4 + 3] !== name) {
      name = quads[row * 4 + 3];
      graph = graphs.add(fingerprints[name * 2], fingerprints[name * 2 + 1]);
    }
    numbers[row] = graph;
  }
  return numbers;
}

export class GraphCensus {
  chunks: Spilled[] = [];
  quads = 0;
  /** Whether there are more graphs than the budget allows. Chunks are then only listed, and cannot be placed. */
  isOverfull = false;
  readonly groupSize: number;
  private readonly graphs = new KeyTable();
  private readonly predicates = new KeyTable();
  /** The least and the greatest number of a graph in each of `chunks`. */
  private ranges: { first: number; last: number }[] = [];
  private weights: Int32Array = new Int32Array(64);
  private readonly signatures: Signatures;
  /** The placement's memory is kept from one use to the next, because shared memory is freed late. */
  private shared = new SharedArrayBuffer(0);

  constructor(
    settings: Settings,
    private readonly budget: Budget,
    private readonly spill: Spill,
  ) {
    this.signatures = new Signatures(settings.lsh, budget.windowGraphs);
    this.groupSize = Math.min(settings.groupSize, budget.segmentQuads);
  }

  add(spilled: Spilled): void {
    this.chunks.push(spilled);
    this.quads += spilled.quads;
    if (this.isOverfull) return;
    const range = { first: Infinity, last: 0 };
    for (const chunk of this.spill.read(spilled)) {
      const numbers = graphNumbers(chunk, this.graphs);
      this.weigh(chunk, numbers, range);
      this.countPredicates(chunk);
      this.sign(chunk, numbers, 0);
    }
    this.ranges.push(range);
    this.isOverfull = this.graphs.count > this.budget.maxGraphs;
  }

  /** Makes the census ready for other chunks. */
  clear(): void {
    this.signatures.clear();
    this.weights.fill(0);
    this.graphs.clear();
    this.predicates.clear();
    this.chunks = [];
    this.ranges = [];
    this.quads = 0;
    this.isOverfull = false;
  }

  /** The fingerprints of all the graphs' names, in as many batches as the budget asks for. */
  *graphNames(): Iterable<KeyTable> {
    // Only an overfull census has chunks that it has not looked at, and it has no other use for its table.
    for (const spilled of this.chunks.slice(this.ranges.length)) {
      if (this.graphs.count > this.budget.maxGraphs) {
        yield this.graphs;
        this.graphs.clear();
      }
      for (const chunk of this.spill.read(spilled)) graphNumbers(chunk, this.graphs);
    }
    yield this.graphs;
  }

  /** `pause` is awaited between two long steps. The placement is valid until the next one is made. */
  async place(pause: () => Promise<void>): Promise<Groups> {
    const { graphs, budget } = this;
    const placement = this.newPlacement();
    // A segment's edge labels must have room for its predicates and its graphs.
    const limits = { quads: this.groupSize, graphs: 2 ** (LABEL_BITS - bitsFor(this.predicates.count)) };
    const kinds: GroupKind[] = [];
    for (let start = 0; start < graphs.count; start += budget.windowGraphs) {
      const end = Math.min(start + budget.windowGraphs, graphs.count);
      if (start > 0) await this.signWindow(start, end, pause);
      const sizes = new Float64Array(this.weights.subarray(start, end));
      const { groups, count } = groupGraphs(this.signatures, sizes, limits);
      const firstOfGroup = new Int32Array(count);
      const partsOfGroup = new Int32Array(count);
      const members = new Int32Array(count);
      groups.forEach((group, graph) => {
        partsOfGroup[group] = Math.ceil(sizes[graph] / budget.segmentQuads);
        members[group]++;
      });
      partsOfGroup.forEach((parts, group) => {
        firstOfGroup[group] = kinds.length;
        for (let part = 0; part < parts; part++)
          kinds.push(parts > 1 ? 'part' : members[group] > 1 ? 'graphs' : 'graph');
      });
      groups.forEach((group, graph) => {
        placement.firstGroups[start + graph] = firstOfGroup[group];
        placement.parts[start + graph] = partsOfGroup[group];
      });
    }
    return { placement, kinds };
  }

  private newPlacement(): Placement {
    const { count, keys, slots } = this.graphs;
    const bytes = (count * 4 + slots.length) * 4;
    if (this.shared.byteLength < bytes) this.shared = new SharedArrayBuffer(bytes * 2);
    const column = (start: number, length: number): Int32Array => new Int32Array(this.shared, start * 4, length);
    const placement = {
      keys: column(0, count * 2),
      firstGroups: column(count * 2, count),
      parts: column(count * 3, count),
      slots: column(count * 4, slots.length),
    };
    placement.keys.set(keys.subarray(0, count * 2));
    placement.slots.set(slots);
    return placement;
  }

  private weigh(chunk: Chunk, numbers: Int32Array, range: { first: number; last: number }): void {
    const weights = (this.weights = withRoom(this.weights, this.graphs.count));
    for (let row = 0; row < numbers.length; row++) {
      const graph = numbers[row];
      weights[graph] = Math.min(weights[graph] + weightOf(chunk, row), MAX_WEIGHT);
      if (graph < range.first) range.first = graph;
      if (graph > range.last) range.last = graph;
    }
  }

  /** No group of several graphs has more predicates than quads, so the count can stop there. */
  private countPredicates({ quads, fingerprints, termCount }: Chunk): void {
    const seen = new Uint8Array(termCount + 1);
    for (let at = 1; at < quads.length; at += 4) {
      const id = quads[at];
      if (seen[id] === 1) continue;
      seen[id] = 1;
      if (this.predicates.count < this.groupSize) this.predicates.add(fingerprints[id * 2], fingerprints[id * 2 + 1]);
    }
  }

  private async signWindow(start: number, end: number, pause: () => Promise<void>): Promise<void> {
    this.signatures.clear();
    for (const [index, { first, last }] of this.ranges.entries()) {
      if (last < start || first >= end) continue;
      await pause();
      for (const chunk of this.spill.read(this.chunks[index]))
        this.sign(chunk, graphNumbers(chunk, this.graphs), start);
    }
  }

  /** Adds a chunk's quads to the signatures of their graphs, for the graphs that lie in the window. */
  private sign({ quads, fingerprints }: Chunk, numbers: Int32Array, windowStart: number): void {
    this.signatures.reserve(Math.min(this.graphs.count - windowStart, this.budget.windowGraphs));
    this.signatures.add(numbers, windowStart, quads, fingerprints);
  }
}
