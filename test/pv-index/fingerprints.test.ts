import fc from 'fast-check';
import { expect, test } from 'vitest';
import { patternKey } from '../../packages/pv-index/index.js';
import { rabin, RABIN_POLYNOMIAL } from '../../packages/pv-index/rabin.js';

const MODULUS = (1n << 64n) | RABIN_POLYNOMIAL;
const degree = (polynomial: bigint) => (polynomial === 0n ? -1 : polynomial.toString(2).length - 1);

function remainder(dividend: bigint, divisor: bigint) {
  let rest = dividend;
  while (degree(rest) >= degree(divisor)) rest ^= divisor << BigInt(degree(rest) - degree(divisor));
  return rest;
}

test('a fingerprint is the remainder of the bytes as a polynomial', () => {
  const property = fc.property(fc.uint8Array({ maxLength: 40 }), (bytes) => {
    const out = new Int32Array(2);
    rabin(new DataView(bytes.buffer), 0, bytes.length, out, 0);
    const polynomial = bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 1n);
    expect((BigInt(out[0] >>> 0) << 32n) | BigInt(out[1] >>> 0)).toBe(remainder(polynomial, MODULUS));
  });
  fc.assert(property, { seed: 1 });
});

test("the polynomial is irreducible, by Rabin's test", () => {
  const square = (polynomial: bigint) => remainder(BigInt(`0b${[...polynomial.toString(2)].join('0')}`), MODULUS);
  const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, remainder(a, b)));
  const powers = [2n];
  while (powers.length <= 64) powers.push(square(powers.at(-1)!));
  expect(powers[64]).toBe(2n);
  expect(gcd(MODULUS, powers[32] ^ 2n)).toBe(1n);
});

test('a key depends on the position of each term', () => {
  const orders = ['abc', 'acb', 'bac', 'bca', 'cab', 'cba'];
  const keys = orders.map((order) => patternKey([...order].map((name) => `<urn:${name}`)));
  expect(new Set(keys.map(({ high }) => high)).size).toBe(6);
  expect(new Set(keys.map(({ low }) => low)).size).toBe(6);
});
