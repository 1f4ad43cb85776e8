import { keyMargin, orderKey } from '../rdf/index.js';
import {
  compileCondition,
  existsPatternsOf,
  expressionVariables,
  isVolatile,
  type Expression,
} from '../sparql/index.js';
import { newColumn, type Dictionary } from '../storage/index.js';
import { keepRows, type Batch } from './batch.js';
import type { Context } from './context.js';
import { evaluationOf, type Cursor } from './expressions.js';
import type { Step } from './operator.js';
import type { TermSpace } from './term-space.js';

type Test = (cursor: Cursor) => boolean | undefined;

/** Writes the numbers of the rows that pass, and returns how many did. */
type Selector = (cursor: Cursor, rows: Int32Array) => number;

/** Keeps the rows for which the condition is true. */
export function filterSteps(condition: Expression, context: Context): Step[] {
  const { access, setUp, stepsBefore } = evaluationOf([condition], context);
  const test = compileCondition(condition, access);
  const slots = context.slots.ofAll(expressionVariables(condition));
  const dependsOnOneTerm = slots.length === 1 && !isVolatile(condition) && existsPatternsOf(condition).length === 0;
  const select = dependsOnOneTerm ? byTerm(test, slots[0], comparisonOf(condition)) : byRow(test);
  const filter: Step = {
    rowWise: true,
    run(batch: Batch, { run }) {
      const rows = newColumn(batch.length);
      return [keepRows(batch, rows, select({ batch, run, row: 0 }, rows))];
    },
  };
  return [...setUp, ...stepsBefore(condition), filter];
}

function byRow(test: Test): Selector {
  return (cursor, rows) => {
    let count = 0;
    for (; cursor.row < cursor.batch.length; cursor.row++) if (test(cursor) === true) rows[count++] = cursor.row;
    return count;
  };
}

/** A variable compared with a number, a date or a boolean. */
interface Comparison {
  readonly family: number;
  /** Terms with keys outside these two are certainly less or greater than the constant. */
  readonly low: number;
  readonly high: number;
  readonly whenLess: boolean;
  readonly whenGreater: boolean;
}

function comparisonOf(condition: Expression): Comparison | undefined {
  if (condition.type !== 'call' || !/^(?:[<>]=?|!?=)$/.test(condition.name)) return undefined;
  const swapped = condition.args[0].type === 'term';
  const [variable, constant] = swapped ? condition.args.toReversed() : condition.args;
  if (variable.type !== 'variable' || constant.type !== 'term') return undefined;
  const { family, key } = orderKey(constant.term);
  const margin = keyMargin(family, key);
  if (margin === Infinity) return undefined;
  const [less, greater] = ['<', '>'].map((sign) => condition.name[0] === sign || condition.name === '!=');
  return {
    family,
    low: key - margin,
    high: key + margin,
    whenLess: swapped ? greater : less,
    whenGreater: swapped ? less : greater,
  };
}

/** The ids of the terms that are certainly less, from the first number up to the second, and of those certainly greater. */
function certainRanges({ family, low, high }: Comparison, dictionary: Dictionary): number[] {
  const { familyStarts } = dictionary;
  const [lessEnd, greaterStart] = [dictionary.seekKey(family, low, false), dictionary.seekKey(family, high, true)];
  return [familyStarts[family], lessEnd, greaterStart, familyStarts[family + 1]];
}

const VERDICT_CACHE_SIZE = 1024;
const NO_RANGES = [0, 0, 0, 0];

/** Decides by id where the dictionary's order allows it, and otherwise remembers the verdicts on recent terms. */
function byTerm(test: Test, slot: number, comparison: Comparison | undefined): Selector {
  const caches = new WeakMap<TermSpace, Int32Array>();
  return (cursor, rows) => {
    const { length, terms, columns } = cursor.batch;
    const column = columns[slot] ?? newColumn(length);
    const dictionary = comparison && terms.dictionary;
    const [lessStart, lessEnd, greaterStart, greaterEnd] = dictionary
      ? certainRanges(comparison, dictionary)
      : NO_RANGES;
    const [whenLess, whenGreater] = [Number(comparison?.whenLess ?? false), Number(comparison?.whenGreater ?? false)];
    // Each entry is an id plus 1, doubled, plus the verdict.
    let verdicts = caches.get(terms);
    if (!verdicts) caches.set(terms, (verdicts = newColumn(VERDICT_CACHE_SIZE)));
    let count = 0;
    for (let row = 0; row < length; row++) {
      const id = column[row];
      rows[count] = row;
      if (id >= lessStart && id < lessEnd) {
        count += whenLess;
      } else if (id >= greaterStart && id < greaterEnd) {
        count += whenGreater;
      } else {
        const at = id & (VERDICT_CACHE_SIZE - 1);
        cursor.row = row;
        if (verdicts[at] >>> 1 !== id + 1) verdicts[at] = ((id + 1) << 1) | Number(test(cursor) === true);
        count += verdicts[at] & 1;
      }
    }
    return count;
  };
}
