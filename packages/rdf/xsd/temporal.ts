/** xsd:dateTime, xsd:date and xsd:gYear in the proleptic Gregorian calendar, for years of any size. */
import type { Term } from '../model/term.js';
import {
  addDecimals,
  addIntegers,
  floorDivide,
  multiplyIntegers,
  nearestDouble,
  parseInteger,
  withoutTrailingZeros,
  type Decimal,
  type Integer,
} from './decimal.js';

/**
 * A date or time. Its decimal value is the milliseconds from the epoch to its start, taken as UTC if it has no time
 * zone.
 */
export interface TemporalValue extends Decimal {
  readonly type: 'dateTime' | 'date' | 'gYear';
  readonly term: Term;
  /** The nearest double to those milliseconds. */
  readonly number: number;
  /** As in XSD 1.1, year 0 is 1 BCE. */
  readonly year: Integer;
  readonly month: number;
  readonly day: number;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  /** The digits after the point of the seconds, without trailing zeros. */
  readonly fraction: string;
  /** The time zone as written: empty, `Z` or like `-08:00`. */
  readonly zone: string;
}

/** How far from UTC a time zone can be, in milliseconds. */
export const MAX_ZONE_OFFSET = 14 * 3_600_000;

const YEAR = String.raw`-?(?:\d{4}|[1-9]\d{4,})`;
const DATE = String.raw`${YEAR}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])`;
const TIME = String.raw`(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?|24:00:00(?:\.0+)?)`;
const ZONE = String.raw`(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?`;
const FORMS = {
  dateTime: new RegExp(`^${DATE}T${TIME}${ZONE}$`),
  date: new RegExp(`^${DATE}${ZONE}$`),
  gYear: new RegExp(`^${YEAR}${ZONE}$`),
};

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const DAYS_BEFORE_EPOCH = 719_528;
const DAYS_IN_400_YEARS = 146_097;

const twoDigits = (text: string, at: number): number => text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 0x30 * 11;

/** Minutes ahead of UTC. */
export function zoneOffset(zone: string): number {
  if (zone.length <= 1) return 0;
  const minutes = twoDigits(zone, 1) * 60 + twoDigits(zone, 4);
  return zone.startsWith('-') ? 0 - minutes : minutes;
}

/** The calendar repeats every 400 years. */
const yearInCycle = (year: Integer): number =>
  (Number(typeof year === 'number' ? year % 400 : year % 400n) + 400) % 400;

function daysBeforeMonth(year: Integer, month: number): number {
  const inCycle = yearInCycle(year);
  const leap = inCycle % 4 === 0 && (inCycle % 100 !== 0 || inCycle === 0);
  return DAYS_BEFORE_MONTH[month - 1] + (leap && month > 2 ? 1 : 0);
}

function daysSinceEpoch(year: Integer, month: number, day: number): Integer {
  const years = yearInCycle(year);
  const leapDays = Math.ceil(years / 4) - Math.ceil(years / 100) + Math.ceil(years / 400);
  const days = years * 365 + leapDays + daysBeforeMonth(year, month) + day - 1 - DAYS_BEFORE_EPOCH;
  return addIntegers(multiplyIntegers(floorDivide(year, 400), DAYS_IN_400_YEARS), days);
}

function withFraction(milliseconds: Integer, fraction: string): Decimal {
  const whole = { digits: milliseconds, scale: 0 };
  if (!fraction) return whole;
  const places = fraction.padEnd(3, '0');
  return addDecimals(whole, { digits: parseInteger(places), scale: places.length - 3 });
}

/** The value of a lexical form, if it is valid. */
export function parseTemporal(type: TemporalValue['type'], text: string, term: Term): TemporalValue | undefined {
  if (!FORMS[type].test(text)) return undefined;
  const hasOffset = text.at(-3) === ':' && (text.at(-6) === '+' || text.at(-6) === '-');
  const end = text.length - (hasOffset ? 6 : text.endsWith('Z') ? 1 : 0);
  const zone = text.slice(end);

  // Every field stands at a fixed distance from the end of the year.
  const at = type === 'gYear' ? end : text.indexOf('-', 1);
  let year = at === 4 ? twoDigits(text, 0) * 100 + twoDigits(text, 2) : parseInteger(text.slice(0, at));
  let month = type === 'gYear' ? 1 : twoDigits(text, at + 1);
  let day = type === 'gYear' ? 1 : twoDigits(text, at + 4);
  let hour = type === 'dateTime' ? twoDigits(text, at + 7) : 0;
  const minute = type === 'dateTime' ? twoDigits(text, at + 10) : 0;
  const second = type === 'dateTime' ? twoDigits(text, at + 13) : 0;
  const fraction = end > at + 16 ? withoutTrailingZeros(text.slice(at + 16, end)) : '';

  const lastDay = daysBeforeMonth(year, month + 1) - daysBeforeMonth(year, month);
  if (day > lastDay) return undefined;
  if (hour === 24) {
    hour = 0;
    day = (day % lastDay) + 1;
    if (day === 1) month = (month % 12) + 1;
    if (day === 1 && month === 1) year = addIntegers(year, 1);
  }

  const midnight = multiplyIntegers(daysSinceEpoch(year, month, day), 86_400_000);
  const time = ((hour * 60 + minute - zoneOffset(zone)) * 60 + second) * 1000;
  const { digits, scale } = withFraction(addIntegers(midnight, time), fraction);
  const number = nearestDouble(digits, scale);
  return { type, term, number, digits, scale, year, month, day, hour, minute, second, fraction, zone };
}

/** The canonical form of a value as the given type. It keeps its time zone. */
export function formatTemporal(type: TemporalValue['type'], value: TemporalValue): string {
  const { year, month, day, hour, minute, second, fraction, zone } = value;
  const pad = (field: Integer, width = 2): string => String(field).padStart(width, '0');
  let text = year < 0 ? `-${pad(-year, 4)}` : pad(year, 4);
  if (type !== 'gYear') text += `-${pad(month)}-${pad(day)}`;
  if (type === 'dateTime') text += `T${pad(hour)}:${pad(minute)}:${pad(second)}${fraction && '.'}${fraction}`;
  return text + (zone && zoneOffset(zone) === 0 ? 'Z' : zone);
}
