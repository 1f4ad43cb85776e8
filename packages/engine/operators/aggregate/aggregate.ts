import {
  certainVariables,
  mentionedVariables,
  possibleVariables,
  type Aggregate,
  type Pattern,
  type PatternOf,
  type Variable,
} from '../../../sparql/index.js';
import { BATCH_ROWS, newColumn } from '../../../storage/index.js';
import { GRAPH, ORIGIN, PAUSE, type Batch, type Columns, type Rows, type Slot } from '../../runtime/batch.js';
import { GroupKeyTable } from '../../runtime/group-key-table.js';
import { within, type Context } from '../context.js';
import { adaptiveJoin } from '../join/adaptive-join.js';
import { isPlainConjunction } from '../join/conjuncts.js';
import { bindGraph, followedBy, type Operator, type Scope } from '../operator.js';
import { aggregateStateOf } from './aggregate-states.js';

/** A guess. */
export const ROWS_PER_GROUP = 4;

const ignoresRepeats = ({ distinct, name }: Aggregate): boolean =>
  distinct || name === 'min' || name === 'max' || name === 'sample';

/** Counting a variable that is always bound is counting rows, which needs no column. */
function simplified(aggregate: Aggregate, input: Pattern): Aggregate {
  const { name, distinct, expression } = aggregate;
  const isCertain = expression?.type === 'variable' && certainVariables(input).has(expression.variable);
  return name === 'count' && !distinct && isCertain ? { ...aggregate, expression: undefined } : aggregate;
}

/**
 * The slots by which a subquery's rows fall into parts that are grouped, deduplicated and sliced apart: one part for each
 * graph inside `GRAPH ?g`, and one for each outer row where the subquery depends on that.
 */
export function partitionSlots(pattern: Pattern, { perGraph, substituted }: Context): Slot[] {
  const correlated = within(mentionedVariables(pattern), substituted).length > 0;
  return [...(perGraph ? [GRAPH] : []), ...(correlated ? [ORIGIN] : [])];
}

export function compileAggregate(pattern: PatternOf<'group'>, context: Context): Operator {
  const { slots, perGraph } = context;
  let { input } = pattern;
  const aggregates = pattern.aggregates.map((original) => {
    const aggregate = simplified(original, pattern.input);
    const { expression, distinct } = aggregate;
    let read: Variable[];
    if (!expression) read = distinct ? [...possibleVariables(pattern.input)] : [];
    else if (expression.type === 'variable') read = [expression.variable];
    else input = { type: 'extend', input, variable: (read = [slots.fresh()])[0], expression };
    return { aggregate, read };
  });
  const keys = [...new Set([...pattern.keys, ...within(mentionedVariables(pattern), context.substituted)])];
  const keySlots = [...partitionSlots(pattern, context), ...slots.ofAll(keys)];
  const isGrouped = keySlots.length > 0;
  const needed = new Set([...keys, ...aggregates.flatMap(({ read }) => read)]);
  const asSet = pattern.aggregates.every(ignoresRepeats);
  const counted =
    (input.type === 'graph' || isPlainConjunction(input)) &&
    pattern.aggregates.every((aggregate) => aggregate.name === 'count' || ignoresRepeats(aggregate));
  const rows = context.compile(input, { ...context, needed, asSet, counted });
  const source = followedBy(rows, perGraph ? [bindGraph] : []);

  function* run(seed: Batch, scope: Scope): Rows {
    const memory = scope.run.account();
    try {
      const keyTable = new GroupKeyTable(keySlots, scope, memory);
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
  const size = (scope: Scope): number => (pattern.keys.length === 0 ? 1 : source.size(scope) / ROWS_PER_GROUP);
  return adaptiveJoin({ run, size }, pattern, context, { unsafe: 'all' });
}
