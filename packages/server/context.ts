import type { Store } from '../store/index.js';
import type { Access } from './http/access.js';
import type { Activity } from './monitoring/activity.js';
import type { Log } from './monitoring/log.js';
import type { Metrics } from './monitoring/metrics.js';
import type { QueryQueue } from './query-queue.js';

/**
 * What the routes of one server share. Every route is behind the Host check, and behind the token check unless it is
 * added with `config: { open: true }`. A route refuses a request by throwing an `HttpError` or a `RiqError`.
 */
export interface ServerContext {
  readonly store: Store;
  readonly access: Access;
  readonly activity: Activity;
  readonly queue: QueryQueue;
  /** Writes mostly wait for each other, so they must not take the places of queries. */
  readonly writeQueue: QueryQueue;
  readonly metrics: Metrics;
  readonly log: Log;
}
