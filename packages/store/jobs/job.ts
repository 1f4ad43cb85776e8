/**
 * The jobs that a query thread runs, and their output: a head that says what kind of result follows, then the result in
 * pieces.
 */
import type { MessagePort } from 'node:worker_threads';
import type { Explanation, HelpRequest, RunSettings } from '../../engine/index.js';
import type { Connection, CutOff, Outcome, PathLimits } from '../../navigation/index.js';
import type { GraphFormat, RowFormat, Term } from '../../rdf/index.js';
import type { Operation, Query } from '../../sparql/index.js';
import type { Change, StoreFolder, WrittenSegment } from '../../storage/index.js';
import type { ExploreRequest, ExploreResults } from '../inspection/exploration/explore-job.js';
import type { Counted, Example, GraphPart, Page, Range, Vocabulary } from '../inspection/inspection-reports.js';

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
  | ({ readonly type: 'update' } & UpdateJob)
  | { readonly type: 'export'; readonly format: GraphFormat; readonly graph?: Term }
  | ({ readonly type: 'navigate' } & NavigationJob)
  | { readonly type: 'inspect'; readonly request: InspectRequest }
);

/** The first part of a job's output, which says what kind of result follows. */
export type Head = { readonly warnings: readonly string[] } & (
  | { readonly type: 'bytes'; readonly format: Format }
  | { readonly type: 'rows'; readonly variables: readonly string[] }
  | { readonly type: 'quads' }
  | { readonly type: 'boolean'; readonly value: boolean }
  | { readonly type: 'explanation'; readonly explanation: Explanation }
  | { readonly type: 'update'; readonly result: UpdateResult }
  | { readonly type: 'navigate'; readonly summary: NavigationSummary }
  | { readonly type: 'inspect'; readonly result: unknown }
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

/**
 * A running job, as a coroutine. It yields its head, then its pieces, with undefined for a pause, and returns its last
 * piece.
 */
export type JobOutput = Generator<Head | Piece | undefined, Piece | undefined>;

/** A part of a write that runs on a query thread. It reads the committed snapshot with the write's earlier change on top. */
export interface UpdateJob {
  readonly operations: readonly Operation[] | { readonly text: string; readonly base: string | undefined };
  readonly earlier: Change;
  /** The result's `wasThere` tells whether this graph existed before the job. */
  readonly watched: Term | undefined;
  readonly folder: StoreFolder;
  readonly falsePositiveRate: number;
  readonly textIndex: boolean | undefined;
  /** The counter of segment ids, in shared memory. */
  readonly segmentIds: Int32Array;
}

/** The change that an update job has prepared. Nothing is committed yet. */
export interface UpdateResult {
  readonly change: Change;
  /** The new segments, whose filters are still to be staged. */
  readonly written: readonly WrittenSegment[];
  readonly inserted: number;
  readonly deleted: number;
  readonly wasThere: boolean;
  /** The operations from the first LOAD on, which the job has left to the transaction. */
  readonly rest: readonly Operation[];
}

export interface NavigationJob extends PathLimits {
  readonly task:
    { readonly language: 'path' | 'trial'; readonly text: string } | ({ readonly language: 'connect' } & Connection);
  /** The acceptable formats, in order of preference. Without any, the result is plain data. */
  readonly formats: readonly Format[] | undefined;
  /** Whether the caller has its turn to write. Without it, a program that writes is only parsed. */
  readonly mayWrite: boolean;
}

/** A navigation job's result without its items, which follow in pieces. */
export interface NavigationSummary {
  /** `none` for a program that ends with a write, and `needs write` for one that was only parsed. */
  readonly kind: Outcome['type'] | 'none' | 'needs write';
  readonly format?: Format;
  readonly cutOff?: CutOff;
  readonly variables?: readonly string[];
  readonly value?: Term;
  readonly operations?: readonly Operation[];
}

/** What an inspect job is to report. */
export type InspectRequest =
  | ExploreRequest
  | { readonly topic: 'vocabulary'; readonly group: number }
  | { readonly topic: 'graphs'; readonly group: number; readonly range: Range }
  | { readonly topic: 'location'; readonly graph: Term }
  | { readonly topic: 'examples' }
  | { readonly topic: 'faults' };

export interface InspectResults extends ExploreResults {
  vocabulary: Vocabulary;
  graphs: Page<Counted>;
  location: GraphPart[];
  examples: Example[];
  faults: string[];
}
