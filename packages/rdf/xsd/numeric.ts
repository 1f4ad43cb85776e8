/** The numeric types of XSD: parsing, ranges, rounding to float, and canonical forms. */
import type { Term } from '../model/term.js';
import {
  compareDecimals,
  exactDecimal,
  formatDecimal,
  nearestDouble,
  parseDecimal,
  parseInteger,
  parseScientific,
  type Decimal,
  type Integer,
} from './decimal.js';

/** Types derived from xsd:integer are `integer` here; their term keeps the datatype. */
export interface ExactValue extends Decimal {
  readonly type: 'integer' | 'decimal';
  readonly term: Term | undefined;
  /** The nearest double, which settles most comparisons. */
  readonly number: number;
}

export interface FloatingValue {
  readonly type: 'float' | 'double';
  readonly term: Term | undefined;
  readonly number: number;
}

export type NumericValue = ExactValue | FloatingValue;

/** The least and the greatest value of each integer type, by its name in the XSD namespace. */
const INTEGER_RANGES = new Map<string, readonly [Integer, Integer]>([
  ['integer', [-Infinity, Infinity]],
  ['nonPositiveInteger', [-Infinity, 0]],
  ['negativeInteger', [-Infinity, -1]],
  ['nonNegativeInteger', [0, Infinity]],
  ['positiveInteger', [1, Infinity]],
  ['long', [-(2n ** 63n), 2n ** 63n - 1n]],
  ['int', [-(2 ** 31), 2 ** 31 - 1]],
  ['short', [-32768, 32767]],
  ['byte', [-128, 127]],
  ['unsignedLong', [0, 2n ** 64n - 1n]],
  ['unsignedInt', [0, 2 ** 32 - 1]],
  ['unsignedShort', [0, 65535]],
  ['unsignedByte', [0, 255]],
]);

/** The names of xsd:integer and the types derived from it. */
export const INTEGER_TYPES: readonly string[] = [...INTEGER_RANGES.keys()];

const INTEGER = /^[+-]?\d+$/;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)$/;
export const FLOATING = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const SPECIAL_FLOATS = new Map([
  ['INF', Infinity],
  ['+INF', Infinity],
  ['-INF', -Infinity],
  ['NaN', NaN],
]);

/** Where the float after the greatest would be. */
const FLOAT_OVERFLOW = 2 ** 128;

export const integerValue = (digits: Integer, term?: Term): ExactValue => ({
  type: 'integer',
  term,
  number: Number(digits),
  digits,
  scale: 0,
});

export const exactValue = (type: ExactValue['type'], { digits, scale }: Decimal, term?: Term): ExactValue => ({
  type,
  term,
  number: nearestDouble(digits, scale),
  digits,
  scale,
});

export const floatingValue = (type: FloatingValue['type'], number: number, term?: Term): FloatingValue => ({
  type,
  term,
  number: type === 'float' ? Math.fround(number) : number,
});

/** The value of a lexical form of the XSD type with this name, if the type is numeric and the form valid. */
export function parseNumeric(name: string, text: string, term: Term): NumericValue | undefined {
  if (name === 'decimal') return DECIMAL.test(text) ? exactValue('decimal', parseDecimal(text), term) : undefined;
  if (name === 'double' || name === 'float') {
    const number = FLOATING.test(text) ? Number(text) : SPECIAL_FLOATS.get(text);
    if (number === undefined) return undefined;
    if (name === 'double') return floatingValue('double', number, term);
    return floatingValue('float', nearestFloat(number, text), term);
  }
  const range = INTEGER_RANGES.get(name);
  if (!range || !INTEGER.test(text)) return undefined;
  const digits = parseInteger(text);
  return digits >= range[0] && digits <= range[1] ? integerValue(digits, term) : undefined;
}

/** Rounding by way of the nearest double goes wrong only if that lies halfway between two floats. */
function nearestFloat(double: number, exact: Decimal | string): number {
  const float = Math.fround(double);
  if (float === double || !(Math.abs(double) < FLOAT_OVERFLOW)) return float;
  const rival = 2 * double - (Number.isFinite(float) ? float : Math.sign(float) * FLOAT_OVERFLOW);
  if (Math.fround(rival) !== rival) return float;
  const side = compareDecimals(typeof exact === 'string' ? parseScientific(exact) : exact, exactDecimal(double));
  return side === Math.sign(rival - double) ? rival : float;
}

/** A number promoted or cast to xsd:float. */
export const floatOf = (value: NumericValue): number =>
  'digits' in value ? nearestFloat(value.number, value) : Math.fround(value.number);

/** The fewest digits that read back as the same finite value, with an exponent. */
export function shortestDigits({ type, number }: FloatingValue): string {
  if (type === 'double') return number.toExponential();
  for (let places = 0; ; places++) {
    const text = number.toExponential(places);
    if (nearestFloat(Number(text), text) === number) return text;
  }
}

/** The canonical forms of XSD 1.0, which are also how SPARQL and Turtle write each type: 1, 1.0 and 1.0E0. */
export function formatNumeric(value: NumericValue): string {
  if ('digits' in value) return value.type === 'integer' ? String(value.digits) : withPoint(formatDecimal(value));
  const { number } = value;
  if (!Number.isFinite(number)) return String(number).replace('Infinity', 'INF');
  if (Object.is(number, -0)) return '-0.0E0';
  const [mantissa, exponent] = shortestDigits(value).split('e');
  return `${withPoint(mantissa)}E${Number(exponent)}`;
}

const withPoint = (text: string): string => (text.includes('.') ? text : `${text}.0`);
