/** The messages between the thread that leads a query and those that help it. See `work-stealing.ts`. */
import type { Term } from '../../rdf/index.js';
import type { JoinOrder } from '../optimizer/join-order/beam-search.js';

/** What a helper needs to know, beside the query and its settings. */
export interface HelpRequest {
  /** The block's number in the plan. */
  readonly block: number;
  /** The number of the block's places: its candidate groups, or its morsels on a global index. */
  readonly places: number;
  /** In shared memory: where the leader and the helpers are among these. */
  readonly progress: Int32Array;
  readonly orders: ReadonlyMap<string, JoinOrder>;
  readonly startedAt: number;
}

/**
 * All of a block's rows at one place. Ids are those of the segment or the global index, which all threads share, or
 * else of `added`.
 */
export interface GroupResult {
  readonly place: number;
  /** For each batch its length, and then for each slot either 0, or 1 and the column. */
  readonly cells: Int32Array;
  readonly added: readonly Term[];
  /** For a morsel: its join orders. */
  readonly orders: string;
}

/** The leader's end of the channels to its helpers. */
export interface HelperChannel {
  /** A result that has come, without waiting for one. */
  receive(): GroupResult | undefined;
  close(): void;
}
