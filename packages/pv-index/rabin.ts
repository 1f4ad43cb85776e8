/** 64-bit Rabin fingerprints of terms, computed from tables four bytes at a time. */
import { ByteBuffer, mix } from '../base/index.js';
import type { Term } from '../rdf/index.js';

/** An irreducible polynomial of degree 64 over GF(2), without its leading term. Stored filters depend on it. */
export const RABIN_POLYNOMIAL = 0xad93d23594c935a9n;

// What each value of a byte adds to the remainder when it is shifted out by 1, 2, 3 or 4 bytes: a table of 256 for each.
const CARRY_HIGH = new Int32Array(1024);
const CARRY_LOW = new Int32Array(1024);
for (let byte = 0; byte < 256; byte++) {
  // The table for 1 is linear in the byte, so only those of one bit need the slow arithmetic.
  const lowest = byte & -byte;
  if (lowest !== byte) {
    CARRY_HIGH[byte] = CARRY_HIGH[lowest] ^ CARRY_HIGH[byte ^ lowest];
    CARRY_LOW[byte] = CARRY_LOW[lowest] ^ CARRY_LOW[byte ^ lowest];
    continue;
  }
  let remainder = BigInt(byte) << 56n;
  for (let bit = 0; bit < 8; bit++) {
    remainder = BigInt.asUintN(64, remainder << 1n) ^ (remainder >> 63n === 1n ? RABIN_POLYNOMIAL : 0n);
  }
  CARRY_HIGH[byte] = Number(BigInt.asIntN(32, remainder >> 32n));
  CARRY_LOW[byte] = Number(BigInt.asIntN(32, remainder));
}
for (let at = 256; at < 1024; at++) {
  const high = CARRY_HIGH[at - 256];
  const low = CARRY_LOW[at - 256];
  CARRY_HIGH[at] = ((high << 8) | (low >>> 24)) ^ CARRY_HIGH[high >>> 24];
  CARRY_LOW[at] = (low << 8) ^ CARRY_LOW[high >>> 24];
}

/**
 * Writes the Rabin fingerprint of the bytes to `out[at]` (high) and `out[at + 1]` (low): their remainder as a
 * polynomial, behind a leading 1 so that length counts.
 */
export function rabin(bytes: DataView, start: number, end: number, out: Int32Array, at: number): void {
  let high = 0;
  let low = 1;
  let position = start;
  for (; position + 4 <= end; position += 4) {
    const a = 768 + (high >>> 24);
    const b = 512 + ((high >>> 16) & 255);
    const c = 256 + ((high >>> 8) & 255);
    const d = high & 255;
    high = low ^ CARRY_HIGH[a] ^ CARRY_HIGH[b] ^ (CARRY_HIGH[c] ^ CARRY_HIGH[d]);
    low = bytes.getInt32(position) ^ CARRY_LOW[a] ^ CARRY_LOW[b] ^ (CARRY_LOW[c] ^ CARRY_LOW[d]);
  }
  for (; position < end; position++) {
    const carry = high >>> 24;
    high = ((high << 8) | (low >>> 24)) ^ CARRY_HIGH[carry];
    low = ((low << 8) | bytes.getUint8(position)) ^ CARRY_LOW[carry];
  }
  out[at] = high;
  out[at + 1] = low;
}

/**
 * Writes a term's fingerprint to `out[at]` and `out[at + 1]`. Rabin fingerprints are linear, so terms that differ in
 * their last byte would differ in one byte only: a reversible mixing makes each half a good hash.
 */
export function fingerprintBytes(bytes: DataView, start: number, end: number, out: Int32Array, at: number): void {
  rabin(bytes, start, end, out, at);
  out[at] = mix(out[at] ^ mix(out[at + 1]));
  out[at + 1] = mix(out[at + 1] + out[at]);
}

const encoded = new ByteBuffer();

export function fingerprintTerm(term: Term, out: Int32Array, at: number): void {
  encoded.length = 0;
  encoded.appendText(term);
  fingerprintBytes(encoded.view, 0, encoded.length, out, at);
}
