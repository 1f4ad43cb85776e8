/**
 * The compaction policy: chooses the next segments to rewrite. It regroups delta segments by LSH, merges small ones by
 * size tier, reunites spread graphs and purges tombstones.
 */
import { countQuads, type SegmentInfo, type Snapshot } from '../storage/index.js';
import { budgetOf } from './budget.js';
import type { Settings } from './settings.js';

/** `due` keeps up with a stream of writes, `idle` is for a pause in it, and `all` leaves nothing. */
export type Thoroughness = 'due' | 'idle' | 'all';

/**
 * The segments to rewrite, and whether the result stays a delta segment because they are too few for LSH to sort out.
 */
interface Step {
  readonly segments: readonly SegmentInfo[];
  readonly staysDelta: boolean;
}

/** Delta segments are grouped by LSH once they fill this many groups. Until then they are only merged. */
const GROUPS_WORTH_SORTING = 4;
const MIN_SORTED_QUADS = 2 ** 14;
const MAX_DELTA_SEGMENTS = 12;
/**
 * A segment is rewritten once this share of it is deleted, or it has more tombstones than a thread can hash in no time.
 */
const DELETED_SHARE = { due: 0.25, idle: 0.1 };
const MAX_TOMBSTONES = 16_384;
/** Under a stream of writes, spread graphs are only brought together when there are this many. */
const MAX_SPREAD_GRAPHS = 64;

/** The segments of each spread graph that would fit into one. With `all` also of those that have a subject in two. */
function graphsToReunite(
  { segments, spreadGraphs, subjectLocal }: Snapshot,
  settings: Settings,
  all: boolean,
): SegmentInfo[][] {
  if (spreadGraphs.size === 0) return [];
  const byId = new Map(segments.map((info) => [info.id, info]));
  const { segmentQuads } = budgetOf(settings);
  return [...spreadGraphs].flatMap(([graph, ids]) => {
    const holding = ids.map((id) => byId.get(id)!);
    const fits = countQuads(holding) <= segmentQuads && holding.some(({ isLoose }) => isLoose);
    const isAsked = all && (!subjectLocal.has(graph) || countQuads(holding) <= segmentQuads);
    return holding.length > 1 && (fits || isAsked) ? [holding] : [];
  });
}

/** The segments that updates have left for a full compaction to rewrite. */
export function pendingSegments({ segments }: Snapshot): SegmentInfo[] {
  return segments.filter(({ isLoose, deletions }) => isLoose || deletions);
}

/** What compaction should do next, if anything. */
export function nextStep(snapshot: Snapshot, settings: Settings, thoroughness: Thoroughness): Step | undefined {
  const { segments } = snapshot;
  const spread = graphsToReunite(snapshot, settings, thoroughness === 'all');
  if (thoroughness === 'all') {
    const toReindex = segments.filter(({ text }) => (text !== undefined) !== settings.textIndex);
    const chosen = new Set([...pendingSegments(snapshot), ...spread.flat(), ...toReindex]);
    return chosen.size > 0 ? { segments: [...chosen], staysDelta: false } : undefined;
  }

  const worthSorting = Math.max(GROUPS_WORTH_SORTING * settings.groupSize, MIN_SORTED_QUADS);
  /** The segments of the first lists, up to as many quads as a step should take. */
  const some = (lists: readonly (readonly SegmentInfo[])[]): SegmentInfo[] => {
    const chosen = new Set<SegmentInfo>();
    for (const list of lists) if (countQuads(chosen) < worthSorting) for (const info of list) chosen.add(info);
    return [...chosen];
  };
  const deltas = segments.filter(({ isLoose }) => isLoose).sort((a, b) => a.quads - b.quads);
  if (countQuads(deltas) >= worthSorting) return { segments: some(deltas.map((info) => [info])), staysDelta: false };
  if (deltas.length > MAX_DELTA_SEGMENTS) {
    const merged = smallestTier(deltas, settings.groupSize);
    if (merged.length > 1) return { segments: merged, staysDelta: true };
  }
  if (spread.length > (thoroughness === 'idle' ? 0 : MAX_SPREAD_GRAPHS))
    return { segments: some(spread), staysDelta: false };
  const withTombstones = segments.find(
    ({ quads, deletedQuads = 0, deletions, inline }) =>
      !inline &&
      (deletedQuads > (quads + deletedQuads) * DELETED_SHARE[thoroughness] ||
        (deletions?.length ?? 0) > 4 * MAX_TOMBSTONES),
  );
  return (
    withTombstones && {
      segments: [withTombstones],
      staysDelta: !!withTombstones.isLoose || withTombstones.quads < settings.groupSize / 4,
    }
  );
}

/** Takes the first half of segments in ascending size, and then each that is no larger than all before them. */
function smallestTier(segments: readonly SegmentInfo[], groupSize: number): SegmentInfo[] {
  const chosen: SegmentInfo[] = [];
  for (const info of segments) {
    const total = countQuads(chosen);
    if (total + info.quads > groupSize || (chosen.length >= segments.length / 2 && info.quads > total)) break;
    chosen.push(info);
  }
  return chosen;
}
