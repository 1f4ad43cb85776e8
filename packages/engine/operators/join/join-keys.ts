/**
 * The keys of a comparison join. An operand of an equality is keyed by its term. Numbers, dates, durations and
 * booleans may equal other terms, as 1 does 1.0, so they are keyed by their family alone and then found by a band of
 * values, as for `<` and `>`.
 */
import { mix } from '../../../base/index.js';
import {
  comparesByValue,
  Family,
  keyMargin,
  LAST_FAMILY,
  Tag,
  termOf,
  valueKey,
  type OrderKey,
  type Term,
} from '../../../rdf/index.js';
import { compileExpression, expressionVariables, formatExpression, type Expression } from '../../../sparql/index.js';
import { BATCH_ROWS, newColumn } from '../../../storage/index.js';
import { evaluationOf, type CurrentRow } from '../../expressions/evaluation.js';
import { mirrored } from '../../expressions/id-ranges.js';
import { isEquality } from '../../optimizer/conditions.js';
import { hintsOf } from '../../optimizer/hints.js';
import { PAUSE, sampleOf, type Batch, type Slot } from '../../runtime/batch.js';
import type { Context } from '../context.js';
import type { Scope } from '../operator.js';
import { ANY_FAMILY, NO_FAMILY, type BuildKeys, type ProbeKeys } from './hash-join.js';

/** An operand's value: its family and order key, or its term if it is in no family of values. */
type JoinKey = Term | OrderKey;

interface Operand {
  readonly slots: readonly Slot[];
  readonly text: string;
  /** Returns undefined for an error, with which no comparison holds. */
  readonly keyAt: (current: CurrentRow) => JoinKey | undefined;
}

/**
 * A comparison read one way round: `build` is evaluated on the pattern that is being joined, and `probe` on the input.
 */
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
  const operands = condition.args.map((operand) => operandOf(operand, context));
  return [condition.name, mirrored(condition.name)].map((name, side) => ({
    build: operands[side],
    probe: operands[1 - side],
    isEquality: isEquality(condition),
    isLower: name[0] !== '<',
    isUpper: name[0] !== '>',
  }));
}

function operandOf(expression: Expression, context: Context): Operand {
  const slots = context.slots.ofAll(expressionVariables(expression));
  const evaluate = compileExpression(expression, evaluationOf([expression], context).access);
  const computedKey: Operand['keyAt'] = (current) => {
    const value = evaluate(current);
    if (!value) return undefined;
    const order = valueKey(value);
    return comparesByValue(order.family) ? order : termOf(value);
  };
  // A dictionary knows the order key of a stored term without decoding it.
  const storedKey: Operand['keyAt'] = ({ batch: { columns, terms }, row }) => {
    const id = columns[slots[0]]?.[row];
    if (!id) return undefined;
    const order = terms.valueKeyOf(id);
    return comparesByValue(order.family) ? order : terms.term(id);
  };
  const keyAt = expression.type === 'variable' ? storedKey : computedKey;
  return { slots, text: formatExpression(expression, {}), keyAt };
}

/** What a term takes on the heap as the key of a map, beside its text. */
const ENTRY_BYTES = 64;
const SAMPLE_ROWS = 64;

/** The keys of one table, and of the rows that probe it. */
export class JoinKeys {
  /** The terms of the table's operands, numbered above the families. */
  private readonly numbers = new Map<Term, number>();
  /** The text of the build operand that the table is sorted by. */
  private bandOperand = '';

  constructor(
    private readonly conditions: readonly JoinCondition[],
    private readonly scope: Pick<Scope, 'run' | 'memory'>,
  ) {}

