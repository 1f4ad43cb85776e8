/** The stages of one load or query, as the driver builds them up and takes their results. */
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { endpointInEnvironment, type Location, type S3Settings } from '../../published/index.js';
import { PROTOCOL, type Assignment, type StoreSetup } from '../executor/task.js';
import type { TaskName, TaskSettings } from '../executor/task-table.js';
import { COMMON, RecordFile, RecordWriter, type Channel } from './records.js';
import type { Scheduler, StageMessage, TaskReport } from './scheduler.js';

export interface Stage extends StageMessage {
  readonly sources: readonly Stage[];
  /** By task. */
  readonly reports: Map<number, TaskReport>;
}

export interface StageInput {
  readonly from: Stage;
  readonly channel: number;
  readonly isLocal?: boolean;
}

interface StageOptions<Own> {
  readonly inputs?: readonly StageInput[];
  /** A value for each task. */
  readonly own?: { readonly channel: Channel<Own>; readonly values: readonly Own[] };
  readonly isKept?: boolean;
}

/** Counts the tasks of the stages that are running. */
export interface SparkProgress {
  readonly phase: string;
  readonly unit: 'task';
  readonly done: number;
  readonly total: number;
}

export interface StageFigures {
  readonly name: string;
  readonly tasks: number;
  readonly seconds: number;
  readonly longestTaskSeconds: number;
  /** The most that one task has received, and the most memory that a task's process has had. */
  readonly largestTaskBytes: number;
  readonly memory: number;
  /** What went through a shuffle or to the driver. */
  readonly bytesSent: number;
}

export interface DataflowOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: SparkProgress) => void;
}

/** What a task is told must hold no secret, since Spark stores it and may send it in the clear. */
export function s3ForTasks(settings: S3Settings): S3Settings {
  const { endpoint = endpointInEnvironment(), region = process.env.AWS_REGION } = settings;
  return { endpoint, region };
}

function withoutCredentials(location: Location): Location {
  if (location.type === 'folder') return location;
  if (location.type === 's3') return { ...location, settings: s3ForTasks(location.settings) };
  return { ...location, policy: { ...location.policy, credentials: undefined } };
}

const ancestorsOf = (stage: Stage): Stage[] => [stage, ...stage.sources.flatMap(ancestorsOf)];

export class Dataflow {
  /** For the driver's files. It goes with `close`. */
  readonly folder = mkdtempSync(join(tmpdir(), 'riq-spark-'));
  private readonly store: StoreSetup;
  private readonly stages: Stage[] = [];
  /** The number of the stages that the scheduler knows. */
  private defined = 0;
  /** By stage: the channels whose records stay on the machines that made them. */
  private readonly localChannels = new Map<Stage, number[]>();

  /** Tasks read the store as of the commit, which is 0 if it has none yet. */
  constructor(
    private readonly scheduler: Scheduler,
    location: Location,
    commit: number,
    private readonly options: DataflowOptions,
  ) {
    this.store = { dataflow: randomUUID(), location: withoutCredentials(location), commit };
  }

  /** Nothing runs until a result needs it. */
  add<Name extends TaskName, Own>(
    name: Name,
    tasks: number,
    settings: TaskSettings<Name>,
    { inputs = [], own, isKept = false }: StageOptions<Own>,
  ): Stage {
    const number = this.stages.length;
    const seeds = join(this.folder, `${number}.seeds`);
    const writer = new RecordWriter(seeds);
    writer.write<Assignment>(COMMON, 0, { protocol: PROTOCOL, name, store: this.store, settings });
    own?.values.forEach((value, task) => writer.write(own.channel, task, value));
    writer.close();
    for (const { from, channel, isLocal } of inputs) if (isLocal) this.localChannels.get(from)!.push(channel);
    const stage: Stage = {
      ...{ number, name, tasks, seeds, isKept, reports: new Map(), sources: inputs.map(({ from }) => from) },
      inputs: inputs.map(({ from, channel, isLocal = false }) => ({ stage: from.number, channel, isLocal })),
    };
    this.stages.push(stage);
    this.localChannels.set(stage, []);
    return stage;
  }

  /** Resolves only once every task of the stage has succeeded. */
  async results(stage: Stage, channel: number, phase: string): Promise<RecordFile> {
    const { signal, onProgress } = this.options;
    const pending = [...new Set(ancestorsOf(stage))].filter(({ reports }) => reports.size === 0);
    const total = pending.reduce((sum, { tasks }) => sum + tasks, 0);
    const tell = (): void =>
      onProgress?.({ phase, unit: 'task', done: pending.reduce((sum, { reports }) => sum + reports.size, 0), total });
    const stages = this.stages.slice(this.defined).map(({ number, name, tasks, seeds, inputs, isKept }) => {
      return { number, name, tasks, seeds, inputs, isKept };
    });
    this.defined = this.stages.length;
    const output = join(this.folder, `${stage.number}-${channel}.results`);
    if (total > 0) tell();
    const onReport = (report: TaskReport): void => {
      this.stages.at(report.stage)?.reports.set(report.task, report);
      tell();
    };
    await this.scheduler.run({ stages, stage: stage.number, channel, output }, onReport, signal);
    return new RecordFile(output);
  }

  /** Frees the executors' disks of all stages so far, from which nothing can be read afterwards. */
  forget(): void {
    this.scheduler.forget();
  }

  figuresOf(stage: Stage): StageFigures {
    const reports = [...stage.reports.values()];
    const sum = (of: (report: TaskReport) => number): number => reports.reduce((all, each) => all + of(each), 0);
    const most = (of: (report: TaskReport) => number): number => reports.reduce((a, b) => Math.max(a, of(b)), 0);
    const isLocal = (channel: string): boolean => this.localChannels.get(stage)!.includes(Number(channel));
    return {
      name: stage.name,
      tasks: stage.tasks,
      seconds: sum(({ seconds }) => seconds),
      longestTaskSeconds: most(({ seconds }) => seconds),
      largestTaskBytes: most(({ bytesReceived }) => bytesReceived),
      memory: most(({ memory }) => memory),
      bytesSent: sum(({ bytesSent }) =>
        Object.entries(bytesSent).reduce((all, [channel, bytes]) => all + (isLocal(channel) ? 0 : bytes), 0),
      ),
    };
  }

  /** Of all stages, in the order in which they were added. */
  get figures(): StageFigures[] {
    return this.stages.map((stage) => this.figuresOf(stage));
  }

  close(): void {
    this.forget();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
