import { gallop, gather, head, lowerBound, newColumn, rowNumbers } from './id-column.js';
import { NO_MATCHES, type Bound, type Estimate, type Matches, type Scan, type Source } from './scan.js';
import type { Segment } from './segment.js';
import { ABSENT, ANY, matchedPositions, matchedRows, SegmentCursor, type RowValues } from './segment-cursor.js';
import type { Adjacency } from './segment-format.js';

/** Which of a segment's graphs a source reads. */
export interface GraphChoice {
  /** The number of the one graph that it stands for. Otherwise it is a set of named graphs. */
  readonly only?: number;
  /** By graph number: whether the set has that graph. By default it has all. */
  readonly visible?: Uint8Array;
}

function forAllRows(value: number): RowValues {
  const values = newColumn(1);
  values[0] = value;
  return { values, mask: 0 };
}

const UNCONSTRAINED = forAllRows(ANY);
const ZERO = forAllRows(0);

function rowValues(bound: Bound): RowValues {
  if (typeof bound !== 'number') return { values: bound, mask: -1 };
  return bound === 0 ? ZERO : forAllRows(bound);
}

/** The scan interface over one segment, in the segment's own ids. */
export class SegmentSource implements Source {
  private readonly only: number | undefined;
  private readonly visible: Uint8Array | undefined;

  constructor(
    private readonly segment: Segment,
    choice: GraphChoice,
  ) {
    this.only = choice.only;
    this.visible = choice.visible;
  }

  *match(scan: Scan): Iterable<Matches> {
    const { segment } = this;
    const [subject, predicate, object, graph] = scan.bound;
    const predicates = this.predicateNumbers(predicate);
    const graphs = this.graphNumbers(graph);
    let entries: RowValues;
    let targets = ZERO;
    let offsets: Int32Array;
    let labels: Int32Array;
    let subjects: Int32Array | undefined;
    let objects: Int32Array | undefined;
    /** Where the cursor's positions are not those of the columns. */
    let indirection: Int32Array | undefined;

    if (subject !== 0 || object !== 0) {
      // With both ends bound, enter at the one that varies: a constant is often a hub, such as a class.
      const forward = subject !== 0 && !(typeof subject === 'number' && typeof object !== 'number');
      const adjacency = forward ? segment.bySubject : segment.byObject;
      ({ offsets, labels } = adjacency);
      entries = rowValues(forward ? subject : object);
      targets = rowValues(forward ? object : subject);
      if (forward) objects = adjacency.neighbours;
      else subjects = adjacency.neighbours;
    } else {
      ({ labels, subjects, objects } = segment.byPredicate);
      if (predicate !== 0) {
        [entries, offsets] = [predicates, segment.directory.predicateOffsets];
      } else if (graphs !== UNCONSTRAINED && segment.graphBits > 0) {
        ({ offsets, rows: indirection } = segment.byGraph);
        entries = graphs;
      } else {
        [entries, offsets] = [graphs === UNCONSTRAINED ? ZERO : graphs, Int32Array.of(0, labels.length)];
      }
    }

    const wholeGraphs = entries === graphs;
    const cursor = new SegmentCursor({
      length: scan.length,
      entries,
      offsets,
      labels,
      graphBits: segment.graphBits,
      predicates,
      graphs: wholeGraphs ? UNCONSTRAINED : graphs,
      neighbours: objects ?? subjects!,
      targets,
      visible: wholeGraphs ? undefined : this.visible,
      once: scan.once,
    });
    const { wanted } = scan;
    while (!cursor.done) {
      const count = cursor.advance();
      const positions = indirection ? gather(indirection, matchedPositions, count) : matchedPositions;
      yield {
        rows: head(matchedRows, count),
        found: [
          wanted[0] ? gather(subjects!, positions, count) : undefined,
          wanted[1] ? this.labelParts(labels, positions, count, true) : undefined,
          wanted[2] ? gather(objects!, positions, count) : undefined,
          wanted[3] ? this.labelParts(labels, positions, count, false) : undefined,
        ],
      };
    }
  }

