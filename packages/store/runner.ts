import { QueryRun } from '../engine/index.js';
import { errorToRecord, RiqError } from '../rdf/index.js';
import type { Snapshot, StoreReader } from '../storage/index.js';
import { asBytes, asTerms, explanation, exported, type Answer } from './answer.js';
import { finding } from './findings.js';
import { PlanCache } from './plan-cache.js';
import { PIECES_AHEAD, type Command, type Head, type Job, type Report } from './protocol.js';

/** How long a job runs before the thread turns to its messages and its other jobs. */
const TURN_MS = 4;

interface Task {
  readonly id: number;
  readonly answer: Answer;
  /** Until it is sent, which is with the first piece, so that an early failure is still the whole answer. */
  head?: Head;
  /** The pieces that it may still send. */
  credit: number;
  hasTurnComing: boolean;
}

/** Runs jobs on one thread, in turns. A job whose reader is slow simply gets no turn. */
export class Runner {
  private readonly plans = new PlanCache();
  private readonly tasks = new Map<number, Task>();
  private snapshot: Snapshot | undefined;

  constructor(
    private readonly reader: StoreReader,
    private readonly send: (report: Report) => void,
  ) {}

  receive(command: Command): void {
    if (command.type === 'snapshot') {
      this.snapshot = command.snapshot;
      return;
    }
    const { id } = command;
    if (command.type === 'start') {
      this.tasks.set(id, {
        id,
        answer: this.answer(command.job, this.snapshot!),
        credit: PIECES_AHEAD,
        hasTurnComing: false,
      });
    }
    const task = this.tasks.get(id);
    if (!task) return;
    if (command.type === 'cancel') {
      task.answer.return(undefined);
      this.finish({ id, last: true });
      return;
    }
    if (command.type === 'more') task.credit++;
    if (!task.hasTurnComing) this.takeTurn(task);
  }

  private *answer(job: Job, snapshot: Snapshot): Answer {
    const plan = 'text' in job ? this.plans.planOf(job.text, job.base) : undefined;
    const run = new QueryRun(this.reader, snapshot, {
      ...job.settings,
      dataset: job.settings.dataset ?? plan?.query.dataset,
    });
    try {
      if (job.type === 'export') return yield* exported(run, job.format);
      if (job.type === 'inspect') return yield* finding(job.question, run);
      if (job.type === 'bytes') return yield* asBytes(plan!, run, job.formats);
      return yield* job.type === 'terms' ? asTerms(plan!, run) : explanation(plan!, run, job.type === 'analyze');
    } finally {
      run.close();
    }
  }

  private takeTurn(task: Task): void {
    const { id } = task;
    const end = performance.now() + TURN_MS;
    try {
      while (task.credit > 0 && performance.now() < end) {
        const { done, value } = task.answer.next();
        if (done) return this.finish({ id, head: task.head, piece: value, last: true });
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
      return this.finish({ id, error: errorToRecord(explained(error)), last: true });
    }
    if (task.credit === 0) return;
    task.hasTurnComing = true;
    setImmediate(() => {
      task.hasTurnComing = false;
      if (this.tasks.has(id)) this.takeTurn(task);
    });
  }

  private finish(report: Report): void {
    this.tasks.delete(report.id);
    this.send(report);
  }
}

function explained(error: unknown): unknown {
  if (!(error instanceof RangeError)) return error;
  if (error.message.includes('call stack')) return new RiqError('QUERY_TOO_LARGE', 'The query is nested too deeply.');
  const isMemory = /allocation failed|Invalid (?:typed array|array buffer|string) length|maximum size/.test(
    error.message,
  );
  return isMemory ? new RiqError('MEMORY_LIMIT', 'The query needs more memory than this process can get.') : error;
}
