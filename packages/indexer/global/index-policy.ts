/**
 * Which global indexes a store should have, and when its pending changes become a tier. Tiers are merged by size, as in
 * an LSM tree, so that an addition costs its own size on average.
 */
import { DEFAULT_GRAPH, type Term } from '../../rdf/index.js';
import {
  countNamedGraphs,
  countQuads,
  pendingChanges,
  pendingQuads,
  type GlobalIndex,
  type PendingChange,
  type SegmentInfo,
  type Snapshot,
  type StoreReader,
} from '../../storage/index.js';
import type { Budget } from '../budget.js';
import type { Thoroughness } from '../compaction.js';
import { graphKey } from '../../pv-index/index.js';

/** A tier is merged into the next while it is at most this many times that one's size. */
const TIER_RATIO = 2;

/**
 * The first tier is built anew once the others come to this share of it. Writes wait for that, so it is put off for
 * them.
 */
const REBUILT_SHARE = { due: 1, idle: 0.25, all: 0 };

/** In a pause, this share of the changes that would be due is worth a tier. */
const IDLE_SHARE = 1 / 16;

export const segmentFiles = ({ segments }: Snapshot): SegmentInfo[] => segments.filter(({ inline }) => !inline);

/** The pending changes that a tier can take in. */
const changesInFiles = (snapshot: Snapshot): PendingChange[] =>
  pendingChanges(snapshot).filter(({ segment }) => !segment.inline);

/** Whether the store is large enough for indexes. Once it has them, it keeps them until it is much smaller. */
export const needsIndexes = (snapshot: Snapshot, { indexedQuads }: Budget): boolean =>
  countQuads(segmentFiles(snapshot)) > indexedQuads / (snapshot.global ? 2 : 1);

/** The spread graphs that fill segments of their own. Any other graph lies in one segment, or soon will. */
export function largeGraphs({ segments, spreadGraphs }: Snapshot, { indexedQuads }: Budget): Term[] {
  const own = new Map(
    segments.filter(({ inline, namedGraphs }) => !inline && namedGraphs <= 1).map((info) => [info.id, info]),
  );
  return [...spreadGraphs].flatMap(([graph, ids]) => {
    const filled = ids
      .flatMap((id) => own.get(id) ?? [])
      .filter(({ namedGraphs }) => graph !== DEFAULT_GRAPH || namedGraphs === 0);
    return filled.length > 1 && countQuads(filled) > indexedQuads ? [graph] : [];
  });
}

/** The graph in which all quads lie, where the catalogue shows one. */
export function soleGraphOf(snapshot: Snapshot, reader: StoreReader): Term | undefined {
  const { segments, spreadGraphs } = snapshot;
  if (segments.every(({ namedGraphs }) => namedGraphs === 0)) return DEFAULT_GRAPH;
  if (countNamedGraphs(snapshot) !== 1) return undefined;
  const key = graphKey(DEFAULT_GRAPH);
  if (segments.some((info) => reader.count(info, key) > 0)) return undefined;
  return [...spreadGraphs].find(([graph, ids]) => graph !== DEFAULT_GRAPH && ids.length === segments.length)?.[0];
}

/** The number of an index's tiers that stay as they are under a new one with this many triples. */
export function tiersToKeep({ tiers }: GlobalIndex, triples: number, thoroughness: Thoroughness): number {
  const upper = tiers.slice(1).reduce((sum, tier) => sum + tier.triples, triples);
  if (upper > tiers[0].triples * REBUILT_SHARE[thoroughness]) return 0;
  let kept = tiers.length;
  for (let size = triples; kept > 1 && tiers[kept - 1].triples <= size * TIER_RATIO;) size += tiers[--kept].triples;
  return kept;
}

/** Whether the global indexes should be built, brought up to date or removed. */
export function indexesAreDue(snapshot: Snapshot, budget: Budget, thoroughness: Thoroughness): boolean {
  const { global } = snapshot;
  if (!global || !needsIndexes(snapshot, budget)) return !!global !== needsIndexes(snapshot, budget);
  // A store with more terms than ids has none, and only a full compaction tries again.
  if (global.indexes.length === 0) return thoroughness === 'all' || global.dropped.length > 0;
  const quads = pendingQuads(changesInFiles(snapshot));
  if (thoroughness === 'due') return quads > budget.indexedQuads;
  const isIndexed = (graph: Term): boolean =>
    global.indexes.some((index) => (index.graph ?? index.soleGraph) === graph);
  return (
    quads > (thoroughness === 'idle' ? budget.indexedQuads * IDLE_SHARE : 0) ||
    global.dropped.length > 0 ||
    global.indexes.some((index) => tiersToKeep(index, 0, thoroughness) === 0) ||
    !largeGraphs(snapshot, budget).every(isIndexed)
  );
}
