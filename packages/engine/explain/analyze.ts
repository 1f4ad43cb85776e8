/** `explain --analyze`: runs a query on one thread, with a record for each operator. */
import type { Query } from '../../sparql/index.js';
import { Plan } from '../plan.js';
import type { QueryRun } from '../runtime/query-run.js';
import { OperatorRecord, type AnalyzedOperator } from './operator-record.js';

/** One run of a query on one thread, without the writing of its result. */
export interface Analysis {
  /** The number of solutions, also for CONSTRUCT and DESCRIBE. */
  readonly rows: number;
  readonly milliseconds: number;
  /** The matches that index scans returned. An index range that is only counted is one match. */
  readonly rowsRead: number;
  /** The bytes of segments and filters that were not in the cache. */
  readonly bytesRead: number;
  /** For a store in S3 or on the web: what was not in the disk cache either, with what was fetched ahead. */
  readonly fetched?: { readonly bytes: number; readonly requests: number };
  readonly groupsOpened: readonly number[];
  /** The groups in which a block had solutions, or a look-up through the merged view had matches. */
  readonly groupsMatched: readonly number[];
  readonly operators: readonly AnalyzedOperator[];
}

/** It yields only pauses. What other queries read during those is not counted. */
export function* analyze(query: Query, run: QueryRun): Generator<undefined, Analysis> {
  const { reader } = run;
  const record = new OperatorRecord(query.prefixes);
  const before = reader.fetched();
  let [rows, bytesRead] = [0, -reader.bytesRead];
  const { disabledPasses, distributor } = run.settings;
  for (const { length } of new Plan(query, { record, disabledPasses, distributor }).rows(run)) {
    rows += length;
    bytesRead += reader.bytesRead;
    yield;
    bytesRead -= reader.bytesRead;
  }
  const after = reader.fetched();
  const operators = record.analyzedChildren();
  const ascending = (ids: ReadonlySet<number>): number[] => [...ids].sort((a, b) => a - b);
  return {
    rows,
    milliseconds: Number(operators.reduce((sum, { milliseconds }) => sum + milliseconds, 0).toFixed(3)),
    rowsRead: run.rowsRead,
    bytesRead: bytesRead + reader.bytesRead,
    ...(before &&
      after && { fetched: { bytes: after.bytes - before.bytes, requests: after.requests - before.requests } }),
    groupsOpened: ascending(run.opened),
    groupsMatched: ascending(run.matched),
    operators,
  };
}
