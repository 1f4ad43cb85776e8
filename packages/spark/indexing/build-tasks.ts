/** Groups one partition's graphs and builds their segments, as a local run does, and uploads those and their filters. */
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { GroupBuilder } from '../../indexer/index.js';
import { newRuns, uploadRun } from '../../published/index.js';
import { segmentName, segmentsPath, type SegmentInfo, type WrittenSegment } from '../../storage/index.js';
import type { Task } from '../executor/task.js';
import { BUILT, CHUNKS, spillChunks } from './channels.js';
import { localRun, type LoadSettings } from './local-run.js';

interface BuildSettings extends LoadSettings {
  /** The stored segments that may hold some of the quads. */
  readonly sharing: readonly number[];
  readonly firstId: number;
  /** The tasks from this one on each have some subjects of one large graph. */
  readonly firstPart: number;
  /** The filters of so many tasks are published together. */
  readonly tasksPerRun: number;
}

export async function buildSegments(settings: BuildSettings, task: Task): Promise<void> {
  const { folder, number } = task;
  const [{ snapshot, reader }, uploader] = [await task.open(), await task.uploader()];
  const receiver = Math.floor(number / settings.tasksPerRun);
  async function stage({ info, filters }: WrittenSegment): Promise<void> {
    const file = { ...info, name: segmentName(info.id) };
    const objects = await uploader.addFile(file, folder);
    await rm(join(segmentsPath(folder), file.name));
    task.send(BUILT, receiver, { task: number, segment: { ...info, objects }, filters });
  }
  const { staging, pool, budget, census, report } = localRun(settings, task, { ...settings, reader, stage });
  for (const chunks of task.input.read(CHUNKS)) census.add(spillChunks(pool.local.spill, chunks));
  const quadsReceived = census.quads;
  const ids = new Set(settings.sharing);
  const sharing = snapshot.segments.filter(({ id }) => ids.has(id));
  const builder = new GroupBuilder(staging, pool, budget, census, sharing, report);
  await builder.buildAll(number >= settings.firstPart);
  task.send(BUILT, receiver, { task: number, locations: builder.locations, quadsReceived });
}

/** Passes all that was built on to the driver, with the records of its published filters in place of their bytes. */
export async function uploadFilters(_: undefined, task: Task): Promise<void> {
  const all = task.input.all(BUILT);
  const built = all.filter((each) => 'segment' in each);
  const records: SegmentInfo['filters'][] = [];
  // The tasks' ids overlap, so here a segment is known by its place.
  for (const members of newRuns(built.map(({ segment }, id) => ({ ...segment, id })))) {
    const run = await uploadRun(members, (at, shape) => built[at].filters![shape], await task.uploader());
    members.forEach(({ id }, at) => (records[id] = run[at]));
  }
  built.forEach((each, at) =>
    task.send(BUILT, 0, { task: each.task, segment: { ...each.segment, filters: records[at] } }),
  );
  for (const each of all) if ('locations' in each) task.send(BUILT, 0, each);
}
