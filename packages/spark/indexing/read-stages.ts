/** The driver's side of reading: it finds the splits, and takes their reports in the order of the input. */
import { existsSync, mkdirSync } from 'node:fs';
import { errorFromRecord, type RiqError } from '../../base/index.js';
import {
  Bzip2Threads,
  checkAnyRead,
  PassedOver,
  readContextCopies,
  Rejects,
  type IndexSummary,
  type Settings,
} from '../../indexer/index.js';
import type { S3Settings } from '../../published/index.js';
import { scratchPath, type SegmentInfo, type StoreFolder } from '../../storage/index.js';
import { s3ForTasks, type Dataflow, type Stage } from '../cluster/dataflow.js';
import { REPORT, SPLIT, type ReadSummary, type Reject } from './channels.js';
import { findFiles, type InputFile } from './input-files.js';
import type { LoadSettings } from './local-run.js';
import type { ReadSettings } from './read-task.js';
import { splitsOf, type Split } from './splits.js';

/** One task merges the sketches of so many splits' graphs. */
const SPLITS_PER_SKETCH_PARTITION = 16;
const SEGMENTS_PER_SPLIT = 8;

/** A published store has no folder for it, so it goes into the current one. */
function newRejectsPath(): string {
  let number = 1;
  while (existsSync(`${number}.rejects`)) number++;
  return `${number}.rejects`;
}

export class ReadStages {
  /** The stages that keep chunks: that of the files, and that of any stored segments. */
  readonly stages: Stage[] = [];
  /** By split of the files. */
  readonly summaries: ReadSummary[] = [];
  files: readonly InputFile[] = [];
  private taskSettings!: ReadSettings;
  private readonly folder: StoreFolder;
  private readonly passedOver = new PassedOver();
  private readonly rejects: Rejects;
  private firstSetAside: RiqError | undefined;

  constructor(
    private readonly flow: Dataflow,
    private readonly settings: Settings,
    private readonly load: LoadSettings,
    private readonly s3: S3Settings,
  ) {
    this.folder = { name: flow.folder, root: flow.folder };
    mkdirSync(scratchPath(this.folder));
    this.rejects = new Rejects(this.folder, settings.rejects ?? (settings.skipInvalid ? newRejectsPath() : undefined));
  }

  get quads(): number {
    return this.summaries.reduce((sum, { quads }) => sum + quads, 0);
  }

  get sketchPartitions(): number {
    return this.taskSettings.sketchPartitions;
  }

  private get documents(): number {
    return this.summaries.reduce((sum, { documents }) => sum + documents, 0);
  }

  /** Fails with the first fault of the input, as a local run would. */
  async readFiles(paths: readonly string[], firstReading: number, splitBytes: number): Promise<void> {
    const splits = await this.findSplits(paths, firstReading, splitBytes);
    this.taskSettings = {
      ...{ ...this.load, s3: s3ForTasks(this.s3), firstSplit: 0, hasManyFiles: this.files.length > 1 },
      copies: await readContextCopies(this.settings),
      sketchPartitions: Math.ceil(splits.length / SPLITS_PER_SKETCH_PARTITION),
    };
    this.stages.push(this.stageOf(splits));
    await this.takeReports(splits);
    checkAnyRead({ documents: this.documents, firstSetAside: this.firstSetAside }, this.files, this.passedOver);
  }

  /** Adds the quads of stored segments, which are to be grouped anew. */
  addSegments(segments: readonly SegmentInfo[]): void {
    const splits: Split[] = [];
    for (let at = 0; at < segments.length; at += SEGMENTS_PER_SPLIT) {
      splits.push({ type: 'segments', segments: segments.slice(at, at + SEGMENTS_PER_SPLIT) });
    }
    if (splits.length > 0) this.stages.push(this.stageOf(splits, this.summaries.length));
  }

  /** Puts the rejects file in its place, and gives what the load's summary says of the reading. */
  async finish(): Promise<Omit<IndexSummary, 'quadsAdded' | 'groupsAdded'>> {
    const rejected = await this.rejects.publish();
    return { files: this.documents, quadsRead: this.quads, ...(rejected && { rejected }), ...this.passedOver.summary };
  }

  private stageOf(values: readonly Split[], firstSplit = 0): Stage {
    const own = { channel: SPLIT, values };
    return this.flow.add('read', values.length, { ...this.taskSettings, firstSplit }, { own, isKept: true });
  }

  private async findSplits(paths: readonly string[], firstReading: number, splitBytes: number): Promise<Split[]> {
    const { settings, s3, folder, passedOver } = this;
    const search = { settings, s3, folder, passedOver, threads: new Bzip2Threads() };
    try {
      this.files = await findFiles(paths, search);
      await this.rejects.checkTarget([...this.files, ...Object.values(settings.contexts).map((path) => ({ path }))]);
      return await splitsOf(this.files, firstReading, splitBytes, search);
    } finally {
      await search.threads.stop();
    }
  }

  /** Only here can the lines of a file be numbered through all its ranges. */
  private async takeReports(splits: readonly Split[]): Promise<void> {
    const { flow, summaries } = this;
    let linesBefore = 0;
    for (const report of (await flow.results(this.stages[0], REPORT, 'reading')).read(REPORT)) {
      const split = splits[summaries.length];
      if (split.type !== 'lines' || split.isFirst) linesBefore = 0;
      if ('rejects' in report) {
        for (const reject of report.rejects) this.setAside(reject, linesBefore);
      } else if ('summary' in report) {
        summaries.push(report.summary);
        linesBefore += report.summary.lines;
        for (const [file, remark] of report.summary.passedOver) this.passedOver.add(file, remark);
      } else {
        // Read again with its place in the file, the range gives the message that a local run would.
        const again = split.type === 'lines' && linesBefore > 0 ? this.stageOf([{ ...split, linesBefore }]) : undefined;
        const repeated = again && (await flow.results(again, REPORT, 'reading')).all(REPORT).at(-1)!;
        throw errorFromRecord(repeated && 'error' in repeated ? repeated.error : report.error);
      }
    }
  }

  private setAside(reject: Reject, linesBefore: number): void {
    if ('fault' in reject) {
      return this.rejects.add(reject.file, { ...reject.fault, line: linesBefore + reject.fault.line }, reject.text);
    }
    const error = errorFromRecord(reject.broken) as RiqError;
    this.firstSetAside ??= error;
    this.rejects.addFile(reject.file, error);
  }
}
