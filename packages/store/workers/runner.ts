/**
 * The cooperative scheduler of one thread: jobs are generators, which run round-robin in time slices (turns). A job
 * that has no credit left, or that waits for an endpoint, gets no turn.
 */
import { createRequire } from 'node:module';
import { errorToRecord, RiqError } from '../../base/index.js';
import { QueryRun, type HelperChannel, type HelpRequest } from '../../engine/index.js';
import {
  EMPTY_SNAPSHOT,
  withChange,
  type SegmentInfo,
  type Snapshot,
  type StoreFolder,
  type StoreReader,
} from '../../storage/index.js';
import { runInspectJob } from '../jobs/inspect-job.js';
import type { Head, Job, JobOutput } from '../jobs/job.js';
import type * as NavigationJob from '../jobs/navigation-job.js';
import { reuse } from '../jobs/piece-memory.js';
import { PlanCache } from '../jobs/plan-cache.js';
import { runBytesJob, runExplainJob, runExportJob, runTermsJob } from '../jobs/query-job.js';
import { runUpdateJob } from '../jobs/update-job.js';
import { openHelperChannel, runHelpJob } from './helper-channel.js';
import { PIECES_AHEAD, type Command, type Report } from './protocol.js';

/** How long a job runs before the thread turns to its messages and its other jobs. */
const TURN_MS = 4;

/** The navigation code is loaded by its first job, since every thread would otherwise start slower. */
const navigation = (): typeof NavigationJob =>
  createRequire(import.meta.url)('../jobs/navigation-job.js') as typeof NavigationJob;

interface Task {
  readonly id: number;
  readonly job: Job;
  readonly output: JobOutput;
  /** The head is held back until the first piece, so that an early failure is the only thing that the caller sees. */
  head?: Head;
  /** The pieces that it may still send. */
  credit: number;
  hasTurnComing: boolean;
  /** Set while the job waits for another endpoint. */
  awaited?: Promise<unknown>;
}

export class Runner {
  private readonly plans = new PlanCache();
  private readonly tasks = new Map<number, Task>();
  private snapshot = EMPTY_SNAPSHOT;

  constructor(
    private readonly reader: StoreReader,
    /** How many other threads there may be to help with a heavy query. */
    private readonly helpers: number,
    private readonly send: (report: Report) => void,
    /** Where queries may spill. */
    private readonly folder?: StoreFolder,
  ) {}

  receive(command: Command): void {
    if (command.type === 'snapshot') {
      this.snapshot = withChange(this.snapshot, {
        ...command.change,
        segments: command.change.segments.map(monomorphic),
      });
      for (const id of command.change.removed) this.reader.cache.forget(id);
      return;
    }
    if (command.type === 'more') command.spares.forEach(reuse);
    const { id } = command;
    if (command.type === 'start') {
      const { job } = command;
      const output = this.execute(id, job, this.snapshot);
      this.tasks.set(id, { id, job, output, head: undefined, credit: PIECES_AHEAD, hasTurnComing: false });
    }
    const task = this.tasks.get(id);
    if (!task) return;
    if (command.type === 'cancel') {
      task.output.return(undefined);
      this.finish(task, { id, last: true });
      return;
    }
    if (command.type === 'more') task.credit++;
    if (!task.hasTurnComing) this.takeTurn(task);
  }

