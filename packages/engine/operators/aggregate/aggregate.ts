/** The operator for GROUP BY and aggregates: it feeds its pattern's rows to a hash aggregation. */
import {
  ignoresRepeats,
  mentionedVariables,
  possibleVariables,
  within,
  type PatternOf,
  type Variable,
} from '../../../sparql/index.js';
import { hintsOf } from '../../optimizer/hints.js';
import { PAUSE, type Batch, type Rows } from '../../runtime/batch.js';
import type { Context } from '../context.js';
import { partitionSlots, subqueryJoin } from '../join/subquery-join.js';
import { bindGraph, followedBy, type Operator, type Scope } from '../operator.js';
import { HashAggregation } from './hash-aggregation.js';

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
  const columns = aggregates.map(({ aggregate, read }) => ({
    aggregate,
    read: slots.ofAll(read),
    slot: slots.of(aggregate.variable),
  }));
  const noteAlgorithm = (name: string): void => context.record?.noteAlgorithm(name);

  function* run(seed: Batch, scope: Scope): Rows {
    const keySlots = [...partitionSlots(seed, context), ...ownSlots];
    noteAlgorithm(keySlots.length > 0 ? 'hash aggregate' : 'scalar aggregate');
    const aggregation = new HashAggregation({ keySlots, columns, noteAlgorithm }, scope);
    try {
      if (pattern.keys.length === 0) {
        for (const batch of perGraph ? bindGraph.run(seed, scope) : [seed]) {
          if (batch.length > 0) yield* aggregation.add(batch, 'keys');
          yield PAUSE;
        }
      }
      for (const batch of source.run(seed, scope)) {
        if (batch.length > 0) yield* aggregation.add(batch, 'rows');
        yield PAUSE;
      }
      yield* aggregation.results();
    } finally {
      aggregation.release();
    }
  }
  const size = (scope: Scope): number => (pattern.keys.length === 0 ? 1 : source.size(scope) / ROWS_PER_KEY);
  return subqueryJoin({ run, size }, pattern, context);
}
