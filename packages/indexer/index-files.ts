import { setImmediate } from 'node:timers/promises';
import { RiqError, systemCause } from '../rdf/index.js';
import { countQuads, type Catalogue, type Change } from '../storage/index.js';
import { changedSpreadGraphs, overlapOf } from './absorb.js';
import { budgetOf, type Budget } from './budget.js';
import { GraphCensus } from './graph-census.js';
import { GroupBuilder } from './group-builder.js';
import { findInputs } from './inputs.js';
import { InputReader } from './read-inputs.js';
import { Rejects } from './rejects.js';
import { settingsOf, type IndexOptions, type IndexProgress, type IndexSummary } from './settings.js';
import { Pipeline, TaskPool } from './task-pool.js';

/** Below this many absorbed quads, starting threads takes longer than the work. */
const WORTH_THREADS = 2 ** 18;
const DISK_FAULT = /^(?:ENOSPC|EDQUOT|EFBIG|EACCES|EROFS|EIO|IO error)\b/;

/**
 * Adds files to a store, all or nothing. The quads go through the disk twice, so memory does not follow their number:
 * they are read into chunks, the chunks are split by group, and each group's pieces become a segment.
 *
 * `limits` replace those that follow from the memory, so that small inputs can take the paths of large ones.
 */
export async function indexFiles(
  catalogue: Catalogue,
  paths: readonly string[],
  options: IndexOptions,
  limits: Partial<Budget> = {},
): Promise<IndexSummary> {
  catalogue.checkWritable();
  const settings = settingsOf(options);
  const { inputs, passedOver } = await findInputs(paths, settings, catalogue.folder);
  const rejects = new Rejects(catalogue.folder, settings.rejects);
  await rejects.checkTarget(inputs);
  const report = (progress: IndexProgress): void => {
    settings.signal?.throwIfAborted();
    options.onProgress?.(progress);
  };
  const { folder, snapshot } = catalogue;
  const budget = { ...budgetOf(settings), ...limits };
  const pool = new TaskPool({ folder, falsePositiveRate: settings.falsePositiveRate }, catalogue, budget.threads);
  try {
    const census = new GraphCensus(settings, budget, pool.local.spill);
    const total = inputs.reduce((sum, { size }) => sum + (size ?? NaN), 0) || undefined;
    const reader = new InputReader(settings, pool, census, rejects, (done) =>
      report({ phase: 'reading', done, total }),
    );
    await reader.readAll(inputs, catalogue.nextReading);

    const quadsRead = census.quads;
    const change = await prepareChange(catalogue, pool, budget, census, report);
    const quadsAdded = countQuads(change.segments) - countQuads(change.replaced);
    const rejected = await rejects.publish();
    if (quadsAdded > 0) await catalogue.commit({ ...change, readings: inputs.length });
    return {
      files: inputs.length,
      quadsRead,
      quadsAdded,
      groupsAdded: quadsAdded > 0 ? change.segments.length : 0,
      ...(rejected && { rejected }),
      ...(passedOver.length > 0 && { passedOver }),
    };
  } catch (error) {
    if (settings.signal?.aborted && catalogue.snapshot === snapshot) {
      throw new RiqError('CANCELLED', 'Indexing was cancelled, and the store is unchanged.');
    }
    if (!(error instanceof Error && DISK_FAULT.test(error.message))) throw error;
    // An error from a worker has lost its number, and has only its message to go by.
    const cause = /^E[A-Z]+: ([^,]+)/.exec(error.message)?.[1] ?? systemCause(error);
    throw new RiqError('WRITE_FAILED', `Cannot write to the store in ${folder}: ${cause}.`);
  } finally {
    await pool.stop();
    await catalogue.discardUncommitted();
  }
}

/** Makes segments of what the census has seen and of the stored segments that it absorbs. Nothing is committed yet. */
async function prepareChange(
  catalogue: Catalogue,
  pool: TaskPool,
  budget: Budget,
  census: GraphCensus,
  report: (progress: IndexProgress) => void,
): Promise<Omit<Change, 'readings'>> {
  const { snapshot } = catalogue;
  const pause = async (): Promise<void> => {
    await setImmediate();
    report({ phase: 'grouping', done: 0, total: census.quads });
  };
  await pause();
  const { absorbed, sharing } = await overlapOf(snapshot, census, pool.local.reader, pause);
  if (countQuads(absorbed) > WORTH_THREADS) pool.startWorkers();
  const unpacking = new Pipeline(pool);
  for (const info of absorbed) {
    await unpacking.add(pool.run('unpack', info), async (task) => {
      census.add(await task);
      await pause();
    });
  }
  await unpacking.finish();

  const builder = new GroupBuilder(catalogue, pool, budget, census, sharing, report);
  await builder.buildAll();
  const spreadGraphs = changedSpreadGraphs(snapshot, absorbed, builder.homes);
  return { segments: builder.segments, replaced: absorbed, spreadGraphs };
}
