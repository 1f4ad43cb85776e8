/**
 * A segment's order-preserving dictionary, front-coded in blocks and searched by binary search. Ids count from 1 in the
 * order of family, value and bytes, so the terms of a value range have a range of ids.
 */
import { ByteBuffer, copyText, viewOf } from '../../base/index.js';
import { Family, orderKey, type Term } from '../../rdf/index.js';
import { bytesOf } from './section-codec.js';

/** Each term is front-coded against the first of its block, so that any term is two copies away. */
export const TERMS_PER_BLOCK = 16;

export const FAMILY_COUNT = Family.other + 1;

/** Whether a family's terms are sorted by value before they are sorted by bytes. */
export const isValueFamily = (family: number): boolean => family >= Family.numeric && family <= Family.boolean;

/** A term in the form in which dictionaries search for it. */
export interface SoughtBytes {
  readonly bytes: Uint8Array;
  readonly length: number;
  readonly family: number;
  readonly key: number;
}

export interface SoughtTerm extends SoughtBytes {
  readonly term: Term;
}

/** The strings with one language tag: how their terms start, and their ids. */
interface Language {
  readonly start: string;
  readonly first: number;
  readonly end: number;
}

export function soughtTerm(term: Term): SoughtTerm {
  const bytes = Buffer.from(term);
  const { family, key } = orderKey(term);
  return { bytes, length: bytes.length, family, key, term };
}

const MAX_NAMED_TERMS = 64;
const MAX_NAMED_TERM_LENGTH = 256;

const decoded = new ByteBuffer();

export class Dictionary {
  readonly count: number;
  /** The first id of each family, and one past the last id. */
  readonly familyStarts: Int32Array;
  /** By id: where the term's suffix starts, which is what it does not share with the first term of its block. */
  private readonly offsets: Int32Array;
  /** By id: the length of the shared prefix, doubled, plus 1 if the term's text needs no escapes. */
  private readonly shared: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly keys: Float64Array;
  private readonly named = new Map<Term, number>();
  private knownLanguages: readonly Language[] | undefined;

  constructor([familyStarts, offsets, shared, text, keys]: readonly Int32Array[]) {
    this.count = familyStarts[FAMILY_COUNT] - 1;
    this.familyStarts = familyStarts;
    this.offsets = offsets;
    this.shared = shared;
    this.bytes = bytesOf(text);
    this.view = viewOf(this.bytes);
    this.keys = new Float64Array(keys.buffer, keys.byteOffset, keys.length / 2);
  }

  lengthOf(id: number): number {
    return (this.shared[id] >> 1) + this.offsets[id + 1] - this.offsets[id];
  }

  isPlain(id: number): boolean {
    return (this.shared[id] & 1) === 1;
  }

  tagOf(id: number): number {
    return this.bytes[this.offsets[this.shared[id] > 1 ? id & -TERMS_PER_BLOCK : id]];
  }

  /** Writes the encoded term and returns its end. */
  copy(id: number, target: DataView, to: number): number {
    const { offsets, view } = this;
    const middle = copyText(view, offsets[id & -TERMS_PER_BLOCK], this.shared[id] >> 1, target, to);
    return copyText(view, offsets[id], offsets[id + 1] - offsets[id], target, middle);
  }

  term(id: number): Term {
    decoded.reserve(this.lengthOf(id));
    return decoded.text(0, this.copy(id, decoded.view, 0));
  }

  familyOf(id: number): number {
    let family = 0;
    while (id >= this.familyStarts[family + 1]) family++;
    return family;
  }

  /** The order key of a term in a value family. */
  keyOf(id: number): number {
    return this.keys[id - this.familyStarts[Family.numeric]];
  }

  /** The first id of a value family whose key is at least `key`, or above it. */
  seekKey(family: number, key: number, above: boolean): number {
    let [low, high] = [this.familyStarts[family], this.familyStarts[family + 1]];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const found = this.keyOf(middle);
      if (found < key || (above && found === key)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The term's id, or the complement (`~id`) of the first id that sorts after it. */
  seek({ bytes: sought, length: soughtLength, family, key }: SoughtBytes): number {
    const { bytes, offsets, shared } = this;
    const byValue = isValueFamily(family);
    let low = byValue ? this.seekKey(family, key, false) : this.familyStarts[family];
    let high = byValue ? this.seekKey(family, key, true) : this.familyStarts[family + 1];
    // All terms between the bounds share the bytes that the sought term shares with both bounds.
    let matchedLow = 0;
    let matchedHigh = 0;
    while (low < high) {
      const id = (low + high) >>> 1;
      const prefix = shared[id] >> 1;
      const head = offsets[id & -TERMS_PER_BLOCK];
      const tail = offsets[id] - prefix;
      const length = offsets[id + 1] - tail;
      const common = Math.min(length, soughtLength);
      let at = Math.min(matchedLow, matchedHigh);
      let difference = 0;
      while (at < common && (difference = bytes[(at < prefix ? head : tail) + at] - sought[at]) === 0) at++;
      if (difference === 0) difference = length - soughtLength;
      if (difference === 0) return id;
      if (difference < 0) {
        low = id + 1;
        matchedLow = at;
      } else {
        high = id;
        matchedHigh = at;
      }
    }
    return ~low;
  }

  /** The term's id, or 0. */
  find(term: SoughtBytes): number {
    return Math.max(this.seek(term), 0);
  }

  /** Does what `find` does, through a small cache. Queries name the same few predicates and classes over and over. */
  findNamed(sought: SoughtTerm): number {
    let id = this.named.get(sought.term);
    if (id === undefined) {
      id = this.find(sought);
      if (this.named.size === MAX_NAMED_TERMS) this.named.clear();
      // The bytes make a copy, since a term that was cut from a query would keep all its text alive.
      if (sought.length <= MAX_NAMED_TERM_LENGTH) this.named.set(Buffer.from(sought.bytes).toString(), id);
    }
    return id;
  }

  /** The first id, and one past the last, of the IRIs or strings whose terms start like this. */
  idsStartingWith(start: string): [number, number] {
    const { length, family } = soughtTerm(start);
    // No byte of UTF-8 is as high as 0xFF, so this sorts after every term with the prefix.
    const bytes = Buffer.concat([Buffer.from(start), Buffer.of(0xff)]);
    const first = this.seek({ bytes, length, family, key: 0 });
    return [first < 0 ? ~first : first, ~this.seek({ bytes, length: length + 1, family, key: 0 })];
  }

  languages(): readonly Language[] {
    if (this.knownLanguages) return this.knownLanguages;
    const languages: Language[] = [];
    for (let first = this.familyStarts[Family.language]; first < this.familyStarts[Family.language + 1];) {
      const term = this.term(first);
      const start = term.slice(0, term.indexOf('"') + 1);
      const [, end] = this.idsStartingWith(start);
      languages.push({ start, first, end });
      first = end;
    }
    return (this.knownLanguages = languages);
  }

  /** Whether ORDER BY certainly puts the first term before the second. */
  sortsBefore(a: number, b: number): boolean {
    if (a >= b) return false;
    const family = this.familyOf(a);
    if (b >= this.familyStarts[family + 1]) return true;
    return isValueFamily(family) ? this.keyOf(a) < this.keyOf(b) : family < Family.language;
  }
}
