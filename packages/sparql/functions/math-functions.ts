/** Powers, and rounding to a number of places, as XPath and Jena have them. */
import {
  addDecimals,
  addIntegers,
  compareDecimals,
  exactDecimal,
  exactValue,
  floatingValue,
  floorDecimal,
  integerValue,
  isExact,
  isNumeric,
  multiplyDecimals,
  nearestDouble,
  negateDecimal,
  parseScientific,
  type Decimal,
  type Value,
} from '../../rdf/index.js';
import { bareDecimal, HALF, MAX_DIGITS } from './arithmetic.js';

type Result = Value | undefined;

/** Exact for an integer and an exponent that is a natural number, as in Jena, and otherwise a double. */
export function power(base: Value, exponent: Value): Result {
  if (!isNumeric(base) || !isNumeric(exponent)) return undefined;
  const [x, y] = [base.number, exponent.number];
  if (base.type === 'integer' && exponent.type === 'integer' && y >= 0 && Math.log10(Math.abs(x) || 1) * y < MAX_DIGITS)
    return integerValue(addIntegers(BigInt(base.digits) ** BigInt(exponent.digits), 0));
  // JavaScript differs from IEEE 754 here.
  return floatingValue('double', x === 1 || (x === -1 && Math.abs(y) === Infinity) ? 1 : x ** y);
}

export const powerOfTen = (exponent: Value): Result => power(integerValue(10), exponent);

const shifted = (decimal: Decimal, places: number): Decimal =>
  multiplyDecimals(decimal, parseScientific(`1e${places}`));

function rounding(toEven: boolean): (value: Value, places?: Value) => Result {
  return (value, places = integerValue(0)) => {
    if (!isNumeric(value) || places.type !== 'integer') return undefined;
    if (!isExact(value) && (!Number.isFinite(value.number) || value.number === 0)) return value;
    const count = Math.max(-MAX_DIGITS, Math.min(places.number, MAX_DIGITS));
    const raised = addDecimals(shifted(isExact(value) ? value : exactDecimal(value.number), count), HALF);
    let whole = floorDecimal(raised);
    const isTie = compareDecimals(whole, raised) === 0;
    if (toEven && isTie && BigInt(whole.digits) % 2n !== 0n) whole = addDecimals(whole, negateDecimal(integerValue(1)));
    const result = shifted(whole, -count);
    if (value.type === 'integer') return exactValue('integer', floorDecimal(result));
    if (value.type === 'decimal') return bareDecimal(result);
    return floatingValue(value.type, nearestDouble(result.digits, result.scale) || Math.sign(value.number) * 0);
  };
}

export const roundHalfUp = rounding(false);
export const roundHalfToEven = rounding(true);
