import { hasVolatileExpression, type Pattern, type Select, type Variable } from '../../sparql/index.js';
import { pushCondition } from '../optimizer/rewrite.js';
import {
  keepRows,
  keepWhere,
  onlySlots,
  PAUSE,
  sliceRows,
  type Batch,
  type Rows,
  type Slot,
} from '../runtime/batch.js';
import { GroupKeyTable } from '../runtime/group-key-table.js';
import { partitionSlots } from './aggregate/aggregate.js';
import { within, type Context } from './context.js';
import { adaptiveJoin } from './join/adaptive-join.js';
import { bindGraph, followedBy, type Operator, type Scope } from './operator.js';
import { sortBatches } from './sort/sort.js';
import { thresholdCondition, thresholdKey } from './sort/top-k-threshold.js';

/** A query or subquery: its pattern, then ORDER BY, projection, DISTINCT, OFFSET and LIMIT. */
export function compileSelect(select: Select, context: Context): Operator {
  const { slots } = context;
  const { distinct, offset, limit } = select;
  let input: Pattern = select.input;
  const sortVariables = select.order.map(({ expression }): Variable => {
    if (expression.type === 'variable') return expression.variable;
    input = { type: 'extend', input, variable: slots.fresh(), expression };
    return input.variable;
  });
  const keys = sortVariables.map((variable, at) => ({
    slot: slots.of(variable),
    descending: select.order[at].descending,
  }));
  const partition = partitionSlots(select, context);
  const projected = [...partition, ...slots.ofAll(select.variables)];
  const sorted = [...projected, ...slots.ofAll(sortVariables)];
  const sliced = offset > 0 || limit < Infinity;
  // Duplicates can go before the sort, unless they may differ in a sort key: then the first in order must stay.
  const distinctFirst = distinct && sortVariables.every((variable) => select.variables.includes(variable));
  const wanted = partition.length > 0 || distinct !== distinctFirst ? Infinity : offset + limit;
  let threshold: string | undefined;
  if (keys.length > 0 && wanted < Infinity) {
    // The other columns break ties, so that the first rows, and so the pages, do not depend on the order of arrival.
    for (const slot of projected) if (keys.every((key) => key.slot !== slot)) keys.push({ slot, descending: false });
    if (!hasVolatileExpression(input)) {
      const condition = thresholdCondition(sortVariables[0], slots.fresh());
      [input, threshold] = [pushCondition(input, condition), thresholdKey(condition)];
    }
  }
  const inner = context.compile(input, {
    ...context,
    needed: new Set([...select.variables, ...sortVariables]),
    substituted: new Set(within(select.variables, context.substituted)),
    asSet: distinct || (offset === 0 && limit <= 1) || (context.asSet && !sliced),
  });
  const source = followedBy(inner, context.perGraph && (distinct || sliced) ? [bindGraph] : []);

  function run(seed: Batch, scope: Scope): Rows {
    if (limit === 0) return [];
    let rows = project(source.run(seed, scope), sorted);
    if (distinctFirst) rows = withoutDuplicates(rows, projected, scope);
    if (keys.length > 0) rows = project(sortBatches(rows, { keys, wanted, threshold }, scope), projected);
    if (distinct && !distinctFirst) rows = withoutDuplicates(rows, projected, scope);
    if (!sliced) return rows;
    return partition.length === 0 ? slice(rows, select) : sliceEachPart(rows, select, partition, scope);
  }
  const size = (scope: Scope): number => Math.min(source.size(scope), context.perGraph ? Infinity : limit);
  return adaptiveJoin({ run, size }, select, context, { unsafe: 'all' });
}

function* project(rows: Rows, slots: readonly Slot[]): Rows {
  for (const batch of rows) yield onlySlots(batch, slots);
}

export function* withoutDuplicates(rows: Rows, slots: readonly Slot[], scope: Scope): Rows {
  const memory = scope.run.account();
  try {
    const seen = new GroupKeyTable(slots, scope, memory);
    for (const batch of rows) yield batch.length === 0 ? PAUSE : keepRows(onlySlots(batch, slots), seen.addNew(batch));
  } finally {
    memory.release();
  }
}

function* slice(rows: Rows, { offset, limit }: Select): Rows {
  let passed = 0;
  for (const batch of rows) {
    const start = Math.max(offset - passed, 0);
    yield start < batch.length ? sliceRows(batch, start, offset + limit - passed) : PAUSE;
    if ((passed += batch.length) >= offset + limit) return;
  }
}

function* sliceEachPart(rows: Rows, { offset, limit }: Select, partition: readonly Slot[], scope: Scope): Rows {
  const memory = scope.run.account();
  try {
    const parts = new GroupKeyTable(partition, scope, memory);
    const passed: number[] = [];
    for (const batch of rows) {
      const numbers = parts.add(batch);
      yield keepWhere(batch, (row) => {
        const position = (passed[numbers[row]] = (passed[numbers[row]] ?? 0) + 1);
        return position > offset && position <= offset + limit;
      });
    }
  } finally {
    memory.release();
  }
}
