/** Which groups' filters are published together. A new run takes in small and mostly dead ones, as in an LSM tree. */
import { SHAPE_COUNT, type Shape } from '../../pv-index/index.js';
import type { FilterRun, SegmentInfo, SlicedObject } from '../../storage/index.js';
import { sliceFilters } from '../format/filter-slices.js';
import type { Uploader } from './uploader.js';

/** With more groups, a share would be little longer than its rounding. */
const MAX_MEMBERS = 256;
const MAX_RUN_BYTES = 96 * 2 ** 20;

const bytesOf = (members: readonly SegmentInfo[]): number =>
  members.reduce((sum, { filterBytes }) => sum + filterBytes, 0);

/** The members of each run that has to be written, for segment files of which some have published filters already. */
export function newRuns(segments: readonly SegmentInfo[]): SegmentInfo[][] {
  const living = new Map<FilterRun | undefined, SegmentInfo[]>();
  for (const info of segments) if (!living.get(info.filters?.run)?.push(info)) living.set(info.filters?.run, [info]);
  let rewritten = living.get(undefined) ?? [];
  for (const [run, members] of [...living].sort(([, a], [, b]) => bytesOf(a) - bytesOf(b))) {
    if (!run) continue;
    const together = [...rewritten, ...members];
    const isSmall =
      bytesOf(members) <= 2 * bytesOf(rewritten) &&
      bytesOf(together) <= MAX_RUN_BYTES &&
      together.length <= MAX_MEMBERS;
    if (isSmall || members.length * 2 < run.members) rewritten = together;
  }
  const runs: SegmentInfo[][] = [];
  for (const info of rewritten.toSorted((a, b) => a.id - b.id)) {
    const last = runs.at(-1);
    if (last && last.length < MAX_MEMBERS && bytesOf(last) + info.filterBytes <= MAX_RUN_BYTES) last.push(info);
    else runs.push([info]);
  }
  return runs;
}

/** Uploads a run, and gives the record of each member's filters. */
export async function uploadRun(
  members: readonly SegmentInfo[],
  readFilter: (segment: number, shape: Shape) => Uint8Array,
  uploader: Uploader,
): Promise<NonNullable<SegmentInfo['filters']>[]> {
  const shapes: SlicedObject[] = [];
  const sharesByShape: ReturnType<typeof sliceFilters>['shares'][] = [];
  for (let shape = 0; shape < SHAPE_COUNT; shape++) {
    const { bytes, layout, shares } = sliceFilters(members.map(({ id }) => readFilter(id, shape)));
    shapes.push({ object: (await uploader.add(bytes))[0], ...layout });
    sharesByShape.push(shares);
  }
  const run = { members: members.length, shapes };
  return members.map((_, member) => ({ run, shares: sharesByShape.map((shares) => shares[member]) }));
}
