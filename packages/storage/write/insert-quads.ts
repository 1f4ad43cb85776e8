/**
 * Insertion, as in a log-structured merge tree: new quads become delta segments, into which small inline segments are
 * merged. Small graphs and subjects that get new quads move there too.
 */
import { Shape } from '../../pv-index/index.js';
import { gather, rowNumbers } from '../id-column.js';
import type { Bound } from '../scan/scan.js';
import { SegmentSource } from '../scan/segment-source.js';
import { Segment } from '../segment/segment.js';
import type { SegmentInfo } from '../snapshot.js';
import { MAX_INLINE_QUADS, writeDeltaSegments, type SegmentSink } from './delta-segments.js';
import type { Draft } from './draft.js';
import { QuadFinder, type SharingSegment } from './quad-finder.js';
import type { QuadList } from './quad-list.js';

/**
 * Queries are fastest on a graph that lies in one segment, and next on one whose subjects each do. So new quads take the
 * rest of their graph along if it is this small, and otherwise the rest of their subject if that is.
 */
const SMALL_QUADS = 256;
/** An insertion moves at most this many stored quads, plus a multiple of the new ones. Compaction reunites the rest. */
const SPARE_QUADS = 4096;
const TAKEN_PER_NEW_QUAD = 4;
/**
 * A small segment is merged with new quads that are at least half as many, so each quad is rewritten only a few times.
 */
const GROWTH = 2;

/**
 * One step of a draft: adds those of the quads that it lacks, as new segments. It yields only to let other work run.
 */
export function* insertQuads(draft: Draft, list: QuadList, sink: SegmentSink): Generator<undefined, void> {
  if (list.length === 0) return;
  const { reader, snapshot } = draft;
  const distinct = list.distinctRows();
  const given = list.contents(distinct);
  const finder = new QuadFinder(given, reader);
  const isStored = new Uint8Array(distinct.length);
  /** By graph: the number of quads that the store has in it. */
  const storedQuads = new Map<number, number>();
  const sharing: SegmentInfo[] = [];
  for (const shared of finder.sharing(snapshot.segments)) {
    sharing.push(shared.segment.info);
    for (const row of shared.holding(Shape.SPO, finder.rowsIn(shared.graphs))) isStored[row] = 1;
    for (const graph of shared.graphs) {
      storedQuads.set(graph, (storedQuads.get(graph) ?? 0) + shared.segment.quadsIn(shared.idOf(graph)));
    }
    yield;
  }
  const fresh = distinct.filter((_, row) => isStored[row] === 0);
  if (fresh.length === 0) return;
  draft.inserted += fresh.length;

  const firstTaken = list.length;
  const merged = segmentsToMerge(fresh.length, snapshot.segments);
  const mover = new QuadMover(draft, list, fresh, storedQuads);
  for (const shared of mover.finder.sharing(sharing.filter((info) => !merged.includes(info)))) {
    mover.takeFrom(shared);
    yield;
  }
  for (const info of merged) {
    const segment = new Segment(reader, info);
    try {
      copyMatches(segment, [0, 0], 1, list);
      draft.deleteGraphs(segment, segment.liveGraphs());
    } finally {
      segment.release();
    }
  }
  const rows = rowNumbers(fresh.length + list.length - firstTaken).map((at) =>
    at < fresh.length ? fresh[at] : firstTaken + at - fresh.length,
  );
  yield* writeDeltaSegments(draft, list, rows, sink);
  draft.endStep();
}

function segmentsToMerge(quads: number, segments: readonly SegmentInfo[]): SegmentInfo[] {
  const merged: SegmentInfo[] = [];
  let total = quads;
  for (const info of segments.filter(({ inline }) => inline).sort((a, b) => a.quads - b.quads)) {
    if (info.quads > Math.max(total, SMALL_QUADS / 4) * GROWTH || total + info.quads > MAX_INLINE_QUADS) break;
    merged.push(info);
    total += info.quads;
  }
  return merged;
}

/** Adds a segment's quads of some subjects and graphs to a list. Returns their own ids, four for each. */
export function copyMatches(
  segment: Segment,
  [subjects, graphs]: readonly Bound[],
  length: number,
  list: QuadList,
): number[] {
  const ids: number[] = [];
  const bound = [subjects, 0, 0, graphs] as const;
  const scan = { length, bound, wanted: [subjects === 0, true, true, true] as const, once: false, counted: false };
  for (const { rows, found } of length > 0 ? new SegmentSource(segment).match(scan) : []) {
    const own = found.map((column) => column ?? gather(subjects as Int32Array, rows));
    const [s, p, o, g] = own.map((column) => list.adopt(segment.dictionary, column));
    for (let at = 0; at < rows.length; at++) {
      list.push(s[at], p[at], o[at], g[at]);
      ids.push(own[0][at], own[1][at], own[2][at], own[3][at]);
    }
  }
  return ids;
}

/** Takes small graphs and subjects out of their segments, to be written again with their new quads. */
class QuadMover {
  readonly finder: QuadFinder;
  private readonly columns: readonly Int32Array[];
  private room: number;

  constructor(
    private readonly draft: Draft,
    private readonly list: QuadList,
    fresh: Int32Array,
    private readonly storedQuads: ReadonlyMap<number, number>,
  ) {
    const quads = list.contents(fresh);
    this.finder = new QuadFinder(quads, draft.reader);
    this.columns = quads.columns;
    this.room = SPARE_QUADS + TAKEN_PER_NEW_QUAD * fresh.length;
  }

  takeFrom(shared: SharingSegment): void {
    const { draft, list } = this;
    const { segment } = shared;
    const isTaken = (graph: number): boolean => {
      const mayMove = Math.max(SMALL_QUADS, GROWTH * this.finder.rowsIn(Int32Array.of(graph)).length);
      return this.storedQuads.get(graph)! <= mayMove && this.makeRoom(segment.quadsIn(shared.idOf(graph)));
    };
    const taken = new Set(shared.graphs.filter(isTaken));
    const staying = shared.graphs.filter((graph) => !taken.has(graph));
    for (const graph of staying) draft.noteLocation(list.terms.term(graph), segment.info.id);
    const names = Int32Array.from(taken, (graph) => shared.idOf(graph));
    copyMatches(segment, [0, names], names.length, list);
    const subjects = this.subjectsToTake(shared, staying);
    draft.addTombstones(segment, copyMatches(segment, subjects, subjects[0].length, list), names);
  }

  /** The subjects of new quads that the segment has in the same graph, and those graphs, in its ids. */
  private subjectsToTake(shared: SharingSegment, graphs: Int32Array): [Int32Array, Int32Array] {
    const [subjects, , , names] = this.columns;
    const seen = new Set<string>();
    const isFirst = (key: string): boolean => !seen.has(key) && !!seen.add(key);
    const rows = shared
      .holding(Shape.S, this.finder.rowsIn(graphs))
      .filter((row) => isFirst(`${subjects[row]} ${names[row]}`));
    const [own, ownNames] = [subjects, names].map((column) => gather(column, rows).map((id) => shared.idOf(id)));
    const source = new SegmentSource(shared.segment);
    const taken = rowNumbers(rows.length).filter((at) => {
      const { matches } = source.estimate(own[at], 0, 0);
      if (matches <= SMALL_QUADS && this.makeRoom(matches)) return true;
      this.draft.noteLocation(this.list.terms.term(names[rows[at]]), shared.segment.info.id, false);
      return false;
    });
    return [gather(own, taken), gather(ownNames, taken)];
  }

  private makeRoom(quads: number): boolean {
    if (quads > this.room) return false;
    this.room -= quads;
    return true;
  }
}
