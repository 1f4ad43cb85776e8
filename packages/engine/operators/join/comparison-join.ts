/**
 * Joins on a filter's comparison, where no shared variable links two patterns: a hash join for an equality of any two
 * expressions, and a band join on sorted values for `<` and `>`. Equal numbers and dates may be different terms, so they
 * meet in a narrow band too. Both only find candidates: the filter itself still runs after the join.
 */
import { mix } from '../../../base/index.js';
import { keyMargin, orderKey, Tag, termOf } from '../../../rdf/index.js';
import { compileExpression, expressionVariables, formatExpression, type Expression } from '../../../sparql/index.js';
import { BATCH_ROWS, isValueFamily, newColumn } from '../../../storage/index.js';
import type { OperatorRecord } from '../../explain/operator-record.js';
import { evaluationOf, type CurrentRow } from '../../expressions/evaluation.js';
import { mirrored } from '../../expressions/id-ranges.js';
import { isEquality } from '../../optimizer/conditions.js';
import { hintsOf } from '../../optimizer/hints.js';
import {
  PAUSE,
  sliceRows,
  splitByBoundness,
  unitBatch,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import type { Context } from '../context.js';
import type { Scope, Step } from '../operator.js';
import { ANY_FAMILY, JoinTable, materialize, NO_FAMILY, type BuildKeys, type ProbeKeys } from './hash-join.js';

/** The family of a table's row whose operand is an error. No probe asks for it. */
const UNMATCHED = NO_FAMILY - 1;

/** A value as a join sees it. Values that are equal have the same family and hash, and keys that are close. */
interface JoinKey {
  readonly family: number;
  readonly key: number;
  readonly hash: number;
}

interface Operand {
  readonly slots: readonly Slot[];
  readonly text: string;
  /** Returns undefined for an error, with which no comparison holds. */
  readonly keyAt: (current: CurrentRow) => JoinKey | undefined;
}

/** A comparison read one way round: `build` is evaluated on the pattern that is being joined, and `probe` on the input. */
export interface JoinCondition {
  readonly build: Operand;
  readonly probe: Operand;
  readonly isEquality: boolean;
  /** Whether the probe's value is a lower limit on the build's, and whether an upper one. An equality is both. */
  readonly isLower: boolean;
  readonly isUpper: boolean;
}

/** Both readings of a comparison that the pass `join-conditions` has marked. */
export function joinConditionsOf(condition: Expression, context: Context): JoinCondition[] {
  if (condition.type !== 'call' || !hintsOf(condition).isJoinCondition) return [];
  const hashes: boolean = isEquality(condition);
  const operands = condition.args.map((operand) => operandOf(operand, hashes, context));
  return [condition.name, mirrored(condition.name)].map((name, side) => ({
    build: operands[side],
    probe: operands[1 - side],
    isEquality: hashes,
    isLower: name[0] !== '<',
    isUpper: name[0] !== '>',
  }));
}

/** FNV-1a. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash;
}

function operandOf(expression: Expression, hashes: boolean, context: Context): Operand {
  const slots = context.slots.ofAll(expressionVariables(expression));
  const evaluate = compileExpression(expression, evaluationOf([expression], context).access);
  const computedKey: Operand['keyAt'] = (current) => {
    const value = evaluate(current);
    if (!value) return undefined;
    const term = termOf(value);
    const { family, key } = orderKey(term);
    return { family, key, hash: hashes && !isValueFamily(family) ? hashOf(term) : family };
  };
  // A dictionary knows the order key of a stored term without decoding it.
  const storedKey: Operand['keyAt'] = ({ batch: { columns, terms }, row }) => {
    const id = columns[slots[0]]?.[row];
    if (!id) return undefined;
    const { family, key } = terms.orderKeyOf(id);
    return { family, key, hash: hashes && !isValueFamily(family) ? hashOf(terms.term(id)) : family };
  };
  const keyAt = expression.type === 'variable' ? storedKey : computedKey;
  return { slots, text: formatExpression(expression, {}), keyAt };
}

export interface ComparisonJoin {
  /** At least one. */
  readonly conditions: readonly JoinCondition[];
  /** The pattern as a nested-loop join, and as a step that keeps all its columns, to build the table from. */
  readonly nestedLoop: Step;
  readonly whole: Step;
  readonly size: (scope: Scope) => number;
  readonly record: OperatorRecord | undefined;
}

