/** The states of an aggregate function, one for each key of a GROUP BY. */
import { withRoom } from '../../../base/index.js';
import { integerValue } from '../../../rdf/index.js';
import { createAccumulator, type Accumulator, type Aggregate } from '../../../sparql/index.js';
import { gather } from '../../../storage/index.js';
import {
  columnsOf,
  keepRows,
  onlySlots,
  ORIGIN,
  REPEATS,
  withColumn,
  type Batch,
  type Slot,
} from '../../runtime/batch.js';
import { GroupKeyTable } from '../../runtime/group-key-table.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import type { TermSpace } from '../../runtime/term-space.js';
import type { Scope } from '../operator.js';

/** One aggregate's states. Here a group is the rows with one key, as in SQL, and is known by its number. */
export interface AggregateState {
  /** `groups` has the group of each row. */
  add(batch: Batch, groups: Int32Array): void;
  /** The id of a group's result, or 0. */
  result(group: number): number;
}

const ACCUMULATOR_BYTES = 96;

/** `read` has the slot of the aggregate's expression, or for `COUNT(DISTINCT *)` those of all variables. */
export function aggregateStateOf(
  aggregate: Aggregate,
  read: readonly Slot[],
  isGrouped: boolean,
  scope: Scope,
  memory: MemoryAccount,
): AggregateState {
  const state =
    aggregate.name === 'count'
      ? counter(aggregate.expression ? read[0] : undefined, scope.terms, memory)
      : accumulator(aggregate, read[0], scope.terms, memory);
  if (!aggregate.distinct) return state;
  // The group's number goes in the ORIGIN column, which is never translated as an id.
  const seen = new GroupKeyTable(isGrouped ? [ORIGIN, ...read] : read, scope.terms, memory);
  return {
    result: (group) => state.result(group),
    add(batch, groups) {
      const values = onlySlots(batch, read);
      const rows = seen.addNew(withColumn(values, ORIGIN, groups));
      if (rows.length > 0) state.add(keepRows(values, rows), gather(groups, rows));
    },
  };
}

/** Counts the rows that bind the slot, or all rows. No term is decoded. */
function counter(slot: Slot | undefined, terms: TermSpace, memory: MemoryAccount): AggregateState {
  const counts: number[] = [];
  return {
    add(batch, groups) {
      const column = slot === undefined ? undefined : columnsOf(batch, [slot])[0];
      const repeats = batch.columns[REPEATS];
      const before = counts.length;
      for (let row = 0; row < batch.length; row++) {
        while (counts.length <= groups[row]) counts.push(0);
        if (column === undefined || column[row] !== 0) counts[groups[row]] += repeats ? repeats[row] + 1 : 1;
      }
      memory.add((counts.length - before) * 8);
    },
    result: (group) => terms.idOfValue(integerValue(counts[group] ?? 0)),
  };
}

function accumulator(aggregate: Aggregate, slot: Slot, terms: TermSpace, memory: MemoryAccount): AggregateState {
  const accumulators: Accumulator[] = [];
  const of = (group: number): Accumulator => {
    while (accumulators.length <= group) {
      memory.add(ACCUMULATOR_BYTES);
      accumulators.push(createAccumulator(aggregate));
    }
    return accumulators[group];
  };
  const mayCount = relevanceTest(aggregate, memory);
  return {
    add(batch, groups) {
      const [column] = columnsOf(batch, [slot]);
      for (let row = 0; row < batch.length; row++) {
        if (mayCount && !mayCount(groups[row], column[row], batch.terms)) continue;
        of(groups[row]).add(batch.terms.value(column[row]));
        if (aggregate.name === 'group_concat' && column[row] !== 0) memory.add(batch.terms.lengthOf(column[row]) + 64);
      }
    },
    result(group) {
      const value = of(group).result();
      return value ? terms.idOfValue(value) : 0;
    },
  };
}

type RelevanceTest = (group: number, id: number, terms: TermSpace) => boolean;

/** For MIN, MAX and SAMPLE: whether a term may change the result, judged by ids within one segment without decoding. */
function relevanceTest({ name }: Aggregate, memory: MemoryAccount): RelevanceTest | undefined {
  if (name !== 'min' && name !== 'max' && name !== 'sample') return undefined;
  /** By group: an id that was added, and the serial number of its space. */
  let added: Int32Array = new Int32Array(0);
  return (group, id, terms) => {
    if (group * 2 >= added.length) {
      const before = added.byteLength;
      memory.add((added = withRoom(added, group * 2 + 2)).byteLength - before);
    }
    const rival = added[group * 2];
    if (id === 0 || (name === 'sample' && rival !== 0)) return false;
    if (rival !== 0 && added[group * 2 + 1] === terms.serial) {
      if (id === rival || (name === 'min' ? terms.sortsBefore(rival, id) : terms.sortsBefore(id, rival))) return false;
    }
    added[group * 2] = id;
    added[group * 2 + 1] = terms.serial;
    return true;
  };
}
