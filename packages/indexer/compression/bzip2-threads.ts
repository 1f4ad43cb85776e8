/**
 * A thread pool that unpacks bzip2, which takes far longer than reading its text. Threads start as they are needed. The
 * library must stay off the caller's thread in any case, because it installs handlers for uncaught errors.
 */
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';

const MAX_THREADS = 8;

interface Thread {
  readonly worker: Worker;
  /** A worker answers in the order of its requests. */
  readonly waiting: { resolve(bytes: Uint8Array | undefined): void; reject(error: Error): void }[];
}

export class Bzip2Threads {
  readonly size = Math.min(availableParallelism(), MAX_THREADS);
  private readonly threads = new Set<Thread>();

  /** Gives nothing for a stream that is not valid. */
  unpack(stream: Uint8Array): Promise<Uint8Array | undefined> {
    const idlest = [...this.threads].sort((a, b) => a.waiting.length - b.waiting.length).at(0);
    const thread = idlest && (idlest.waiting.length === 0 || this.threads.size === this.size) ? idlest : this.start();
    thread.worker.postMessage(stream);
    return new Promise((resolve, reject) => thread.waiting.push({ resolve, reject }));
  }

  async stop(): Promise<void> {
    await Promise.all([...this.threads].map(({ worker }) => worker.terminate()));
    this.threads.clear();
  }

  private start(): Thread {
    const worker = new Worker(new URL('./bzip2-worker.js', import.meta.url), { execArgv: [] });
    const thread: Thread = { worker, waiting: [] };
    worker.on('message', (bytes: Uint8Array | undefined) => thread.waiting.shift()?.resolve(bytes));
    worker.on('error', (error) => {
      this.threads.delete(thread);
      for (const request of thread.waiting.splice(0)) request.reject(error);
    });
    this.threads.add(thread);
    return thread;
  }
}
