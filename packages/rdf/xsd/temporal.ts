/** The dates and times of XSD: their lexical forms, and their places on the timeline. */
import { typedLiteral, XSD, type Term } from '../model/term.js';
import { dateOfDay, DAY_MS, daysInMonth, daysSinceEpoch, type CivilDate } from './calendar.js';
import {
  addDecimals,
  addIntegers,
  floorDecimal,
  floorDivide,
  floorModulo,
  multiplyIntegers,
  nearestDouble,
  negateDecimal,
  parseInteger,
  withoutTrailingZeros,
  type Decimal,
  type Integer,
} from './decimal.js';

export type TemporalType = 'dateTime' | 'date' | 'time' | 'gYear' | 'gYearMonth' | 'gMonthDay' | 'gMonth' | 'gDay';

/** A reading of a calendar and a clock. */
export interface TemporalFields extends CivilDate {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  /** The digits after the point of the seconds, without trailing zeros. */
  readonly fraction: string;
  /** The time zone as written: empty, `Z` or like `-08:00`. */
  readonly zone: string;
}

/**
 * A date or time. Its decimal value is the milliseconds from the epoch to its start, taken as UTC if it has no time
 * zone. A type without a year lies in 1972, a leap year, and other missing fields have their least value.
 */
export interface TemporalValue extends Decimal, TemporalFields {
  readonly type: TemporalType;
  readonly term: Term;
  /** The nearest double to those milliseconds. */
  readonly number: number;
}

/** The fields that each type has. */
export const TEMPORAL_PARTS: Readonly<Record<TemporalType, readonly ('year' | 'month' | 'day' | 'time')[]>> = {
  dateTime: ['year', 'month', 'day', 'time'],
  date: ['year', 'month', 'day'],
  time: ['time'],
  gYear: ['year'],
  gYearMonth: ['year', 'month'],
  gMonthDay: ['month', 'day'],
  gMonth: ['month'],
  gDay: ['day'],
};

/** How far from UTC a time zone can be, in milliseconds. */
export const MAX_ZONE_OFFSET = 14 * 3_600_000;

const YEAR = String.raw`-?(?:\d{4}|[1-9]\d{4,})`;
const MONTH = '(?:0[1-9]|1[0-2])';
const DAY = String.raw`(?:0[1-9]|[12]\d|3[01])`;
const TIME = String.raw`(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?|24:00:00(?:\.0+)?)`;
const ZONE = String.raw`(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?`;

const zoned = (form: string): RegExp => new RegExp(`^${form}${ZONE}$`);

const FORMS: Readonly<Record<TemporalType, RegExp>> = {
  dateTime: zoned(`${YEAR}-${MONTH}-${DAY}T${TIME}`),
  date: zoned(`${YEAR}-${MONTH}-${DAY}`),
  time: zoned(TIME),
  gYear: zoned(YEAR),
  gYearMonth: zoned(`${YEAR}-${MONTH}`),
  gMonthDay: zoned(`--${MONTH}-${DAY}`),
  gMonth: zoned(`--${MONTH}`),
  gDay: zoned(`---${DAY}`),
};

const twoDigits = (text: string, at: number): number => text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 0x30 * 11;

const pad = (field: Integer, width = 2): string => String(field).padStart(width, '0');

/** Minutes ahead of UTC. */
export function zoneOffset(zone: string): number {
  if (zone.length <= 1) return 0;
  const minutes = twoDigits(zone, 1) * 60 + twoDigits(zone, 4);
  return zone.startsWith('-') ? 0 - minutes : minutes;
}

/** The inverse of `zoneOffset`. */
export function zoneOf(minutes: number): string {
  const size = Math.abs(minutes);
  return size === 0 ? 'Z' : `${minutes < 0 ? '-' : '+'}${pad(Math.floor(size / 60))}:${pad(size % 60)}`;
}

/** Adds the digits that stand after the point of the seconds. */
export function withFraction(milliseconds: Integer, fraction: string): Decimal {
  const whole = { digits: milliseconds, scale: 0 };
  if (!fraction) return whole;
  const places = fraction.padEnd(3, '0');
  return addDecimals(whole, { digits: parseInteger(places), scale: places.length - 3 });
}

