/** A query or subquery: its pattern, then ORDER BY, projection, DISTINCT, OFFSET and LIMIT. */
import { isSliced, sortsByProjection, within, type Pattern, type Select } from '../../sparql/index.js';
import { hintsOf } from '../optimizer/hints.js';
import { onlySlots, type Batch, type Rows, type Slot } from '../runtime/batch.js';
import type { Context } from './context.js';
import { withoutDuplicates } from './distinct.js';
import { partitionSlots, subqueryJoin } from './join/subquery-join.js';
import { bindGraph, followedBy, type Operator, type Scope } from './operator.js';
import { slice, sliceEachPartition } from './slice.js';
import type { SortKey } from './sort/row-order.js';
import { sort } from './sort/sort.js';
import { topK } from './sort/top-k.js';

export function compileSelect(select: Select, context: Context): Operator {
  const { slots, record } = context;
  const { distinct, offset, limit } = select;
  let input: Pattern = select.input;
  const sortVariables = select.order.map(({ expression }) => {
    if (expression.type === 'variable') return expression.variable;
    input = { type: 'extend', input, variable: slots.fresh(), expression };
    return input.variable;
  });
  const sortSlots = slots.ofAll(sortVariables);
  const keys = sortSlots.map((slot, at): SortKey => ({ slot, descending: select.order[at].descending }));
  const ownSlots = slots.ofAll(select.variables);
  const sliced = isSliced(select);
  // Duplicates can go before the sort, unless they may differ in a sort key: then the first in order must stay.
  const distinctFirst = distinct && sortsByProjection(select);
  const distinctLast = distinct && !distinctFirst;
  if (keys.length > 0 && limit < Infinity && !distinctLast) {
    // The other columns break ties, so that the first rows, and so the pages, do not depend on the order of arrival.
    for (const slot of ownSlots) if (!sortSlots.includes(slot)) keys.push({ slot, descending: false });
  }
  const inner = context.compile(input, {
    ...context,
    needed: new Set([...select.variables, ...sortVariables]),
    substituted: new Set(within(select.variables, context.substituted)),
    asSet: distinct || (offset === 0 && limit <= 1) || (context.asSet && !sliced),
  });
  const source = followedBy(inner, context.perGraph && (distinct || sliced) ? [bindGraph] : []);
  const { topK: topKId } = hintsOf(select);
  const noting = (algorithm: string) => (): void => record?.noteAlgorithm(algorithm);

  function run(seed: Batch, scope: Scope): Rows {
    if (limit === 0) return [];
    const partition = partitionSlots(seed, context);
    const projected = [...partition, ...ownSlots];
    let rows = project(source.run(seed, scope), [...projected, ...sortSlots]);
    if (distinct) record?.noteAlgorithm('hash distinct');
    const withoutRepeats = (keepsOrder: boolean): Rows =>
      withoutDuplicates(rows, projected, scope, { keepsOrder, onSpill: noting('external hash distinct') });
    if (distinctFirst) rows = withoutRepeats(keys.length === 0);
    if (keys.length > 0) {
      const isTopK = topKId !== undefined && partition.length === 0;
      record?.noteAlgorithm(isTopK ? 'top-k' : 'sort');
      const onSpill = noting('external merge sort');
      if (isTopK) return project(topK(rows, keys, select, topKId, scope, onSpill), projected);
      rows = project(sort(rows, keys, scope, onSpill), projected);
    }
    if (distinctLast) rows = withoutRepeats(true);
    if (!sliced) return rows;
    return partition.length === 0 ? slice(rows, select) : sliceEachPartition(rows, select, partition, scope);
  }
  const size = (scope: Scope): number => Math.min(source.size(scope), context.perGraph ? Infinity : limit);
  return subqueryJoin({ run, size }, select, context);
}

function* project(rows: Rows, slots: readonly Slot[]): Rows {
  for (const batch of rows) yield onlySlots(batch, slots);
}
