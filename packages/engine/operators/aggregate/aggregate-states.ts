/** The states of an aggregate function, one for each key of a GROUP BY. */
import { withRoom } from '../../../base/index.js';
import { integerValue, typedLiteral, XSD, type Value } from '../../../rdf/index.js';
import { createAccumulator, type Accumulator, type Aggregate } from '../../../sparql/index.js';
import { newColumn } from '../../../storage/index.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import type { TermSpace } from '../../runtime/term-space.js';

/** What an aggregate reads of a batch. */
export interface Arguments {
  readonly length: number;
  /** Absent for `COUNT(*)`. */
  readonly ids: Int32Array | undefined;
  readonly terms: TermSpace;
  readonly repeats: Int32Array | undefined;
}

/** One aggregate's states. Here a group is the rows with one key, as in SQL, and is known by its number. */
export interface AggregateState {
  /** `groups` has the group of each row, below `groupCount`. Without it all rows are in group 0. */
  add(rows: Arguments, groups: Int32Array | undefined, groupCount: number): void;
  /** The ids of the results of some groups, or 0 for an error. */
  results(start: number, length: number, terms: TermSpace): Int32Array;
  /** Values, each with a number of times, that would bring a new state to where the group's is. */
  summary(group: number): readonly (readonly [Value | undefined, number])[];
}

const ACCUMULATOR_BYTES = 96;
/** Most counts of many groups are small, so the ids of those below this are kept in an array. */
const SMALL_COUNTS = 1024;
const CARRY = 2 ** 32;
const MAX_UNCARRIED = 2 ** 52;
const ANY_VALUE = integerValue(0);

export const aggregateStateOf = (aggregate: Aggregate, memory: MemoryAccount): AggregateState =>
  aggregate.name === 'count' ? new Counter(memory) : accumulators(aggregate, memory);

/** Counts the rows that have an argument, or all rows. No term is decoded. */
class Counter implements AggregateState {
  private counts = new Float64Array(1);
  /** A double counts exactly up to 2^53. Before that, multiples of `CARRY` move here. */
  private carried: Float64Array | undefined;
  private sinceCarry = 0;

  constructor(private readonly memory: MemoryAccount) {}

  add({ length, ids, repeats }: Arguments, groups: Int32Array | undefined, groupCount: number): void {
    if (groupCount > this.counts.length) this.grow(groupCount);
    if (repeats && (this.sinceCarry += total(length, undefined, repeats)) > MAX_UNCARRIED) this.carry();
    const { counts } = this;
    if (!groups) {
      counts[0] += total(length, ids, repeats);
    } else if (ids) {
      for (let row = 0; row < length; row++) if (ids[row] !== 0) counts[groups[row]] += repeats ? repeats[row] + 1 : 1;
    } else if (repeats) {
      for (let row = 0; row < length; row++) counts[groups[row]] += repeats[row] + 1;
    } else {
      for (let row = 0; row < length; row++) counts[groups[row]]++;
    }
  }

  results(start: number, length: number, terms: TermSpace): Int32Array {
    if (start + length > this.counts.length) this.grow(start + length);
    const { counts } = this;
    const [ids, known] = [newColumn(length), newColumn(Math.min(length, SMALL_COUNTS))];
    for (let row = 0; row < length; row++) {
      const count = counts[start + row];
      const carried = this.carried?.[start + row];
      if (carried) ids[row] = terms.idOf(typedLiteral(`${BigInt(carried) + BigInt(count)}`, `${XSD}integer`));
      else if (count >= known.length) ids[row] = terms.idOfValue(integerValue(count));
      else ids[row] = known[count | 0] ||= terms.idOfValue(integerValue(count));
    }
    return ids;
  }

  summary(group: number): [Value, number][] {
    return [this.counts, this.carried].map((part) => [ANY_VALUE, part?.[group] ?? 0]);
  }

  private carry(): void {
    const { counts, carried } = this;
    this.carried = counts.map((count, group) => (carried?.[group] ?? 0) + (count - (count % CARRY)));
    this.counts = counts.map((count) => count % CARRY);
    this.sinceCarry = 0;
  }

  private grow(groupCount: number): void {
    const { counts } = this;
    this.counts = new Float64Array(Math.max(groupCount, counts.length * 2));
    this.counts.set(counts);
    this.memory.add(this.counts.byteLength - counts.byteLength);
  }
}

function total(length: number, ids: Int32Array | undefined, repeats: Int32Array | undefined): number {
  let count = length;
  if (repeats) for (let row = 0; row < length; row++) count += repeats[row];
  if (ids) for (let row = 0; row < length; row++) if (ids[row] === 0) count -= repeats ? repeats[row] + 1 : 1;
  return count;
}

function accumulators(aggregate: Aggregate, memory: MemoryAccount): AggregateState {
  const all: Accumulator[] = [];
  const of = (group: number): Accumulator => {
    while (all.length <= group) {
      memory.add(ACCUMULATOR_BYTES);
      all.push(createAccumulator(aggregate));
    }
    return all[group];
  };
  const mayCount = relevanceTest(aggregate, memory);
  const keepsText = aggregate.name === 'group_concat';
  return {
    add({ length, ids, terms, repeats }, groups) {
      for (let row = 0; row < length; row++) {
        const group = groups ? groups[row] : 0;
        const id = ids![row];
        if (mayCount && !mayCount(group, id, terms)) continue;
        of(group).add(terms.value(id), repeats ? repeats[row] + 1 : 1);
        if (keepsText && id !== 0) memory.add(terms.lengthOf(id) + 64);
      }
    },
    results: (start, length, terms) =>
      newColumn(length).map((_, row) => {
        const value = of(start + row).result();
        return value ? terms.idOfValue(value) : 0;
      }),
    summary: (group) => all[group]?.summary() ?? [],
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