  private *execute(id: number, job: Job, snapshot: Snapshot): JobOutput {
    const plan = 'text' in job ? this.plans.planOf(job.text, job.base, job.settings) : undefined;
    const askForHelp = (request: HelpRequest): HelperChannel =>
      openHelperChannel(this.helpers, (ports) => this.send({ id, helpWanted: { request, ports }, last: false }));
    const onWait = (until: Promise<unknown>): void => {
      this.tasks.get(id)!.awaited = until;
      this.send({ id, isWaiting: true, last: false });
    };
    const mayShare = this.helpers > 0 && (job.type === 'bytes' || job.type === 'terms');
    const { folder } = this;
    const run = new QueryRun(
      this.reader,
      snapshot,
      job.settings.dataset || !plan?.query.dataset ? job.settings : { ...job.settings, dataset: plan.query.dataset },
      {
        folder,
        askForHelp: mayShare ? askForHelp : undefined,
        helping: job.type === 'help' ? job.request : undefined,
        onWait,
      },
    );
    try {
      switch (job.type) {
        case 'bytes':
          return yield* runBytesJob(plan!, run, job.formats);
        case 'terms':
          return yield* runTermsJob(plan!, run, typeof job.text === 'string');
        case 'explain':
        case 'analyze':
          return yield* runExplainJob(plan!, run, job.type === 'analyze');
        case 'help':
          return yield* runHelpJob(plan!, run, job.request, job.port);
        case 'update':
          return yield* runUpdateJob(
            job,
            this.reader,
            snapshot,
            (draft, settings) => new QueryRun(this.reader, draft, settings, { folder, onWait }),
          );
        case 'export':
          return yield* runExportJob(run, job.format, job.graph);
        case 'navigate':
          return yield* navigation().runNavigationJob(job, run);
        case 'inspect':
          return yield* runInspectJob(
            job.request,
            run,
            (settings) => new QueryRun(this.reader, snapshot, settings, { folder }),
          );
      }
    } finally {
      run.close();
    }
  }

  private takeTurn(task: Task): void {
    const { id } = task;
    const end = performance.now() + TURN_MS;
    try {
      while (task.credit > 0 && !task.awaited && performance.now() < end) {
        const { done, value } = task.output.next();
        if (done) return this.finish(task, { id, head: task.head, piece: value, last: true });
        if (value === undefined) continue;
        if ('type' in value) {
          task.head = value;
          continue;
        }
        this.send({ id, head: task.head, piece: value, last: false });
        task.head = undefined;
        task.credit--;
      }
    } catch (error) {
      return this.finish(task, { id, error: errorToRecord(asLimitError(error)), last: true });
    }
    if (task.credit === 0 && !task.awaited) return;
    task.hasTurnComing = true;
    const nextTurn = (): void => {
      task.hasTurnComing = false;
      task.awaited = undefined;
      if (this.tasks.has(id)) this.takeTurn(task);
    };
    // Even a promise that is already settled goes through the event loop, so that messages are not kept waiting.
    if (task.awaited) void task.awaited.then(() => setImmediate(nextTurn));
    else setImmediate(nextTurn);
  }

  private finish({ id, job }: Task, report: Report): void {
    this.tasks.delete(id);
    this.send(report);
    if (job.type === 'help') job.port.close();
  }
}

/**
 * Copies a segment's record into one hidden class. V8 deoptimises code that meets other fields than it has seen, or an
 * integer stored as a double.
 */
function monomorphic(info: SegmentInfo): SegmentInfo {
  const { isLoose, inline, deletions, deletedQuads, objects, filters, text } = info;
  const [id, quads, namedGraphs, filterBytes] = Int32Array.of(info.id, info.quads, info.namedGraphs, info.filterBytes);
  const sections = info.sections.map(({ checksum, length }) => ({ checksum, length: length | 0 }));
  return {
    id,
    quads,
    namedGraphs,
    sections,
    filterBytes,
    isLoose,
    inline,
    deletions,
    deletedQuads,
    objects,
    filters,
    text,
  };
}

function asLimitError(error: unknown): unknown {
  if (!(error instanceof RangeError)) return error;
  if (error.message.includes('call stack')) return new RiqError('QUERY_TOO_LARGE', 'The query is nested too deeply.');
  const isMemory = /allocation failed|Invalid (?:typed array|array buffer|string) length|maximum size/.test(
    error.message,
  );
  return isMemory ? new RiqError('MEMORY_LIMIT', 'The query needs more memory than this process can get.') : error;
}
