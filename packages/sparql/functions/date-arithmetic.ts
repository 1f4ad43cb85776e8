/** The arithmetic of SEP-0002 and XPath on dates, times and durations. A missing time zone counts as UTC. */
import {
  addDecimals,
  addIntegers,
  durationValue,
  exactValue,
  fieldsAt,
  integerValue,
  isNumeric,
  lengthFrom,
  multiplyIntegers,
  negateDecimal,
  temporalValue,
  type DurationValue,
  type ExactValue,
  type TemporalValue,
  type Value,
} from '../../rdf/index.js';
import * as numbers from './arithmetic.js';
import { decimalOf } from './casts.js';

type Result = Value | undefined;

const isInstant = (value: Value): value is TemporalValue =>
  value.type === 'dateTime' || value.type === 'date' || value.type === 'time';

/** The months are added first, and then the rest. A time goes round the clock, and a date drops its time of day. */
function shifted(start: TemporalValue, duration: DurationValue): Result {
  if (start.type === 'time' && duration.subtype === 'yearMonthDuration') return undefined;
  return temporalValue(start.type, fieldsAt(addDecimals(start, lengthFrom(start, duration)), start.zone));
}

export const commonSubtype = (a: DurationValue['subtype'], b: DurationValue['subtype']): DurationValue['subtype'] =>
  a === b ? a : 'duration';

const negated = ({ subtype, months, milliseconds }: DurationValue): DurationValue =>
  durationValue(subtype, multiplyIntegers(months, -1), negateDecimal(milliseconds))!;

function addDuration(value: Value, duration: DurationValue): Result {
  if (isInstant(value)) return shifted(value, duration);
  if (value.type !== 'duration') return undefined;
  const milliseconds = addDecimals(value.milliseconds, duration.milliseconds);
  return durationValue(
    commonSubtype(value.subtype, duration.subtype),
    addIntegers(value.months, duration.months),
    milliseconds,
  );
}

/** Multiplies or divides a duration by a number. Months are rounded to the nearest whole one. */
function scaled(duration: DurationValue, number: Value, operator: typeof numbers.multiply): Result {
  const decimal = isNumeric(number) ? decimalOf(number) : undefined;
  if (!decimal) return undefined;
  const [months, milliseconds] = [integerValue(duration.months), exactValue('decimal', duration.milliseconds)].map(
    (part) => operator(part, exactValue('decimal', decimal)) as ExactValue | undefined,
  );
  if (!months || !milliseconds) return undefined;
  return durationValue(duration.subtype, (numbers.round(months) as ExactValue).digits, milliseconds);
}

/** Two durations have a ratio if both are of months alone, or both without any. */
function ratio(a: DurationValue, b: DurationValue): Result {
  if (a.months === 0 && b.months === 0)
    return numbers.divide(exactValue('decimal', a.milliseconds), exactValue('decimal', b.milliseconds));
  const hasTime = a.milliseconds.digits !== 0 || b.milliseconds.digits !== 0;
  return hasTime ? undefined : numbers.divide(integerValue(a.months), integerValue(b.months));
}

export function add(a: Value, b: Value): Result {
  if (b.type === 'duration') return addDuration(a, b);
  return a.type === 'duration' ? addDuration(b, a) : numbers.add(a, b);
}

export function subtract(a: Value, b: Value): Result {
  if (b.type === 'duration') return addDuration(a, negated(b));
  if (!isInstant(a)) return numbers.subtract(a, b);
  if (!isInstant(b) || (a.type === 'time') !== (b.type === 'time')) return undefined;
  return durationValue('dayTimeDuration', 0, addDecimals(a, negateDecimal(b)));
}

export function multiply(a: Value, b: Value): Result {
  if (a.type === 'duration') return scaled(a, b, numbers.multiply);
  return b.type === 'duration' ? scaled(b, a, numbers.multiply) : numbers.multiply(a, b);
}

export function divide(a: Value, b: Value): Result {
  if (a.type !== 'duration') return numbers.divide(a, b);
  return b.type === 'duration' ? ratio(a, b) : scaled(a, b, numbers.divide);
}

export const plus = (value: Value): Result => (value.type === 'duration' ? value : numbers.plus(value));

export const negate = (value: Value): Result => (value.type === 'duration' ? negated(value) : numbers.negate(value));
