/**
 * An order-preserving dictionary. Ids count from 1 in the order of family, value and bytes, so the terms of a value
 * range have a range of ids.
 */
import { ByteBuffer } from '../../base/index.js';
import { Family, isValueFamily, orderKey, Tag, type Term } from '../../rdf/index.js';
import type { SubstringAutomaton } from './substring-automaton.js';

export const FAMILY_COUNT = Family.other + 1;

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

/** The family of the terms with this first byte. Typed literals have to be parsed instead. */
export function familyOfTag(tag: number): number {
  if (tag === Tag.iri) return Family.iri;
  if (tag === Tag.string) return Family.string;
  if (tag === Tag.blank) return Family.blank;
  return tag === Tag.language ? Family.language : Family.other;
}

/** The term that lies in a buffer from `start` to `end`. It is valid for as long as those bytes are. */
export function soughtIn(buffer: ByteBuffer, start: number, end: number): SoughtBytes {
  const tag = buffer.bytes[start];
  const order = tag === Tag.typed ? orderKey(buffer.text(start, end)) : undefined;
  const bytes =
    start === 0 ? buffer.bytes : new Uint8Array(buffer.bytes.buffer, buffer.bytes.byteOffset + start, end - start);
  return { bytes, length: end - start, family: order?.family ?? familyOfTag(tag), key: order?.key ?? 0 };
}

const MAX_NAMED_TERMS = 64;
const MAX_NAMED_TERM_LENGTH = 256;

const decoded = new ByteBuffer();

export abstract class Dictionary {
  /** The number of terms that are in order. Only these are found by `seek`, and lie in ranges. */
  readonly count: number;
  private readonly named = new Map<Term, number>();
  private knownLanguages: readonly Language[] | undefined;

  constructor(
    /** The first id of each family, and one past the last id that is in order. */
    readonly familyStarts: Int32Array,
  ) {
    this.count = familyStarts[FAMILY_COUNT] - 1;
  }

  abstract lengthOf(id: number): number;

  abstract isPlain(id: number): boolean;

  abstract tagOf(id: number): number;

  /** Writes the encoded term and returns its end. */
  abstract copy(id: number, target: DataView, to: number): number;

  /** The order key of a term in a value family. */
  abstract keyOf(id: number): number;

  /** The first id of a value family whose key is at least `key`, or above it. */
  abstract seekKey(family: number, key: number, above: boolean): number;

  /** The term's id, or the complement (`~id`) of the first id that sorts after it. */
  abstract seek(term: SoughtBytes): number;

  /** The ids, from one up to another, of the terms whose bytes the automaton accepts. */
  abstract search(automaton: SubstringAutomaton, first: number, end: number): number[];

  term(id: number): Term {
    decoded.reserve(this.lengthOf(id));
    return decoded.text(0, this.copy(id, decoded.view, 0));
  }

  familyOf(id: number): number {
    let family = 0;
    while (id >= this.familyStarts[family + 1]) family++;
    return family;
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
