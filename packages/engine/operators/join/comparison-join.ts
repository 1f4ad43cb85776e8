/**
 * Joins on a filter's comparison, where no shared variable links two patterns: a hash join for an equality of any two
 * expressions, and a band join on sorted values for `<` and `>`. For the first few rows it is a nested-loop join.
 */
import { comparesByValue, Tag } from '../../../rdf/index.js';
import type { OperatorRecord } from '../../explain/operator-record.js';
import {
  PAUSE,
  sliceRows,
  splitByBoundness,
  translate,
  unitBatch,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import { bufferAccount, type MemoryAccount } from '../../runtime/memory-budget.js';
import type { Scope, Step } from '../operator.js';
import { buildSide } from './build-side.js';
import { codeRangesOf, codingOf } from './comparison-codes.js';
import { INDEX_BYTES, JoinTable } from './hash-join.js';
import { JoinKeys, type JoinCondition } from './join-keys.js';
import { SpilledTable } from './spilled-table.js';

export interface ComparisonJoin {
  /** At least one. */
  readonly conditions: readonly JoinCondition[];
  /** The filters that the conditions come from. Each turns one batch into one. */
  readonly tests: readonly Step[];
  /** The pattern as a nested-loop join, and as a step that keeps all its columns, to build the table from. */
  readonly nestedLoop: Step;
  readonly whole: Step;
  /** Whether repeats of a row make no difference, as under EXISTS. */
  readonly asSet: boolean;
  readonly size: (scope: Scope) => number;
  readonly record: OperatorRecord | undefined;
}

interface KeyedTable {
  readonly table: JoinTable;
  readonly keys: JoinKeys;
}

interface JoinState {
  /** The rows that the nested loop has made. */
  pairs: number;
  built?: KeyedTable | SpilledTable;
}

/** Beyond this many rows, an equality builds its table at once. */
const FEW_ROWS = 2;
/** About what the keys of one condition take for each row of the table. */
const KEY_BYTES = 160;

/** Gives the pairs that meet the conditions. */
export function comparisonJoin(join: ComparisonJoin): Step {
  const { conditions, tests, nestedLoop, whole, record } = join;
  const hasEquality = conditions.some((condition) => condition.isEquality);
  const buildSlots = conditions.flatMap(({ build }) => build.slots);

  function tested(pairs: Batch, scope: Scope): Batch {
    let batch = pairs;
    for (const test of tests) if (batch.length > 0) [batch] = test.run(batch, scope);
    return batch;
  }

  function* keyed(rows: Batch, { run }: Scope, memory: MemoryAccount): Generator<Batch, KeyedTable> {
    const keys = new JoinKeys(conditions, { run, memory });
    return { keys, table: new JoinTable(rows, memory, yield* keys.ofTable(rows)) };
  }

  function* build(scope: Scope): Generator<Batch, KeyedTable | SpilledTable> {
    const rowBytes = INDEX_BYTES + KEY_BYTES * conditions.length;
    const rows = yield* buildSide(
      whole.run(unitBatch(scope.terms), scope),
      scope,
      rowBytes,
      () => new SpilledTable(scope),
    );
    return rows instanceof SpilledTable ? rows : yield* keyed(rows, scope, scope.memory);
  }

  function* probe({ table, keys }: KeyedTable, input: Batch, scope: Scope): Rows {
    for (const part of table.partsOf(input)) {
      const probeKeys = keys.ofInput(part);
      for (const pairs of table.probe(part, probeKeys, join.asSet))
        yield probeKeys.isExact ? pairs : tested(pairs, scope);
    }
  }

  function* probeSpilled(table: SpilledTable, input: Batch, scope: Scope): Rows {
    const condition = conditions.find(({ isEquality }) => isEquality) ?? conditions[0];
    for (const found of table.candidates(codingOf(condition, scope.run), codeRangesOf(condition, input, scope.run))) {
      yield PAUSE;
      if (found.length === 0) continue;
      yield* probe(yield* keyed(found, scope, bufferAccount()), translate(input, found.terms), scope);
    }
  }

  function* joinUnlinked(input: Batch, scope: Scope): Rows {
    const state = scope.stateOf(join, (): JoinState => ({ pairs: 0 }));
    // An inequality may meet a LIMIT from its first rows, so it loops until that has cost as much as the table would.
    const mayLoop = !state.built && (!hasEquality || input.length <= FEW_ROWS);
    let done = 0;
    for (let count = 1; mayLoop && done < input.length && state.pairs <= join.size(scope); count *= 2) {
      record?.noteAlgorithm('nested-loop join');
      for (const pairs of nestedLoop.run(sliceRows(input, done, (done += count)), scope)) {
        state.pairs += pairs.length;
        yield tested(pairs, scope);
      }
    }
    if (done >= input.length) return;
    const built = (state.built ??= yield* build(scope));
    const algorithm = hasEquality ? 'hash join' : 'band join';
    record?.noteAlgorithm(built instanceof SpilledTable ? `external ${algorithm}` : algorithm);
    const rest = sliceRows(input, done, input.length);
    yield* built instanceof SpilledTable ? probeSpilled(built, rest, scope) : probe(built, rest, scope);
  }

  function* joinLinked(input: Batch, scope: Scope): Rows {
    record?.noteAlgorithm(nestedLoop.algorithm ?? 'bind join');
    for (const pairs of nestedLoop.run(input, scope)) yield tested(pairs, scope);
  }

  return {
    *run(input, scope) {
      for (const part of splitByBoundness(input, buildSlots)) {
        // A row that binds a variable of the pattern can use the index.
        yield* (buildSlots.some((slot) => part.columns[slot]) ? joinLinked : joinUnlinked)(part, scope);
      }
    },
  };
}

/**
 * Turns `sameTerm(?a, ?b)` or `?a = ?b` into a join on ids, by binding `?b` ahead. By value that is only right for terms
 * that equal nothing but themselves: 1 also equals 1.0, so a term that compares by value leaves `?b` to the
 * comparison join.
 */
export function copyIdentical(from: Slot, to: Slot, byValue: boolean): Step {
  return {
    rowWise: true,
    run(input) {
      const { terms, columns } = input;
      const hasEquals = (id: number): boolean =>
        byValue && terms.tagOf(id) === Tag.typed && comparesByValue(terms.valueKeyOf(id).family);
      const copied = columns[from]!.map((id, row) => columns[to]?.[row] || (hasEquals(id) ? 0 : id));
      return [withColumn(input, to, copied)];
    },
  };
}