/** Splits milliseconds into whole days, which are rounded down, and the time of day. */
export function splitDays(milliseconds: Decimal): { days: Integer } & Omit<TemporalFields, keyof CivilDate | 'zone'> {
  const seconds = { digits: milliseconds.digits, scale: milliseconds.scale + 3 };
  const whole = floorDecimal(seconds);
  const rest = addDecimals(seconds, negateDecimal(whole));
  const inDay = floorModulo(whole.digits, 86_400);
  return {
    days: floorDivide(whole.digits, 86_400),
    hour: Math.floor(inDay / 3600),
    minute: Math.floor(inDay / 60) % 60,
    second: inDay % 60,
    fraction: withoutTrailingZeros(pad(rest.digits, rest.scale)),
  };
}

/** A valid form without its zone, filled up to that of a date or a date with a time. */
function completed(type: TemporalType, text: string): string {
  switch (type) {
    case 'time':
      return `1972-01-01T${text.startsWith('24') ? '00:00:00' : text}`;
    case 'gYear':
      return `${text}-01-01`;
    case 'gYearMonth':
      return `${text}-01`;
    case 'gMonthDay':
      return `1972${text.slice(1)}`;
    case 'gMonth':
      return `1972${text.slice(1)}-01`;
    case 'gDay':
      return `1972-01${text.slice(2)}`;
    default:
      return text;
  }
}

/** The value of a lexical form, if it is valid. */
export function parseTemporal(type: TemporalType, form: string, term: Term): TemporalValue | undefined {
  if (!FORMS[type].test(form)) return undefined;
  const hasOffset = form.at(-3) === ':' && (form.at(-6) === '+' || form.at(-6) === '-');
  const end = form.length - (hasOffset ? 6 : form.endsWith('Z') ? 1 : 0);
  const zone = form.slice(end);
  const text = completed(type, form.slice(0, end));
  // Every field stands at a fixed distance from the end of the year.
  const at = text.indexOf('-', 1);
  const hasTime = text.length > at + 6;
  let year = at === 4 ? twoDigits(text, 0) * 100 + twoDigits(text, 2) : parseInteger(text.slice(0, at));
  let month = twoDigits(text, at + 1);
  let day = twoDigits(text, at + 4);
  let hour = hasTime ? twoDigits(text, at + 7) : 0;
  const minute = hasTime ? twoDigits(text, at + 10) : 0;
  const second = hasTime ? twoDigits(text, at + 13) : 0;
  const fraction = text.length > at + 16 ? withoutTrailingZeros(text.slice(at + 16)) : '';
  const lastDay = daysInMonth(year, month);
  if (day > lastDay) return undefined;
  if (hour === 24) {
    hour = 0;
    day = (day % lastDay) + 1;
    if (day === 1) month = (month % 12) + 1;
    if (day === 1 && month === 1) year = addIntegers(year, 1);
  }
  const midnight = multiplyIntegers(daysSinceEpoch(year, month, day), DAY_MS);
  const time = ((hour * 60 + minute - zoneOffset(zone)) * 60 + second) * 1000;
  const { digits, scale } = withFraction(addIntegers(midnight, time), fraction);
  const number = nearestDouble(digits, scale);
  return { type, term, number, digits, scale, year, month, day, hour, minute, second, fraction, zone };
}

/** The canonical form of the fields that the type has. It keeps its time zone. */
export function formatTemporal(type: TemporalType, fields: TemporalFields): string {
  const { year, month, day, hour, minute, second, fraction, zone } = fields;
  const parts = TEMPORAL_PARTS[type];
  let text = type === 'time' ? '' : !parts.includes('year') ? '-' : year < 0 ? `-${pad(-year, 4)}` : pad(year, 4);
  if (parts.includes('month')) text += `-${pad(month)}`;
  if (parts.includes('day')) text += `${type === 'gDay' ? '--' : '-'}${pad(day)}`;
  if (parts.includes('time'))
    text += `${text && 'T'}${pad(hour)}:${pad(minute)}:${pad(second)}${fraction && '.'}${fraction}`;
  return text + (zone && zoneOffset(zone) === 0 ? 'Z' : zone);
}

/** The value of the type that has these fields, without those that the type lacks. */
export function temporalValue(type: TemporalType, fields: TemporalFields): TemporalValue {
  const text = formatTemporal(type, fields);
  return parseTemporal(type, text, typedLiteral(text, XSD + type))!;
}

/** What the calendar and the clock of a time zone read, so many milliseconds after the epoch. */
export function fieldsAt(instant: Decimal, zone: string): TemporalFields {
  const { days, ...time } = splitDays(addDecimals(instant, { digits: zoneOffset(zone) * 60_000, scale: 0 }));
  return { ...dateOfDay(days), ...time, zone };
}
