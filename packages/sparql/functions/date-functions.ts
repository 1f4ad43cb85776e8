/** The functions on dates and times of SPARQL 1.1 section 17.4.5, for every type that has the field, and ADJUST. */
import {
  durationFields,
  durationValue,
  fieldsAt,
  integerValue,
  isTemporal,
  MAX_ZONE_OFFSET,
  multiplyIntegers,
  negateDecimal,
  parseDecimal,
  stringValue,
  TEMPORAL_PARTS,
  temporalValue,
  compareDecimals,
  nearestDouble,
  zoneOf,
  zoneOffset,
  type DurationValue,
  type Integer,
  type TemporalValue,
  type Value,
} from '../../rdf/index.js';
import { bareDecimal } from './arithmetic.js';

type Result = Value | undefined;
type Part = (typeof TEMPORAL_PARTS)['dateTime'][number];

const has = (value: Value, part: Part): value is TemporalValue =>
  value.type === 'dateTime' || (isTemporal(value) && TEMPORAL_PARTS[value.type].includes(part));

/** Reads a field of a date or time, or that of a duration's canonical form with the duration's sign. */
function field(
  part: Part,
  ofTemporal: (value: TemporalValue) => Integer,
  ofDuration: (fields: ReturnType<typeof durationFields>) => Integer,
): (value: Value) => Result {
  return (value) => {
    if (has(value, part)) return integerValue(ofTemporal(value));
    if (value.type !== 'duration') return undefined;
    const fields = durationFields(value);
    return integerValue(multiplyIntegers(ofDuration(fields), fields.isNegative ? -1 : 1));
  };
}

export const year = field(
  'year',
  (value) => value.year,
  (fields) => fields.years,
);
export const month = field(
  'month',
  (value) => value.month,
  (fields) => fields.months,
);
export const day = field(
  'day',
  (value) => value.day,
  (fields) => fields.days,
);
export const hours = field(
  'time',
  (value) => value.hour,
  (fields) => fields.hour,
);
export const minutes = field(
  'time',
  (value) => value.minute,
  (fields) => fields.minute,
);

export function seconds(value: Value): Result {
  const fields = value.type === 'duration' ? durationFields(value) : has(value, 'time') ? value : undefined;
  if (!fields) return undefined;
  const size = parseDecimal(`${fields.second}.${fields.fraction}`);
  return bareDecimal('isNegative' in fields && fields.isNegative ? negateDecimal(size) : size);
}

export const tz = (value: Value): Result => (isTemporal(value) ? stringValue(value.zone) : undefined);

export function timezone(value: Value): Result {
  if (!isTemporal(value) || value.zone === '') return undefined;
  return durationValue('dayTimeDuration', 0, { digits: zoneOffset(value.zone) * 60_000, scale: 0 });
}

/** The time zone that is so far ahead of UTC, if there can be one. */
function zoneAhead({ months, milliseconds }: DurationValue): string | undefined {
  const minutes = Math.round(nearestDouble(milliseconds.digits, milliseconds.scale) / 60_000);
  if (months !== 0 || Math.abs(minutes) * 60_000 > MAX_ZONE_OFFSET) return undefined;
  return compareDecimals(milliseconds, { digits: minutes * 60_000, scale: 0 }) === 0 ? zoneOf(minutes) : undefined;
}

/**
 * The same instant in another time zone, which is UTC if none is given. A value without a zone gets that one, and the
 * empty string takes a zone away.
 */
export function adjust(value: Value, offset?: Value): Result {
  if (!isTemporal(value)) return undefined;
  if (offset?.type === 'string' && offset.text === '') return temporalValue(value.type, { ...value, zone: '' });
  const zone = !offset ? 'Z' : offset.type === 'duration' ? zoneAhead(offset) : undefined;
  return zone ? temporalValue(value.type, value.zone ? fieldsAt(value, zone) : { ...value, zone }) : undefined;
}

/** XPath's fn:dateTime. The two may not have different time zones. */
export function dateWithTime(date: Value, time: Value): Result {
  if (date.type !== 'date' || time.type !== 'time') return undefined;
  if (date.zone && time.zone && zoneOffset(date.zone) !== zoneOffset(time.zone)) return undefined;
  const { year, month, day } = date;
  return temporalValue('dateTime', { ...time, year, month, day, zone: date.zone || time.zone });
}
