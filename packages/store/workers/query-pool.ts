/**
 * The job dispatcher. It starts each job on a thread with its snapshot held, finds helpers for work stealing, enforces
 * timeouts and cancellation, and stops a thread that is stuck.
 */
import { once } from 'node:events';
import { afterSeconds, queryCancelled, RiqError } from '../../base/index.js';
import type { RunSettings } from '../../engine/index.js';
import { changeBetween, type Hold } from '../../storage/index.js';
import type { Stats } from '../api/types.js';
import type { Backend } from '../backends/backend.js';
import type { Job } from '../jobs/job.js';
import type { Command, HelpWanted, Report, WarmUpCommand } from './protocol.js';
import { QueryThreads, type Load, type PoolSettings, type Thread } from './query-threads.js';
import { Reply } from './reply.js';
import { keepYoungGeneration } from './young-generation.js';

/** A thread that has not obeyed a cancellation by then is stuck in one step, such as a regular expression. */
const GRACE_MS = 2000;
/** The grace is counted in ticks, since time in which this thread was busy is not the worker's fault. */
const TICK_MS = 100;

/** Matches REGEX, REPLACE and XPath's names for them, or an escape that could spell one of them. */
const MAY_HANG = /(?:regex|replace|(?<!lang)matches)>?\s*[(#]|\\u|xpath-functions#[mr]/i;

interface Running extends Load {
  readonly id: number;
  readonly job: Job;
  /** A help job has no reply. */
  readonly reply?: Reply;
  readonly signal?: AbortSignal;
  readonly onAbort?: () => void;
  readonly helpers: Running[];
  thread?: Thread<Running>;
  hold?: Hold;
  /** The timer for the timeout, or after a cancellation for the grace period. */
  timer?: NodeJS.Timeout;
  cancelled: boolean;
}

function laneOf(job: Job): Load['lane'] {
  if (job.type === 'update') return 'write';
  return 'text' in job && typeof job.text === 'string' && MAY_HANG.test(job.text) ? 'regex' : 'query';
}

export class QueryPool {
  private readonly threads: QueryThreads<Running>;
  private readonly jobCounts = new Int32Array(new SharedArrayBuffer(8));
  private lastId = 0;
  /** Restarts this thread's young-generation timer. The warm-up sets it. */
  private keepWarm: (() => void) | undefined;

  constructor(
    private readonly backend: Backend,
    settings: PoolSettings,
  ) {
    this.threads = new QueryThreads(backend, settings, {
      onReport: (thread, report) => this.onReport(thread, report),
      onDeath: (thread, cause) => this.retire(thread, cause),
    });
  }

  /** `timeout` is in seconds. */
  submit(job: Job, timeout: number | undefined, signal: AbortSignal | undefined, onWait?: () => void): Reply {
    if (signal?.aborted) throw queryCancelled();
    const id = ++this.lastId;
    const onAbort = (): void => this.cancel(running, queryCancelled());
    const reply = new Reply((spares) => running.thread?.post({ type: 'more', id, spares }), onAbort, onWait);
    const lane = laneOf(job);
    const running: Running = { id, job, reply, signal, onAbort, helpers: [], cancelled: false, lane, isHelp: false };
    this.dispatch(running);
    // The listener and the timer are set up after the dispatch, so that the thread is at work meanwhile.
    if (!running.thread) return reply;
    signal?.addEventListener('abort', onAbort);
    running.timer = afterSeconds(timeout, () =>
      this.cancel(running, new RiqError('TIMEOUT', `The query took longer than ${timeout} s: raise --timeout.`)),
    )?.unref();
    return reply;
  }

  /** Resolves when all threads have started. Each then compiles its code for speed, whenever the whole pool is idle. */
  async warmUp(settings: RunSettings): Promise<void> {
    this.keepWarm ??= keepYoungGeneration(this.jobCounts);
    this.threads.fill();
    const command: WarmUpCommand = { type: 'warm-up', settings, jobCounts: this.jobCounts };
    await Promise.all(
      this.threads.living.map(async ({ worker }) => {
        if (!worker) return;
        worker.ref();
        worker.postMessage(command);
        await once(worker, 'message').finally(() => worker.unref());
      }),
    );
  }

  cacheStats(): Stats['cache'] {
    return this.threads.bufferPool.stats();
  }

  async close(): Promise<void> {
    const error = new RiqError('STORE_CLOSED', 'The store was closed while the query ran.');
    for (const thread of [...this.threads.living]) {
      for (const running of [...thread.jobs.values()]) this.cancel(running, error);
      this.retire(thread, error);
    }
    await this.threads.stopped();
  }

  private dispatch(running: Running, thread = this.threads.chooseFor(running)): void {
    if (running.hold) running.hold.release();
    else this.jobCounts[0]++;
    running.hold = this.backend.hold();
    running.thread = thread;
    thread.jobs.set(running.id, running);
    this.post(thread, { type: 'start', id: running.id, job: running.job });
    this.keepWarm?.();
  }

  private post(thread: Thread<Running>, command: Command): void {
    const { snapshot } = this.backend;
    if (thread.snapshot !== snapshot)
      thread.post({ type: 'snapshot', change: changeBetween(thread.snapshot, snapshot) });
    thread.snapshot = snapshot;
    thread.post(command);
  }

  /** Starts help jobs on idle threads. They read the latest commit, so a leader on an older one gets no help. */
  private findHelpers(leader: Running | undefined, { request, ports }: HelpWanted): void {
    for (const port of ports) {
      const isCurrent = leader && !leader.cancelled && leader.hold!.snapshot === this.backend.snapshot;
      const thread = isCurrent ? this.threads.spare() : undefined;
      if (!thread || !leader || !('text' in leader.job)) {
        port.close();
        continue;
      }
      const { text, base, settings } = leader.job;
      const job: Job = { type: 'help', text, base, settings, request, port };
      const helper = { id: ++this.lastId, job, helpers: [], cancelled: false, lane: leader.lane, isHelp: true };
      leader.helpers.push(helper);
      this.dispatch(helper, thread);
    }
  }

  private cancel(running: Running, reason: Error): void {
    const { thread, id } = running;
    if (!thread || running.cancelled) return;
    running.cancelled = true;
    running.reply?.fail(reason);
    clearTimeout(running.timer);
    let waited = 0;
    running.timer = setInterval(() => {
      if ((waited += TICK_MS) < GRACE_MS) return;
      this.retire(
        thread,
        new RiqError('CANCELLED', 'The query was stopped together with another that would not stop.'),
      );
    }, TICK_MS);
    thread.post({ type: 'cancel', id });
    for (const helper of running.helpers) this.cancel(helper, reason);
  }

  private onReport(thread: Thread<Running>, report: Report): void {
    const running = thread.jobs.get(report.id);
    if (report.helpWanted) return this.findHelpers(running, report.helpWanted);
    if (!running) return;
    if (report.last) this.forget(running);
    running.reply?.receive(report);
  }

  private forget(running: Running): void {
    const thread = running.thread!;
    thread.jobs.delete(running.id);
    if (thread.jobs.size === 0 && !this.threads.isCurrent(thread)) this.threads.stop(thread);
    running.thread = undefined;
    running.hold!.release();
    this.jobCounts[1]++;
    clearTimeout(running.timer);
    running.signal?.removeEventListener('abort', running.onAbort!);
    for (const helper of running.helpers) if (helper.thread) this.cancel(helper, queryCancelled());
  }

  /** Stops a thread. If a cancelled job is to blame, the other jobs that have sent nothing yet restart elsewhere. */
  private retire(thread: Thread<Running>, reason: Error): void {
    if (!this.threads.stop(thread)) return;
    const jobs = [...thread.jobs.values()];
    const hasCulprit = jobs.some(({ cancelled }) => cancelled);
    const restarted = jobs.filter(({ cancelled, reply }) => hasCulprit && !cancelled && reply && !reply.head);
    for (const running of jobs) {
      if (restarted.includes(running)) continue;
      this.forget(running);
      running.reply?.fail(reason);
    }
    thread.jobs.clear();
    for (const running of restarted) this.dispatch(running);
  }
}
