/** The proleptic Gregorian calendar, for years of any size. As in XSD 1.1, year 0 is 1 BCE. */
import { addIntegers, floorDivide, floorModulo, multiplyIntegers, type Integer } from './decimal.js';

export interface CivilDate {
  readonly year: Integer;
  readonly month: number;
  readonly day: number;
}

export const DAY_MS = 86_400_000;

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const DAYS_BEFORE_EPOCH = 719_528;
const DAYS_IN_400_YEARS = 146_097;

/** The calendar repeats every 400 years. */
const yearInCycle = (year: Integer): number => floorModulo(year, 400);

const daysBeforeYear = (inCycle: number): number =>
  inCycle * 365 + Math.ceil(inCycle / 4) - Math.ceil(inCycle / 100) + Math.ceil(inCycle / 400);

function daysBeforeMonth(inCycle: number, month: number): number {
  const leap = inCycle % 4 === 0 && (inCycle % 100 !== 0 || inCycle === 0);
  return DAYS_BEFORE_MONTH[month - 1] + (leap && month > 2 ? 1 : 0);
}

export function daysInMonth(year: Integer, month: number): number {
  const inCycle = yearInCycle(year);
  return daysBeforeMonth(inCycle, month + 1) - daysBeforeMonth(inCycle, month);
}

export function daysSinceEpoch(year: Integer, month: number, day: number): Integer {
  const inCycle = yearInCycle(year);
  const days = daysBeforeYear(inCycle) + daysBeforeMonth(inCycle, month) + day - 1 - DAYS_BEFORE_EPOCH;
  return addIntegers(multiplyIntegers(floorDivide(year, 400), DAYS_IN_400_YEARS), days);
}

/** The inverse of `daysSinceEpoch`. */
export function dateOfDay(sinceEpoch: Integer): CivilDate {
  const days = addIntegers(sinceEpoch, DAYS_BEFORE_EPOCH);
  const dayInCycle = floorModulo(days, DAYS_IN_400_YEARS);
  let inCycle = Math.floor(dayInCycle / 365);
  while (daysBeforeYear(inCycle) > dayInCycle) inCycle--;
  const dayInYear = dayInCycle - daysBeforeYear(inCycle);
  let month = 12;
  while (daysBeforeMonth(inCycle, month) > dayInYear) month--;
  const year = addIntegers(multiplyIntegers(floorDivide(days, DAYS_IN_400_YEARS), 400), inCycle);
  return { year, month, day: dayInYear - daysBeforeMonth(inCycle, month) + 1 };
}

/** The day so many months later, since the epoch. A day that its new month lacks becomes that month's last. */
export function dayAfterMonths(date: CivilDate, months: Integer): Integer {
  const total = addIntegers(months, date.month - 1);
  const [year, month] = [addIntegers(date.year, floorDivide(total, 12)), floorModulo(total, 12) + 1];
  return daysSinceEpoch(year, month, Math.min(date.day, daysInMonth(year, month)));
}
