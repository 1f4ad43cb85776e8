/**
 * Adds files to a published store on Spark. Executors upload all that they make, and the driver commits once.
 *
 *     read ─ sketches ─► count graphs ─ route graphs ─┐
 *       └─ chunks, which stay ─────────────────────── send quads ─► build segments ─► upload filters ─► global indexes
 */
import { existsSync, mkdirSync } from 'node:fs';
import { errorFromRecord, type RiqError } from '../../base/index.js';
import {
  budgetOf,
  Bzip2Threads,
  changedSpreadGraphs,
  checkAnyRead,
  indexesAreDue,
  indexingCancelled,
  PassedOver,
  readContextCopies,
  Rejects,
  settingsOf,
  withCurrentIndexes,
  withSmallSegments,
  type Budget,
  type IndexOptions,
  type IndexSummary,
  type Overlap,
  type Settings,
} from '../../indexer/index.js';
import {
  Destination,
  sizeOfCommit,
  publishedReader,
  StoreAccess,
  type Location,
  type Uploader,
} from '../../published/index.js';
import {
  BufferPool,
  countNamedGraphs,
  countQuads,
  FORMAT_VERSION,
  scratchPath,
  withChange,
  type Snapshot,
  type StoreFolder,
} from '../../storage/index.js';
import { Dataflow, s3ForTasks, type DataflowOptions, type Stage, type StageFigures } from '../cluster/dataflow.js';
import type { Scheduler } from '../cluster/scheduler.js';
import { REPORT, SPLIT, type ReadSummary } from './channels.js';
import { findFiles } from './input-files.js';
import type { LoadSettings } from './local-run.js';
import { buildOnSpark } from './segment-stages.js';
import { splitsOf, type Split } from './splits.js';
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
/** One task merges the sketches of so many splits' graphs. */
const SPLITS_PER_SKETCH_PARTITION = 16;
const SEGMENTS_PER_SPLIT = 8;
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
    try {
      return await new Load(flow, location, destination, settings, options).run(paths);
    } catch (error) {
      throw options.signal?.aborted ? indexingCancelled() : error;
    } finally {
      flow.close();
    }
  });
}

/** A published store has no folder for it, so it goes into the current one. */
function newRejectsPath(): string {
  let number = 1;
  while (existsSync(`${number}.rejects`)) number++;
  return `${number}.rejects`;
}

class Load {
  private readonly before: Snapshot;
  private readonly folder: StoreFolder;
  private readonly load: LoadSettings;
  private readonly passedOver = new PassedOver();
  private readonly rejects: Rejects;
  private firstSetAside: RiqError | undefined;
  private nextId: number;

  constructor(
    private readonly flow: Dataflow,
    private readonly location: Location,
    private readonly destination: Destination,
    private readonly settings: Settings,
    private readonly options: SparkIndexOptions,
  ) {
    this.before = destination.snapshot;
    this.nextId = destination.base?.nextSegment ?? 1;
    this.folder = { name: flow.folder, root: flow.folder };
    mkdirSync(scratchPath(this.folder));
    this.rejects = new Rejects(this.folder, settings.rejects ?? (settings.skipInvalid ? newRejectsPath() : undefined));
    const plain = { ...options, memory: settings.memory, signal: undefined, onProgress: undefined };
    this.load = { options: plain, budget: { ...budgetOf(settings), ...options.limits } };
  }

  async run(paths: readonly string[]): Promise<SparkIndexSummary> {
    const { flow, before, destination, settings, passedOver, load } = this;
    const s3 = s3ForTasks(this.location.type === 's3' ? this.location.settings : {});
    const { files, splits } = await this.findSplits(paths);
    const sketchPartitions = Math.ceil(splits.length / SPLITS_PER_SKETCH_PARTITION);
    const reading = {
      ...load,
      s3,
      sketchPartitions,
      copies: await readContextCopies(settings),
      hasManyFiles: files.length > 1,
    };
    const read = (values: readonly Split[], firstSplit = 0): Stage =>
      flow.add('read', values.length, { ...reading, firstSplit }, { own: { channel: SPLIT, values }, isKept: true });

    const readings = [read(splits)];
    const summaries = await this.summariesOf(readings[0], splits, read);
    const sum = (field: 'quads' | 'documents'): number => summaries.reduce((all, each) => all + each[field], 0);
    checkAnyRead({ documents: sum('documents'), firstSetAside: this.firstSetAside }, files, passedOver);

    let after = before;
    if (sum('quads') > 0) {
      const overlap = this.overlapOf(summaries, sum('quads'));
      const unpacked = Array.from({ length: Math.ceil(overlap.merged.length / SEGMENTS_PER_SPLIT) }, (_, at): Split => {
        return {
          type: 'segments',
          segments: overlap.merged.slice(at * SEGMENTS_PER_SPLIT, (at + 1) * SEGMENTS_PER_SPLIT),
        };
      });
      if (unpacked.length > 0) readings.push(read(unpacked, splits.length));
      const { segments, locations } = await buildOnSpark(flow, readings, {
        ...{ ...load, sketchPartitions, firstId: this.nextId, taskQuads: this.options.limits?.taskQuads },
        quads: sum('quads') + countQuads(overlap.merged),
        sharing: overlap.sharing.map(({ id }) => id),
      });
      this.nextId += segments.length;
      const graphs = changedSpreadGraphs(before, overlap, locations);
      after = withChange(before, { segments, removed: overlap.merged.map(({ id }) => id), graphs });
    }

    const quadsAdded = countQuads(after.segments) - countQuads(before.segments);
    const uploader = destination.newUploader(settings.signal);
    const snapshot =
      quadsAdded > 0 ? { ...(await this.indexed(after, uploader)), readings: before.readings + files.length } : before;
    const rejected = await this.rejects.publish();
    const { groupSize, lsh, falsePositiveRate } = settings;
    const fields = {
      storeFormat: this.format,
      nextSegment: this.nextId,
      grouping: { groupSize, lsh, falsePositiveRate },
    };
    const manifest = await destination.commit(snapshot, fields, uploader);
    const stored = new Set(before.segments);
    return {
      ...{
        files: sum('documents'),
        quadsRead: sum('quads'),
        quadsAdded,
        ...(rejected && { rejected }),
        ...passedOver.summary,
      },
      groupsAdded: snapshot.segments.filter((info) => !stored.has(info)).length,
      store: {
        ...{ commit: manifest.commit, quads: countQuads(snapshot.segments), graphs: countNamedGraphs(snapshot) },
        groups: snapshot.segments.length,
        bytes: sizeOfCommit(manifest, snapshot),
      },
      stages: flow.figures,
    };
  }

