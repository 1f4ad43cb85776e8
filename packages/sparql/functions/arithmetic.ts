/** XPath's numeric operators and functions, with type promotion. Integers and decimals are exact. */
import {
  addDecimals,
  divideDecimals,
  exactValue,
  floatingValue,
  floatOf,
  floorDecimal,
  formatDecimal,
  isExact,
  isNumeric,
  multiplyDecimals,
  negateDecimal,
  typedLiteral,
  XSD,
  type Decimal,
  type ExactValue,
  type NumericValue,
  type Value,
} from '../../rdf/index.js';

type Operator = (a: Value, b: Value) => NumericValue | undefined;

/** Products and quotients overflow here. Without a bound, thirty squarings would occupy a worker for minutes. */
export const MAX_DIGITS = 10_000;
const OVERFLOW = 10n ** BigInt(MAX_DIGITS);
const NEGATIVE_OVERFLOW = -OVERFLOW;

export const HALF: Decimal = { digits: 5, scale: 1 };

const commonType = (a: ExactValue, b: ExactValue): ExactValue['type'] => (a.type === b.type ? a.type : 'decimal');

function unlessOverflowing(type: ExactValue['type'], result: Decimal): ExactValue | undefined {
  const { digits, scale } = result;
  const tooLong = typeof digits === 'bigint' && (digits >= OVERFLOW || digits <= NEGATIVE_OVERFLOW);
  return tooLong || scale > MAX_DIGITS ? undefined : exactValue(type, result);
}

/** An operator that first promotes its operands to the wider of their types. */
function promoting(
  exact: (a: ExactValue, b: ExactValue) => ExactValue | undefined,
  floating: (a: number, b: number) => number,
): Operator {
  return (a, b) => {
    if (isExact(a) && isExact(b)) return exact(a, b);
    if (!isNumeric(a) || !isNumeric(b)) return undefined;
    if (a.type === 'double' || b.type === 'double') return floatingValue('double', floating(a.number, b.number));
    return floatingValue('float', floating(floatOf(a), floatOf(b)));
  };
}

export const add = promoting(
  (a, b) => exactValue(commonType(a, b), addDecimals(a, b)),
  (a, b) => a + b,
);

export const subtract = promoting(
  (a, b) => exactValue(commonType(a, b), addDecimals(a, negateDecimal(b))),
  (a, b) => a - b,
);

export const multiply = promoting(
  (a, b) => unlessOverflowing(commonType(a, b), multiplyDecimals(a, b)),
  (a, b) => a * b,
);

export const divide = promoting(
  (a, b) => (b.digits === 0 ? undefined : unlessOverflowing('decimal', divideDecimals(a, b))),
  (a, b) => a / b,
);

/** A function that keeps its operand's type, except that types derived from xsd:integer give xsd:integer. */
function keepingType(
  exact: (value: ExactValue) => ExactValue,
  floating: (number: number) => number,
): (value: Value) => NumericValue | undefined {
  return (value) => {
    if (isExact(value)) return exact(value);
    return isNumeric(value) ? floatingValue(value.type, floating(value.number)) : undefined;
  };
}

/** An xsd:decimal without a point if it is whole, which is how the W3C tests spell rounded numbers and seconds. */
export const bareDecimal = (decimal: Decimal): ExactValue =>
  exactValue('decimal', decimal, typedLiteral(formatDecimal(decimal), `${XSD}decimal`));

const rounded = (value: ExactValue, whole: Decimal): ExactValue =>
  value.type === 'decimal' ? bareDecimal(whole) : exactValue('integer', whole);

export const ceilDecimal = (decimal: Decimal): Decimal => negateDecimal(floorDecimal(negateDecimal(decimal)));

export const plus = keepingType(
  (value) => exactValue(value.type, value),
  (number) => number,
);

export const negate = keepingType(
  (value) => exactValue(value.type, negateDecimal(value)),
  (number) => -number,
);

export const abs = keepingType(
  (value) => exactValue(value.type, value.digits < 0 ? negateDecimal(value) : value),
  Math.abs,
);

export const floor = keepingType((value) => rounded(value, floorDecimal(value)), Math.floor);
export const ceil = keepingType((value) => rounded(value, ceilDecimal(value)), Math.ceil);

/** Halves go towards positive infinity, in XPath as in JavaScript. */
export const round = keepingType((value) => rounded(value, floorDecimal(addDecimals(value, HALF))), Math.round);
