/**
 * The thread pool: workers that start on demand, optionally a runner on the calling thread, and least-loaded placement
 * of jobs within their lanes.
 */
import { Worker, type TransferListItem } from 'node:worker_threads';
import { threadFailure } from '../../base/index.js';
import { BufferPool, EMPTY_SNAPSHOT, MAX_THREADS, type Snapshot } from '../../storage/index.js';
import type { OpenOptions } from '../api/types.js';
import type { Backend } from '../backends/backend.js';
import type { Command, Report, WorkerSetup } from './protocol.js';
import { Runner } from './runner.js';

/** Only half of the thread numbers may be in use, since a worker that is being replaced still has its number. */
export const MAX_WORKERS = MAX_THREADS / 2 - 1;

export type PoolSettings = Required<Pick<OpenOptions, 'workers' | 'cache' | 'leadsHere'>>;

/** What the choice of a thread needs to know of a job. */
export interface Load {
  /**
   * Jobs share a thread only within their lane. A regular expression can keep a thread from ever turning to its other
   * jobs, and a write has long steps, such as parsing its text and building a segment.
   */
  readonly lane: 'query' | 'regex' | 'write';
  /** Whether it is a help job, which its leader can do without. */
  readonly isHelp: boolean;
}

export interface Thread<Job> {
  readonly number: number;
  readonly worker: Worker | undefined;
  readonly post: (command: Command) => void;
  readonly jobs: Map<number, Job>;
  readonly bufferPool: BufferPool;
  snapshot: Snapshot;
}

export interface ThreadEvents<Job> {
  onReport(thread: Thread<Job>, report: Report): void;
  onDeath(thread: Thread<Job>, cause: Error): void;
}

function transfersOf(command: Command): TransferListItem[] | undefined {
  if (command.type === 'more') return command.spares;
  return command.type === 'start' && command.job.type === 'help' ? [command.job.port] : undefined;
}

export class QueryThreads<Job extends Load> {
  bufferPool!: BufferPool;
  readonly living: Thread<Job>[] = [];
  private readonly size: number;
  private readonly hasWorkers: boolean;
  private memory!: SharedArrayBuffer;
  private lineage: number;
  /** The workers that are being stopped, whose numbers are not free yet. */
  private readonly stopping = new Map<number, Promise<void>>();

  constructor(
    private readonly backend: Backend,
    private readonly settings: PoolSettings,
    private readonly events: ThreadEvents<Job>,
  ) {
    this.size = Math.max(settings.workers, 1);
    this.hasWorkers = settings.workers > 0;
    this.lineage = backend.lineage;
    this.startAnew();
  }

  /** Whether a thread has the caches of the store as it is now. Any other only finishes its jobs. */
  isCurrent(thread: Thread<Job>): boolean {
    return thread.bufferPool === this.bufferPool;
  }

  /** The first idle thread is preferred, so that a quiet store keeps using the one whose code and plans are warm. */
  chooseFor({ lane }: Load): Thread<Job> {
    const [living, { size }] = [this.current(), this];
    const idle = living.find(({ jobs }) => jobs.size === 0);
    if (idle || !this.hasWorkers) return idle ?? living[0];
    const alike = living.filter(({ jobs }) => [...jobs.values()].every((job) => job.lane === lane));
    if (alike.length < size && this.living.length < MAX_WORKERS) return this.start();
    const burden = ({ jobs }: Thread<Job>): number => [...jobs.values()].filter(({ isHelp }) => !isHelp).length;
    return (alike.length > 0 ? alike : living).reduce((best, other) => (burden(other) < burden(best) ? other : best));
  }

  /** Returns an idle thread for a help job, unless the configured number of threads is already at work. */
  spare(): Thread<Job> | undefined {
    const living = this.current();
    const idle = living.filter(({ jobs }) => jobs.size === 0);
    return this.living.length - idle.length < this.size ? (idle[0] ?? this.start()) : undefined;
  }

  /** Starts all workers now. */
  fill(): void {
    while (this.living.length < this.size) this.start();
  }

  /** Stops a thread, and tells whether it was still living. */
  stop(thread: Thread<Job>): boolean {
    if (!this.living.includes(thread)) return false;
    this.living.splice(this.living.indexOf(thread), 1);
    if (thread.worker) this.stopping.set(thread.number, this.terminate(thread.worker, thread));
    return true;
  }

  async stopped(): Promise<void> {
    await Promise.all(this.stopping.values());
  }

  /** A published store may be replaced by one that uses the same ids for other files. That takes new threads and caches. */
  private current(): Thread<Job>[] {
    if (this.lineage !== this.backend.lineage) {
      this.lineage = this.backend.lineage;
      for (const thread of this.living.filter(({ jobs }) => jobs.size === 0)) this.stop(thread);
      this.startAnew();
    }
    return this.lineage === 0 ? this.living : this.living.filter((thread) => this.isCurrent(thread));
  }

  private startAnew(): void {
    const { workers, cache, leadsHere } = this.settings;
    this.memory = BufferPool.createMemory(cache);
    this.bufferPool = new BufferPool(this.memory, 0);
    if (workers === 0 || leadsHere) this.living.push(this.localThread());
    else this.start();
  }

  private async terminate(worker: Worker, { number, bufferPool }: Thread<Job>): Promise<void> {
    bufferPool.bar(number);
    worker.ref();
    await worker.terminate();
    bufferPool.forget(number);
    this.stopping.delete(number);
  }

  private start(): Thread<Job> {
    let number = 1;
    while (this.stopping.has(number) || this.living.some((thread) => thread.number === number)) number++;
    const { reader, transfers } = this.backend.readerSetup();
    const { folder } = this.backend;
    const setup: WorkerSetup = { folder, bufferPool: this.memory, thread: number, reader, helpers: this.size - 1 };
    const worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData: setup,
      transferList: transfers,
      execArgv: [],
    });
    const post = (command: Command): void => worker.postMessage(command, transfersOf(command));
    const thread: Thread<Job> = {
      number,
      worker,
      jobs: new Map(),
      bufferPool: this.bufferPool,
      snapshot: EMPTY_SNAPSHOT,
      post,
    };
    worker.on('message', (report: Report) => this.events.onReport(thread, report));
    worker.on('error', (error) => {
      const isWrite = [...thread.jobs.values()].some(({ lane }) => lane === 'write');
      this.events.onDeath(thread, threadFailure(error, isWrite ? 'The update' : 'The query'));
    });
    worker.on('exit', () => this.events.onDeath(thread, new Error('A query thread ended.')));
    // Only a reply that is being waited for keeps the program alive.
    worker.unref();
    this.living.push(thread);
    return thread;
  }

  private localThread(): Thread<Job> {
    const { backend, bufferPool } = this;
    const runner = new Runner(
      backend.newReader(bufferPool),
      this.size - 1,
      (report) => this.events.onReport(thread, report),
      backend.folder,
    );
    const thread: Thread<Job> = {
      number: 0,
      worker: undefined,
      bufferPool,
      jobs: new Map(),
      snapshot: EMPTY_SNAPSHOT,
      post: (command) => runner.receive(command),
    };
    return thread;
  }
}
