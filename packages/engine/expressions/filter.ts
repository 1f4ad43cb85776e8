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
import { thresholdTest, thresholdIdRanges, isThreshold } from '../operators/sort/top-k-threshold.js';
import { keepRows, type Batch, type Slot } from '../runtime/batch.js';
import type { TermSpace } from '../runtime/term-space.js';
import { evaluationOf, type CurrentRow } from './evaluation.js';
import { Verdict, verdictsOf, idRangeFinderOf, type IdRangeFinder, type IdRanges } from './id-ranges.js';
import { approximateOrderOf } from './interval-arithmetic.js';
import { substringPrefilterOf, type SubstringPrefilter } from './substring-prefilter.js';

type Test = (current: CurrentRow) => boolean | undefined;

/** Writes the numbers of the rows that pass, and returns how many did. */
type Selector = (current: CurrentRow, rows: Int32Array) => number;

/** Keeps the rows for which the condition is true. */
export function filterSteps(condition: Expression, context: Context): Step[] {
  const slots = context.slots.ofAll(expressionVariables(condition));
  if (isThreshold(condition)) {
    return [
      stepOf((current, rows) =>
        selectByIdRanges(
          current,
          rows,
          slots[0],
          thresholdIdRanges(condition, current),
          thresholdTest(condition, current),
        ),
      ),
    ];
  }
  const { access, setUp, stepsBefore } = evaluationOf([condition], context);
  const test = withIntervalArithmetic(compileCondition(condition, access), condition, context);
  const dependsOnOneTerm = slots.length === 1 && !isVolatile(condition) && existsPatternsOf(condition).length === 0;
  const select = dependsOnOneTerm
    ? byTerm(test, slots[0], idRangeFinderOf(condition), substringPrefilterOf(condition))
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
  return (current, rows) => {
    let count = 0;
    for (; current.row < current.batch.length; current.row++) if (test(current) === true) rows[count++] = current.row;
    return count;
  };
}

function withIntervalArithmetic(test: Test, condition: Expression, { slots }: Context): Test {
  const verdicts = condition.type === 'call' && verdictsOf(condition.name);
  const orderAt = verdicts && approximateOrderOf(condition.args, slots);
  if (!verdicts || !orderAt) return test;
  const { less, greater } = verdicts;
  return (current) => {
    const order = orderAt(current);
    return order === 0 ? test(current) : order < 0 ? less : greater;
  };
}

/** Decides a comparison of two variables by their ids wherever that is safe, so that neither term is decoded. */
function withPairShortCut(test: Test, condition: Expression, slots: readonly Slot[]): Test {
  const verdicts = condition.type === 'call' && verdictsOf(condition.name);
  if (!verdicts || slots.length !== 2 || condition.args.some(({ type }) => type !== 'variable')) return test;
  const { less, greater } = verdicts;
  const isEquality = less === greater;
  return (current) => {
    const { columns, terms } = current.batch;
    const a = columns[slots[0]]?.[current.row] ?? 0;
    const b = columns[slots[1]]?.[current.row] ?? 0;
    if (a === 0 || b === 0) return undefined;
    if (isEquality && terms.tagOf(a) !== Tag.typed && terms.tagOf(b) !== Tag.typed) return (a !== b) === less;
    if (a === b || a > terms.stored || b > terms.stored) return test(current);
    const dictionary = terms.dictionary!;
    const family = dictionary.familyOf(a);
    if (family !== dictionary.familyOf(b)) return test(current);
    const isApart = isValueFamily(family)
      ? Math.abs(dictionary.keyOf(a) - dictionary.keyOf(b)) > keyMargin(family, dictionary.keyOf(a))
      : family === Family.string;
    return isApart ? (a < b ? less : greater) : test(current);
  };
}

/** What is known of the terms of one space. */
interface Verdicts {
  readonly idRanges: IdRanges;
  /** Two bits for each id: whether it has been tested, and whether it passed. */
  tested: Int32Array;
}

const NO_ID_RANGES: IdRanges = [];
const NOTHING_TESTED = new Int32Array(0);

/** Decides by id where the dictionary's order allows it, and otherwise tests each distinct term once. */
function byTerm(
  test: Test,
  slot: Slot,
  findIdRanges: IdRangeFinder | undefined,
  prefilter: SubstringPrefilter | undefined,
): Selector {
  const known = new WeakMap<TermSpace, Verdicts>();
  return (current, rows) => {
    const { terms } = current.batch;
    if (!known.has(terms)) {
      const { dictionary } = terms;
      known.set(terms, {
        idRanges: dictionary && findIdRanges ? findIdRanges(dictionary) : NO_ID_RANGES,
        tested: NOTHING_TESTED,
      });
    }
    const verdicts = known.get(terms)!;
    return selectByIdRanges(current, rows, slot, verdicts.idRanges, (id) => {
      if (id >> 4 >= verdicts.tested.length) verdicts.tested = withRoom(verdicts.tested, (terms.count >> 4) + 1);
      const { tested } = verdicts;
      const shift = (id & 15) << 1;
      if (((tested[id >> 4] >> shift) & 2) === 0) {
        const passes = (!prefilter || id === 0 || prefilter(terms, id)) && test(current) === true;
        tested[id >> 4] |= (passes ? 3 : 2) << shift;
      }
      return (tested[id >> 4] >> shift) & 1;
    });
  };
}

/** `ask` gives 1 or 0 for an id on which the zones have no verdict, with the cursor on its row. */
function selectByIdRanges(
  current: CurrentRow,
  rows: Int32Array,
  slot: Slot,
  idRanges: IdRanges,
  ask: (id: number) => number,
): number {
  const { length, columns } = current.batch;
  const column = columns[slot] ?? newColumn(length);
  let count = 0;
  for (let row = 0; row < length; row++) {
    const id = column[row];
    let at = 0;
    while (at < idRanges.length && id >= idRanges[at]) at += 2;
    let verdict: number = id === 0 || at === idRanges.length ? Verdict.ask : idRanges[at + 1];
    if (verdict === Verdict.ask) {
      current.row = row;
      verdict = ask(id);
    }
    rows[count] = row;
    count += verdict;
  }
  return count;
}
