/** The dynamic filter of a top-k: it drops rows that sort after the last row which the top-k holds so far. */
import { compareValues, type Value } from '../../../rdf/index.js';
import { newColumn } from '../../../storage/index.js';
import { keepRows, type Slot } from '../../runtime/batch.js';
import type { Threshold } from '../../runtime/query-run.js';
import type { Step } from '../operator.js';
import { BoundComparer } from './key-bound.js';

/** The share of rows that a threshold is taken to pass. It soon passes hardly any. */
export const THRESHOLD_SELECTIVITY = 0.05;

export const isWithin = ({ value, descending }: Threshold, key: Value | undefined): boolean =>
  descending ? compareValues(key, value) >= 0 : compareValues(key, value) <= 0;

export function thresholdFilter(slot: Slot, topK: number): Step {
  return {
    rowWise: true,
    algorithm: 'top-k threshold',
    run(batch, { run }) {
      const threshold = run.thresholds.get(topK);
      const column = batch.columns[slot];
      if (!threshold || !column) return [batch];
      // It holds each row's sign, until the numbers of the rows that stay take their places.
      const rows = newColumn(batch.length);
      const tied = new BoundComparer(batch.terms, threshold).refine(column, threshold.descending ? -1 : 1, rows);
      if (tied === batch.length) return [batch];
      let count = 0;
      for (let row = 0; row < batch.length; row++) if (rows[row] <= 0 || column[row] === 0) rows[count++] = row;
      return [keepRows(batch, rows, count)];
    },
  };
}
