/** Runs a block on a global index, in morsels that idle threads may take. */
import { subpatternsOf, type Pattern } from '../../../sparql/index.js';
import { translate, unitBatch, type Rows, type Slot } from '../../runtime/batch.js';
import { seedOf } from '../../runtime/morsel.js';
import { unpack, type Leader, type PlaceRunner } from '../../runtime/work-stealing.js';
import { runStep, type Operator, type Scope } from '../operator.js';

const MAX_MORSELS = 128;

/** A join of this many rows has one morsel. Their number grows with its root, since each has a cost for setting up. */
const ROWS_OF_ONE_MORSEL = 1600;

const hasSearch = (pattern: Pattern): boolean => pattern.type === 'text' || subpatternsOf(pattern).some(hasSearch);

/**
 * It does not depend on the threads, and so neither does the order of the rows. A lone scan costs less than sending its
 * rows, and a text search does not divide.
 */
export function morselsOf(pattern: Pattern, operator: Operator, scope: Scope): number {
  if ((pattern.type === 'bgp' && pattern.triples.length < 2) || hasSearch(pattern)) return 1;
  const { morselRows = ROWS_OF_ONE_MORSEL } = scope.run.settings;
  return Math.min(Math.floor(Math.sqrt(operator.size(scope) / morselRows)), MAX_MORSELS) || 1;
}

export function* runMorsels(
  operator: Operator,
  scope: Scope,
  count: number,
  slots: readonly Slot[],
  leader: Leader | undefined,
): Rows {
  if (count === 1) {
    yield* operator.run(unitBatch(scope.terms), scope);
    return;
  }
  const first: string[] = [];
  try {
    for (let index = 0; index < count; index++) {
      const result = leader?.resultAt(index);
      if (result && result.orders === first.join()) {
        const memory = scope.memory.subaccount();
        for (const batch of unpack(result, slots, scope.terms.sibling(memory))) yield translate(batch, scope.terms);
        memory.release();
      } else {
        const rows = runStep(operator, seedOf({ index, count, orders: index === 0 ? first : [] }, scope.terms), scope);
        yield* leader ? leader.timed(rows) : rows;
      }
    }
  } finally {
    leader?.close();
  }
}

/** A helper's side. Each morsel's rows get a space of their own, so that only their own computed terms are sent. */
export function morselRunner(operator: Operator, scope: Scope, count: number): PlaceRunner {
  return function* (index, orders) {
    const memory = scope.memory.subaccount();
    const terms = scope.terms.sibling(memory);
    for (const batch of runStep(operator, seedOf({ index, count, orders }, scope.terms), scope))
      yield translate(batch, terms);
    memory.release();
  };
}
