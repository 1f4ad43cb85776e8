/** Immutable snapshots of the store's list of segments, and the changes between them. */
import { DEFAULT_GRAPH, type Term } from '../rdf/index.js';

/** What the catalogue records of one group and its segment. */
export interface SegmentInfo {
  readonly id: number;
  /** `quads` and `namedGraphs` leave out what is deleted. */
  readonly quads: number;
  readonly namedGraphs: number;
  /** The sections, in the order in which they lie in the file. */
  readonly sections: readonly { readonly length: number; readonly checksum: number }[];
  readonly filterBytes: number;
  /**
   * Whether it is a delta segment: its graphs were put together by an update, and not for being alike. The name is part
   * of the stored format.
   */
  readonly isLoose?: boolean;
  /** A small segment has no file: these bytes are its sections and then its filters. */
  readonly inline?: { readonly bytes: Uint8Array; readonly filterLengths: readonly number[] };
  /** The tombstones, oldest first: four term ids for a deleted quad, or three zeros and the name of a deleted graph. */
  readonly deletions?: Int32Array;
  readonly deletedQuads?: number;
}

/** The store as of one commit, or with a write's changes on top. It is plain data, and never changes. */
export interface Snapshot {
  readonly commit: number;
  /** By ascending id. */
  readonly segments: readonly SegmentInfo[];
  /**
   * The graphs that do not lie in exactly one segment, with the ids of their segments: none for an empty graph. No quad
   * is in two segments. All other graphs are listed by their own segment alone, so that millions of them open at once.
   */
  readonly spreadGraphs: ReadonlyMap<Term, readonly number[]>;
  /** The spread graphs in which all the quads of any one subject lie in one segment. */
  readonly subjectLocal: ReadonlySet<Term>;
  /** How many files and updates have brought blank nodes. Their numbers scope the labels. */
  readonly readings: number;
}

/** The record of a graph that does not lie in exactly one segment. */
export interface SpreadGraph {
  readonly segments: readonly number[];
  /** Whether all the quads of any one subject lie in one of them. */
  readonly subjectLocal: boolean;
}

/** What turns one snapshot into another. */
export interface Change {
  readonly commit: number;
  /** New segments, and stored ones with more tombstones. */
  readonly segments: readonly SegmentInfo[];
  readonly removed: readonly number[];
  /** The new records of graphs, or undefined for one that needs none any more. */
  readonly graphs: ReadonlyMap<Term, SpreadGraph | undefined>;
  readonly readings: number;
}

export const EMPTY_SNAPSHOT: Snapshot = {
  commit: 0,
  segments: [],
  spreadGraphs: new Map(),
  subjectLocal: new Set(),
  readings: 0,
};

/** Starts the labels of the blank nodes of one reading. */
export const blankPrefixOf = (reading: number): string => `b${reading.toString(36)}_`;

export function inlineFilter({ inline, filterBytes }: SegmentInfo, shape: number): Uint8Array {
  const { bytes, filterLengths } = inline!;
  const start = filterLengths.slice(0, shape).reduce((sum, length) => sum + length, bytes.length - filterBytes);
  return bytes.subarray(start, start + filterLengths[shape]);
}

/** Applies a change to a snapshot. Whatever it leaves alone stays the same object. */
export function withChange(before: Snapshot, change: Partial<Change>): Snapshot {
  const { commit = before.commit, readings = before.readings, graphs } = change;
  const byId = new Map(before.segments.map((info) => [info.id, info]));
  for (const info of change.segments ?? []) byId.set(info.id, info);
  for (const id of change.removed ?? []) byId.delete(id);
  const segments = [...byId.values()];
  if (!graphs?.size) return { ...before, commit, segments, readings };
  const spreadGraphs = new Map(before.spreadGraphs);
  const subjectLocal = new Set(before.subjectLocal);
  for (const [graph, record] of graphs) {
    if (record) spreadGraphs.set(graph, record.segments);
    else spreadGraphs.delete(graph);
    if (record?.subjectLocal) subjectLocal.add(graph);
    else subjectLocal.delete(graph);
  }
  return { commit, segments, spreadGraphs, subjectLocal, readings };
}

/**
 * The change between two snapshots. It compares by identity, so `after` must be derived from `before` on this thread.
 */
export function changeBetween(before: Snapshot, after: Snapshot): Change {
  const unchanged = new Set(before.segments);
  const staying = new Set(after.segments.map(({ id }) => id));
  const graphs = new Map<Term, SpreadGraph | undefined>();
  if (before.spreadGraphs !== after.spreadGraphs) {
    for (const graph of before.spreadGraphs.keys()) if (!after.spreadGraphs.has(graph)) graphs.set(graph, undefined);
    for (const [graph, segments] of after.spreadGraphs) {
      if (before.spreadGraphs.get(graph) === segments) continue;
      graphs.set(graph, { segments, subjectLocal: after.subjectLocal.has(graph) });
    }
  }
  return {
    commit: after.commit,
    segments: after.segments.filter((info) => !unchanged.has(info)),
    removed: before.segments.map(({ id }) => id).filter((id) => !staying.has(id)),
    graphs,
    readings: after.readings,
  };
}

export function countQuads(segments: Iterable<SegmentInfo>): number {
  let quads = 0;
  for (const segment of segments) quads += segment.quads;
  return quads;
}

export function countNamedGraphs({ segments, spreadGraphs }: Snapshot): number {
  let graphs = segments.reduce((sum, segment) => sum + segment.namedGraphs, 0);
  for (const [graph, ids] of spreadGraphs) if (graph !== DEFAULT_GRAPH) graphs -= ids.length - 1;
  return graphs;
}
