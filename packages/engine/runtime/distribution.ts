/** What the engine knows of a query that runs on many machines. The package `spark` plans and runs its stages. */
import type { Pattern, Query } from '../../sparql/index.js';
import type { Batch, Rows } from './batch.js';

/** The part of a divided block that one task runs. The parts of all tasks add up to the block. */
export type BlockShare =
  /** The block in each of these groups. */
  | { readonly type: 'groups'; readonly groups: readonly number[] }
  /** The block's part on the merged view, which has all groups unless some are listed. */
  | { readonly type: 'merged'; readonly groups?: readonly number[] }
  /** A morsel on the global index. The run adds the join orders that it took, in which all tasks must agree. */
  | { readonly type: 'morsel'; readonly index: number; readonly count: number; readonly orders: string[] };

/** What has come through an exchange. The columns are those of its variables, from `FIRST_VARIABLE` on. */
export interface ReceivedRows {
  readonly rows: number;
  batches(): Rows;
}

/** Tasks that each run the same pattern on a part of the data. */
export interface ExplainedStage {
  /** The last stage has none, since it runs on the driver. */
  readonly tasks: number;
  /** One line for each node, indented by depth. */
  readonly tree: readonly string[];
  /** What each task reads of the store, and where its rows go. */
  readonly reads?: string;
  readonly sends?: string;
  /** Present if the stage has run. */
  readonly figures?: { readonly bytesSent: number; readonly seconds: number; readonly longestTaskSeconds: number };
}

/** `Run` is a `QueryRun`. */
export interface Distributor<Run> {
  /** Runs the stages, and leaves their rows in the run. It yields pauses, and returns the pattern that is left to do. */
  run(pattern: Pattern, run: Run): Generator<Batch, Pattern>;
  explain(pattern: Pattern, prefixes: Query['prefixes'], run: Run): ExplainedStage[];
}