/** Pairs rows with all of the pattern's solutions only until that has cost as much as building the table would. */
export function comparisonJoin(join: ComparisonJoin): Step {
  const { nestedLoop, whole, record } = join;
  const equalities = join.conditions.filter((condition) => condition.isEquality);
  // The table can be sorted by one operand only.
  const { text } = (equalities[0] ?? join.conditions[0]).build;
  const hasBand = ({ build }: JoinCondition): boolean => build.text === text;
  const conditions = join.conditions.filter((condition) => condition.isEquality || hasBand(condition));
  const buildSlots = conditions.flatMap(({ build }) => build.slots);

  function* joinByTable(input: Batch, scope: Scope): Rows {
    const state = scope.stateOf(join, (): { pairs: number; table?: JoinTable } => ({ pairs: 0 }));
    let done = 0;
    for (let count = 1; done < input.length && !state.table && state.pairs <= join.size(scope); count *= 2) {
      record?.noteAlgorithm('nested-loop join');
      for (const batch of nestedLoop.run(sliceRows(input, done, (done += count)), scope)) {
        state.pairs += batch.length;
        yield batch;
      }
    }
    if (done >= input.length) return;
    record?.noteAlgorithm(equalities.length > 0 ? 'hash join' : 'band join');
    if (!state.table) {
      const table = yield* materialize(whole.run(unitBatch(scope.terms), scope), scope);
      state.table = new JoinTable(table, scope, yield* buildKeysOf(conditions, hasBand, table, scope));
    }
    yield* state.table.join(sliceRows(input, done, input.length), (part) =>
      probeKeysOf(conditions, hasBand, part, scope),
    );
  }

  return {
    *run(input, scope) {
      for (const part of splitByBoundness(input, buildSlots)) {
        // A row that binds a variable of the pattern can use the index.
        const isBound = buildSlots.some((slot) => part.columns[slot]);
        if (isBound) record?.noteAlgorithm(nestedLoop.algorithm ?? 'bind join');
        yield* isBound ? nestedLoop.run(part, scope) : joinByTable(part, scope);
      }
    },
  };
}

type HasBand = (condition: JoinCondition) => boolean;

/** It yields only pauses. */
function* buildKeysOf(
  conditions: readonly JoinCondition[],
  hasBand: HasBand,
  table: Batch,
  { run, memory }: Scope,
): Generator<Batch, BuildKeys> {
  const { length } = table;
  memory.add(length * 16);
  const [hashes, families, keys] = [new Int32Array(length), new Int32Array(length), new Float64Array(length)];
  for (const current = { batch: table, run, row: 0 }; current.row < length; current.row++) {
    const { row } = current;
    for (const condition of conditions) {
      const found = condition.build.keyAt(current);
      if (!found) {
        families[row] = UNMATCHED;
        break;
      }
      if (condition.isEquality) hashes[row] = mix(hashes[row] + found.hash);
      if (hasBand(condition)) [families[row], keys[row]] = [found.family, found.key];
    }
    if ((row + 1) % BATCH_ROWS === 0) yield PAUSE;
  }
  return { hashes, families, keys };
}

/** Each band is a little too wide, as the operators on mixed numbers and on dates demand. */
function probeKeysOf(conditions: readonly JoinCondition[], hasBand: HasBand, batch: Batch, { run }: Scope): ProbeKeys {
  const hashes = newColumn(batch.length);
  const families = newColumn(batch.length).fill(ANY_FAMILY);
  const lows = new Float64Array(batch.length).fill(-Infinity);
  const highs = new Float64Array(batch.length).fill(Infinity);
  for (const condition of conditions) {
    const isBanded = hasBand(condition);
    for (const current = { batch, run, row: 0 }; current.row < batch.length; current.row++) {
      const { row } = current;
      const limit = condition.probe.keyAt(current);
      if (!limit) families[row] = NO_FAMILY;
      else if (condition.isEquality) hashes[row] = mix(hashes[row] + limit.hash);
      if (!limit || !isBanded || !isValueFamily(limit.family)) continue;
      families[row] = families[row] === ANY_FAMILY || families[row] === limit.family ? limit.family : NO_FAMILY;
      const margin = keyMargin(limit.family, limit.key);
      if (margin === Infinity) continue;
      if (condition.isLower) lows[row] = Math.max(lows[row], limit.key - margin);
      if (condition.isUpper) highs[row] = Math.min(highs[row], limit.key + margin);
    }
  }
  return { hashes, families, lows, highs };
}

/**
 * Turns `sameTerm(?a, ?b)` or `?a = ?b` into a join on ids, by binding `?b` ahead. By value that is only right for terms
 * that equal nothing but themselves: 1 also equals 1.0, so a number, a date or a boolean leaves `?b` to the comparison join.
 */
export function copyIdentical(from: Slot, to: Slot, byValue: boolean): Step {
  return {
    rowWise: true,
    run(input) {
      const { terms, columns } = input;
      const hasEquals = (id: number): boolean =>
        byValue && terms.tagOf(id) === Tag.typed && isValueFamily(terms.orderKeyOf(id).family);
      const copied = columns[from]!.map((id, row) => columns[to]?.[row] || (hasEquals(id) ? 0 : id));
      return [withColumn(input, to, copied)];
    },
  };
}
