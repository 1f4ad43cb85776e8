/**
 * Adds files to a published store on Spark. Executors upload all that they make, and the driver commits once.
 *
 *     read ─ sketches ─► count graphs ─ route graphs ─┐
 *       └─ chunks, which stay ─────────────────────── send quads ─► build segments ─► upload filters ─► global indexes
 */
import {
  budgetOf,
  changedSpreadGraphs,
  indexesAreDue,
  indexingCancelled,
  settingsOf,
  withCurrentIndexes,
  withSmallSegments,
  type Budget,
  type IndexOptions,
  type IndexSummary,
  type Overlap,
  type Settings,
  type TierPlan,
} from '../../indexer/index.js';
import {
  Destination,
  publishedReader,
  sizeOfCommit,
  StoreAccess,
  type Location,
  type Uploader,
} from '../../published/index.js';
import {
  BufferPool,
  countNamedGraphs,
  countQuads,
  FORMAT_VERSION,
  withChange,
  type Snapshot,
} from '../../storage/index.js';
import { Dataflow, type DataflowOptions, type StageFigures } from '../cluster/dataflow.js';
import type { Scheduler } from '../cluster/scheduler.js';
import type { LoadSettings } from './local-run.js';
import { ReadStages } from './read-stages.js';
import { buildOnSpark } from './segment-stages.js';
import { buildTierOnSpark } from './tier-stages.js';

export interface SparkIndexOptions extends Omit<IndexOptions, 'onProgress' | 'streams'>, DataflowOptions {
  /** They let small inputs take the paths of large ones. */
  readonly limits?: Partial<Budget> & { readonly splitBytes?: number; readonly taskQuads?: number };
}

export interface SparkIndexSummary extends IndexSummary {
  /** The store as it is now. */
  readonly store: Record<'commit' | 'quads' | 'graphs' | 'groups' | 'bytes', number>;
  readonly stages: readonly StageFigures[];
}

const SPLIT_BYTES = 2 ** 27;
const DRIVER_CACHE_BYTES = 2 ** 26;

export function indexOnSpark(
  scheduler: Scheduler,
  location: Location,
  paths: readonly string[],
  options: SparkIndexOptions,
): Promise<SparkIndexSummary> {
  const settings = settingsOf({ ...options, onProgress: undefined });
  return Destination.with(location, async (destination) => {
    const flow = new Dataflow(scheduler, location, destination.base?.commit ?? 0, options);
    const textIndex = (options.textIndex ?? destination.base?.grouping?.textIndex) !== false;
    try {
      return await new Load(flow, location, destination, { ...settings, textIndex }, { ...options, textIndex }).run(
        paths,
      );
    } catch (error) {
      throw options.signal?.aborted ? indexingCancelled() : error;
    } finally {
      flow.close();
    }
  });
}

class Load {
  private readonly before: Snapshot;
  private readonly storeFormat: number;
  private readonly load: LoadSettings;
  private readonly reading: ReadStages;
  private nextId: number;

  constructor(
    private readonly flow: Dataflow,
    private readonly location: Location,
    private readonly destination: Destination,
    private readonly settings: Settings,
    private readonly options: SparkIndexOptions,
  ) {
    this.before = destination.snapshot;
    this.storeFormat = destination.base?.storeFormat ?? FORMAT_VERSION;
    this.nextId = destination.base?.nextSegment ?? 1;
    const plain = { ...options, memory: settings.memory, signal: undefined, onProgress: undefined };
    this.load = { options: plain, budget: { ...budgetOf(settings), ...options.limits } };
    this.reading = new ReadStages(flow, settings, this.load, location.type === 's3' ? location.settings : {});
  }

  async run(paths: readonly string[]): Promise<SparkIndexSummary> {
    const { before, destination, settings, reading, storeFormat } = this;
    await reading.readFiles(paths, before.readings, this.options.limits?.splitBytes ?? SPLIT_BYTES);
    const after = reading.quads > 0 ? await this.withNewSegments() : before;
    const quadsAdded = countQuads(after.segments) - countQuads(before.segments);
    const uploader = destination.newUploader(settings.signal);
    const readings = before.readings + reading.files.length;
    const snapshot = quadsAdded > 0 ? { ...(await this.indexed(after, uploader)), readings } : before;

    const read = await reading.finish();
    const { groupSize, lsh, falsePositiveRate, textIndex } = settings;
    const fields = {
      storeFormat,
      nextSegment: this.nextId,
      grouping: { groupSize, lsh, falsePositiveRate, textIndex },
    };
    const manifest = await destination.commit(snapshot, fields, uploader);
    const [stored, { segments }] = [new Set(before.segments), snapshot];
    const store = {
      ...{ commit: manifest.commit, quads: countQuads(segments), graphs: countNamedGraphs(snapshot) },
      ...{ groups: segments.length, bytes: sizeOfCommit(manifest, snapshot) },
    };
    const groupsAdded = segments.filter((info) => !stored.has(info)).length;
    return { ...read, quadsAdded, groupsAdded, store, stages: this.flow.figures };
  }

  private async withNewSegments(): Promise<Snapshot> {
    const { before, reading } = this;
    const overlap = this.overlap();
    reading.addSegments(overlap.merged);
    const { segments, locations } = await buildOnSpark(this.flow, reading.stages, {
      ...this.load,
      quads: reading.quads + countQuads(overlap.merged),
      sketchPartitions: reading.sketchPartitions,
      sharing: overlap.sharing.map(({ id }) => id),
      firstId: this.nextId,
      taskQuads: this.options.limits?.taskQuads,
    });
    this.nextId += segments.length;
    const graphs = changedSpreadGraphs(before, overlap, locations);
    return withChange(before, { segments, removed: overlap.merged.map(({ id }) => id), graphs });
  }

  private overlap(): Overlap {
    const [{ before, settings, load }, { summaries, quads }] = [this, this.reading];
    const [merged, sharing] = (['merged', 'sharing'] as const).map((field) => {
      const ids = new Set(summaries.flatMap((summary) => summary[field]));
      return before.segments.filter(({ id }) => ids.has(id));
    });
    const filled = [...new Set(summaries.flatMap((summary) => summary.filled))];
    const groupSize = Math.min(settings.groupSize, load.budget.segmentQuads);
    return withSmallSegments(before, { merged, sharing, filled }, quads, groupSize);
  }

  /** The snapshot with its global indexes brought up to date, if that is due. A store of an older format has none. */
  private async indexed(snapshot: Snapshot, uploader: Uploader): Promise<Snapshot> {
    const [{ flow }, { budget }] = [this, this.load];
    if (this.storeFormat < FORMAT_VERSION || !indexesAreDue(snapshot, budget, 'due')) return snapshot;
    const access = await StoreAccess.open(this.location, { folder: flow.folder, bytes: DRIVER_CACHE_BYTES });
    try {
      const bufferPool = new BufferPool(BufferPool.createMemory(DRIVER_CACHE_BYTES), 0);
      const site = {
        reader: publishedReader(access.newTransport(), bufferPool),
        budget,
        buildTier: (plan: TierPlan): ReturnType<typeof buildTierOnSpark> =>
          buildTierOnSpark(plan, budget, flow, uploader),
      };
      return await withCurrentIndexes(snapshot, snapshot, 'due', site, () => this.nextId++);
    } finally {
      await access.close();
    }
  }
}
