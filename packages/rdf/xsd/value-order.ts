/** The collation of terms: the order of ORDER BY, and the sort keys by which dictionaries preserve it. */
import { datatypeOf, type Term } from '../model/term.js';
import { compareDecimals, exactDecimal, nearestDouble } from './decimal.js';
import { nominalLength } from './duration.js';
import type { NumericValue } from './numeric.js';
import { MAX_ZONE_OFFSET } from './temporal.js';
import { isExact, isNumeric, isString, isTemporal, lexicalOf, termOf, valueOf, type Value } from './value.js';

/** The kinds of term, in the order of ORDER BY. Stored dictionaries depend on these numbers. */
export const Family = {
  blank: 0,
  iri: 1,
  numeric: 2,
  dateTime: 3,
  date: 4,
  gYear: 5,
  boolean: 6,
  string: 7,
  language: 8,
  other: 9,
} as const;

/**
 * The families that ORDER BY and joins know beyond the stored ones. A dictionary has their terms in `Family.other`, in
 * the order of their text.
 */
const UnstoredFamily = { time: 10, gYearMonth: 11, gMonthDay: 12, gMonth: 13, gDay: 14, duration: 15 } as const;

const FAMILY_OF_TYPE = { ...Family, ...UnstoredFamily };

export const LAST_FAMILY = UnstoredFamily.duration;

const GREATEST_FLOAT = 2 ** 128 - 2 ** 104;
const MIN_FLOAT = 2 ** -149;

function familyOf(value: Value): number {
  switch (value.type) {
    case 'integer':
    case 'decimal':
      return Family.numeric;
    case 'float':
    case 'double':
      return Number.isNaN(value.number) ? Family.other : Family.numeric;
    default:
      return FAMILY_OF_TYPE[value.type];
  }
}

/**
 * Where a term sorts in a dictionary, which makes this part of the storage format. The key is the nearest double to a
 * number or to the milliseconds of an instant, 0 or 1 for a boolean, and 0 in the other families.
 */
export function orderKey(term: Term): OrderKey {
  const found = valueKey(valueOf(term));
  return found.family < Family.other ? found : { family: Family.other, key: 0 };
}

export interface OrderKey {
  readonly family: number;
  readonly key: number;
}

/** As `orderKey`, but also for the families that dictionaries do not keep in the order of their values. */
export function valueKey(value: Value): OrderKey {
  const family = familyOf(value);
  if (value.type === 'boolean') return { family, key: Number(value.truth) };
  if (value.type === 'duration') {
    const { digits, scale } = nominalLength(value);
    return { family, key: nearestDouble(digits, scale) };
  }
  // Adding zero turns -0 into 0.
  return { family, key: family !== Family.other && 'number' in value ? value.number + 0 : 0 };
}

/** Whether a dictionary sorts the family's terms by value before it sorts them by bytes. */
export const isValueFamily = (family: number): boolean => family >= Family.numeric && family <= Family.boolean;

/** Whether the family's terms are compared by their keys, so that one may equal another as 1 does 1.0. */
export const comparesByValue = (family: number): boolean => family > Family.other || isValueFamily(family);

/**
 * The comparison operators agree with the keys for this term and any of its family whose key is further away than
 * the margin. An infinite key has an infinite margin, so test for that before subtracting one from the other.
 */
export function keyMargin(family: number, key: number): number {
  const size = Math.abs(key);
  switch (family) {
    case Family.numeric:
      // Beside a float an exact number is rounded to a float, which may be infinite.
      return size >= GREATEST_FLOAT ? Infinity : size * 2 ** -23 + MIN_FLOAT;
    case Family.dateTime:
    case Family.date:
    case Family.gYear:
      // The two small terms cover the rounding of both keys.
      return MAX_ZONE_OFFSET + 1 + size * 2 ** -50;
    case Family.boolean:
      return 0;
    default:
      // Here the operators never contradict the keys, but may be errors at any distance. That is enough for a join.
      return family > Family.other && size < Infinity ? 0 : Infinity;
  }
}

/**
 * Compares strings by code point. JavaScript's `<` goes by UTF-16 units, which puts U+10000 and above before U+E000.
 */
export function compareCodePoints(a: string, b: string): number {
  if (a === b) return 0;
  const length = Math.min(a.length, b.length);
  for (let index = 0; index < length; index++) {
    const left = a.charCodeAt(index);
    const right = b.charCodeAt(index);
    if (left !== right) return unitRank(left) < unitRank(right) ? -1 : 1;
  }
  return a.length < b.length ? -1 : 1;
}

const unitRank = (unit: number): number => (unit >= 0xd800 && unit < 0xe000 ? unit + 0x10000 : unit);

/** Compares by exact value, since an order that promoted its operands as `<` does would not be transitive. */
function compareNumbers(a: NumericValue, b: NumericValue): number {
  if (a.number !== b.number) return a.number < b.number ? -1 : 1;
  if (isExact(a)) {
    if (isExact(b)) return compareDecimals(a, b);
    if (a.scale === 0 && typeof a.digits === 'number') return 0;
    return Number.isFinite(b.number) ? compareDecimals(a, exactDecimal(b.number)) : -Math.sign(b.number);
  }
  return isExact(b) ? 0 - compareNumbers(b, a) : 0;
}

/** The total preorder of ORDER BY: unbound first, then by family, then by value. Equal values such as 1 and 1.0 tie. */
export function compareValues(a: Value | undefined, b: Value | undefined): number {
  if (a === undefined || b === undefined) return a === b ? 0 : a === undefined ? -1 : 1;
  const family = familyOf(a);
  const order = Math.sign(family - familyOf(b));
  if (order !== 0) return order;
  if (family === Family.other) {
    return (
      compareCodePoints(lexicalOf(a), lexicalOf(b)) || compareCodePoints(datatypeOf(termOf(a)), datatypeOf(termOf(b)))
    );
  }
  if (isNumeric(a) && isNumeric(b)) return compareNumbers(a, b);
  if (isString(a) && isString(b)) return compareCodePoints(a.text, b.text) || compareCodePoints(a.language, b.language);
  if (isTemporal(a) && isTemporal(b)) return Math.sign(a.number - b.number) || compareDecimals(a, b);
  if (a.type === 'duration' && b.type === 'duration')
    return (
      compareDecimals(nominalLength(a), nominalLength(b)) || Number(a.months > b.months) - Number(a.months < b.months)
    );
  if (a.type === 'boolean' && b.type === 'boolean') return Number(a.truth) - Number(b.truth);
  return compareCodePoints(lexicalOf(a), lexicalOf(b));
}
