/**
 * The admission queue: a counting semaphore with a bounded FIFO of waiters. It bounds the queries that the store works
 * on, and so their memory, and sheds further load with 503.
 */
import { busy } from './http/http-error.js';
import type { TrackedQuery } from './monitoring/activity.js';

/** This many queries may wait for each place, and as many again may be sending to slow readers. */
const QUEUED_PER_PLACE = 4;
const MAX_WAIT_MS = 10_000;

export class QueryQueue {
  private readonly running = new Set<TrackedQuery>();
  /** Maps each waiting query to the function that starts it. */
  private readonly waiting = new Map<TrackedQuery, () => void>();
  private readonly sending = new Set<TrackedQuery>();

  constructor(private readonly places: number) {}

  get sizes(): Record<'running' | 'waiting' | 'sending', number> {
    return { running: this.running.size, waiting: this.waiting.size, sending: this.sending.size };
  }

  /** Takes a place, and returns a promise only if the query has to wait for it. `leave` must follow in any case. */
  enter(query: TrackedQuery): Promise<void> | undefined {
    if (this.running.size < this.places) return void this.running.add(query);
    if (this.waiting.size >= this.places * QUEUED_PER_PLACE) throw busy();
    return this.wait(query);
  }

  /**
   * Frees the place of a query that mostly waits for its client or for another endpoint, so that slow readers cannot keep
   * others out, and a server that calls itself has a place for the call. When there are too many of them, the oldest is stopped.
   */
  stepAside(query: TrackedQuery): void {
    if (!this.running.has(query)) return;
    this.leave(query);
    if (this.sending.add(query).size <= this.places * QUEUED_PER_PLACE) return;
    const [oldest] = this.sending;
    this.sending.delete(oldest);
    oldest.controller.abort();
  }

  leave(query: TrackedQuery): void {
    if (!this.running.delete(query)) return void this.sending.delete(query);
    if (this.waiting.size === 0) return;
    const [[next, start]] = this.waiting;
    this.running.add(next);
    start();
  }

  /** An aborted query is let through without a place, for the store to refuse it. */
  private wait(query: TrackedQuery): Promise<void> {
    const { signal } = query.controller;
    return new Promise((resolve, reject) => {
      const stopWaiting = (error?: Error): void => {
        this.waiting.delete(query);
        clearTimeout(timer);
        signal.removeEventListener('abort', start);
        if (error) reject(error);
        else resolve();
      };
      const start = (): void => stopWaiting();
      const timer = setTimeout(() => stopWaiting(busy()), MAX_WAIT_MS);
      signal.addEventListener('abort', start);
      this.waiting.set(query, start);
      if (signal.aborted) start();
    });
  }
}