  private get format(): number {
    return this.destination.base?.storeFormat ?? FORMAT_VERSION;
  }

  private async findSplits(
    paths: readonly string[],
  ): Promise<{ files: Awaited<ReturnType<typeof findFiles>>; splits: Split[] }> {
    const { location, settings, folder, passedOver } = this;
    const s3 = location.type === 's3' ? location.settings : {};
    const search = { settings, s3, folder, passedOver, threads: new Bzip2Threads() };
    try {
      const files = await findFiles(paths, search);
      await this.rejects.checkTarget([...files, ...Object.values(settings.contexts).map((path) => ({ path }))]);
      const splitBytes = this.options.limits?.splitBytes ?? SPLIT_BYTES;
      return { files, splits: await splitsOf(files, this.before.readings, splitBytes, search) };
    } finally {
      await search.threads.stop();
    }
  }

  /** Takes the splits' reports in the order of the input, and so can number the lines of a file through all its ranges. */
  private async summariesOf(
    stage: Stage,
    splits: readonly Split[],
    read: (splits: Split[]) => Stage,
  ): Promise<ReadSummary[]> {
    const { flow, rejects, passedOver } = this;
    const summaries: ReadSummary[] = [];
    let linesBefore = 0;
    for (const report of (await flow.results(stage, REPORT, 'reading')).read(REPORT)) {
      const split = splits[summaries.length];
      if (split.type !== 'lines' || split.isFirst) linesBefore = 0;
      if ('error' in report) {
        // Read again with its place in the file, the range gives the message that a local run would.
        const again = split.type === 'lines' && linesBefore > 0 ? read([{ ...split, linesBefore }]) : undefined;
        const repeated = again && (await flow.results(again, REPORT, 'reading')).all(REPORT).at(-1)!;
        throw errorFromRecord(repeated && 'error' in repeated ? repeated.error : report.error);
      }
      if ('summary' in report) {
        summaries.push(report.summary);
        linesBefore += report.summary.lines;
        for (const [file, remark] of report.summary.passedOver) passedOver.add(file, remark);
        continue;
      }
      for (const reject of report.rejects) {
        if ('fault' in reject) {
          rejects.add(reject.file, { ...reject.fault, line: linesBefore + reject.fault.line }, reject.text);
          continue;
        }
        const error = errorFromRecord(reject.broken) as RiqError;
        this.firstSetAside ??= error;
        rejects.addFile(reject.file, error);
      }
    }
    return summaries;
  }

  private overlapOf(summaries: readonly ReadSummary[], quads: number): Overlap {
    const { before, settings, load } = this;
    const [merged, sharing] = (['merged', 'sharing'] as const).map((field) => {
      const ids = new Set(summaries.flatMap((summary) => summary[field]));
      return before.segments.filter(({ id }) => ids.has(id));
    });
    const filled = [...new Set(summaries.flatMap((summary) => summary.filled))];
    return withSmallSegments(
      before,
      { merged, sharing, filled },
      quads,
      Math.min(settings.groupSize, load.budget.segmentQuads),
    );
  }

  /** The snapshot with its global indexes brought up to date, if that is due. A store of an older format has none. */
  private async indexed(snapshot: Snapshot, uploader: Uploader): Promise<Snapshot> {
    const [{ flow }, { budget }] = [this, this.load];
    if (this.format < FORMAT_VERSION || !indexesAreDue(snapshot, budget, 'due')) return snapshot;
    const access = await StoreAccess.open(this.location, { folder: flow.folder, bytes: DRIVER_CACHE_BYTES });
    try {
      const reader = publishedReader(
        access.newTransport(),
        new BufferPool(BufferPool.createMemory(DRIVER_CACHE_BYTES), 0),
      );
      const buildTier: Parameters<typeof withCurrentIndexes>[3]['buildTier'] = (plan) =>
        buildTierOnSpark(plan, budget, flow, uploader);
      return await withCurrentIndexes(snapshot, snapshot, 'due', { reader, budget, buildTier }, () => this.nextId++);
    } finally {
      await access.close();
    }
  }
}
