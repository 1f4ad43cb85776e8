/** The effective boolean value (SPARQL 1.1 section 17.2.2), and the equality and ordering operators (section 17.3). */
import {
  addDecimals,
  compareCodePoints,
  compareDecimals,
  datatypeOf,
  floatOf,
  INTEGER_TYPES,
  isExact,
  isNumeric,
  isString,
  isTemporal,
  MAX_ZONE_OFFSET,
  XSD,
  type NumericValue,
  orderDurations,
  type TemporalValue,
  type Value,
} from '../../rdf/index.js';

const FALSE_IF_ILL_TYPED = new Set(
  [...INTEGER_TYPES, 'decimal', 'float', 'double', 'boolean'].map((name) => XSD + name),
);

/** The effective boolean value. */
export function truthOf(value: Value | undefined): boolean | undefined {
  if (value === undefined) return undefined;
  if (value.type === 'boolean') return value.truth;
  if (isString(value)) return value.text !== '';
  if (isExact(value)) return value.digits !== 0;
  if (isNumeric(value)) return Boolean(value.number);
  return value.type === 'other' && FALSE_IF_ILL_TYPED.has(datatypeOf(value.term)) ? false : undefined;
}

const orderDoubles = (a: number, b: number): number => (a < b ? -1 : a > b ? 1 : a === b ? 0 : NaN);

function orderNumbers(a: NumericValue, b: NumericValue): number {
  if (isExact(a) && isExact(b)) return orderDoubles(a.number, b.number) || compareDecimals(a, b);
  if (a.type === 'double' || b.type === 'double') return orderDoubles(a.number, b.number);
  return orderDoubles(floatOf(a), floatOf(b));
}

/** A time without a zone is before or after one with a zone only if it would be so in every zone. */
function orderInstants(a: TemporalValue, b: TemporalValue): number | undefined {
  const order = orderDoubles(a.number, b.number) || compareDecimals(a, b);
  if ((a.zone === '') === (b.zone === '')) return order;
  const latest = addDecimals(order < 0 ? a : b, { digits: MAX_ZONE_OFFSET, scale: 0 });
  return compareDecimals(latest, order < 0 ? b : a) < 0 ? order : undefined;
}

/** The order that `<`, `<=`, `>` and `>=` see: its sign, NaN if a number is NaN, or undefined for an error. */
export function order(a: Value, b: Value): number | undefined {
  if (isNumeric(a)) return isNumeric(b) ? orderNumbers(a, b) : undefined;
  if (a.type === 'string' && b.type === 'string') return compareCodePoints(a.text, b.text);
  if (isTemporal(a) && isTemporal(b) && a.type === b.type) return orderInstants(a, b);
  if (a.type === 'duration' && b.type === 'duration') return orderDurations(a, b);
  return a.type === 'boolean' && b.type === 'boolean' ? Number(a.truth) - Number(b.truth) : undefined;
}

/**
 * Whether a literal of an unknown datatype might denote this value. No such literal denotes a node or a tagged string.
 */
const mayEqualUnknown = ({ type }: Value): boolean => type !== 'iri' && type !== 'blank' && type !== 'language';

/** The `=` operator. Values of known types that have no value in common are unequal, which is not an error. */
export function equals(a: Value, b: Value): boolean | undefined {
  if (isNumeric(a) && isNumeric(b)) return orderNumbers(a, b) === 0;
  if (a.type !== b.type) {
    return (a.type === 'other' && mayEqualUnknown(b)) || (b.type === 'other' && mayEqualUnknown(a)) ? undefined : false;
  }
  if (isString(a) && isString(b)) return a.text === b.text && a.language === b.language;
  if (a.term === b.term) return true;
  if (!mayEqualUnknown(a)) return false;
  const sign = order(a, b);
  // Durations without an order are still known to differ.
  return sign === undefined && a.type !== 'duration' ? undefined : sign === 0;
}
