import { withRoom } from '../../base/index.js';
import { Family, keyMargin, Tag } from '../../rdf/index.js';
import {
  compileCondition,
  existsPatternsOf,
  expressionVariables,
  isVolatile,
  type Expression,
} from '../../sparql/index.js';
import { isValueFamily, newColumn } from '../../storage/index.js';
import type { Context } from '../operators/context.js';
import type { Step } from '../operators/operator.js';
import { cutoffTest, cutoffZones, isCutoff } from '../operators/sort/top-k-threshold.js';
import { keepRows, type Batch, type Slot } from '../runtime/batch.js';
import type { TermSpace } from '../runtime/term-space.js';
import { evaluationOf, type Cursor } from './evaluation.js';
import { Verdict, verdictsOf, zoneFinderOf, type ZoneFinder, type Zones } from './id-ranges.js';
import { roughOrderOf } from './interval-arithmetic.js';
import { textSieveOf, type TextSieve } from './substring-prefilter.js';

type Test = (cursor: Cursor) => boolean | undefined;

/** Writes the numbers of the rows that pass, and returns how many did. */
type Selector = (cursor: Cursor, rows: Int32Array) => number;

/** Keeps the rows for which the condition is true. */
export function filterSteps(condition: Expression, context: Context): Step[] {
  const slots = context.slots.ofAll(expressionVariables(condition));
  if (isCutoff(condition)) {
    return [
      stepOf((cursor, rows) =>
        inZones(cursor, rows, slots[0], cutoffZones(condition, cursor), cutoffTest(condition, cursor)),
      ),
    ];
  }
  const { access, setUp, stepsBefore } = evaluationOf([condition], context);
  const test = withRoughArithmetic(compileCondition(condition, access), condition, context);
  const dependsOnOneTerm = slots.length === 1 && !isVolatile(condition) && existsPatternsOf(condition).length === 0;
  const select = dependsOnOneTerm
    ? byTerm(test, slots[0], zoneFinderOf(condition), textSieveOf(condition))
    : byRow(withPairShortCut(test, condition, slots));
  return [...setUp, ...stepsBefore(condition), stepOf(select)];
}

function stepOf(select: Selector): Step {
  return {
    rowWise: true,
    run(batch: Batch, { run }) {
      const rows = newColumn(batch.length);
      return [keepRows(batch, rows, select({ batch, run, row: 0 }, rows))];
    },
  };
}

function byRow(test: Test): Selector {
  return (cursor, rows) => {
    let count = 0;
    for (; cursor.row < cursor.batch.length; cursor.row++) if (test(cursor) === true) rows[count++] = cursor.row;
    return count;
  };
}

function withRoughArithmetic(test: Test, condition: Expression, { slots }: Context): Test {
  const verdicts = condition.type === 'call' && verdictsOf(condition.name);
  const orderAt = verdicts && roughOrderOf(condition.args, slots);
  if (!verdicts || !orderAt) return test;
  const { less, greater } = verdicts;
  return (cursor) => {
    const order = orderAt(cursor);
    return order === 0 ? test(cursor) : order < 0 ? less : greater;
  };
}

/** Decides a comparison of two variables by their ids wherever that is safe, so that neither term is decoded. */
function withPairShortCut(test: Test, condition: Expression, slots: readonly Slot[]): Test {
  const verdicts = condition.type === 'call' && verdictsOf(condition.name);
  if (!verdicts || slots.length !== 2 || condition.args.some(({ type }) => type !== 'variable')) return test;
  const { less, greater } = verdicts;
  const isEquality = less === greater;
  return (cursor) => {
    const { columns, terms } = cursor.batch;
    const a = columns[slots[0]]?.[cursor.row] ?? 0;
    const b = columns[slots[1]]?.[cursor.row] ?? 0;
    if (a === 0 || b === 0) return undefined;
    if (isEquality && terms.tagOf(a) !== Tag.typed && terms.tagOf(b) !== Tag.typed) return (a !== b) === less;
    if (a === b || a > terms.stored || b > terms.stored) return test(cursor);
    const dictionary = terms.dictionary!;
    const family = dictionary.familyOf(a);
    if (family !== dictionary.familyOf(b)) return test(cursor);
    const isApart = isValueFamily(family)
      ? Math.abs(dictionary.keyOf(a) - dictionary.keyOf(b)) > keyMargin(family, dictionary.keyOf(a))
      : family === Family.string;
    return isApart ? (a < b ? less : greater) : test(cursor);
  };
}

/** What is known of the terms of one space. */
interface Verdicts {
  readonly zones: Zones;
  /** Two bits for each id: whether it has been tested, and whether it passed. */
  tested: Int32Array;
}

const NO_ZONES: Zones = [];
const NOTHING_TESTED = new Int32Array(0);

/** Decides by id where the dictionary's order allows it, and otherwise tests each distinct term once. */
function byTerm(test: Test, slot: Slot, findZones: ZoneFinder | undefined, sieve: TextSieve | undefined): Selector {
  const known = new WeakMap<TermSpace, Verdicts>();
  return (cursor, rows) => {
    const { terms } = cursor.batch;
    if (!known.has(terms)) {
      const { dictionary } = terms;
      known.set(terms, { zones: dictionary && findZones ? findZones(dictionary) : NO_ZONES, tested: NOTHING_TESTED });
    }
    const verdicts = known.get(terms)!;
    return inZones(cursor, rows, slot, verdicts.zones, (id) => {
      if (id >> 4 >= verdicts.tested.length) verdicts.tested = withRoom(verdicts.tested, (terms.count >> 4) + 1);
      const { tested } = verdicts;
      const shift = (id & 15) << 1;
      if (((tested[id >> 4] >> shift) & 2) === 0) {
        const passes = (!sieve || id === 0 || sieve(terms, id)) && test(cursor) === true;
        tested[id >> 4] |= (passes ? 3 : 2) << shift;
      }
      return (tested[id >> 4] >> shift) & 1;
    });
  };
}

/** `ask` gives 1 or 0 for an id on which the zones have no verdict, with the cursor on its row. */
function inZones(cursor: Cursor, rows: Int32Array, slot: Slot, zones: Zones, ask: (id: number) => number): number {
  const { length, columns } = cursor.batch;
  const column = columns[slot] ?? newColumn(length);
  let count = 0;
  for (let row = 0; row < length; row++) {
    const id = column[row];
    let at = 0;
    while (at < zones.length && id >= zones[at]) at += 2;
    let verdict: number = id === 0 || at === zones.length ? Verdict.ask : zones[at + 1];
    if (verdict === Verdict.ask) {
      cursor.row = row;
      verdict = ask(id);
    }
    rows[count] = row;
    count += verdict;
  }
  return count;
}
