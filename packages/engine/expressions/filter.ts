/**
 * The selection operator, for FILTER. A condition on one variable is decided by ranges of ids where the dictionary's
 * order allows it, and otherwise once for each distinct term. Any other is tested for each row.
 */
import { withRoom } from '../../base/index.js';
import { Family, isValueFamily, keyMargin } from '../../rdf/index.js';
import { compileCondition, expressionVariables, type Expression } from '../../sparql/index.js';
import { newColumn, type SubstringAutomaton } from '../../storage/index.js';
import type { Context } from '../operators/context.js';
import type { Step } from '../operators/operator.js';
import { thresholdFilter } from '../operators/sort/top-k-threshold.js';
import { isPure } from '../optimizer/conditions.js';
import { keepRows, type Batch, type Slot } from '../runtime/batch.js';
import type { TermSpace } from '../runtime/term-space.js';
import { evaluationOf, type CurrentRow } from './evaluation.js';
import { idRangeFinderOf, selectByIdRanges, verdictsOf, type IdRangeFinder, type IdRanges } from './id-ranges.js';
import { approximateOrderOf } from './interval-arithmetic.js';
import { substringPrefilterOf } from './substring-prefilter.js';

type Test = (current: CurrentRow) => boolean | undefined;

/** Writes the numbers of the rows that pass, and returns how many did. */
type Selector = (current: CurrentRow, rows: Int32Array) => number;

/** Keeps the rows for which the condition is true. */
export function filterSteps(condition: Expression, context: Context): Step[] {
  const slots = context.slots.ofAll(expressionVariables(condition));
  if (condition.type === 'threshold') return [thresholdFilter(slots[0], condition.topK)];
  const { access, setUp, stepsBefore } = evaluationOf([condition], context);
  const test = withIntervalArithmetic(compileCondition(condition, access), condition, context);
  const before = [...setUp, ...stepsBefore(condition)];
  if (slots.length !== 1 || !isPure(condition)) {
    return [...before, stepOf(byRow(withIdComparison(test, condition, slots)), 'test for each row')];
  }
  const [findIdRanges, prefilter] = [idRangeFinderOf(condition), substringPrefilterOf(condition)];
  const algorithm = findIdRanges ? 'id ranges' : prefilter ? 'substring prefilter' : 'test for each term';
  return [...before, stepOf(byTerm(test, slots[0], findIdRanges, prefilter), algorithm)];
}

function stepOf(select: Selector, algorithm: string): Step {
  return {
    rowWise: true,
    algorithm,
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
function withIdComparison(test: Test, condition: Expression, slots: readonly Slot[]): Test {
  const verdicts = condition.type === 'call' && verdictsOf(condition.name);
  if (!verdicts || slots.length !== 2 || condition.args.some(({ type }) => type !== 'variable')) return test;
  const { less, greater } = verdicts;
  const isEquality = less === greater;
  return (current) => {
    const { columns, terms } = current.batch;
    const a = columns[slots[0]]?.[current.row] ?? 0;
    const b = columns[slots[1]]?.[current.row] ?? 0;
    if (a === 0 || b === 0) return undefined;
    if (isEquality && !terms.isTyped(a) && !terms.isTyped(b)) return (a !== b) === less;
    if (a === b || a > terms.ordered || b > terms.ordered) return test(current);
    const dictionary = terms.dictionary!;
    const family = dictionary.familyOf(a);
    if (family !== dictionary.familyOf(b)) return test(current);
    const isApart = isValueFamily(family)
      ? Math.abs(dictionary.keyOf(a) - dictionary.keyOf(b)) > keyMargin(family, dictionary.keyOf(a))
      : family === Family.string;
    return isApart ? (a < b ? less : greater) : test(current);
  };
}

/** What is known of the terms of one term space. */
interface Verdicts {
  readonly idRanges: IdRanges;
  /** Two bits for each id: whether it has been tested, and whether it passed. */
  tested: Int32Array;
  /** How many tests were made before there were any such bits. */
  asked: number;
  /** With a prefilter, the number of ids that have been tested in each chunk. */
  chunkTests: Uint8Array | undefined;
}

/** Once so many terms of a chunk have been tested, the prefilter searches all of it, which costs less for each. */
const TESTS_BEFORE_SEARCH = 8;
const CHUNK_IDS = 256;
/** A word of `Verdicts.tested` in which all terms have failed. */
const ALL_FAILED = 0xaaaaaaaa | 0;

/** Marks the terms of an id's chunk that the prefilter rules out, if that is due. */
function searchChunk(verdicts: Verdicts, prefilter: SubstringAutomaton, terms: TermSpace, id: number): void {
  const first = id & -CHUNK_IDS;
  if (first === 0 || first + CHUNK_IDS > terms.stored) return;
  const counts = (verdicts.chunkTests ??= new Uint8Array(Math.ceil(terms.stored / CHUNK_IDS)));
  if (++counts[first / CHUNK_IDS] !== TESTS_BEFORE_SEARCH) return;
  const failed = newColumn(CHUNK_IDS >> 4).fill(ALL_FAILED);
  for (const found of terms.dictionary!.search(prefilter, first, first + CHUNK_IDS)) {
    failed[(found - first) >> 4] ^= 2 << ((found & 15) << 1);
  }
  for (let word = 0; word < failed.length; word++) verdicts.tested[(first >> 4) + word] |= failed[word];
}

const IDS_PER_UNREMEMBERED_TEST = 2 ** 12;

const NO_ID_RANGES: IdRanges = [];
const NOTHING_TESTED = new Int32Array(0);

function byTerm(
  test: Test,
  slot: Slot,
  findIdRanges: IdRangeFinder | undefined,
  prefilter: SubstringAutomaton | undefined,
): Selector {
  const known = new WeakMap<TermSpace, Verdicts>();
  return (current, rows) => {
    const { terms } = current.batch;
    if (!known.has(terms)) {
      const { dictionary } = terms;
      known.set(terms, {
        idRanges: dictionary && findIdRanges ? findIdRanges(dictionary) : NO_ID_RANGES,
        tested: NOTHING_TESTED,
        asked: 0,
        chunkTests: undefined,
      });
    }
    const verdicts = known.get(terms)!;
    const decide = (id: number, row: number): number => {
      current.row = row;
      const isRuledOut =
        prefilter && id !== 0 && id <= terms.stored && terms.dictionary!.search(prefilter, id, id + 1).length === 0;
      return Number(!isRuledOut && test(current) === true);
    };
    const ask = (id: number, row: number): number => {
      if (id >> 4 >= verdicts.tested.length) {
        // The bits of a large dictionary would cost a light query more than its tests do.
        if (++verdicts.asked < terms.count / IDS_PER_UNREMEMBERED_TEST) return decide(id, row);
        verdicts.tested = withRoom(verdicts.tested, (terms.count >> 4) + 1);
      }
      const { tested } = verdicts;
      const shift = (id & 15) << 1;
      if (((tested[id >> 4] >> shift) & 2) === 0) {
        tested[id >> 4] |= (2 + decide(id, row)) << shift;
        if (prefilter) searchChunk(verdicts, prefilter, terms, id);
      }
      return (tested[id >> 4] >> shift) & 1;
    };
    return selectByIdRanges(current.batch, slot, verdicts.idRanges, ask, rows);
  };
}
