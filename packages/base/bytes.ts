/**
 * Copying, comparing and hashing short byte strings a word at a time, and growable arrays. Node's own functions cost
 * more to call than these take to run.
 */

/** The functions here touch up to this many bytes past the end of a string, so every buffer leaves that much room. */
export const SLACK = 8;

export const viewOf = (array: ArrayBufferView): DataView =>
  new DataView(array.buffer, array.byteOffset, array.byteLength);

/** Returns the end of the copy. Bytes just past it are overwritten too. */
export function copyBytes(source: DataView, from: number, length: number, target: DataView, to: number): number {
  for (let done = 0; done < length; done += 8) {
    target.setInt32(to + done, source.getInt32(from + done, true), true);
    target.setInt32(to + done + 4, source.getInt32(from + done + 4, true), true);
  }
  return to + length;
}

/**
 * Does what `copyBytes` does, twice as fast, for valid UTF-8. A float moves eight bytes unchanged unless they spell
 * NaN, which takes a byte from 0xF0 up followed by 0x7F or 0xFF, and UTF-8 has no such pair.
 */
export function copyText(source: DataView, from: number, length: number, target: DataView, to: number): number {
  const last = length - 8;
  if (last < 0) {
    target.setInt32(to, source.getInt32(from, true), true);
    target.setInt32(to + 4, source.getInt32(from + 4, true), true);
  } else {
    for (let done = 0; done < last; done += 8) target.setFloat64(to + done, source.getFloat64(from + done, true), true);
    target.setFloat64(to + last, source.getFloat64(from + last, true), true);
  }
  return to + length;
}

export function sameBytes(a: DataView, aAt: number, b: DataView, bAt: number, length: number): boolean {
  // The comparison starts at the end, where IRIs differ.
  let left = length;
  for (; left >= 4; left -= 4) if (a.getInt32(aAt + left - 4, true) !== b.getInt32(bAt + left - 4, true)) return false;
  return ((a.getInt32(aAt, true) ^ b.getInt32(bAt, true)) & ((1 << (left << 3)) - 1)) === 0;
}

export function hashBytes(view: DataView, at: number, length: number): number {
  let hash = length;
  let done = 0;
  for (; done + 4 <= length; done += 4) {
    hash = Math.imul(hash ^ view.getInt32(at + done, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return mix(hash ^ (view.getInt32(at + done, true) & ((1 << ((length - done) << 3)) - 1)));
}

/** MurmurHash3's finaliser: a bijection on 32 bits in which every input bit reaches every output bit. */
export function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

/** The array itself if it is long enough, or else a copy at least twice as long. */
export function withRoom(array: Int32Array, length: number): Int32Array {
  if (length <= array.length) return array;
  const larger = new Int32Array(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}

/**
 * Rehashes a hash table with linear probing into one of twice its size. Each entry is `width` integers, a power of two:
 * the first is its hash, which times `width` is its place, and the last is 0 only if it is empty.
 */
export function doubledTable(old: Int32Array, width: number): Int32Array {
  const slots = new Int32Array(old.length * 2);
  const mask = slots.length - width;
  for (let from = 0; from < old.length; from += width) {
    if (old[from + width - 1] === 0) continue;
    let slot = Math.imul(old[from], width) & mask;
    while (slots[slot + width - 1] !== 0) slot = (slot + width) & mask;
    for (let field = 0; field < width; field++) slots[slot + field] = old[from + field];
  }
  return slots;
}

/** A byte array that grows at its end. `bytes` and `view` are replaced when it does. */
export class ByteBuffer {
  bytes: Buffer;
  view: DataView;
  length = 0;

  /** It starts with that capacity, or in that memory. */
  constructor(room: number | ArrayBuffer | Buffer = 256) {
    if (typeof room === 'number') this.bytes = Buffer.allocUnsafeSlow(room + SLACK);
    else this.bytes = Buffer.isBuffer(room) ? room : Buffer.from(room);
    this.view = viewOf(this.bytes);
  }

  /** Makes room for that many more bytes. */
  reserve(count: number): void {
    if (this.length + count + SLACK > this.bytes.length) this.grow(count);
  }

  append(source: DataView, from: number, count: number): void {
    this.reserve(count);
    this.length = copyBytes(source, from, count, this.view, this.length);
  }

  appendText(text: string): void {
    this.reserve(text.length > 4096 ? Buffer.byteLength(text) : text.length * 3);
    this.length += this.bytes.write(text, this.length);
  }

  text(from = 0, to = this.length): string {
    return this.bytes.toString('utf8', from, to);
  }

  /** The bytes so far, not copied. */
  contents(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  private grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(this.length + count + SLACK, this.bytes.length * 2));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = viewOf(larger);
  }
}
