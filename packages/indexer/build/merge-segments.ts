/**
 * The segment merge policy of an addition: which stored segments are rewritten with its quads. Small segments are
 * merged by size, as in a size-tiered log-structured merge tree.
 */
import { graphKey, Shape, type KeyTable } from '../../pv-index/index.js';
import { TermList, type QuadChunk, type Term } from '../../rdf/index.js';
import {
  rowNumbers,
  Section,
  Segment,
  SegmentSource,
  type SegmentInfo,
  type Snapshot,
  type SpreadGraph,
  type StoreReader,
} from '../../storage/index.js';
import type { GraphCensus } from '../grouping/graph-census.js';

/** How an addition bears on the stored segments. */
export interface Overlap {
  /** The segments that are merged: their quads are grouped anew with the addition's. */
  readonly merged: readonly SegmentInfo[];
  /** The segments that stay although they share a graph with the addition, and so may hold some of its quads. */
  readonly sharing: readonly SegmentInfo[];
  /** The empty graphs that get quads. */
  readonly filled: readonly Term[];
}

/** A segment with more text is left alone, however few its quads. */
const MAX_DICTIONARY_BYTES = 2 ** 25;
const BYTES_PER_QUAD = 256;
/**
 * A small segment is merged with new quads that are at least half as many, so each quad is rewritten only a few times.
 */
const GROWTH = 2;
/** While at most this share of the segments is small, an addition rewrites only a multiple of its own size. */
const TOLERATED_SHARE = 0.25;
const MAX_AMPLIFICATION = 4;
const NAMES_PER_PROBE = 4096;

const textOf = ({ sections }: SegmentInfo): number => sections[Section.dictionary].length;
const sizeOf = (info: SegmentInfo): number => Math.max(info.quads, textOf(info) / BYTES_PER_QUAD);

/**
 * An addition is merged with the segments that hold a graph to which it adds, so that the graph stays in one piece, and
 * small ones, so that many small additions leave few groups. Segments above the group size stay, which bounds the cost
 * of touching one.
 */
export async function overlapOf(
  snapshot: Snapshot,
  census: GraphCensus,
  reader: StoreReader,
  pause: () => Promise<void>,
): Promise<Overlap> {
  const { quads, groupSize } = census;
  if (quads === 0) return { merged: [], sharing: [], filled: [] };
  const byGraphs = await overlapByGraphs(snapshot, census.graphNames(), groupSize, reader, pause);
  return withSmallSegments(snapshot, byGraphs, quads, groupSize);
}

/** The segments that hold any of the graphs, of which `graphNames` has the fingerprints. */
export async function overlapByGraphs(
  { segments, spreadGraphs }: Snapshot,
  graphNames: Iterable<KeyTable>,
  groupSize: number,
  reader: StoreReader,
  pause?: () => Promise<void>,
): Promise<Overlap> {
  const merged = new Set<SegmentInfo>();
  const sharing = new Set<SegmentInfo>();
  const empty = [...spreadGraphs.keys()].filter((graph) => spreadGraphs.get(graph)!.length === 0);
  const filled = new Set<Term>();
  for (const names of segments.length + empty.length > 0 ? graphNames : []) {
    for (const graph of empty) if (has(names, graph)) filled.add(graph);
    for (const info of segments) {
      if (merged.has(info) || !mayHoldAny(info, names, reader)) continue;
      const shared = sharedGraphs(info, names, reader);
      const isMovable = info.quads <= groupSize && textOf(info) <= MAX_DICTIONARY_BYTES;
      if (isMovable && shared.some((graph) => !spreadGraphs.has(graph))) merged.add(info);
      else if (shared.length > 0) sharing.add(info);
      await pause?.();
    }
  }
  return { merged: [...merged], sharing: [...sharing], filled: [...filled] };
}

/** Completes the overlap of an addition of so many quads. */
export function withSmallSegments(snapshot: Snapshot, byGraphs: Overlap, quads: number, groupSize: number): Overlap {
  const { segments } = snapshot;
  const merged = new Set(byGraphs.merged);
  const small = segments.filter((info) => sizeOf(info) <= groupSize / 2 && !merged.has(info));
  const most = small.length > segments.length * TOLERATED_SHARE ? Infinity : quads * MAX_AMPLIFICATION;
  let taken = 0;
  for (const info of small.sort((a, b) => sizeOf(a) - sizeOf(b))) {
    if (sizeOf(info) > (quads + taken) * GROWTH || taken >= groupSize || taken + sizeOf(info) > most) break;
    merged.add(info);
    taken += sizeOf(info);
  }
  return { ...overlapOfSegments(snapshot, merged, new Set(byGraphs.sharing)), filled: byGraphs.filled };
}