  estimate(subject: number, predicate: number, object: number): Estimate {
    const { segment } = this;
    const { directory } = segment;
    const number = predicate === 0 ? ANY : this.predicateNumber(predicate);
    if (number === ABSENT) return NO_MATCHES;
    const share = this.only === undefined ? 1 : directory.graphSizes[this.only] / segment.info.quads;
    const graphs = this.only === undefined ? directory.graphs.length : 1;
    const predicates = number === ANY ? directory.predicates.length : 1;
    if (subject !== 0 || object !== 0) {
      const matches = Math.min(
        subject === 0 ? Infinity : this.countEdges(segment.bySubject, subject, number),
        object === 0 ? Infinity : this.countEdges(segment.byObject, object, number),
      );
      return { matches, subjects: matches, predicates, objects: matches, graphs: Math.min(graphs, matches) };
    }
    if (number === ANY) {
      const nodes = segment.dictionary.count * share;
      return { matches: segment.info.quads * share, subjects: nodes / 2, predicates, objects: nodes, graphs };
    }
    const matches = (directory.predicateOffsets[number + 1] - directory.predicateOffsets[number]) * share;
    const [subjects, objects] = [directory.subjectCounts[number] * share, directory.objectCounts[number] * share];
    return { matches, subjects, predicates, objects, graphs: Math.min(graphs, subjects, objects) };
  }

  graphs(): Iterable<Int32Array> {
    const { visible } = this;
    const { graphs } = this.segment.directory;
    return [visible ? graphs.filter((_, number) => visible[number] === 1) : head(graphs, graphs.length)];
  }

  rowsNamingGraphs(names: Int32Array): Int32Array {
    return rowNumbers(names.length).filter((row) => this.graphNumber(names[row]) !== ABSENT);
  }

  /** The number of the visible graph with this name, or ABSENT. */
  private graphNumber(id: number): number {
    const { graphNumbers } = this.segment.directory;
    const number = id < graphNumbers.length ? graphNumbers[id] - 1 : -1;
    return number < 0 || this.visible?.[number] === 0 ? ABSENT : number;
  }

  private graphNumbers(graph: Bound): RowValues {
    if (this.only !== undefined) return forAllRows(this.only);
    if (typeof graph === 'number') return graph === 0 ? UNCONSTRAINED : forAllRows(this.graphNumber(graph));
    const values = newColumn(graph.length);
    for (let row = 0, last = 0, number = ABSENT; row < graph.length; row++) {
      if (graph[row] !== last) number = this.graphNumber((last = graph[row]));
      values[row] = number;
    }
    return { values, mask: -1 };
  }

  private predicateNumber(id: number): number {
    const { predicates } = this.segment.directory;
    const number = lowerBound(predicates, 0, predicates.length, id);
    return number < predicates.length && predicates[number] === id ? number : ABSENT;
  }

  private predicateNumbers(predicate: Bound): RowValues {
    if (typeof predicate !== 'number') return { values: predicate.map((id) => this.predicateNumber(id)), mask: -1 };
    return predicate === 0 ? UNCONSTRAINED : forAllRows(this.predicateNumber(predicate));
  }

  /** The term ids of the predicates, or else the graphs, of the edge labels at some positions. */
  private labelParts(labels: Int32Array, positions: Int32Array, count: number, predicates: boolean): Int32Array {
    const { graphBits, directory } = this.segment;
    const ids = predicates ? directory.predicates : directory.graphs;
    const shift = predicates ? graphBits : 0;
    const mask = predicates ? -1 : (1 << graphBits) - 1;
    const column = newColumn(count);
    for (let at = 0; at < count; at++) column[at] = ids[(labels[positions[at]] >> shift) & mask];
    return column;
  }

  private countEdges({ offsets, labels }: Adjacency, node: number, predicate: number): number {
    if (node + 1 >= offsets.length) return 0;
    if (predicate === ANY) return offsets[node + 1] - offsets[node];
    const { graphBits } = this.segment;
    const first = (predicate << graphBits) | (this.only ?? 0);
    const start = lowerBound(labels, offsets[node], offsets[node + 1], first);
    return gallop(labels, start, offsets[node + 1], first + (this.only === undefined ? 1 << graphBits : 1)) - start;
  }
}
