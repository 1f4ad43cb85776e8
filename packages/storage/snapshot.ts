/** Immutable snapshots of the store's list of segments, and the changes between them. */
import { DEFAULT_GRAPH, type Term } from '../rdf/index.js';
import type { Collection } from '../text/index.js';

/** A stretch of a file, with its CRC-32. */
export interface Extent {
  readonly length: number;
  readonly checksum: number;
}

/** In a published store, a file is a sequence of objects. Each is named by the hash of its contents. */
export type ObjectPart = readonly [object: string, length: number];

/** The published filters of one shape in a run of groups: `2 ** sliceBits` slices, each with a seal from `seed`. */
export interface SlicedObject {
  readonly object: string;
  readonly sliceBits: number;
  readonly sliceBytes: number;
  readonly seed: number;
}

/** Groups whose filters were published together. */
export interface FilterRun {
  readonly members: number;
  readonly shapes: readonly SlicedObject[];
}

/** A published filter's header, its share of cells that are not zero, and the place of its cells in each slice. */
export interface FilterShare {
  readonly cellBits: number;
  readonly cells: number;
  readonly hashes: number;
  readonly keys: number;
  readonly fill: number;
  readonly offset: number;
}

/** What the catalogue records of one group and its segment. */
export interface SegmentInfo {
  readonly id: number;
  /** `quads` and `namedGraphs` leave out what is deleted. */
  readonly quads: number;
  readonly namedGraphs: number;
  /** The sections, in the order in which they lie in the file. */
  readonly sections: readonly Extent[];
  readonly filterBytes: number;
  /** The totals of its text index, deleted quads included. Without them it has no such section, and no words in its filters. */
  readonly text?: Collection;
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
  /** In a published store: the file, and the filters by shape. */
  readonly objects?: readonly ObjectPart[];
  readonly filters?: { readonly run: FilterRun; readonly shares: readonly FilterShare[] };
}

/** One file of a global index. Its id comes from the same counter as those of segments. */
export interface TierInfo {
  readonly id: number;
  readonly sections: readonly Extent[];
  /** Its size for the merge policy: the triples that it adds or takes away, and a share of those that it only maps. */
  readonly triples: number;
  /** The highest id among the segments that it and the tiers below it hold. */
  readonly lastSegment: number;
  /** A tier that is not stored has these bytes for its file. */
  readonly inline?: Uint8Array;
  /** The file, in a published store. */
  readonly objects?: readonly ObjectPart[];
}

/** An index in store-wide ids of the triples of one graph, or of the union of all graphs. */
export interface GlobalIndex {
  /** The union has none. */
  readonly graph?: Term;
  /**
   * For the union: the graph in which all of its tiers' quads lie, if there is just one. The index then serves that
   * graph too.
   */
  readonly soleGraph?: Term;
  /** The oldest and largest comes first. */
  readonly tiers: readonly TierInfo[];
}

/** The store's global indexes, and the state of the segments that they all reflect. */
export interface GlobalIndexes {
  readonly indexes: readonly GlobalIndex[];
  /** They hold the segment files up to this id. */
  readonly lastSegment: number;
  /** By segment: the length of its `deletions` and its `deletedQuads` at that time, if it had any. */
  readonly tombstones: Readonly<Record<number, readonly [length: number, quads: number]>>;
  /** The segments that they hold and that have left the store since, as they were then. Their files are kept. */
  readonly dropped: readonly SegmentInfo[];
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
  /** A small store has none, and neither has one of format 1. */
  readonly global?: GlobalIndexes;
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
  /** The new record of the global indexes, or null if there is none any more. */
  readonly global?: GlobalIndexes | null;
}

export const EMPTY_SNAPSHOT: Snapshot = {
  commit: 0,
  segments: [],
  spreadGraphs: new Map(),
  subjectLocal: new Set(),
  readings: 0,
  global: undefined,
};

/** Starts the labels of the blank nodes of one reading. */
export const blankPrefixOf = (reading: number): string => `b${reading.toString(36)}_`;

export const sectionPosition = ({ sections }: Pick<SegmentInfo, 'sections'>, section: number): number =>
  sections.slice(0, section).reduce((sum, { length }) => sum + length, 0);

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
  const global = change.global === undefined ? withDropped(before, change.removed) : (change.global ?? undefined);
  if (!graphs?.size) return { ...before, commit, segments, readings, global };
  const spreadGraphs = new Map(before.spreadGraphs);
  const subjectLocal = new Set(before.subjectLocal);
  for (const [graph, record] of graphs) {
    if (record) spreadGraphs.set(graph, record.segments);
    else spreadGraphs.delete(graph);
    if (record?.subjectLocal) subjectLocal.add(graph);
    else subjectLocal.delete(graph);
  }
  return { commit, segments, spreadGraphs, subjectLocal, readings, global };
}

/** The global indexes still have the triples of a removed segment, and need its file to take them out. */
function withDropped({ global, segments }: Snapshot, removed: readonly number[] = []): GlobalIndexes | undefined {
  const ids = new Set(removed.filter((id) => global && id <= global.lastSegment));
  if (!global || ids.size === 0) return global;
  const dropped = segments
    .filter(({ id, inline }) => ids.has(id) && !inline)
    .map((info): SegmentInfo => {
      const [length, deletedQuads] = global.tombstones[info.id] ?? [0, 0];
      const quads = info.quads + (info.deletedQuads ?? 0) - deletedQuads;
      return { ...info, quads, deletedQuads, deletions: length > 0 ? info.deletions!.slice(0, length) : undefined };
    });
  return dropped.length > 0 ? { ...global, dropped: [...global.dropped, ...dropped] } : global;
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
    global: after.global === before.global ? undefined : (after.global ?? null),
  };
}

export function countQuads(segments: Iterable<SegmentInfo>): number {
  let quads = 0;
  for (const segment of segments) quads += segment.quads;
  return quads;
}

/** Cuts a list into runs of neighbours that have up to so many quads together. A larger item is a run of its own. */
export function packedByQuads<Item extends { readonly quads: number }>(items: readonly Item[], most: number): Item[][] {
  const runs: Item[][] = [];
  let quads = Infinity;
  for (const item of items) {
    if ((quads += item.quads) > most) {
      runs.push([]);
      quads = item.quads;
    }
    runs[runs.length - 1].push(item);
  }
  return runs;
}

export function countNamedGraphs({ segments, spreadGraphs }: Snapshot): number {
  let graphs = segments.reduce((sum, segment) => sum + segment.namedGraphs, 0);
  for (const [graph, ids] of spreadGraphs) if (graph !== DEFAULT_GRAPH) graphs -= ids.length - 1;
  return graphs;
}
