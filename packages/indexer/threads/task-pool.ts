/** The indexer's thread pool, and a bounded pipeline that takes the results of its tasks in order. */
import { Worker } from 'node:worker_threads';
import { errorFromRecord, threadFailure, type ErrorRecord } from '../../base/index.js';
import {
  offerFilters,
  type Catalogue,
  type FilterLink,
  type FilterSource,
  type StoreReader,
} from '../../storage/index.js';
import { Tasks, type TaskContext } from './tasks.js';
import { TierTasks } from '../global/tier-tasks.js';

/** What indexing needs of the catalogue, which may be on another thread. */
export type Staging = Pick<Catalogue, 'folder' | 'segmentIds' | 'readFilter' | 'stage'> & {
  /** Reads the stored segments if they are not in the folder. Such a run must start no threads. */
  readonly reader?: StoreReader;
};

type AllTasks = Pick<Tasks, 'scan' | 'unpack' | 'partition' | 'build'> & Pick<TierTasks, keyof TierTasks>;
type TaskName = keyof AllTasks;
type Argument<Name extends TaskName> = Parameters<AllTasks[Name]>[0];
type Result<Name extends TaskName> = ReturnType<AllTasks[Name]>;

export interface WorkerSetup {
  readonly context: TaskContext;
  readonly thread: number;
  readonly filters: FilterLink;
}

export interface Request {
  readonly name: TaskName;
  readonly argument: Argument<TaskName>;
}

export type Reply = { readonly result: unknown } | { readonly error: ErrorRecord };

export function perform<Name extends TaskName>(tasks: Tasks, name: Name, argument: Argument<Name>): Result<Name> {
  const owner = (name in TierTasks.prototype ? tasks.tier : tasks) as unknown as AllTasks;
  return owner[name](argument as never) as Result<Name>;
}

/** A block of lines that is not shared moves between threads rather than being copied. */
export function transfersOf(message: unknown): ArrayBuffer[] {
  const { bytes } = (message ?? {}) as { bytes?: Uint8Array };
  return bytes?.buffer instanceof ArrayBuffer ? [bytes.buffer] : [];
}

interface Thread {
  readonly worker: Worker;
  /** A worker answers in the order of its requests. */
  readonly waiting: ((reply: Reply) => void)[];
  failure?: Error;
}

/** Runs tasks on the calling thread until it is told that the work is worth starting workers for. */
export class TaskPool {
  readonly local: Tasks;
  private readonly threads: Thread[] = [];
  private readonly queued: (() => void)[] = [];

  constructor(
    private readonly context: TaskContext,
    private readonly readFilter: FilterSource,
    private readonly size: number,
    reader?: StoreReader,
  ) {
    this.local = new Tasks(context, 0, readFilter, reader);
  }

  /** How many tasks to have under way, so that no worker ever waits for its next. */
  get depth(): number {
    return this.threads.length * 4 || 1;
  }

  /** How many threads work side by side. */
  get width(): number {
    return this.threads.length || 1;
  }

  startWorkers(): void {
    while (this.threads.length < this.size) {
      const filters = offerFilters(this.readFilter);
      const setup: WorkerSetup = { context: this.context, thread: this.threads.length + 1, filters };
      const options = { workerData: setup, transferList: [filters.port], execArgv: [] };
      const thread: Thread = { worker: new Worker(new URL('./task-worker.js', import.meta.url), options), waiting: [] };
      thread.worker.on('message', (reply: Reply) => thread.waiting.shift()?.(reply));
      thread.worker.on('error', (cause) => {
        const error = (thread.failure = threadFailure(cause, 'Indexing'));
        for (const settle of thread.waiting.splice(0)) settle({ error });
      });
      this.threads.push(thread);
    }
  }

  /** Only the first `among` workers may take the task. */
  async run<Name extends TaskName>(name: Name, argument: Argument<Name>, among = this.size): Promise<Result<Name>> {
    if (this.threads.length === 0) return perform(this.local, name, argument);
    const leastBusy = (): Thread =>
      this.threads.slice(0, among).reduce((best, other) => (other.waiting.length < best.waiting.length ? other : best));
    // Scans are short, and must not wait for this thread. Any other task goes to the first worker that is free.
    while (name !== 'scan' && leastBusy().waiting.length > 0) {
      await new Promise<void>((resolve) => this.queued.push(resolve));
      if (this.threads.length === 0) throw new Error('The indexing threads have been stopped.');
    }
    const thread = leastBusy();
    if (thread.failure) throw thread.failure;
    thread.worker.postMessage({ name, argument } satisfies Request, transfersOf(argument));
    const reply = await new Promise<Reply>((resolve) => thread.waiting.push(resolve));
    this.wakeQueued();
    if ('error' in reply) throw errorFromRecord(reply.error);
    return reply.result as Result<Name>;
  }

  /** Afterwards no thread writes any more. */
  async stop(): Promise<void> {
    const stopped = this.threads.splice(0).map(({ worker }) => worker.terminate());
    this.wakeQueued();
    await Promise.all(stopped);
  }

  private wakeQueued(): void {
    for (const wake of this.queued.splice(0)) wake();
  }
}

/** Tasks under way, whose results are taken in the order in which they were started. That keeps indexing repeatable. */
export class Pipeline {
  private readonly steps: (() => Promise<void>)[] = [];

  constructor(private readonly pool: TaskPool) {}

  /** Returns once there is room for another task. */
  async add<Value>(task: Promise<Value>, take: (task: Promise<Value>) => Promise<void>): Promise<void> {
    // The task's failure is reported when its turn comes.
    task.catch(() => undefined);
    this.steps.push(() => take(task));
    while (this.steps.length >= this.pool.depth) await this.takeNext();
  }

  async finish(): Promise<void> {
    while (this.steps.length > 0) await this.takeNext();
  }

  /** After a failure, the later tasks are never taken. */
  private async takeNext(): Promise<void> {
    await this.steps.shift()!().catch((error: unknown) => {
      this.steps.length = 0;
      throw error;
    });
  }
}
