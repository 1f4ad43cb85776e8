/**
 * Clusters similar graphs: LSH banding of their MinHash signatures finds candidate pairs, union-find joins them under a
 * size limit, and next-fit bin packing puts the components into groups.
 */
import { mix } from '../base/index.js';
import { KeyTable } from './key-table.js';
import { Shape } from './pattern-key.js';
import { SHAPES, type Signatures } from './signatures.js';

/** What a group may hold. A single graph above `quads` gets a group of its own. */
export interface GroupLimits {
  readonly quads: number;
  readonly graphs: number;
}

/** Sharing a band of a specific pattern says more than sharing predicates, so those get the room in a group first. */
const SHAPES_BY_SPECIFICITY = [Shape.SPO, Shape.SP, Shape.SO, Shape.S, Shape.PO, Shape.O, Shape.P];

/** Below this estimated Jaccard similarity of their predicates, two components hold different kinds of graph. */
const MIN_SIMILARITY = 0.5;

/**
 * Union-find that refuses to grow a component past the limits, or to join different kinds of graph: among millions of
 * pairs a few unlike ones share a band by chance, and each would chain two whole components together. A component's
 * root is its first graph, which stands for its kind.
 */
class UnionFind {
  readonly quads: Float64Array;
  readonly graphs: Int32Array;
  private readonly parents: Int32Array;

  constructor(
    private readonly signatures: Signatures,
    sizes: Float64Array,
    private readonly limits: GroupLimits,
  ) {
    this.quads = sizes.slice();
    this.graphs = new Int32Array(sizes.length).fill(1);
    this.parents = this.graphs.map((_, graph) => graph);
  }

  rootOf(graph: number): number {
    const { parents } = this;
    let root = graph;
    while (parents[root] !== root) root = parents[root] = parents[parents[root]];
    return root;
  }

  merge(a: number, b: number): void {
    const rootA = this.rootOf(a);
    const rootB = this.rootOf(b);
    if (rootA === rootB) return;
    const quads = this.quads[rootA] + this.quads[rootB];
    const graphs = this.graphs[rootA] + this.graphs[rootB];
    if (quads > this.limits.quads || graphs > this.limits.graphs) return;
    if (this.signatures.predicateSimilarity(rootA, rootB) < MIN_SIMILARITY) return;
    const root = Math.min(rootA, rootB);
    this.parents[rootA] = this.parents[rootB] = root;
    this.quads[root] = quads;
    this.graphs[root] = graphs;
  }
}

/** Puts similar graphs together. Returns each graph's group, counted from 0, and the number of groups. */
export function groupGraphs(
  signatures: Signatures,
  sizes: Float64Array,
  limits: GroupLimits,
): { groups: Int32Array; count: number } {
  const components = new UnionFind(signatures, sizes, limits);
  connect(signatures, sizes.length, components);

  // Packing: neighbours in this order use like predicates, and each joins the one before it while there is room.
  const groupOfRoot = new Int32Array(sizes.length);
  let count = 0;
  let [quads, graphs] = [Infinity, 0];
  for (const root of orderByPredicates(signatures, sizes.length, components)) {
    quads += components.quads[root];
    graphs += components.graphs[root];
    if (quads > limits.quads || graphs > limits.graphs) {
      [quads, graphs] = [components.quads[root], components.graphs[root]];
      count++;
    }
    groupOfRoot[root] = count - 1;
  }
  return { groups: groupOfRoot.map((_, graph) => groupOfRoot[components.rootOf(graph)]), count };
}

function connect(signatures: Signatures, count: number, components: UnionFind): void {
  const { bands } = signatures.lsh;
  const hashes = new Int32Array(count * bands * SHAPES);
  const buckets = new Int32Array(2 ** Math.ceil(Math.log2(count * 4)));
  for (let graph = 0; graph < count; graph++) signatures.bandHashes(graph, hashes, count);
  for (const shape of SHAPES_BY_SPECIFICITY) {
    for (let band = (shape - 1) * bands; band < shape * bands; band++) {
      connectByBand(hashes.subarray(band * count, (band + 1) * count), buckets.fill(-1), components);
    }
  }
}

/** Unites each graph with the last one before it that has the same hash in this band. */
function connectByBand(hashes: Int32Array, buckets: Int32Array, components: UnionFind): void {
  const mask = buckets.length - 1;
  for (let graph = 0; graph < hashes.length; graph++) {
    let bucket = hashes[graph] & mask;
    while (buckets[bucket] >= 0 && hashes[buckets[bucket]] !== hashes[graph]) bucket = (bucket + 1) & mask;
    if (buckets[bucket] >= 0) components.merge(buckets[bucket], graph);
    buckets[bucket] = graph;
  }
}

/**
 * The components' roots, sorted as a decision tree would: by whether they use the commonest predicate, then the next
 * commonest, and so on. That keeps the users of each predicate in few runs, which one LSH band does not.
 */
function orderByPredicates(signatures: Signatures, count: number, components: UnionFind): number[] {
  const roots: number[] = [];
  for (let graph = 0; graph < count; graph++) if (components.rootOf(graph) === graph) roots.push(graph);
  const width = signatures.lsh.bands * signatures.lsh.rows;
  const profiles = new Int32Array(roots.length * width);
  const predicates = new KeyTable();
  // The number 0 is that of an empty bin. It has no weight, and so ranks last.
  predicates.add(0, 0);
  const weights = [0];
  roots.forEach((root, at) => {
    const sample = signatures.predicateSample(root);
    for (let bin = 0; bin < width; bin++) {
      if (sample[bin] === 0) continue;
      const number = (profiles[at * width + bin] = predicates.add(sample[bin], mix(sample[bin])));
      weights[number] = (weights[number] ?? 0) + components.quads[root];
    }
  });
  const ranks = new Int32Array(weights.length);
  ranks
    .map((_, number) => number)
    .sort((a, b) => weights[b] - weights[a] || predicates.keys[a * 2] - predicates.keys[b * 2])
    .forEach((number, rank) => (ranks[number] = rank));
  for (let at = 0; at < profiles.length; at++) profiles[at] = ranks[profiles[at]];
  for (let at = 0; at < profiles.length; at += width) profiles.subarray(at, at + width).sort();
  const compare = (a: number, b: number): number => {
    let bin = 0;
    while (bin < width - 1 && profiles[a * width + bin] === profiles[b * width + bin]) bin++;
    return profiles[a * width + bin] - profiles[b * width + bin];
  };
  return [...roots.keys()].sort(compare).map((at) => roots[at]);
}
