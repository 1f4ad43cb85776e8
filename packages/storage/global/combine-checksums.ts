import type { Extent } from '../snapshot.js';

/** CRC-32's polynomial. Polynomials over GF(2) are written with x^0 in the highest bit. */
const POLYNOMIAL = 0xedb88320;
const X_TO_THE_8 = 1 << 23;

function multiply(a: number, b: number): number {
  let product = 0;
  for (let [rest, term] = [a, b]; rest !== 0; rest <<= 1, term = (term >>> 1) ^ (term & 1 ? POLYNOMIAL : 0)) {
    if (rest & (1 << 31)) product ^= term;
  }
  return product;
}

/** The extent of some bytes followed by others, without reading either. Each byte shifts the first CRC-32 by x^8. */
export function joinedExtents(first: Extent, second: Extent): Extent {
  let shifted = first.checksum;
  for (let [bytes, power] = [second.length, X_TO_THE_8]; bytes > 0; bytes = Math.floor(bytes / 2)) {
    if (bytes % 2 === 1) shifted = multiply(power, shifted);
    power = multiply(power, power);
  }
  return { length: first.length + second.length, checksum: (shifted ^ second.checksum) >>> 0 };
}
