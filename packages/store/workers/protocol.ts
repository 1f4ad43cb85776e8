/**
 * The messages between the query pool and its threads: commands one way and reports the other, with credit-based flow
 * control.
 */
import type { MessagePort } from 'node:worker_threads';
import type { ErrorRecord } from '../../base/index.js';
import type { HelpRequest, RunSettings } from '../../engine/index.js';
import type { Change, StoreFolder } from '../../storage/index.js';
import type { ReaderSetup } from '../backends/backend.js';
import type { Head, Job, Piece } from '../jobs/job.js';

export type Command =
  /** Brings the thread's snapshot up to the latest commit. */
  | { readonly type: 'snapshot'; readonly change: Change }
  | { readonly type: 'start'; readonly id: number; readonly job: Job }
  /** Grants credit for one more piece, and hands back the buffers of earlier ones. */
  | { readonly type: 'more'; readonly id: number; readonly spares: ArrayBuffer[] }
  | { readonly type: 'cancel'; readonly id: number };

/**
 * Starts a worker's warm-up, which it acknowledges with a report for no job. The settings are those of its usual jobs.
 */
export interface WarmUpCommand {
  readonly type: 'warm-up';
  readonly settings: RunSettings;
  /** Two counters in shared memory: how many jobs the whole pool has started, and how many have ended. */
  readonly jobCounts: Int32Array;
}

/** A leader's request for helper threads, with a port for each. */
export interface HelpWanted {
  readonly request: HelpRequest;
  readonly ports: readonly MessagePort[];
}

/**
 * A message from a running job. The first with a piece has the job's head. Exactly one is `last`, also after a
 * cancellation.
 */
export interface Report {
  readonly id: number;
  readonly head?: Head;
  readonly piece?: Piece;
  readonly error?: ErrorRecord;
  readonly helpWanted?: HelpWanted;
  /** The job has begun to wait for another endpoint. */
  readonly isWaiting?: boolean;
  readonly last: boolean;
}

/** A job's initial credit: the pieces that it may send ahead of its reader. */
export const PIECES_AHEAD = 4;

export interface WorkerSetup {
  readonly folder: StoreFolder;
  readonly bufferPool: SharedArrayBuffer;
  readonly thread: number;
  readonly reader: ReaderSetup;
  readonly helpers: number;
}
