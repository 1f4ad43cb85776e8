/**
 * A hash-consed trie of all the paths that a query has met, with parent pointers. A path is the number of its last
 * entry, so two paths are equal exactly when their numbers are.
 */
import { RowSet, type MemoryAccount, type TermSpace } from '../../engine/index.js';
import { gather, newColumn } from '../../storage/index.js';
import { firstGraph } from '../edges.js';
import type { FoundHop, FoundPath } from '../outcome.js';
import { grown } from '../row-index.js';

/**
 * A sentinel for all paths that the depth limit has stopped. Steps pass it on, so it reaches the result if one of them
 * might have.
 */
export const CUT = 0;

const NODE = 0;
const FORWARD = 1;
const BACKWARD = 2;

export class PathTree {
  /**
   * Numbers each entry by its parent, term and role. If paths stay within one graph, a first term has its graph in
   * place of a role.
   */
  private readonly entries: RowSet;
  private parents: Int32Array = newColumn(0);
  private ids: Int32Array = newColumn(0);
  private roles: Int32Array = newColumn(0);
  private graphs: Int32Array = newColumn(0);

  constructor(
    private readonly terms: TermSpace,
    private readonly memory: MemoryAccount,
  ) {
    this.entries = new RowSet(3, memory);
    // This gives CUT its number, which is also the parent of every first term.
    this.start(newColumn(1), undefined);
  }

  /** Returns the one-term path for each node. */
  start(nodes: Int32Array, graphs: Int32Array = newColumn(nodes.length)): Int32Array {
    return this.append(newColumn(nodes.length), nodes, NODE, graphs, graphs);
  }

  extend(paths: Int32Array, predicates: Int32Array, nodes: Int32Array, graphs: Int32Array, back: boolean): Int32Array {
    return this.append(this.append(paths, predicates, back ? BACKWARD : FORWARD, graphs), nodes, NODE, graphs);
  }

  lastTerms(paths: Int32Array): Int32Array {
    return gather(this.ids, paths);
  }

  lastGraphs(paths: Int32Array): Int32Array {
    return gather(this.graphs, paths);
  }

  /** Drops the last term of each path, if that is the node at the end of a hop. */
  withoutLastNodes(paths: Int32Array): Int32Array {
    return paths.map((path) => (this.roles[path] === NODE && this.parents[path]) || path);
  }

  /**
   * Applies the cycle rule. Returns the path's number of hops with this one added, or 0 if a pair of adjacent terms
   * would then occur twice in it.
   */
  depthWith(path: number, predicate: number, node: number): number {
    const { parents, ids, roles } = this;
    const last = ids[path];
    if (last === predicate && predicate === node) return 0;
    let depth = 1;
    for (let at = path; parents[at] !== 0; at = parents[at]) {
      const [first, second] = [ids[parents[at]], ids[at]];
      if ((first === last && second === predicate) || (first === predicate && second === node)) return 0;
      if (roles[at] !== NODE) depth++;
    }
    return depth;
  }

  idsOf(path: number): number[] {
    return this.entriesOf(path).map((entry) => this.ids[entry]);
  }

  decode(path: number): FoundPath {
    const entries = this.entriesOf(path);
    const terms = entries.map((entry) => this.terms.term(this.ids[entry]));
    const hops: FoundHop[] = [];
    entries.forEach((entry, at) => {
      if (this.roles[entry] === NODE) return;
      const hasEnd = this.roles[entries[at + 1]] === NODE;
      hops.push({
        from: terms[at - 1],
        predicate: terms[at],
        to: hasEnd ? terms[at + 1] : undefined,
        direction: this.roles[entry] === FORWARD ? 'forward' : 'backward',
        graph: this.terms.term(this.graphs[hasEnd ? entries[at + 1] : entry]),
      });
    });
    return { start: terms[0], hops };
  }

  private entriesOf(path: number): number[] {
    const entries: number[] = [];
    for (let at = path; at !== 0; at = this.parents[at]) entries.push(at);
    return entries.reverse();
  }

  private append(
    parents: Int32Array,
    ids: Int32Array,
    role: number,
    graphs: Int32Array,
    marks?: Int32Array,
  ): Int32Array {
    const { entries, memory } = this;
    const paths = entries.add([parents, ids, marks ?? newColumn(ids.length).fill(role)], ids.length);
    this.parents = grown(this.parents, entries.count, memory);
    this.ids = grown(this.ids, entries.count, memory);
    this.roles = grown(this.roles, entries.count, memory);
    this.graphs = grown(this.graphs, entries.count, memory);
    for (let row = 0; row < paths.length; row++) {
      const path = paths[row];
      this.parents[path] = parents[row];
      this.ids[path] = ids[row];
      this.roles[path] = role;
      this.graphs[path] = firstGraph(this.graphs[path], graphs[row], this.terms);
    }
    return paths;
  }
}
