import type { PatternOf } from '../../sparql/index.js';
import { BATCH_ROWS, newColumn } from '../../storage/index.js';
import type { Batch, Columns, Rows } from '../runtime/batch.js';
import type { Context } from './context.js';
import { adaptiveJoin } from './join/adaptive-join.js';
import type { Operator, Scope } from './operator.js';

export function compileValues(pattern: PatternOf<'values'>, context: Context): Operator {
  const slots = context.slots.ofAll(pattern.variables);
  function* run(_unit: Batch, { terms }: Scope): Rows {
    for (let start = 0; start < pattern.rows.length; start += BATCH_ROWS) {
      const rows = pattern.rows.slice(start, start + BATCH_ROWS);
      const columns: Columns = [];
      slots.forEach((slot, at) => {
        columns[slot] = newColumn(rows.length).map((_, row) => (rows[row][at] ? terms.idOf(rows[row][at]) : 0));
      });
      yield { length: rows.length, columns, terms };
    }
  }
  return adaptiveJoin({ run, size: () => pattern.rows.length }, pattern, context, { unsafe: 'all' });
}