/** A merged segment may hold part of a spread graph, whose other segments then count as `sharing`. */
export function overlapOfSegments(
  { segments, spreadGraphs }: Snapshot,
  merged: ReadonlySet<SegmentInfo>,
  sharing: ReadonlySet<SegmentInfo> = new Set(),
): Overlap {
  const relatives = new Set(spreadOver(spreadGraphs, [...merged]).flatMap((graph) => spreadGraphs.get(graph)!));
  return {
    merged: segments.filter((info) => merged.has(info)),
    sharing: segments.filter((info) => !merged.has(info) && (sharing.has(info) || relatives.has(info.id))),
    filled: [],
  };
}

/** The spread graphs that have quads in any of the segments. */
function spreadOver(spreadGraphs: Snapshot['spreadGraphs'], segments: readonly SegmentInfo[]): Term[] {
  const ids = new Set(segments.map(({ id }) => id));
  return [...spreadGraphs.keys()].filter((graph) => spreadGraphs.get(graph)!.some((id) => ids.has(id)));
}

function mayHoldAny(info: SegmentInfo, { keys, count }: KeyTable, reader: StoreReader): boolean {
  for (let start = 0; start < count; start += NAMES_PER_PROBE) {
    const rows = rowNumbers(Math.min(count - start, NAMES_PER_PROBE));
    if (reader.sift(info, Shape.graphName, keys.subarray(start * 2), rows).length > 0) return true;
  }
  return false;
}

function has(names: KeyTable, graph: Term): boolean {
  const { high, low } = graphKey(graph);
  return names.find(high, low) >= 0;
}

function sharedGraphs(info: SegmentInfo, names: KeyTable, reader: StoreReader): Term[] {
  const segment = new Segment(reader, info);
  try {
    return Array.from(segment.liveGraphs(), (id) => segment.dictionary.term(id)).filter((graph) => has(names, graph));
  } finally {
    segment.release();
  }
}

/** All the quads of a stored segment that are not deleted, with its terms. */
export function quadsOfSegment(info: SegmentInfo, reader: StoreReader): QuadChunk {
  const segment = new Segment(reader, info);
  try {
    const { dictionary } = segment;
    const terms = new TermList();
    for (let id = 1; id <= dictionary.count; id++) {
      terms.pool.reserve(dictionary.lengthOf(id));
      terms.pool.length = dictionary.copy(id, terms.pool.view, terms.pool.length);
      terms.seal();
    }
    const quads = new Int32Array(info.quads * 4);
    const everything = {
      length: 1,
      bound: [0, 0, 0, 0],
      wanted: [true, true, true, true],
      once: false,
      counted: false,
    } as const;
    let start = 0;
    for (const { rows, found } of new SegmentSource(segment).match(everything)) {
      found.forEach((column, position) => {
        for (let row = 0; row < rows.length; row++) quads[(start + row) * 4 + position] = column![row];
      });
      start += rows.length;
    }
    return { terms, quads };
  } finally {
    segment.release();
  }
}

/** The records of the spread graphs that an addition changes: undefined for one that it brings into one segment. */
export function changedSpreadGraphs(
  { spreadGraphs, subjectLocal }: Snapshot,
  { merged, filled }: Overlap,
  locations: ReadonlyMap<Term, SpreadGraph>,
): Map<Term, SpreadGraph | undefined> {
  const changed = new Map<Term, SpreadGraph | undefined>();
  const gone = new Set(merged.map(({ id }) => id));
  for (const graph of [...filled, ...spreadOver(spreadGraphs, merged)]) changed.set(graph, undefined);
  for (const [graph, location] of locations) {
    if (location.segments.length < 2) continue;
    const staying = (spreadGraphs.get(graph) ?? []).filter((id) => !gone.has(id));
    const wasLocal = staying.length < 2 || subjectLocal.has(graph);
    changed.set(graph, { segments: location.segments, subjectLocal: wasLocal && location.subjectLocal });
  }
  return changed;
}
