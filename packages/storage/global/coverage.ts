/**
 * The catalogue's record of the global indexes, and what a snapshot has changed since they were built. An index is
 * derived data: its tiers plus the pending changes always give the triples of the snapshot's segments.
 */
import type { Term } from '../../rdf/index.js';
import type { GlobalIndex, GlobalIndexes, SegmentInfo, Snapshot } from '../snapshot.js';

/** Quads that the tiers lack, or that they still have. */
export type PendingChange =
  /** A segment that is new, or one that is gone, as the tiers have it. */
  | { readonly type: 'added' | 'dropped'; readonly segment: SegmentInfo; readonly quads: number }
  /** The tombstones from a position in a segment's list on. */
  | { readonly type: 'deleted'; readonly segment: SegmentInfo; readonly quads: number; readonly from: number };

/** The record for indexes that hold all of a snapshot's segment files. Inline segments are always pending. */
export function covering({ segments }: Snapshot, indexes: readonly GlobalIndex[]): GlobalIndexes {
  const files = segments.filter(({ inline }) => !inline);
  const tombstones: Record<number, readonly [number, number]> = {};
  for (const { id, deletions, deletedQuads = 0 } of files)
    if (deletions) tombstones[id] = [deletions.length, deletedQuads];
  return { indexes, lastSegment: files.reduce((last, { id }) => Math.max(last, id), 0), tombstones, dropped: [] };
}

export const additionOf = (segment: SegmentInfo): PendingChange => ({ type: 'added', segment, quads: segment.quads });

const pendingBySnapshot = new WeakMap<Snapshot, readonly PendingChange[]>();

/** The snapshot must have global indexes. */
export function pendingChanges(snapshot: Snapshot): readonly PendingChange[] {
  const known = pendingBySnapshot.get(snapshot);
  if (known) return known;
  const { lastSegment, tombstones, dropped } = snapshot.global!;
  const changes = dropped.map((segment): PendingChange => ({ type: 'dropped', segment, quads: segment.quads }));
  for (const segment of snapshot.segments) {
    if (segment.inline || segment.id > lastSegment) {
      changes.push(additionOf(segment));
    } else if (segment.deletions) {
      const [from, deletedQuads] = tombstones[segment.id] ?? [0, 0];
      const quads = segment.deletedQuads! - deletedQuads;
      if (quads > 0) changes.push({ type: 'deleted', segment, quads, from });
    }
  }
  pendingBySnapshot.set(snapshot, changes);
  return changes;
}

/** The changes that may concern one graph, or without one all of them. */
export function pendingIn(snapshot: Snapshot, graph: Term | undefined): readonly PendingChange[] {
  const changes = pendingChanges(snapshot);
  const homes = graph === undefined ? undefined : snapshot.spreadGraphs.get(graph);
  return homes ? changes.filter(({ type, segment }) => type !== 'added' || homes.includes(segment.id)) : changes;
}

export const pendingQuads = (changes: readonly PendingChange[]): number =>
  changes.reduce((sum, { quads }) => sum + quads, 0);

/** The index of one graph, or without one that of the union of all graphs. */
export function indexOfGraph({ global }: Snapshot, graph: Term | undefined): GlobalIndex | undefined {
  return global?.indexes.find((index) => index.graph === graph || (graph !== undefined && index.soleGraph === graph));
}
