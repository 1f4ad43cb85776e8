/** The channels between the stages that turn input files into segments. `index-on-spark.ts` says how those fit together. */
import type { ErrorRecord } from '../../base/index.js';
import type { Spill, Spilled } from '../../indexer/index.js';
import type { Fault, Term } from '../../rdf/index.js';
import type { SegmentInfo, SpreadGraph } from '../../storage/index.js';
import type { Channel } from '../cluster/records.js';
import type { Split } from './splits.js';

/** Chunks of quads, as the indexer spills them. */
export interface Chunks {
  readonly bytes: Uint8Array;
  readonly quads: number;
}

export const chunksOf = (spill: Spill, spilled: Spilled): Chunks => ({
  bytes: spill.readBytes(spilled),
  quads: spilled.quads,
});

export const spillChunks = (spill: Spill, { bytes, quads }: Chunks): Spilled => ({
  ...spill.writeBytes([bytes])[0],
  quads,
});

/** What `--skip-invalid` has left out. In a range of a file, lines count from the start of the range. */
export type Reject = { readonly file: string } & (
  { readonly fault: Fault; readonly text: Uint8Array } | { readonly broken: ErrorRecord }
);

export interface ReadSummary {
  readonly quads: number;
  readonly documents: number;
  readonly lines: number;
  readonly passedOver: readonly (readonly [file: string, remark: string | undefined])[];
  /** The stored segments and empty graphs that the quads' graphs touch, as in an `Overlap`. */
  readonly merged: readonly number[];
  readonly sharing: readonly number[];
  readonly filled: readonly Term[];
}

/** A split gives any number of lists of rejects, and then its summary or its error. */
export type ReadReport =
  { readonly rejects: readonly Reject[] } | { readonly summary: ReadSummary } | { readonly error: ErrorRecord };

/** What a build task has made. The ids of its segments count from the store's next, as do those of all other tasks. */
export type Built = { readonly task: number } & (
  | { readonly segment: SegmentInfo; readonly filters?: readonly Uint8Array[] }
  | { readonly locations: ReadonlyMap<Term, SpreadGraph>; readonly quadsReceived: number }
);

export const SPLIT: Channel<Split> = 1;
export const CHUNKS: Channel<Chunks> = 2;
export const REPORT: Channel<ReadReport> = 3;
/** Rows of `graph-sketches.ts`, for some graphs of one split. */
export const SKETCHES: Channel<Float64Array> = 4;
/** Rows of it too: a sample, in which each stands for the weight that it has, and all graphs that fill several segments. */
export const SAMPLE: Channel<{ readonly sample: number[][]; readonly large: number[][] }> = 5;
/** The sketches of whole graphs, in the lists in which they came from the splits. */
export const WHOLE: Channel<{ readonly split: number; readonly rows: Float64Array }> = 6;
export const BUILT: Channel<Built> = 7;

/** For each graph: the halves of its fingerprint, its first build task, and the number of those. There is a channel for each stage that reads. */
export const routesTo = (reading: number): Channel<Int32Array> => 8 + reading;
