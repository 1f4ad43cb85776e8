/**
 * The pipeline that additions and compaction share. Quads go through the disk twice, so memory does not follow their
 * number: they are spilled in chunks, the chunks are partitioned by group, and each group's pieces become a segment.
 */
import { setImmediate } from 'node:timers/promises';
import { RiqError } from '../base/index.js';
import { withChange, type Snapshot, countQuads } from '../storage/index.js';
import { budgetOf, type Budget } from './budget.js';
import { GroupBuilder } from './build/group-builder.js';
import { changedSpreadGraphs, type Overlap } from './build/merge-segments.js';
import { GraphCensus } from './grouping/graph-census.js';
import type { IndexOptions, IndexProgress, Settings } from './settings.js';
import { Pipeline, TaskPool, type Staging } from './threads/task-pool.js';
import { indexesAreDue } from './global/index-policy.js';
import { withCurrentIndexes, type IndexSite } from './global/update-indexes.js';
import type { Thoroughness } from './compaction.js';
import { buildTier } from './global/build-tier.js';

/** Below this many quads in the merged segments, starting threads takes longer than the work. */
const WORTH_THREADS = 2 ** 14;

export const indexingCancelled = (): RiqError =>
  new RiqError('CANCELLED', 'Indexing was cancelled, and the store is unchanged.');

export class IndexingRun {
  readonly pool: TaskPool;
  readonly census: GraphCensus;
  readonly budget: Budget;

  /** `limits` replace those that follow from the memory. */
  constructor(
    readonly staging: Staging,
    readonly settings: Settings,
    private readonly onProgress: IndexOptions['onProgress'],
    limits: Partial<Budget>,
  ) {
    this.budget = { ...budgetOf(settings), ...limits };
    const { falsePositiveRate, textIndex } = settings;
    const context = { folder: staging.folder, falsePositiveRate, textIndex };
    this.pool = new TaskPool(context, staging.readFilter, this.budget.threads, staging.reader);
    this.census = new GraphCensus(settings, this.budget, this.pool.local.spill);
  }

  /** Throws once the run is aborted. */
  readonly report = (progress: IndexProgress): void => {
    this.settings.signal?.throwIfAborted();
    this.onProgress?.(progress);
  };

  readonly pause = async (): Promise<void> => {
    await setImmediate();
    this.report({ phase: 'grouping', done: 0, total: this.census.quads });
  };

  /** Does the work, and then stops the threads. */
  async perform<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      throw this.settings.signal?.aborted ? indexingCancelled() : error;
    } finally {
      await this.pool.stop();
    }
  }

  /**
   * The snapshot with its global indexes brought up to date, if that is due. Nothing is committed. `basis` is the
   * snapshot before a regrouping.
   */
  async index(snapshot: Snapshot, thoroughness: Thoroughness | undefined, basis = snapshot): Promise<Snapshot> {
    const { pool, budget, staging } = this;
    if (!thoroughness || !indexesAreDue(snapshot, budget, thoroughness)) return snapshot;
    const pause = async (): Promise<void> => {
      await setImmediate();
      this.report({ phase: 'building', done: this.census.quads, total: this.census.quads });
    };
    const site: IndexSite = {
      reader: pool.local.reader,
      budget,
      buildTier: (plan) => buildTier(plan, { folder: staging.folder, pool, budget, pause }),
    };
    return withCurrentIndexes(snapshot, basis, thoroughness, site, () => Atomics.add(staging.segmentIds, 0, 1));
  }

  /** Builds and stages segments of the census's quads and the merged segments, and returns the snapshot. Nothing is
   * committed.
   */
  async build(snapshot: Snapshot, overlap: Overlap): Promise<Snapshot> {
    const { pool, census } = this;
    const { merged, sharing } = overlap;
    if (countQuads(merged) > WORTH_THREADS) pool.startWorkers();
    const unpacking = new Pipeline(pool);
    for (const info of merged) {
      await unpacking.add(pool.run('unpack', info), async (task) => {
        census.add(await task);
        await this.pause();
      });
    }
    await unpacking.finish();

    const builder = new GroupBuilder(this.staging, pool, this.budget, census, sharing, this.report);
    await builder.buildAll();
    const graphs = changedSpreadGraphs(snapshot, overlap, builder.locations);
    return withChange(snapshot, {
      segments: builder.segments,
      removed: merged.map(({ id }) => id),
      graphs,
    });
  }
}
