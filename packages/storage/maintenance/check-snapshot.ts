/**
 * The integrity check of a whole snapshot: each segment, then where the graphs lie, then that no quad is in two
 * segments, and last the global indexes.
 */
import { withRoom } from '../../base/index.js';
import { graphKey, Shape } from '../../pv-index/index.js';
import { DEFAULT_GRAPH, toNTriples, type Term } from '../../rdf/index.js';
import type { StoreReader } from '../cache/store-reader.js';
import { Segment } from '../segment/segment.js';
import type { SegmentInfo, Snapshot } from '../snapshot.js';
import { copyMatches } from '../write/insert-quads.js';
import { QuadFinder } from '../write/quad-finder.js';
import { QuadList } from '../write/quad-list.js';
import { checkIndexes } from './check-indexes.js';
import { checkSegment, type OnFault } from './check-segment.js';

/** The segments of a graph are compared in pairs, which would take too long for more than this many. */
const MAX_COMPARED_PARTS = 16;

const nameOf = (graph: Term): string => (graph === DEFAULT_GRAPH ? 'the default graph' : `graph ${toNTriples(graph)}`);
const listed = (ids: readonly number[]): string => `[${ids.toSorted((a, b) => a - b).join(', ')}]`;

/**
 * All that is wrong with a snapshot's segments and filters, as the disk has them now. It yields only to let other work
 * run.
 */
export function* checkSnapshot(snapshot: Snapshot, cached: StoreReader): Generator<undefined, string[]> {
  const reader = cached.uncached();
  const faults = new Set<string>();
  const onFault: OnFault = (fault) => void faults.add(fault);
  const sound: SegmentInfo[] = [];
  const locations = new GraphLocations(snapshot);
  for (const segment of opened(snapshot.segments, reader)) {
    if (!(yield* checkSegment(segment, onFault))) continue;
    sound.push(segment.info);
    locations.add(segment);
  }
  yield* locations.check(sound, reader, onFault);
  for (const segment of opened(sound, reader)) yield* checkOverlap(segment, sound, snapshot, onFault);
  yield* checkIndexes(snapshot, reader, faults.size === 0, onFault);
  return [...faults];
}

function* opened(segments: readonly SegmentInfo[], reader: StoreReader): Iterable<Segment> {
  for (const info of segments) {
    const segment = new Segment(reader, info);
    try {
      yield segment;
    } finally {
      segment.release();
    }
  }
}

const graphsOf = (segment: Segment): Term[] => Array.from(segment.liveGraphs(), (id) => segment.dictionary.term(id));

/**
 * The segments in which each graph really lies. Graphs without a record may be many millions, so only their
 * fingerprints are kept.
 */
class GraphLocations {
  private readonly segmentsOfGraph = new Map<Term, number[]>();
  private halves: Int32Array = new Int32Array(0);
  private count = 0;

  constructor(private readonly snapshot: Snapshot) {
    for (const graph of snapshot.spreadGraphs.keys()) this.segmentsOfGraph.set(graph, []);
  }

  add(segment: Segment): void {
    for (const graph of graphsOf(segment)) {
      if (this.segmentsOfGraph.get(graph)?.push(segment.info.id)) continue;
      const { high, low } = graphKey(graph);
      this.halves = withRoom(this.halves, 2 * this.count + 2);
      this.halves.set([high, low], 2 * this.count++);
    }
  }

  /** Compares the locations with the catalogue's records. Segments that could not be read are left out. */
  *check(sound: readonly SegmentInfo[], reader: StoreReader, onFault: OnFault): Generator<undefined, void> {
    const unread = new Set(this.snapshot.segments.map(({ id }) => id));
    for (const { id } of sound) unread.delete(id);
    for (const [graph, ids] of this.snapshot.spreadGraphs) {
      const [found, recorded] = [this.segmentsOfGraph.get(graph)!, ids.filter((id) => !unread.has(id))].map(listed);
      if (found !== recorded)
        onFault(`${nameOf(graph)} lies in the groups ${found}, but the catalogue says ${recorded}`);
    }

    const fingerprints = new BigInt64Array(this.halves.slice(0, 2 * this.count).buffer).sort();
    const repeated = new Set(fingerprints.filter((print, at) => print === fingerprints[at - 1]));
    const suspects = new Map<Term, number[]>();
    for (const segment of opened(repeated.size > 0 ? sound : [], reader)) {
      for (const graph of graphsOf(segment)) {
        const { high, low } = graphKey(graph);
        if (!repeated.has(new BigInt64Array(Int32Array.of(high, low).buffer)[0])) continue;
        suspects.set(graph, [...(suspects.get(graph) ?? []), segment.info.id]);
      }
      yield;
    }
    for (const [graph, ids] of suspects) {
      if (ids.length > 1) onFault(`${nameOf(graph)} lies in the groups ${listed(ids)}, but the catalogue says in one`);
    }
  }
}

/** Looks in later segments for the quads of a segment's spread graphs, and for the subjects that should be only here. */
function* checkOverlap(
  segment: Segment,
  sound: readonly SegmentInfo[],
  { spreadGraphs, subjectLocal }: Snapshot,
  onFault: OnFault,
): Generator<undefined, void> {
  const { id } = segment.info;
  const compared = new Map(
    [...spreadGraphs].filter(
      ([, ids]) => ids.length <= MAX_COMPARED_PARTS && ids.includes(id) && ids.some((other) => other > id),
    ),
  );
  if (compared.size === 0) return;
  const names = segment.liveGraphs().filter((name) => compared.has(segment.dictionary.term(name)));
  const list = new QuadList();
  copyMatches(segment, [0, names], names.length, list);
  const quads = list.contents();
  const finder = new QuadFinder(quads, segment.reader);
  const relatives = new Set([...compared.values()].flat());
  for (const shared of finder.sharing(sound.filter((info) => info.id > id && relatives.has(info.id)))) {
    const graphsAt = (rows: Int32Array): Term[] =>
      Array.from(new Set(rows.map((row) => quads.columns[3][row])), (name) => list.terms.term(name));
    const both = `in both of the groups ${listed([id, shared.segment.info.id])}`;
    const rows = shared.holding(Shape.S, finder.rowsIn(shared.graphs));
    for (const graph of graphsAt(rows)) {
      if (subjectLocal.has(graph)) onFault(`${nameOf(graph)} has a subject ${both}, which the catalogue denies`);
    }
    for (const graph of graphsAt(shared.holding(Shape.SPO, rows))) onFault(`${nameOf(graph)} has a quad ${both}`);
    yield;
  }
}
