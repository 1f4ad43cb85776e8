/**
 * The warnings of one run: sentences on what is legal, but would look like missing data. Some hold whatever the result is,
 * and are found first. The others are looked for only when there is no solution, so they cost other queries nothing.
 */
import { RiqError } from '../../base/index.js';
import { textOf } from '../../rdf/index.js';
import { memoized, type Query } from '../../sparql/index.js';
import type { Snapshot } from '../../storage/index.js';
import { PAUSE, type Batch, type Rows } from '../runtime/batch.js';
import { pausing } from '../runtime/pausing.js';
import type { QueryRun } from '../runtime/query-run.js';
import { datasetWarnings, emptyDatasetWarning } from './dataset-warnings.js';
import { requiredPatterns } from './query-parts.js';
import type { Probe } from './samples.js';
import { hintWarnings, textWarnings } from './text-warnings.js';
import { mixedDatesWarning, wrongTypeWarning } from './type-warnings.js';
import { magicPredicateWarnings, missingTermWarning } from './vocabulary-warnings.js';

/** What depends on the query and the data alone is kept as long as both are. */
const findingsOf = memoized<Snapshot, (query: Query) => { always?: string[]; ifEmpty?: string[] }>(() =>
  memoized(() => ({})),
);

const hasOneGroup = memoized(({ select }: Query) =>
  requiredPatterns(select).some((pattern) => pattern.type === 'group' && pattern.keys.length === 0),
);

/** Whether a batch is the one row that aggregates make of no solutions. */
function isAggregateOfNothing({ length, columns, terms }: Batch, slots: readonly number[]): boolean {
  return (
    length === 1 && slots.every((slot) => !columns[slot]?.[0] || /^0?$/.test(textOf(terms.term(columns[slot][0]))))
  );
}

/** A sample may meet a fault, such as a damaged group, that the query itself does not. */
function* unlessFailing(probe: Probe<void>): Probe<void> {
  try {
    yield* probe;
  } catch (error) {
    if (!(error instanceof RiqError)) throw error;
  }
}

export class Warnings {
  /** It may still grow until the first solution is there. */
  readonly list: string[] = [];
  private hasReason = false;

  constructor(
    private readonly query: Query,
    private readonly run: QueryRun,
  ) {}

  /** The warnings that hold whatever the result is. An update that had solutions needs none on the dataset. */
  *findGeneral(checksDataset = true): Probe<void> {
    const { query, list } = this;
    const hints = hintWarnings(query);
    list.push(...hints, ...textWarnings(query));
    yield* unlessFailing(this.findInData(checksDataset));
    this.hasReason = list.length > hints.length;
  }

  /** Adds the first likely reason for which there is no solution, unless one is listed already. */
  *explainEmptiness(): Probe<void> {
    if (!this.hasReason) yield* unlessFailing(this.findReason());
  }

  /** Passes the solutions on, and has the list complete before the first. `slots` are the projected columns. */
  *watch(rows: Rows, slots: readonly number[]): Rows {
    yield* pausing(this.findGeneral(), PAUSE);
    let isEmpty = true;
    for (const batch of rows) {
      if (isEmpty && batch.length > 0) {
        isEmpty = false;
        const isVacuous = slots.length > 0 && hasOneGroup(this.query) && isAggregateOfNothing(batch, slots);
        if (isVacuous) yield* pausing(this.explainEmptiness(), PAUSE);
      }
      yield batch;
    }
    if (isEmpty) yield* pausing(this.explainEmptiness(), PAUSE);
  }

  private *findInData(checksDataset: boolean): Probe<void> {
    const { query, run } = this;
    const findings = findingsOf(run.snapshot)(query);
    findings.always ??= [
      ...(yield* magicPredicateWarnings(query, run)),
      (yield* mixedDatesWarning(query, run)) ?? [],
    ].flat();
    this.list.push(...findings.always, ...(checksDataset ? yield* datasetWarnings(query, run) : []));
  }

  private *findReason(): Probe<void> {
    const { query, run, list } = this;
    const inDataset = yield* emptyDatasetWarning(query, run);
    if (inDataset) return void list.push(inDataset);
    const findings = findingsOf(run.snapshot)(query);
    findings.ifEmpty ??= [
      (yield* missingTermWarning(query, run)) ?? (yield* wrongTypeWarning(query, run)) ?? [],
    ].flat();
    list.push(...findings.ifEmpty);
  }
}
