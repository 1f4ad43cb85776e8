/** Hash aggregation, for GROUP BY. Each distinct key gets a number, and each aggregate keeps its state by that number. */
import {
  ignoresRepeats,
  mentionedVariables,
  possibleVariables,
  within,
  type PatternOf,
  type Variable,
} from '../../../sparql/index.js';
import { BATCH_ROWS, newColumn } from '../../../storage/index.js';
import { hintsOf } from '../../optimizer/hints.js';
import { PAUSE, type Batch, type Columns, type Rows } from '../../runtime/batch.js';
import { GroupKeyTable } from '../../runtime/group-key-table.js';
import type { Context } from '../context.js';
import { partitionSlots, subqueryJoin } from '../join/subquery-join.js';
import { bindGraph, followedBy, type Operator, type Scope } from '../operator.js';
import { aggregateStateOf } from './aggregate-states.js';

/** A guess, for estimates. */
export const ROWS_PER_KEY = 4;

export function compileAggregate(pattern: PatternOf<'group'>, context: Context): Operator {
  const { slots, perGraph } = context;
  let { input } = pattern;
  const aggregates = pattern.aggregates.map((aggregate) => {
    const { expression, distinct } = aggregate;
    let read: Variable[];
    if (!expression) read = distinct ? [...possibleVariables(pattern.input)] : [];
    else if (expression.type === 'variable') read = [expression.variable];
    else input = { type: 'extend', input, variable: (read = [slots.fresh()])[0], expression };
    return { aggregate, read };
  });
  const keys = [...new Set([...pattern.keys, ...within(mentionedVariables(pattern), context.substituted)])];
  const ownSlots = slots.ofAll(keys);
  const needed = new Set([...keys, ...aggregates.flatMap(({ read }) => read)]);
  const asSet = pattern.aggregates.every(ignoresRepeats);
  const counted = !!hintsOf(pattern).acceptsRepeats && !asSet;
  const sums = pattern.aggregates.some(({ name }) => name === 'sum' || name === 'avg');
  const rows = context.compile(input, { ...context, needed, asSet, counted, sums });
  const source = followedBy(rows, perGraph ? [bindGraph] : []);

  function* run(seed: Batch, scope: Scope): Rows {
    const keySlots = [...partitionSlots(seed, context), ...ownSlots];
    const isGrouped = keySlots.length > 0;
    context.record?.noteAlgorithm(isGrouped ? 'hash aggregate' : 'scalar aggregate');
    const memory = scope.run.account();
    try {
      const keyTable = new GroupKeyTable(keySlots, scope.terms, memory);
      const groups = keyTable.all;
      const states = aggregates.map(({ aggregate, read }) =>
        aggregateStateOf(aggregate, slots.ofAll(read), isGrouped, scope, memory),
      );
      if (pattern.keys.length === 0) {
        for (const batch of perGraph ? bindGraph.run(seed, scope) : [seed]) {
          keyTable.add(batch);
          yield PAUSE;
        }
      }
      for (const batch of source.run(seed, scope)) {
        if (batch.length > 0) {
          const numbers = isGrouped ? keyTable.add(batch) : newColumn(batch.length);
          for (const state of states) state.add(batch, numbers);
        }
        yield PAUSE;
      }
      for (let start = 0; start < groups.count; start += BATCH_ROWS) {
        const length = Math.min(BATCH_ROWS, groups.count - start);
        const columns: Columns = [];
        keySlots.forEach((slot, index) => (columns[slot] = groups.column(index, start, start + length)));
        aggregates.forEach(({ aggregate }, index) => {
          columns[slots.of(aggregate.variable)] = newColumn(length).map((_, row) => states[index].result(start + row));
        });
        yield { length, columns, terms: scope.terms };
      }
    } finally {
      memory.release();
    }
  }
  const size = (scope: Scope): number => (pattern.keys.length === 0 ? 1 : source.size(scope) / ROWS_PER_KEY);
  return subqueryJoin({ run, size }, pattern, context);
}
