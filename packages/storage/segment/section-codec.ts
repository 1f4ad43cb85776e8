/**
 * Column compression: bit packing with frame-of-reference or delta encoding, whichever is narrower in each block.
 *
 * A section is a list of columns. In memory each is a plain Int32Array, because that is what joins run fastest on.
 * On disk, integers are bit-packed in blocks; text and floats are stored as they are.
 *
 *     section = count, (length, packed)…, column…          32-bit little-endian integers
 *     block   = width (bit 7: the values are differences), base, 128 values of `width` bits above the base
 */
import { ByteBuffer, SLACK, temporaryBytes, viewOf } from '../../base/index.js';

export type Column = Int32Array | Uint8Array | Float64Array;

const BLOCK = 128;
const DIFFERENCES = 0x80;
/** The widest value that one unaligned 32-bit read can hold. Wider ones take whole words. */
const MAX_PACKED_BITS = 25;

/** With `padding`, that many zeros follow. The result is temporary in a region. */
export function encodeSection(columns: readonly Column[], padding = 0): Uint8Array {
  const most = columns.reduce((sum, column) => sum + column.byteLength * 1.02 + 32, 4 + padding + SLACK);
  const out = new ByteBuffer(temporaryBytes(most | 0));
  out.view.setInt32(0, columns.length, true);
  out.length = 4 + columns.length * 8;
  columns.forEach((column, index) => {
    const words = Math.ceil(column.byteLength / 4);
    out.view.setInt32(4 + index * 8, words, true);
    out.view.setInt32(8 + index * 8, Number(column instanceof Int32Array), true);
    if (column instanceof Int32Array) {
      for (let start = 0; start < words; start += BLOCK) packBlock(column, start, Math.min(start + BLOCK, words), out);
    } else {
      out.bytes.set(new Uint8Array(column.buffer, column.byteOffset, column.byteLength), out.length);
      out.bytes.fill(0, out.length + column.byteLength, (out.length += words * 4));
    }
  });
  out.bytes.fill(0, out.length, (out.length += padding));
  return out.contents();
}

function widthOf(span: number): number {
  return span >= 2 ** MAX_PACKED_BITS ? 32 : 32 - Math.clz32(span);
}

function packBlock(column: Int32Array, start: number, end: number, out: ByteBuffer): void {
  const before = start === 0 ? 0 : column[start - 1];
  let least = column[start];
  let most = least;
  let leastStep = (least - before) | 0;
  let mostStep = leastStep;
  for (let at = start + 1; at < end; at++) {
    const value = column[at];
    const step = (value - column[at - 1]) | 0;
    if (value < least) least = value;
    if (value > most) most = value;
    if (step < leastStep) leastStep = step;
    if (step > mostStep) mostStep = step;
  }
  const differences = widthOf(mostStep - leastStep) < widthOf(most - least);
  const width = widthOf(differences ? mostStep - leastStep : most - least);
  const base = differences ? leastStep : least;
  const { view } = out;
  view.setUint8(out.length, width | (differences ? DIFFERENCES : 0));
  view.setInt32(out.length + 1, base, true);
  let to = out.length + 5;
  const carry = differences ? -1 : 0;
  let pending = 0;
  let bits = 0;
  for (let at = start, previous = before; at < end; previous = column[at++]) {
    pending |= (column[at] - (previous & carry) - base) << bits;
    view.setInt32(to, pending, true);
    bits += width;
    to += bits >> 3;
    pending = bits === 32 ? 0 : pending >>> (bits & ~7);
    bits &= 7;
  }
  view.setUint8(to, pending);
  out.length = to + Math.sign(bits);
}

/** Columns start at multiples of 8 bytes, for floats, and leave the slack that word-wise copying reads. */
const roomFor = (words: number): number => (words + SLACK / 4 + 1) & ~1;

/** The words that columns of these lengths take in memory. */
export function layoutSize(lengths: readonly number[]): number {
  return lengths.reduce((sum, length) => sum + roomFor(length), roomFor(lengths.length + 1));
}

/** Divides memory of `layoutSize` words into columns, and records their lengths at its start. */
export function layOut(memory: Int32Array, lengths: readonly number[]): Int32Array[] {
  memory.set([lengths.length, ...lengths]);
  return columnsIn(memory);
}

export function columnsIn(memory: Int32Array): Int32Array[] {
  let next = roomFor(memory[0] + 1);
  return Array.from(memory.subarray(1, memory[0] + 1), (length) => {
    const start = next;
    next += roomFor(length);
    return memory.subarray(start, start + length);
  });
}

/** The lengths in words of an encoded section's columns. */
export function columnLengths(encoded: Uint8Array): number[] {
  const view = viewOf(encoded);
  return Array.from({ length: view.getInt32(0, true) }, (_, index) => view.getInt32(4 + index * 8, true));
}

/** `encoded` must be followed by `SLACK` bytes of its own. */
export function decodeSection(encoded: Uint8Array, columns: readonly Int32Array[]): void {
  const view = viewOf(encoded);
  let from = 4 + columns.length * 8;
  columns.forEach((column, index) => {
    if (view.getInt32(8 + index * 8, true) === 1) {
      for (let start = 0; start < column.length; start += BLOCK) {
        from = unpackBlock(view, from, column, start, Math.min(start + BLOCK, column.length));
      }
    } else {
      bytesOf(column).set(encoded.subarray(from, (from += column.byteLength)));
    }
  });
}

function unpackBlock(view: DataView, from: number, column: Int32Array, start: number, end: number): number {
  const width = view.getUint8(from) & ~DIFFERENCES;
  const carry = view.getUint8(from) & DIFFERENCES ? -1 : 0;
  const base = view.getInt32(from + 1, true);
  const mask = width === 32 ? -1 : (1 << width) - 1;
  let value = start === 0 ? 0 : column[start - 1];
  let bit = 0;
  for (let at = start; at < end; at++, bit += width) {
    value = ((value & carry) + base + ((view.getInt32(from + 5 + (bit >> 3), true) >> (bit & 7)) & mask)) | 0;
    column[at] = value;
  }
  return from + 5 + ((bit + 7) >> 3);
}

/** A column's bytes and the slack after them. */
export function bytesOf(column: Int32Array): Buffer {
  return Buffer.from(column.buffer, column.byteOffset, column.byteLength + SLACK);
}
