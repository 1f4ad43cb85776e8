/** Turns the bytes of an N-Quads token into those of an encoded term, by tables of byte classes. */
import type { ByteBuffer } from '../../../base/index.js';
import { Tag, XSD } from '../../model/term.js';

export function byteClass(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))));
}

const IN_IRI = byteClass(/[^\0- <>"{}|^`\\]/);
const IN_SCHEME = byteClass(/[a-zA-Z0-9+.-]/);
const IN_LABEL = byteClass(/[a-zA-Z0-9_-]/);
const LETTER = byteClass(/[a-zA-Z]/);
const LETTER_OR_DIGIT = byteClass(/[a-zA-Z0-9]/);
const HEX = byteClass(/[0-9a-fA-F]/);

const UNESCAPED = new Uint8Array(256);
for (const [index, letter] of [...'tbnrf"\'\\'].entries()) {
  UNESCAPED[letter.charCodeAt(0)] = '\t\b\n\r\f"\'\\'.charCodeAt(index);
}

const STRING_TYPE = Buffer.from(`${XSD}string`);

/**
 * Appends the encoded term of an N-Quads token, given as valid UTF-8. Returns false and appends nothing unless the
 * token is plainly right: this is not the judge of what is valid, only a short cut for what certainly is.
 */
export function encodeToken(bytes: Uint8Array, start: number, end: number, prefix: string, pool: ByteBuffer): boolean {
  pool.reserve(end - start + prefix.length);
  const out = pool.bytes;
  let length = -1;
  if (bytes[start] === 0x3c) {
    out[pool.length] = Tag.iri;
    length = copyIri(bytes, start + 1, end - 1, out, pool.length + 1);
  } else if (bytes[start] === 0x22) {
    length = copyLiteral(bytes, start, end, out, pool.length);
  } else if (bytes[start] === 0x5f && bytes[start + 1] === 0x3a) {
    length = copyBlank(bytes, start + 2, end, prefix, out, pool.length);
  }
  if (length >= 0) pool.length = length;
  return length >= 0;
}

// Each of these returns the end of what it wrote, or -1.

function copyIri(bytes: Uint8Array, start: number, end: number, out: Uint8Array, to: number): number {
  let colon = start;
  while (IN_SCHEME[bytes[colon]] === 1) colon++;
  if (LETTER[bytes[start]] === 0 || bytes[colon] !== 0x3a) return -1;
  let allowed = 1;
  for (let at = start; at < end; at++) {
    allowed &= IN_IRI[bytes[at]];
    out[to++] = bytes[at];
  }
  return allowed === 1 ? to : -1;
}

function copyBlank(bytes: Uint8Array, start: number, end: number, prefix: string, out: Uint8Array, to: number): number {
  if (start === end || bytes[start] === 0x2d) return -1;
  out[to++] = Tag.blank;
  for (let at = 0; at < prefix.length; at++) out[to++] = prefix.charCodeAt(at);
  for (let at = start; at < end; at++) {
    if (IN_LABEL[bytes[at]] === 0) return -1;
    out[to++] = bytes[at];
  }
  return to;
}

function copyLiteral(bytes: Uint8Array, start: number, end: number, out: Uint8Array, to: number): number {
  let close = start + 1;
  while (bytes[close] !== 0x22) close += bytes[close] === 0x5c ? 2 : 1;
  if (close + 1 < end && bytes[close + 1] === 0x40) {
    out[to] = Tag.language;
    to = copyLanguage(bytes, close + 2, end, out, to + 1);
  } else if (close + 1 < end && !holds(bytes, close + 4, end - 1, STRING_TYPE)) {
    out[to] = Tag.typed;
    to = copyIri(bytes, close + 4, end - 1, out, to + 1);
  }
  if (to < 0) return -1;
  out[to] = Tag.string;
  return copyText(bytes, start + 1, close, out, to + 1);
}

export function copyLanguage(bytes: Uint8Array, start: number, end: number, out: Uint8Array, to: number): number {
  let allowed = LETTER;
  let subtag = 0;
  for (let at = start; at < end; at++) {
    if (bytes[at] === 0x2d && subtag > 0) {
      allowed = LETTER_OR_DIGIT;
      subtag = 0;
    } else if (allowed[bytes[at]] === 1) subtag++;
    else return -1;
    // Digits and the hyphen already have the bit that makes a letter lower case.
    out[to++] = bytes[at] | 0x20;
  }
  return subtag > 0 ? to : -1;
}

export function copyText(bytes: Uint8Array, start: number, end: number, out: Uint8Array, to: number): number {
  for (let at = start; at < end; at++) {
    if (bytes[at] !== 0x5c) {
      out[to++] = bytes[at];
    } else if (bytes[++at] !== 0x75) {
      if (UNESCAPED[bytes[at]] === 0) return -1;
      out[to++] = UNESCAPED[bytes[at]];
    } else {
      let code = 0;
      for (const last = at + 4; at < last;) {
        const digit = bytes[++at];
        if (HEX[digit] === 0) return -1;
        code = code * 16 + (digit & 15) + (digit > 0x39 ? 9 : 0);
      }
      if (code >= 0xd800 && code <= 0xdfff) return -1;
      if (code >= 0x800) out[to++] = 0xe0 | (code >> 12);
      if (code >= 0x80) out[to++] = code >= 0x800 ? 0x80 | ((code >> 6) & 0x3f) : 0xc0 | (code >> 6);
      out[to++] = code >= 0x80 ? 0x80 | (code & 0x3f) : code;
    }
  }
  return to;
}

function holds(bytes: Uint8Array, start: number, end: number, expected: Uint8Array): boolean {
  if (end - start !== expected.length) return false;
  for (let at = expected.length - 1; at >= 0; at--) if (bytes[start + at] !== expected[at]) return false;
  return true;
}

/**
 * A SWAR search for the next position that holds a control character up to CR, or the byte that `wanted` holds four
 * times.
 */
export function findByte(view: DataView, from: number, wanted: number): number {
  for (let at = from; ; at += 4) {
    const word = view.getInt32(at, true);
    const other = word ^ wanted;
    // A byte's top bit is set where the subtraction borrowed. The lowest such byte is never a false alarm.
    const found = (((other - 0x01010101) & ~other) | ((word - 0x0e0e0e0e) & ~word)) & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
}
