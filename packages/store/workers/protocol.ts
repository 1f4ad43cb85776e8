import type { MessagePort } from 'node:worker_threads';
import type { ErrorRecord } from '../../base/index.js';
import type { Explanation, HelpRequest, RunSettings } from '../../engine/index.js';
import type { GraphFormat, RowFormat, Term } from '../../rdf/index.js';
import type { Query } from '../../sparql/index.js';
import type { Change, FilterLink, StoreFolder } from '../../storage/index.js';
import type { Question } from '../jobs/inspect-job.js';
import type { Navigated, NavigationJob } from '../jobs/navigation-job.js';
import type { Edited, UpdateJob } from '../jobs/update-job.js';

export type Format = RowFormat | GraphFormat;

/** Work for a runner. A dataset in the settings replaces the query's own. */
export type Job = { readonly settings: RunSettings } & (
  | { readonly type: 'terms' | 'explain' | 'analyze'; readonly text: string | Query; readonly base: string | undefined }
  | {
      readonly type: 'bytes';
      readonly text: string;
      readonly base: string | undefined;
      readonly formats: readonly Format[];
    }
  | {
      readonly type: 'help';
      readonly text: string | Query;
      readonly base: string | undefined;
      readonly request: HelpRequest;
      readonly port: MessagePort;
    }
  | ({ readonly type: 'edit' } & UpdateJob)
  | { readonly type: 'export'; readonly format: GraphFormat; readonly graph?: Term }
  | ({ readonly type: 'navigate' } & NavigationJob)
  | { readonly type: 'inspect'; readonly question: Question }
);

/** What kind of answer follows. */
export type Head = { readonly warnings: readonly string[] } & (
  | { readonly type: 'bytes'; readonly format: Format }
  | { readonly type: 'rows'; readonly variables: readonly string[] }
  | { readonly type: 'quads' }
  | { readonly type: 'boolean'; readonly value: boolean }
  | { readonly type: 'explanation'; readonly explanation: Explanation }
  | { readonly type: 'edited'; readonly edited: Edited }
  | { readonly type: 'navigated'; readonly navigated: Navigated }
  | { readonly type: 'finding'; readonly finding: unknown }
);

/** Rows or quads, their terms side by side, with the empty string for an unbound variable. */
export interface TermRows {
  readonly count: number;
  readonly terms: readonly Term[];
}

/** Paths, or other things that navigation has found. */
export interface Items {
  readonly items: readonly unknown[];
}

export type Piece = Uint8Array | TermRows | Items;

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
