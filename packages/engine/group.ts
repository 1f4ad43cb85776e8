import { integerValue, termOf } from '../rdf/index.js';
import {
  createAccumulator,
  mentionedVariables,
  possibleVariables,
  type Accumulator,
  type Aggregate,
  type Pattern,
  type PatternOf,
  type Variable,
} from '../sparql/index.js';
import { BATCH_ROWS, gather, newColumn } from '../storage/index.js';
import {
  columnsOf,
  GRAPH,
  keepRows,
  onlySlots,
  ORIGIN,
  PAUSE,
  translate,
  type Batch,
  type Columns,
  type Rows,
  type Slot,
} from './batch.js';
import { within, type Context } from './context.js';
import type { MemoryAccount } from './memory-budget.js';
import { bindGraph, followedBy, type Operator, type Scope } from './operator.js';
import { RowSet } from './row-set.js';
import { passSideways } from './sideways.js';
import type { TermSpace } from './term-space.js';

/** One aggregate for all groups. */
interface Tally {
  /** `groups` has the group of each row. */
  add(batch: Batch, groups: Int32Array): void;
  /** The id of a group's result, or 0. */
  result(group: number): number;
}

const ACCUMULATOR_BYTES = 96;

/**
 * The slots by which a subquery's rows fall into parts that are grouped, deduplicated and sliced apart: one part for each
 * graph inside `GRAPH ?g`, and one for each outer row where the subquery depends on that.
 */
export function partitionSlots(pattern: Pattern, { perGraph, pinned }: Context): Slot[] {
  const correlated = within(mentionedVariables(pattern), pinned).length > 0;
  return [...(perGraph ? [GRAPH] : []), ...(correlated ? [ORIGIN] : [])];
}

export function compileGroup(pattern: PatternOf<'group'>, context: Context): Operator {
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
  const keys = [...new Set([...pattern.keys, ...within(mentionedVariables(pattern), context.pinned)])];
  const keySlots = [...partitionSlots(pattern, context), ...slots.ofAll(keys)];
  const needed = new Set([...keys, ...aggregates.flatMap(({ read }) => read)]);
  const asSet = pattern.aggregates.every(({ distinct, name }) => distinct || name === 'min' || name === 'max');
  const source = followedBy(context.compile(input, { ...context, needed, asSet }), perGraph ? [bindGraph] : []);

  function* run(seed: Batch, scope: Scope): Rows {
    const memory = scope.run.account();
    try {
      const groups = new RowSet(keySlots.length, memory);
      const groupsOf = (batch: Batch): Int32Array =>
        groups.add(columnsOf(translate(onlySlots(batch, keySlots), scope.terms), keySlots), batch.length);
      const tallies = aggregates.map(({ aggregate, read }) =>
        tallyOf(aggregate, slots.ofAll(read), scope.terms, memory),
      );
      if (pattern.keys.length === 0) {
        for (const batch of perGraph ? bindGraph.run(seed, scope) : [seed]) {
          groupsOf(batch);
          yield PAUSE;
        }
      }
      for (const batch of source.run(seed, scope)) {
        if (batch.length > 0) {
          const numbers = keySlots.length === 0 ? newColumn(batch.length) : groupsOf(batch);
          for (const tally of tallies) tally.add(batch, numbers);
        }
        yield PAUSE;
      }
      for (let start = 0; start < groups.count; start += BATCH_ROWS) {
        const length = Math.min(BATCH_ROWS, groups.count - start);
        const columns: Columns = [];
        keySlots.forEach((slot, index) => (columns[slot] = groups.column(index, start, start + length)));
        aggregates.forEach(({ aggregate }, index) => {
          columns[slots.of(aggregate.variable)] = newColumn(length).map((_, row) => tallies[index].result(start + row));
        });
        yield { length, columns, terms: scope.terms };
      }
    } finally {
      memory.release();
    }
  }
  const size = (scope: Scope): number => (pattern.keys.length === 0 ? 1 : source.size(scope) / 4);
  return passSideways({ run, size }, pattern, context, { unsafe: 'all' });
}

function tallyOf(aggregate: Aggregate, read: readonly Slot[], terms: TermSpace, memory: MemoryAccount): Tally {
  const tally =
    aggregate.name === 'count'
      ? counter(aggregate.expression ? read[0] : undefined, terms, memory)
      : accumulator(aggregate, read[0], terms, memory);
  if (!aggregate.distinct) return tally;
  const seen = new RowSet(read.length + 1, memory);
  return {
    result: (group) => tally.result(group),
    add(batch, groups) {
      const values = translate(onlySlots(batch, read), terms);
      const rows = seen.addNew([groups, ...columnsOf(values, read)], batch.length);
      if (rows.length > 0) tally.add(keepRows(values, rows), gather(groups, rows));
    },
  };
}

/** Counts the rows that bind the slot, or all rows. No term is decoded. */
function counter(slot: Slot | undefined, terms: TermSpace, memory: MemoryAccount): Tally {
  const counts: number[] = [];
  const ids = new Map<number, number>();
  return {
    add(batch, groups) {
      const column = slot === undefined ? undefined : columnsOf(batch, [slot])[0];
      const before = counts.length;
      for (let row = 0; row < batch.length; row++) {
        while (counts.length <= groups[row]) counts.push(0);
        if (column === undefined || column[row] !== 0) counts[groups[row]]++;
      }
      memory.add((counts.length - before) * 8);
    },
    result(group) {
      const count = counts[group] ?? 0;
      if (!ids.has(count)) ids.set(count, terms.idOf(termOf(integerValue(count))));
      return ids.get(count)!;
    },
  };
}

function accumulator(aggregate: Aggregate, slot: Slot, terms: TermSpace, memory: MemoryAccount): Tally {
  const accumulators: Accumulator[] = [];
  const of = (group: number): Accumulator => {
    while (accumulators.length <= group) {
      memory.add(ACCUMULATOR_BYTES);
      accumulators.push(createAccumulator(aggregate));
    }
    return accumulators[group];
  };
  return {
    add(batch, groups) {
      const [column] = columnsOf(batch, [slot]);
      for (let row = 0; row < batch.length; row++) {
        of(groups[row]).add(batch.terms.value(column[row]));
        if (aggregate.name === 'group_concat' && column[row] !== 0) memory.add(batch.terms.lengthOf(column[row]) + 64);
      }
    },
    result(group) {
      const value = of(group).result();
      return value ? terms.idOf(termOf(value)) : 0;
    },
  };
}
