/** Casts: the XPath constructor functions of SPARQL 1.1 section 17.5. */
import {
  booleanValue,
  datatypeOf,
  exactDecimal,
  exactValue,
  floatingValue,
  floatOf,
  floorDecimal,
  formatDecimal,
  formatNumeric,
  formatTemporal,
  INTEGER_TYPES,
  integerValue,
  iri,
  isExact,
  isNumeric,
  isTemporal,
  lexicalOf,
  parseScientific,
  shortestDigits,
  stringValue,
  typedLiteral,
  valueOf,
  XSD,
  type Decimal,
  type FloatingValue,
  type NumericValue,
  durationValue,
  formatDuration,
  TEMPORAL_PARTS,
  temporalValue,
  type DurationValue,
  type TemporalType,
  type Term,
  type Value,
} from '../../rdf/index.js';
import { ceilDecimal } from './arithmetic.js';
import { truthOf } from './comparison.js';

type Cast = (value: Value) => Value | undefined;

const PADDED_WORD = /^[ \t\r\n]*([^ \t\r\n]+)[ \t\r\n]*$/;

function parse(text: string, name: string): Value | undefined {
  const value = valueOf(typedLiteral(text, XSD + name));
  return value.type === 'other' ? undefined : value;
}

/** Lets a cast take strings too: they are trimmed and parsed as the target type. */
function reading(name: string, cast: Cast): Cast {
  return (value) => {
    const source = value.type === 'string' ? parse(PADDED_WORD.exec(value.text)?.[1] ?? '', name) : value;
    return source && cast(source);
  };
}

function numberOf(value: Value): NumericValue | undefined {
  if (value.type === 'boolean') return integerValue(Number(value.truth));
  return isNumeric(value) ? value : undefined;
}

/**
 * Converts to a decimal. A fractional double gives its shortest digits: 0.1, and not the 55 digits of its exact value.
 */
export function decimalOf(value: Value): Decimal | undefined {
  const source = numberOf(value);
  if (source === undefined || isExact(source)) return source;
  if (!Number.isFinite(source.number)) return undefined;
  return Number.isInteger(source.number) ? exactDecimal(source.number) : parseScientific(shortestDigits(source));
}

const toDecimal: Cast = (value) => {
  const decimal = decimalOf(value);
  return decimal && exactValue('decimal', decimal);
};

function toInteger(name: string): Cast {
  return (value) => {
    const decimal = decimalOf(value);
    if (decimal === undefined) return undefined;
    const { digits } = decimal.digits < 0 ? ceilDecimal(decimal) : floorDecimal(decimal);
    return name === 'integer' ? integerValue(digits) : parse(String(digits), name);
  };
}

function toFloating(type: FloatingValue['type']): Cast {
  return (value) => {
    const source = numberOf(value);
    return source && floatingValue(type, type === 'float' ? floatOf(source) : source.number);
  };
}

const toBoolean: Cast = (value) => {
  const source = numberOf(value);
  return source && booleanValue(truthOf(source) === true);
};

/** A value is cast to any type whose fields it has, and a date also to its midnight. */
function toTemporal(type: TemporalType): Cast {
  return (value) => {
    if (!isTemporal(value)) return undefined;
    const hasFields = TEMPORAL_PARTS[type].every((part) => TEMPORAL_PARTS[value.type].includes(part));
    return hasFields || (type === 'dateTime' && value.type === 'date') ? temporalValue(type, value) : undefined;
  };
}

const toTimeStamp: Cast = (value) =>
  value.type === 'dateTime' || value.type === 'date'
    ? parse(formatTemporal('dateTime', value), 'dateTimeStamp')
    : undefined;

function toDuration(subtype: DurationValue['subtype']): Cast {
  return (value) => (value.type === 'duration' ? durationValue(subtype, value.months, value.milliseconds) : undefined);
}

/** XPath writes a float or a double without an exponent from a millionth up to a million. */
function floatingText(value: FloatingValue): string {
  if (value.number === 0) return Object.is(value.number, -0) ? '-0' : '0';
  const size = Math.abs(value.number);
  const plain = size >= (value.type === 'float' ? Math.fround(1e-6) : 1e-6) && size < 1e6;
  return plain ? formatDecimal(parseScientific(shortestDigits(value))) : formatNumeric(value);
}

const toString: Cast = (value) => {
  if (isExact(value)) return stringValue(formatDecimal(value));
  if (isNumeric(value)) return stringValue(floatingText(value));
  if (isTemporal(value)) return stringValue(formatTemporal(value.type, value));
  if (value.type === 'duration') return stringValue(formatDuration(value.subtype, value));
  if (value.type === 'boolean') return stringValue(String(value.truth));
  const illTyped = value.type === 'other' && CASTS.has(iri(datatypeOf(value.term)));
  return illTyped || value.type === 'blank' ? undefined : stringValue(lexicalOf(value));
};

const entry = (name: string, cast: Cast): [Term, Cast] => [iri(XSD + name), reading(name, cast)];

/** The XSD constructor functions, by their IRIs as terms. */
export const CASTS: ReadonlyMap<Term, Cast> = new Map([
  [iri(`${XSD}string`), toString],
  entry('boolean', toBoolean),
  entry('decimal', toDecimal),
  ...INTEGER_TYPES.map((name) => entry(name, toInteger(name))),
  ...(['float', 'double'] as const).map((type) => entry(type, toFloating(type))),
  ...(Object.keys(TEMPORAL_PARTS) as TemporalType[]).map((type) => entry(type, toTemporal(type))),
  entry('dateTimeStamp', toTimeStamp),
  ...(['duration', 'dayTimeDuration', 'yearMonthDuration'] as const).map((type) => entry(type, toDuration(type))),
]);
