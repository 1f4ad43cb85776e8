/**
 * String pools for terms: an append-only list, and a hash table with linear probing that interns them (dictionary
 * encoding).
 */
import { ByteBuffer, doubledTable, hashBytes, sameBytes, withRoom } from '../../base/index.js';
import { Tag, type Term } from './term.js';

/** Encoded terms side by side, outside the JavaScript heap. Ids count from 1, since 0 stands for "unbound". */
export class TermList {
  readonly pool = new ByteBuffer();
  /** Term `id` lies in the pool from `offsets[id]` to `offsets[id + 1]`. */
  offsets: Int32Array = new Int32Array(16);
  count = 0;

  /** Makes a term of the bytes that were added to the pool since the last one. */
  seal(): number {
    this.offsets = withRoom(this.offsets, this.count + 3);
    this.offsets[++this.count + 1] = this.pool.length;
    return this.count;
  }

  /** Adds the terms of another list from one id up to another. */
  addRange(from: TermList, first: number, end: number): void {
    const { pool } = this;
    const shift = pool.length - from.offsets[first];
    pool.append(from.pool.view, from.offsets[first], from.offsets[end] - from.offsets[first]);
    const offsets = (this.offsets = withRoom(this.offsets, this.count + end - first + 2));
    for (let id = first; id < end; id++) offsets[++this.count + 1] = from.offsets[id + 1] + shift;
  }

  /** Encodes the terms in one call, which costs far less than a call for each. */
  addAll(terms: readonly Term[]): void {
    const { pool } = this;
    const text = terms.join('');
    let end = pool.length;
    pool.appendText(text);
    const { bytes } = pool;
    const isAscii = pool.length - end === text.length;
    const offsets = (this.offsets = withRoom(this.offsets, this.count + terms.length + 2));
    for (const { length } of terms) {
      if (isAscii) end += length;
      // A character of four bytes is two units of UTF-16.
      for (let units = isAscii ? 0 : length; units > 0;) {
        const size = bytes[end] < 0x80 ? 1 : bytes[end] < 0xe0 ? 2 : bytes[end] < 0xf0 ? 3 : 4;
        end += size;
        units -= size === 4 ? 2 : 1;
      }
      offsets[++this.count + 1] = end;
    }
  }

  lengthOf(id: number): number {
    return this.offsets[id + 1] - this.offsets[id];
  }

  term(id: number): Term {
    return this.pool.text(this.offsets[id], this.offsets[id + 1]);
  }

  clear(): void {
    this.count = 0;
    this.pool.length = 0;
  }
}

const encoded = new ByteBuffer();

/** A term list that holds each term once. */
export class TermTable extends TermList {
  /** Open addressing over pairs of hash and id. */
  private slots: Int32Array = new Int32Array(16);

  /** The average memory that a term takes beside its own bytes. */
  static readonly BYTES_PER_TERM = 32;

  /** A caller that brings its own hash must do so for every term of the table. */
  intern(view: DataView, at: number, length: number, hash = hashBytes(view, at, length)): number {
    const { slots, offsets } = this;
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    for (let id = slots[slot + 1]; id !== 0; slot = (slot + 2) & mask, id = slots[slot + 1]) {
      if (slots[slot] !== hash || offsets[id + 1] - offsets[id] !== length) continue;
      if (sameBytes(view, at, this.pool.view, offsets[id], length)) return id;
    }
    this.pool.append(view, at, length);
    slots[slot] = hash;
    slots[slot + 1] = this.seal();
    if (this.count * 4 > slots.length) this.slots = doubledTable(this.slots, 2);
    return this.count;
  }

  internTerm(term: Term): number {
    encoded.length = 0;
    encoded.appendText(term);
    return this.intern(encoded.view, 0, encoded.length);
  }

  override clear(): void {
    super.clear();
    this.slots.fill(0);
  }
}

/** Whether a term's text can stand between quotes as it is: it has no quote, backslash or control character. */
export function isPlainTerm({ bytes, view }: ByteBuffer, start: number, end: number): boolean {
  if (bytes[start] === Tag.iri) return true;
  let at = start;
  if (bytes[at] === Tag.language || bytes[at] === Tag.typed) while (bytes[at] !== Tag.string) at++;
  // SWAR, four bytes at a time: a byte's top bit is set where a subtraction borrowed, which is never falsely in the
  // lowest.
  for (at++; at < end; at += 4) {
    const word = view.getInt32(at, true);
    const borrows = (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101);
    const found = borrows & ~word & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3) >= end;
  }
  return true;
}
