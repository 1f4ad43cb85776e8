/**
 * A write transaction's private state: a snapshot with its changes on top. It changes in steps: within one, segments
 * get their tombstones and graphs their locations, and `endStep` makes the snapshot that the next step reads.
 */
import { graphKey } from '../../pv-index/index.js';
import { DEFAULT_GRAPH, Tag, type Term } from '../../rdf/index.js';
import type { StoreReader } from '../cache/store-reader.js';
import { soughtTerm } from '../segment/dictionary.js';
import { Segment } from '../segment/segment.js';
import { withChange, type SegmentInfo, type Snapshot, type SpreadGraph } from '../snapshot.js';

/** Where a graph lies while a step changes it. */
interface GraphLocation {
  readonly segments: Set<number>;
  subjectLocal: boolean;
}

export class Draft {
  /** The quads that the steps so far have really added and removed. */
  inserted = 0;
  deleted = 0;
  private readonly changed = new Map<number, SegmentInfo>();
  private readonly locations = new Map<Term, GraphLocation>();
  private readonly dropped = new Set<Term>();

  constructor(
    readonly reader: StoreReader,
    public snapshot: Snapshot,
  ) {}

  /** A number under which to label new blank nodes. */
  newReading(): number {
    const { readings } = this.snapshot;
    this.snapshot = { ...this.snapshot, readings: readings + 1 };
    return readings;
  }

  hasGraph(graph: Term): boolean {
    if (graph === DEFAULT_GRAPH || this.snapshot.spreadGraphs.has(graph)) return true;
    const [first] = this.segmentsOf(graph);
    return first !== undefined;
  }

  createGraph(graph: Term): void {
    if (this.hasGraph(graph)) return;
    this.locationOf(graph);
    this.endStep();
  }

  /** Deletes a graph's quads, and with `drop` the graph too. */
  clearGraph(graph: Term, drop: boolean): void {
    for (const { segment, name } of this.segmentsOf(graph)) this.deleted += this.deleteGraphs(segment, [name]);
    if (drop) this.dropped.add(graph);
    this.endStep();
  }

  /** Does what `clearGraph` does for all named graphs. It yields only to let other work run. */
  *clearNamedGraphs(drop: boolean): Generator<undefined, void> {
    for (const info of this.snapshot.segments) {
      if (info.namedGraphs === 0) continue;
      if (drop && this.reader.count(info, graphKey(DEFAULT_GRAPH)) === 0) {
        this.deleted += info.quads;
        this.changed.set(info.id, { ...info, quads: 0 });
        continue;
      }
      const segment = new Segment(this.reader, info);
      try {
        const isNamed = (name: number): boolean => segment.dictionary.tagOf(name) !== Tag.defaultGraph;
        this.deleted += this.deleteGraphs(segment, segment.liveGraphs().filter(isNamed));
      } finally {
        segment.release();
      }
      yield;
    }
    for (const graph of drop ? [...this.locations.keys(), ...this.snapshot.spreadGraphs.keys()] : []) {
      if (graph !== DEFAULT_GRAPH) this.dropped.add(graph);
    }
    this.endStep();
  }

  /** Adds tombstones for whole graphs, given by the ids of their names. Returns the number of their quads. */
  deleteGraphs(segment: Segment, names: Iterable<number>): number {
    return this.addTombstones(segment, [], names);
  }

  /**
   * Adds tombstones for quads, four ids each, and for whole other graphs. All must be alive and given once, and a
   * segment may be given once in a step. Returns the number of quads.
   */
  addTombstones(segment: Segment, quads: readonly number[], graphs: Iterable<number> = []): number {
    const { info, dictionary } = segment;
    const lost = new Map<number, number>();
    for (let at = 3; at < quads.length; at += 4) lost.set(quads[at], (lost.get(quads[at]) ?? 0) + 1);
    for (const name of graphs) lost.set(name, segment.quadsIn(name));
    if (lost.size === 0) return 0;
    const emptied = new Set([...lost.keys()].filter((name) => lost.get(name) === segment.quadsIn(name)));
    const tombstones = quads.filter((_, at) => !emptied.has(quads[at | 3]));
    let { namedGraphs } = info;
    for (const name of emptied) {
      tombstones.push(0, 0, 0, name);
      const graph = dictionary.term(name);
      this.locationOf(graph).segments.delete(info.id);
      if (graph !== DEFAULT_GRAPH) namedGraphs--;
    }
    const deletions = new Int32Array((info.deletions?.length ?? 0) + tombstones.length);
    deletions.set(info.deletions ?? []);
    deletions.set(tombstones, deletions.length - tombstones.length);
    const count = [...lost.values()].reduce((sum, each) => sum + each);
    const deletedQuads = (info.deletedQuads ?? 0) + count;
    this.changed.set(info.id, { ...info, quads: info.quads - count, namedGraphs, deletions, deletedQuads });
    return count;
  }

  /** Records that a graph has quads in a segment, and whether it now has a subject in two. */
  noteLocation(graph: Term, id: number, subjectLocal = true): void {
    const location = this.locationOf(graph);
    location.segments.add(id);
    location.subjectLocal &&= subjectLocal;
  }

  /** Whether the graph has a record, or may need one at the end of the step. */
  tracks(graph: Term): boolean {
    return this.locations.has(graph) || this.snapshot.spreadGraphs.has(graph);
  }

  addSegment(info: SegmentInfo): void {
    this.changed.set(info.id, info);
  }

  endStep(): void {
    const { spreadGraphs } = this.snapshot;
    const graphs = new Map<Term, SpreadGraph | undefined>();
    for (const [graph, { segments, subjectLocal }] of this.locations) {
      const needsRecord = segments.size > 1 || (segments.size === 0 && graph !== DEFAULT_GRAPH);
      if (needsRecord)
        graphs.set(graph, { segments: [...segments], subjectLocal: subjectLocal || segments.size === 0 });
      else if (spreadGraphs.has(graph)) graphs.set(graph, undefined);
    }
    for (const graph of this.dropped) {
      if (spreadGraphs.has(graph)) graphs.set(graph, undefined);
      else graphs.delete(graph);
    }
    const segments = [...this.changed.values()];
    const removed = segments.filter(({ quads }) => quads === 0).map(({ id }) => id);
    this.snapshot = withChange(this.snapshot, { segments, removed, graphs });
    for (const each of [this.changed, this.locations, this.dropped]) each.clear();
  }

  private locationOf(graph: Term): GraphLocation {
    let location = this.locations.get(graph);
    if (!location) {
      const { spreadGraphs, subjectLocal } = this.snapshot;
      const recorded = spreadGraphs.get(graph);
      this.locations.set(
        graph,
        (location = { segments: new Set(recorded), subjectLocal: !recorded || subjectLocal.has(graph) }),
      );
    }
    return location;
  }

  /** Opens, one at a time, the segments that hold a graph. `name` is its id there. */
  private *segmentsOf(graph: Term): Iterable<{ segment: Segment; name: number }> {
    const key = graphKey(graph);
    for (const info of this.snapshot.segments) {
      if (this.reader.count(info, key) === 0) continue;
      const segment = new Segment(this.reader, info);
      try {
        const name = segment.dictionary.find(soughtTerm(graph));
        if (segment.quadsIn(name) > 0) yield { segment, name };
      } finally {
        segment.release();
      }
    }
  }
}
