import { ByteBuffer, mix, type Term } from '../rdf/index.js';

/** An irreducible polynomial of degree 64 over GF(2), without its leading term. Stored filters depend on it. */
export const RABIN_POLYNOMIAL = 0xad93d23594c935a9n;

// What each value of the byte that is shifted out adds to the remainder.
const CARRY_HIGH = new Int32Array(256);
const CARRY_LOW = new Int32Array(256);
for (let byte = 0; byte < 256; byte++) {
  let remainder = BigInt(byte) << 56n;
  for (let bit = 0; bit < 8; bit++) {
    remainder = BigInt.asUintN(64, remainder << 1n) ^ (remainder >> 63n === 1n ? RABIN_POLYNOMIAL : 0n);
  }
  CARRY_HIGH[byte] = Number(BigInt.asIntN(32, remainder >> 32n));
  CARRY_LOW[byte] = Number(BigInt.asIntN(32, remainder));
}

/**
 * Writes the Rabin fingerprint of the bytes to `out[at]` (high) and `out[at + 1]` (low): their remainder as a
 * polynomial, behind a leading 1 so that length counts.
 */
export function rabin(bytes: Uint8Array, start: number, end: number, out: Int32Array, at: number): void {
  let high = 0;
  let low = 1;
  for (let position = start; position < end; position++) {
    const carry = high >>> 24;
    high = ((high << 8) | (low >>> 24)) ^ CARRY_HIGH[carry];
    low = ((low << 8) | bytes[position]) ^ CARRY_LOW[carry];
  }
  out[at] = high;
  out[at + 1] = low;
}

/**
 * Writes a term's fingerprint to `out[at]` and `out[at + 1]`. Rabin fingerprints are linear, so terms that differ in
 * their last byte would differ in one byte only: a reversible mixing makes each half a good hash.
 */
export function fingerprintBytes(bytes: Uint8Array, start: number, end: number, out: Int32Array, at: number): void {
  rabin(bytes, start, end, out, at);
  out[at] = mix(out[at] ^ mix(out[at + 1]));
  out[at + 1] = mix(out[at + 1] + out[at]);
}

const encoded = new ByteBuffer();

export function fingerprintTerm(term: Term, out: Int32Array, at: number): void {
  encoded.length = 0;
  encoded.appendText(term);
  fingerprintBytes(encoded.bytes, 0, encoded.length, out, at);
}
