/**
 * Semi-join reduction. A row is dropped as soon as one of its terms lies outside the domain of a triple pattern that is
 * joined later, before the steps between multiply it. A global index has each predicate's subjects and objects as
 * bitmaps of ids, so the reduced tables of ExtVP are never stored.
 */
import { keepRows, sampleOf, type Batch, type Slot } from '../../runtime/batch.js';
import type { Scope, Step } from '../operator.js';

/** A smaller batch is not worth reducing. */
const MIN_ROWS = 256;
const SAMPLE_ROWS = 32;

/** A batch of which a sample shows that more would stay is left alone. */
const MAX_KEPT_SHARE = 0.75;

/** Keeps the rows whose term in the slot is a subject, or else an object, of the predicate. */
export function domainFilter(slot: Slot, isSubject: boolean, predicateIn: (scope: Scope) => number): Step {
  function rowsInDomain({ length, columns }: Batch, scope: Scope): Int32Array {
    const ids = columns[slot]!;
    const bound = [isSubject ? ids : 0, predicateIn(scope), isSubject ? 0 : ids, 0] as const;
    // Such a source answers with one batch, whose rows ascend.
    const [{ rows }] = scope.source.match({
      length,
      bound,
      wanted: [false, false, false, false],
      once: true,
      counted: false,
    });
    return rows;
  }

  return {
    algorithm: 'semi-join reduction',
    run(input, scope) {
      const isWorthIt =
        input.length >= MIN_ROWS &&
        rowsInDomain(sampleOf(input, SAMPLE_ROWS), scope).length <= SAMPLE_ROWS * MAX_KEPT_SHARE;
      return [isWorthIt ? keepRows(input, rowsInDomain(input, scope)) : input];
    },
  };
}
