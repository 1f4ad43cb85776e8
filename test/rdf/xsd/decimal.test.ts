import Big from 'big.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  addDecimals,
  compareDecimals,
  divideDecimals,
  exactDecimal,
  floorDecimal,
  formatDecimal,
  multiplyDecimals,
  nearestDouble,
  parseDecimal,
} from '../../../packages/rdf/index.js';

const RUNS = { seed: 1, numRuns: 3000 };

const digits = (maxLength) => fc.string({ unit: fc.constantFrom(...'00123456789'), maxLength, size: 'max' });
const whole = fc.oneof(digits(3), digits(22), fc.constantFrom('9007199254740991', '9007199254740992', '4', '125'));
const decimal = fc
  .tuple(fc.constantFrom('', '-'), whole, fc.oneof(digits(3), digits(26)))
  .map(([sign, before, after]) => `${sign}${before || '0'}${after && '.'}${after}`);

const plain = (big) => (big.eq(0) ? '0' : big.toFixed());

test('sums, products, floors and comparisons agree with big.js', () => {
  fc.assert(
    fc.property(decimal, decimal, (left, right) => {
      const [a, b] = [left, right].map(parseDecimal);
      expect(formatDecimal(addDecimals(a, b))).toBe(plain(Big(left).plus(right)));
      expect(formatDecimal(multiplyDecimals(a, b))).toBe(plain(Big(left).times(right)));
      expect(formatDecimal(floorDecimal(a))).toBe(plain(Big(left).round(0, Big(left).lt(0) ? 3 : 0)));
      expect(compareDecimals(a, b)).toBe(Big(left).cmp(right));
      expect(nearestDouble(a.digits, a.scale)).toBe(Number(left) + 0);
    }),
    RUNS,
  );
});

test('a quotient is exact if it ends, and otherwise has 24 digits after the point and any zeros there', () => {
  const Long = Big();
  Long.DP = 250;
  fc.assert(
    fc.property(decimal, decimal, (left, right) => {
      fc.pre(!Big(right).eq(0));
      const quotient = Long(left).div(right);
      const expected = quotient.times(right).eq(left) ? quotient : quotient.round(24 + Math.max(0, -quotient.e - 1));
      expect(formatDecimal(divideDecimals(parseDecimal(left), parseDecimal(right)))).toBe(plain(expected));
    }),
    RUNS,
  );
});

test.each([
  [0.1, '0.1000000000000000055511151231257827021181583404541015625'],
  [-2.5, '-2.5'],
  [1e23, '99999999999999991611392'],
  [-0, '0'],
])('the double %s is exactly %s', (double, text) => {
  expect(formatDecimal(exactDecimal(double))).toBe(text);
});
