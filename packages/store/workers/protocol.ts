import type { MessagePort } from 'node:worker_threads';
import type { ErrorRecord } from '../../base/index.js';
import type { HelpRequest, RunSettings } from '../../engine/index.js';
import type { Change, FilterLink, StoreFolder } from '../../storage/index.js';
import type { Head, Job, Piece } from '../jobs/job.js';

export type Command =
  /** From the snapshot that the thread has to the latest. */
  | { readonly type: 'snapshot'; readonly change: Change }
  | { readonly type: 'start'; readonly id: number; readonly job: Job }
  /** Allows one more piece, and hands back the memory of earlier ones. */
  | { readonly type: 'more'; readonly id: number; readonly spares: ArrayBuffer[] }
  | { readonly type: 'cancel'; readonly id: number };

/** For a worker thread itself, which answers with a report for no job. The settings are those of its usual jobs. */
export interface WarmUpCommand {
  readonly type: 'warm-up';
  readonly settings: RunSettings;
  /** In shared memory: how many jobs the whole pool has started, and how many have ended. */
  readonly jobCounts: Int32Array;
}

/** A job's call for idle threads, with a port for each. It reads the store as of that commit. */
export interface HelpWanted {
  readonly request: HelpRequest;
  readonly ports: readonly MessagePort[];
  readonly commit: number;
}

/** The first report with a piece has the job's head. Exactly one is its last, also after a cancellation. */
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

/** The pieces that a job may send ahead of its reader. */
export const PIECES_AHEAD = 4;

export interface WorkerSetup {
  readonly folder: StoreFolder;
  readonly bufferPool: SharedArrayBuffer;
  readonly thread: number;
  readonly filters: FilterLink;
  readonly helpers: number;
}
