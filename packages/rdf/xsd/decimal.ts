/**
 * Arbitrary-precision decimal arithmetic on scaled integers, with a fast path for those that a double holds exactly.
 */

/** A number while it is a safe integer and a bigint only beyond, so that equal integers are `===`. Never -0. */
export type Integer = number | bigint;

/** Exactly `digits / 10 ** scale`, the scale never negative. Everyday amounts need no bigint and no array of digits. */
export interface Decimal {
  readonly digits: Integer;
  readonly scale: number;
}

/** The digits after the point, leading zeros aside, of a quotient that does not end. */
const QUOTIENT_DIGITS = 24;

/** The powers of ten that a double holds exactly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

const ZERO = 0x30;

function narrow(integer: bigint): Integer {
  const number = Number(integer);
  return Number.isSafeInteger(number) ? number : integer;
}

/** Reads digits with an optional sign. */
export function parseInteger(text: string): Integer {
  const number = Number(text);
  return Number.isSafeInteger(number) ? number + 0 : BigInt(text);
}

export function addIntegers(a: Integer, b: Integer): Integer {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return narrow(BigInt(a) + BigInt(b));
}

export function multiplyIntegers(a: Integer, b: Integer): Integer {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a * b)) return a * b + 0;
  return narrow(BigInt(a) * BigInt(b));
}

/** Divides by a positive integer, rounding down. */
export function floorDivide(a: Integer, b: Integer): Integer {
  if (typeof a === 'number' && typeof b === 'number') return Math.floor(a / b);
  const quotient = BigInt(a) / BigInt(b);
  return narrow(quotient * BigInt(b) > a ? quotient - 1n : quotient);
}

/** The remainder of `floorDivide`, which is never negative. */
export const floorModulo = (a: Integer, b: number): number =>
  (Number(typeof a === 'number' ? a % b : a % BigInt(b)) + b) % b;

const powerOfTen = (exponent: number): Integer => (exponent < 16 ? POWERS_OF_TEN[exponent] : 10n ** BigInt(exponent));

const shift = (digits: Integer, places: number): Integer =>
  places === 0 ? digits : multiplyIntegers(digits, powerOfTen(places));

const decimalOf = (digits: Integer, scale: number): Decimal =>
  scale < 0 ? { digits: shift(digits, -scale), scale: 0 } : { digits, scale };

export function withoutTrailingZeros(digits: string): string {
  let end = digits.length;
  while (digits.charCodeAt(end - 1) === ZERO) end--;
  return digits.slice(0, end);
}

/** Reads a valid lexical form of xsd:decimal. */
export function parseDecimal(text: string): Decimal {
  const point = text.indexOf('.');
  if (point < 0) return { digits: parseInteger(text), scale: 0 };
  if (text.length <= 15) {
    // Fourteen digits survive the two roundings.
    const scale = text.length - point - 1;
    return { digits: Math.round(Number(text) * POWERS_OF_TEN[scale]) + 0, scale };
  }
  const fraction = withoutTrailingZeros(text.slice(point + 1));
  const digits = text.slice(0, point) + fraction;
  return { digits: /\d/.test(digits) ? parseInteger(digits) : 0, scale: fraction.length };
}

/** Reads a decimal that may have an exponent, which the caller knows to be moderate. */
export function parseScientific(text: string): Decimal {
  const [mantissa, exponent = '0'] = text.split(/e/i);
  const { digits, scale } = parseDecimal(mantissa);
  return decimalOf(digits, scale - Number(exponent));
}

/** The shortest form: a whole number has no point. */
export function formatDecimal({ digits, scale }: Decimal): string {
  if (scale === 0) return String(digits);
  const text = String(digits < 0 ? -digits : digits).padStart(scale + 1, '0');
  const fraction = withoutTrailingZeros(text.slice(-scale));
  return `${digits < 0 ? '-' : ''}${text.slice(0, -scale)}${fraction && '.'}${fraction}`;
}

export function nearestDouble(digits: Integer, scale: number): number {
  if (scale === 0) return Number(digits);
  if (typeof digits === 'number' && scale < POWERS_OF_TEN.length) return digits / POWERS_OF_TEN[scale];
  return Number(`${digits}e-${scale}`);
}

/** The exact value of a finite double. */
export function exactDecimal(double: number): Decimal {
  let scale = 0;
  for (; !Number.isInteger(double); scale++) double *= 2;
  return { digits: narrow(BigInt(double) * 5n ** BigInt(scale)), scale };
}

export function compareDecimals(a: Decimal, b: Decimal): number {
  const scale = Math.max(a.scale, b.scale);
  const left = shift(a.digits, scale - a.scale);
  const right = shift(b.digits, scale - b.scale);
  return left < right ? -1 : left > right ? 1 : 0;
}

export function addDecimals(a: Decimal, b: Decimal): Decimal {
  const scale = Math.max(a.scale, b.scale);
  return { digits: addIntegers(shift(a.digits, scale - a.scale), shift(b.digits, scale - b.scale)), scale };
}

export const negateDecimal = ({ digits, scale }: Decimal): Decimal => ({ digits: digits === 0 ? 0 : -digits, scale });

export const multiplyDecimals = (a: Decimal, b: Decimal): Decimal => ({
  digits: multiplyIntegers(a.digits, b.digits),
  scale: a.scale + b.scale,
});

export const floorDecimal = ({ digits, scale }: Decimal): Decimal => ({
  digits: floorDivide(digits, powerOfTen(scale)),
  scale: 0,
});

/** The exact quotient if it ends, and otherwise the nearest with `QUOTIENT_DIGITS`. The divisor is not zero. */
export function divideDecimals(a: Decimal, b: Decimal): Decimal {
  if (typeof a.digits === 'number' && typeof b.digits === 'number') {
    for (let digits = a.digits, scale = a.scale - b.scale; Number.isSafeInteger(digits); digits *= 10, scale++) {
      if (digits % b.digits === 0) return decimalOf(digits / b.digits + 0, scale);
    }
  }
  const magnitude = (digits: Integer): bigint => BigInt(digits < 0 ? -digits : digits);
  const quotient = divideMagnitudes(magnitude(shift(a.digits, b.scale)), magnitude(shift(b.digits, a.scale)));
  return a.digits < 0 === b.digits < 0 ? quotient : negateDecimal(quotient);
}

function divideMagnitudes(dividend: bigint, divisor: bigint): Decimal {
  // A quotient that ends needs no more places than the divisor has bits.
  const places = 4 * divisor.toString(16).length;
  const widened = dividend * 10n ** BigInt(places);
  const digits = widened / divisor;
  if (digits * divisor === widened) return parseDecimal(formatDecimal({ digits, scale: places }));
  const scale = QUOTIENT_DIGITS + Math.max(0, places - String(digits).length);
  return { digits: narrow((2n * dividend * 10n ** BigInt(scale) + divisor) / (2n * divisor)), scale };
}
