/** The messages to and from the one thread that does a published store's network I/O. */
import type { MessagePort } from 'node:worker_threads';
import type { ErrorRecord } from '../../base/index.js';
import type { Span } from '../format/span.js';
import type { Location } from '../objects/location.js';
import type { CacheSettings } from './disk-cache.js';

export interface FetchSetup {
  readonly location: Location;
  readonly cache: CacheSettings;
  /** The `Traffic` of all threads. */
  readonly traffic: Float64Array;
}

/** The places of two counters in shared memory, which only the fetching thread writes. */
export const Traffic = { bytes: 0, requests: 1 } as const;

export const newTraffic = (): Float64Array => new Float64Array(new SharedArrayBuffer(16));

/** A thread's end of its channel. Its port must be transferred. */
export interface FetchLink {
  readonly port: MessagePort;
  /** Set to 1 when an answer is waiting on the port. */
  readonly answered: Int32Array;
  /** The `Traffic` that this thread has caused. */
  readonly traffic: Float64Array;
}

/** Each but `prefetch` is answered. */
export type FetchRequest = { readonly id?: number } & (
  | { readonly type: 'object'; readonly key: string; readonly maxBytes: number }
  | { readonly type: 'cached' | 'fresh' | 'prefetch'; readonly spans: readonly Span[] }
  | { readonly type: 'flush' }
);

export interface FetchAnswer {
  readonly id?: number;
  readonly found?: readonly (Uint8Array | undefined)[];
  readonly error?: ErrorRecord;
}
