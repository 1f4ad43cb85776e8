import { groupGraphs, KeyTable, Signatures } from '../pv-index/index.js';
import { withRoom } from '../rdf/index.js';
import { bitsFor, LABEL_BITS } from '../storage/index.js';
import type { Chunk } from './chunk.js';
import { sharedColumn, type Placement } from './placement.js';
import type { Settings } from './settings.js';
import type { Spill, Spilled } from './spill.js';

/** A quad counts once more for each 2^9 bytes of its object, so that groups of long texts stay small too. */
const BYTES_PER_QUAD_LOG = 9;
const HEAVIEST = 2 ** 31 - 1;

/**
 * Sees every chunk, in the order of the input, and then decides each graph's group.
 *
 * Graphs are known here only by the fingerprints of their names: should two collide, they merely share a group. To bound
 * the memory of their signatures, they are grouped in windows, in order of first appearance.
 */
export class GraphCensus {
  readonly chunks: { readonly spilled: Spilled; readonly firstGraph: number; readonly lastGraph: number }[] = [];
  quads = 0;
  private readonly graphs = new KeyTable();
  private readonly predicates = new KeyTable();
  private weights: Int32Array = new Int32Array(64);
  private readonly windowSize: number;
  private signatures: Signatures;

  constructor(
    private readonly settings: Settings,
    private readonly spill: Spill,
  ) {
    this.windowSize = Math.max(1024, Math.floor(settings.memory / 8 / Signatures.bytesPerGraph(settings.lsh)));
    this.signatures = new Signatures(settings.lsh, this.windowSize);
  }

  add(spilled: Spilled): void {
    const [chunk] = this.spill.read(spilled);
    const { quads, offsets, fingerprints } = chunk;
    const numbers = this.graphNumbers(chunk);
    const weights = (this.weights = withRoom(this.weights, this.graphs.count));
    const isPredicate = new Uint8Array(chunk.termCount + 1);
    let [firstGraph, lastGraph] = [this.graphs.count, 0];
    for (let row = 0; row < numbers.length; row++) {
      const [graph, object] = [numbers[row], quads[row * 4 + 2]];
      const weight = 1 + ((offsets[object + 1] - offsets[object]) >> BYTES_PER_QUAD_LOG);
      weights[graph] = Math.min(weights[graph] + weight, HEAVIEST);
      firstGraph = Math.min(firstGraph, graph);
      lastGraph = Math.max(lastGraph, graph);
      isPredicate[quads[row * 4 + 1]] = 1;
    }
    for (let id = 1; id < isPredicate.length && this.predicates.count < this.settings.groupSize; id++) {
      if (isPredicate[id] === 1) this.predicates.add(fingerprints[id * 2], fingerprints[id * 2 + 1]);
    }
    this.sign(chunk, numbers, 0);
    this.chunks.push({ spilled, firstGraph, lastGraph });
    this.quads += numbers.length;
  }

  /** Also tells which groups hold a part of a split graph. */
  place(): { placement: Placement; splitGroups: ReadonlySet<number> } {
    const { graphs, settings } = this;
    const [firstGroups, parts] = [sharedColumn(graphs.count), sharedColumn(graphs.count)];
    // A segment's edge labels must have room for its predicates and its graphs.
    const limits = { quads: settings.groupSize, graphs: 2 ** (LABEL_BITS - bitsFor(this.predicates.count)) };
    const splitGroups = new Set<number>();
    let groupCount = 0;
    for (let start = 0; start < graphs.count; start += this.windowSize) {
      const end = Math.min(start + this.windowSize, graphs.count);
      if (start > 0) this.signWindow(start, end);
      const sizes = Float64Array.from(this.weights.subarray(start, end));
      const { groups, count } = groupGraphs(this.signatures, sizes, limits);
      const partsOfGroup = new Int32Array(count);
      groups.forEach((group, graph) => (partsOfGroup[group] = Math.ceil(sizes[graph] / settings.segmentSize)));
      const firstOfGroup = partsOfGroup.map((number) => {
        for (let part = 0; number > 1 && part < number; part++) splitGroups.add(groupCount + part);
        return (groupCount += number) - number;
      });
      groups.forEach((group, graph) => {
        firstGroups[start + graph] = firstOfGroup[group];
        parts[start + graph] = partsOfGroup[group];
      });
    }
    const [keys, slots] = [
      sharedColumn(graphs.count * 2, graphs.keys),
      sharedColumn(graphs.slots.length, graphs.slots),
    ];
    return { placement: { keys, slots, firstGroups, parts, groupCount }, splitGroups };
  }

  /** The number of each quad's graph. */
  private graphNumbers({ quads, fingerprints }: Chunk): Int32Array {
    const numbers = new Int32Array(quads.length / 4);
    for (let row = 0, name = 0, graph = 0; row < numbers.length; row++) {
      if (quads[row * 4 + 3] !== name) {
        name = quads[row * 4 + 3];
        graph = this.graphs.add(fingerprints[name * 2], fingerprints[name * 2 + 1]);
      }
      numbers[row] = graph;
    }
    return numbers;
  }

  private signWindow(start: number, end: number): void {
    this.signatures.clear(end - start);
    for (const { spilled, firstGraph, lastGraph } of this.chunks) {
      if (lastGraph < start || firstGraph >= end) continue;
      const [chunk] = this.spill.read(spilled);
      this.sign(chunk, this.graphNumbers(chunk), start);
    }
  }

  /** Adds those of a chunk's quads to the signatures whose graphs lie in the window. */
  private sign({ quads, fingerprints }: Chunk, numbers: Int32Array, windowStart: number): void {
    const { signatures, windowSize } = this;
    signatures.reserve(Math.min(this.graphs.count - windowStart, windowSize));
    for (let row = 0, at = 0; row < numbers.length; row++, at += 4) {
      const graph = numbers[row] - windowStart;
      if (graph < 0 || graph >= windowSize) continue;
      signatures.add(
        graph,
        fingerprints[quads[at] * 2],
        fingerprints[quads[at + 1] * 2],
        fingerprints[quads[at + 2] * 2],
      );
    }
  }
}
