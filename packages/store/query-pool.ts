import { Worker } from 'node:worker_threads';
import { RiqError } from '../rdf/index.js';
import { Arena, offerFilters, StoreReader, type Catalogue, type Snapshot } from '../storage/index.js';
import type { Stats } from './api.js';
import type { Command, Job, Report, WorkerSetup } from './protocol.js';
import { Reply } from './reply.js';
import { Runner } from './runner.js';

/** A thread that has not obeyed a cancellation by then is stuck in one step, such as a regular expression. */
const GRACE_MS = 2000;
/** The grace is counted in ticks, since time in which this thread was busy is not the worker's fault. */
const TICK_MS = 100;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

interface Thread {
  readonly number: number;
  readonly worker: Worker | undefined;
  readonly post: (command: Command) => void;
  readonly jobs: Map<number, Running>;
  snapshot?: Snapshot;
}

interface Running {
  readonly id: number;
  readonly job: Job;
  readonly reply: Reply;
  readonly signal: AbortSignal | undefined;
  readonly onAbort: () => void;
  thread?: Thread;
  /** For the timeout, and after a cancellation for the grace. */
  timer?: NodeJS.Timeout;
  cancelled: boolean;
}

const cancellation = (): RiqError => new RiqError('CANCELLED', 'The query was cancelled.');

/** Hands jobs to worker threads, which start as they are needed, or with a size of 0 to a runner on this thread. */
export class QueryPool {
  private readonly memory: SharedArrayBuffer;
  private readonly arena: Arena;
  private readonly threads: Thread[] = [];
  /** Those that are being stopped, whose numbers are not free yet. */
  private readonly stopping = new Map<number, Promise<void>>();
  private lastId = 0;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly size: number,
    cacheBytes: number,
  ) {
    this.memory = Arena.createMemory(cacheBytes);
    this.arena = new Arena(this.memory, 0);
    this.threads.push(size === 0 ? this.localThread() : this.startWorker());
  }

  /** `timeout` is in seconds. */
  submit(job: Job, timeout: number | undefined, signal: AbortSignal | undefined): Reply {
    if (signal?.aborted) throw cancellation();
    const id = ++this.lastId;
    const onAbort = (): void => this.cancel(running, cancellation());
    const reply = new Reply(() => running.thread?.post({ type: 'more', id }), onAbort);
    const running: Running = { id, job, reply, signal, onAbort, cancelled: false };
    signal?.addEventListener('abort', onAbort);
    if (timeout !== undefined && timeout * 1000 < LONGEST_TIMER_MS) {
      const message = `The query took longer than ${timeout} s: raise --timeout.`;
      running.timer = setTimeout(() => this.cancel(running, new RiqError('TIMEOUT', message)), timeout * 1000).unref();
    }
    this.dispatch(running);
    return reply;
  }

  get isIdle(): boolean {
    return this.threads.every(({ jobs }) => jobs.size === 0);
  }

  cacheStats(): Stats['cache'] {
    return this.arena.stats();
  }

  async close(): Promise<void> {
    const error = new RiqError('STORE_CLOSED', 'The store was closed while the query ran.');
    for (const thread of [...this.threads]) {
      for (const running of [...thread.jobs.values()]) this.cancel(running, error);
      this.retire(thread, error);
    }
    await Promise.all(this.stopping.values());
  }

  /** The first idle thread is preferred, so that a quiet store keeps using the one whose code and plans are warm. */
  private dispatch(running: Running): void {
    let thread = this.threads.find(({ jobs }) => jobs.size === 0);
    if (!thread && this.threads.length < this.size) this.threads.push((thread = this.startWorker()));
    thread ??= this.threads.reduce((best, other) => (other.jobs.size < best.jobs.size ? other : best));
    const { snapshot } = this.catalogue;
    if (thread.snapshot !== snapshot) thread.post({ type: 'snapshot', snapshot: (thread.snapshot = snapshot) });
    running.thread = thread;
    thread.jobs.set(running.id, running);
    thread.post({ type: 'start', id: running.id, job: running.job });
  }

  private cancel(running: Running, reason: Error): void {
    const { thread, id } = running;
    if (!thread || running.cancelled) return;
    running.cancelled = true;
    running.reply.fail(reason);
    clearTimeout(running.timer);
    const casualty = new RiqError('CANCELLED', 'The query was stopped together with another that would not stop.');
    let waited = 0;
    running.timer = setInterval(() => {
      if ((waited += TICK_MS) >= GRACE_MS) this.retire(thread, casualty);
    }, TICK_MS);
    thread.post({ type: 'cancel', id });
  }

  private onReport(thread: Thread, report: Report): void {
    const running = thread.jobs.get(report.id);
    if (!running) return;
    if (report.last) this.forget(running);
    running.reply.receive(report);
  }

  private forget(running: Running): void {
    running.thread!.jobs.delete(running.id);
    running.thread = undefined;
    clearTimeout(running.timer);
    running.signal?.removeEventListener('abort', running.onAbort);
  }

  /** Stops a thread. Where another's job is to blame, those that have not begun to answer start again elsewhere. */
  private retire(thread: Thread, reason: Error): void {
    if (!this.threads.includes(thread)) return;
    this.threads.splice(this.threads.indexOf(thread), 1);
    const jobs = [...thread.jobs.values()];
    const hasCulprit = jobs.some(({ cancelled }) => cancelled);
    const restarted = jobs.filter(({ cancelled, reply }) => hasCulprit && !cancelled && !reply.head);
    for (const running of jobs) {
      if (restarted.includes(running)) continue;
      this.forget(running);
      running.reply.fail(reason);
    }
    thread.jobs.clear();
    if (thread.worker) this.stopping.set(thread.number, this.terminate(thread.worker, thread.number));
    for (const running of restarted) this.dispatch(running);
  }

  private async terminate(worker: Worker, number: number): Promise<void> {
    this.arena.bar(number);
    worker.ref();
    await worker.terminate();
    this.arena.forget(number);
    this.stopping.delete(number);
  }

  private startWorker(): Thread {
    let number = 1;
    while (this.stopping.has(number) || this.threads.some((thread) => thread.number === number)) number++;
    const filters = offerFilters(this.catalogue);
    const setup: WorkerSetup = { folder: this.catalogue.folder, arena: this.memory, thread: number, filters };
    const worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData: setup,
      transferList: [filters.port],
      execArgv: [],
    });
    const thread: Thread = { number, worker, jobs: new Map(), post: (command) => worker.postMessage(command) };
    worker.on('message', (report: Report) => this.onReport(thread, report));
    worker.on('error', (error: NodeJS.ErrnoException) => {
      const outOfMemory = new RiqError('MEMORY_LIMIT', 'The query needs more memory than this process can get.');
      this.retire(thread, error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? outOfMemory : error);
    });
    // Only a reply that is being waited for keeps the program alive.
    worker.unref();
    return thread;
  }

  private localThread(): Thread {
    const { catalogue } = this;
    const reader = new StoreReader(catalogue.folder, this.arena, (segment, shape) =>
      catalogue.readFilter(segment, shape),
    );
    const runner = new Runner(reader, (report) => this.onReport(thread, report));
    const thread: Thread = {
      number: 0,
      worker: undefined,
      jobs: new Map(),
      post: (command) => runner.receive(command),
    };
    return thread;
  }
}