  /**
   * All equalities are hashed, but only one operand can have bands: the one whose values differ most. It yields only
   * pauses.
   */
  *ofTable(table: Batch): Generator<Batch, BuildKeys> {
    const { length } = table;
    const { run, memory } = this.scope;
    memory.add(length * 16);
    this.bandOperand = this.mostSelective(sampleOf(table, SAMPLE_ROWS)).build.text;
    const [hashes, families, keys] = [new Int32Array(length), new Int32Array(length), new Float64Array(length)];
    for (const { build, isEquality, hasBand } of this.served()) {
      for (const current = { batch: table, run, row: 0 }; current.row < length; current.row++) {
        const { row } = current;
        const key = build.keyAt(current);
        if (key !== undefined && isEquality) hashes[row] = mix(hashes[row] + this.addKey(key));
        if (hasBand) families[row] = typeof key === 'object' ? key.family : Family.other;
        if (hasBand && typeof key === 'object') keys[row] = key.key;
        if ((row + 1) % BATCH_ROWS === 0) yield PAUSE;
      }
    }
    return { hashes, families, keys };
  }

  /**
   * Each band is a little too wide, as the operators on mixed numbers and on dates demand. `isExact` says that every
   * partner found with these keys meets the conditions, so that they need not be tested.
   */
  ofInput(batch: Batch): ProbeKeys & { readonly isExact: boolean } {
    const hashes = newColumn(batch.length);
    const families = newColumn(batch.length).fill(ANY_FAMILY);
    const lows = new Float64Array(batch.length).fill(-Infinity);
    const highs = new Float64Array(batch.length).fill(Infinity);
    // Mixing one number loses nothing, but two may collide.
    let isExact = this.conditions.length === 1 && this.conditions[0].isEquality;
    for (const { probe, isEquality, isLower, isUpper, hasBand } of this.served()) {
      for (const current = { batch, run: this.scope.run, row: 0 }; current.row < batch.length; current.row++) {
        const { row } = current;
        const key = probe.keyAt(current);
        const number = key === undefined ? undefined : isEquality ? this.findKey(key) : 0;
        if (number === undefined) families[row] = NO_FAMILY;
        else if (isEquality) hashes[row] = mix(hashes[row] + number);
        // NaN is a typed literal that does not equal itself.
        if (typeof key === 'string' && key.charCodeAt(0) === Tag.typed) isExact = false;
        if (typeof key !== 'object') continue;
        isExact = false;
        if (!hasBand) continue;
        families[row] = families[row] === ANY_FAMILY || families[row] === key.family ? key.family : NO_FAMILY;
        const margin = keyMargin(key.family, key.key);
        if (margin === Infinity) continue;
        if (isLower) lows[row] = Math.max(lows[row], key.key - margin);
        if (isUpper) highs[row] = Math.min(highs[row], key.key + margin);
      }
    }
    return { hashes, families, lows, highs, isExact };
  }

  private served(): (JoinCondition & { readonly hasBand: boolean })[] {
    return this.conditions
      .map((condition) => ({ ...condition, hasBand: condition.build.text === this.bandOperand }))
      .filter((condition) => condition.isEquality || condition.hasBand);
  }

  private mostSelective(sample: Batch): JoinCondition {
    const scores = this.conditions.map(({ build, isEquality }) => {
      const values = new Set<number>();
      for (const current = { batch: sample, run: this.scope.run, row: 0 }; current.row < sample.length; current.row++) {
        const key = build.keyAt(current);
        if (typeof key === 'object') values.add(key.key);
      }
      // An equality's band is the narrower.
      return values.size * (isEquality ? 2 : 1);
    });
    return this.conditions[scores.indexOf(Math.max(...scores))];
  }

  private findKey(key: JoinKey): number | undefined {
    return typeof key === 'object' ? key.family : this.numbers.get(key);
  }

  private addKey(key: JoinKey): number {
    if (typeof key === 'object') return key.family;
    let number = this.numbers.get(key);
    if (number === undefined) {
      this.scope.memory.add(ENTRY_BYTES + 2 * key.length);
      this.numbers.set(key, (number = LAST_FAMILY + 1 + this.numbers.size));
    }
    return number;
  }
}
