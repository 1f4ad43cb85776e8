/** xsd:duration and its two subtypes: their lexical forms, their partial order, and their sum with a date. */
import { typedLiteral, XSD, type Term } from '../model/term.js';
import { DAY_MS, dayAfterMonths, daysSinceEpoch, type CivilDate } from './calendar.js';
import {
  addDecimals,
  addIntegers,
  compareDecimals,
  floorDivide,
  floorModulo,
  multiplyIntegers,
  negateDecimal,
  parseInteger,
  withoutTrailingZeros,
  type Decimal,
  type Integer,
} from './decimal.js';
import { splitDays, withFraction } from './temporal.js';

export type DurationType = 'duration' | 'dayTimeDuration' | 'yearMonthDuration';

/** Months have no fixed length, so they are kept apart from the rest. The two never have opposite signs. */
export interface DurationValue {
  readonly type: 'duration';
  readonly term: Term;
  readonly subtype: DurationType;
  readonly months: Integer;
  readonly milliseconds: Decimal;
}

const FORM =
  /^(-?)P(?!$)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?!$)(?:(\d+)H)?(?:(\d+)M)?(?:(?=\.?\d)(\d*)(?:\.(\d*))?S)?)?$/;

/** The days from which XSD measures durations to order them. Between them they have the extreme lengths of months. */
const REFERENCE_DATES: readonly CivilDate[] = [
  { year: 1696, month: 9, day: 1 },
  { year: 1697, month: 2, day: 1 },
  { year: 1903, month: 3, day: 1 },
  { year: 1903, month: 7, day: 1 },
];

const carry = (larger: Integer, factor: number, smaller: string | undefined): Integer =>
  addIntegers(multiplyIntegers(larger, factor), parseInteger(smaller || '0'));

/** The value of a lexical form, if it is valid. */
export function parseDuration(subtype: DurationType, text: string, term: Term): DurationValue | undefined {
  const match: (string | undefined)[] | null = FORM.exec(text);
  if (!match) return undefined;
  const [, minus, years, months, days, hours, minutes, seconds, fraction = ''] = match;
  if (subtype === 'dayTimeDuration' && (years ?? months)) return undefined;
  if (subtype === 'yearMonthDuration' && /[DT]/.test(text)) return undefined;
  const allMonths = carry(parseInteger(years ?? '0'), 12, months);
  const allSeconds = carry(carry(carry(parseInteger(days ?? '0'), 24, hours), 60, minutes), 60, seconds);
  const milliseconds = withFraction(multiplyIntegers(allSeconds, 1000), withoutTrailingZeros(fraction));
  return minus
    ? {
        type: 'duration',
        term,
        subtype,
        months: multiplyIntegers(allMonths, -1),
        milliseconds: negateDecimal(milliseconds),
      }
    : { type: 'duration', term, subtype, months: allMonths, milliseconds };
}

type Length = Pick<DurationValue, 'months' | 'milliseconds'>;

/** The fields of the canonical form, none of them negative. */
export function durationFields({ months, milliseconds }: Length): ReturnType<typeof splitDays> & {
  isNegative: boolean;
  years: Integer;
  months: number;
} {
  const isNegative = months < 0 || milliseconds.digits < 0;
  const allMonths = isNegative ? multiplyIntegers(months, -1) : months;
  const time = splitDays(isNegative ? negateDecimal(milliseconds) : milliseconds);
  return { isNegative, years: floorDivide(allMonths, 12), months: floorModulo(allMonths, 12), ...time };
}

export function formatDuration(subtype: DurationType, length: Length): string {
  const { isNegative, years, months, days, hour, minute, second, fraction } = durationFields(length);
  const part = (count: Integer, unit: string): string => (count === 0 ? '' : `${count}${unit}`);
  const time = part(hour, 'H') + part(minute, 'M') + (fraction ? `${second}.${fraction}S` : part(second, 'S'));
  const parts = part(years, 'Y') + part(months, 'M') + part(days, 'D') + (time && `T${time}`);
  return `${isNegative ? '-' : ''}P${parts || (subtype === 'yearMonthDuration' ? '0M' : 'T0S')}`;
}

export const NO_TIME: Decimal = { digits: 0, scale: 0 };

/** A duration, without the part that its subtype lacks. None has a positive and a negative part. */
export function durationValue(subtype: DurationType, allMonths: Integer, time: Decimal): DurationValue | undefined {
  const months = subtype === 'dayTimeDuration' ? 0 : allMonths;
  const milliseconds = subtype === 'yearMonthDuration' ? NO_TIME : time;
  if ((months < 0 && milliseconds.digits > 0) || (months > 0 && milliseconds.digits < 0)) return undefined;
  const term = typedLiteral(formatDuration(subtype, { months, milliseconds }), XSD + subtype);
  return { type: 'duration', term, subtype, months, milliseconds };
}

/** The milliseconds that a duration lasts if it starts on this date. */
export function lengthFrom(start: CivilDate, { months, milliseconds }: Length): Decimal {
  if (months === 0) return milliseconds;
  const firstDay = daysSinceEpoch(start.year, start.month, start.day);
  const days = addIntegers(dayAfterMonths(start, months), multiplyIntegers(firstDay, -1));
  return addDecimals({ digits: multiplyIntegers(days, DAY_MS), scale: 0 }, milliseconds);
}

/** A length that never contradicts `orderDurations`, for sorting. */
export const nominalLength = (duration: DurationValue): Decimal => lengthFrom(REFERENCE_DATES[0], duration);

/** The partial order of XSD: a month is more than 27 days and less than 32, and has no order with 30. */
export function orderDurations(a: DurationValue, b: DurationValue): number | undefined {
  if (a.months === b.months) return compareDecimals(a.milliseconds, b.milliseconds);
  const signs = REFERENCE_DATES.map((start) => compareDecimals(lengthFrom(start, a), lengthFrom(start, b)));
  return signs.every((sign) => sign !== 0 && sign === signs[0]) ? signs[0] : undefined;
}
