/** Dictionary encoding at query time: what the ids in a batch mean, and their translation between segments. */
import { ByteBuffer, copyText, withRoom } from '../../base/index.js';
import { fingerprintBytes } from '../../pv-index/index.js';
import {
  Family,
  isPlainTerm,
  orderKey,
  Tag,
  termOf,
  TermTable,
  valueOf,
  type Term,
  type TermReader,
  type Value,
} from '../../rdf/index.js';
import {
  familyOfTag,
  isValueFamily,
  newColumn,
  type Dictionary,
  type Segment,
  type SoughtTerm,
} from '../../storage/index.js';
import type { MemoryAccount } from './memory-budget.js';
import type { IdMap, TermCache } from './term-cache.js';
import { ValueCache } from './value-cache.js';

const VALUE_CACHE_SIZE = 512;
const MAX_KEPT_INTEGERS = 4096;
/** Translating this many ids at once makes it worth remembering them. */
const LONG_COLUMN = 64;

// Recent translations, direct-mapped: the id and the space that it came from, the space that it went to, and its id there.
const TRANSLATION_CACHE_SIZE = 8192;
const translations = new Int32Array(TRANSLATION_CACHE_SIZE * 4);

const scratch = new ByteBuffer();
let lastSerial = 0;

/**
 * What ids mean. Within one space, two ids are equal exactly when their terms are. A segment's space has the ids of its
 * dictionary, followed by those of terms that the query brought or computed. The space of a whole query has no dictionary.
 */
export class TermSpace implements TermReader {
  /** Ids up to this are the dictionary's. */
  readonly stored: number;
  /** Ids up to this are in the order of `dictionary`. */
  readonly ordered: number;
  readonly serial = (lastSerial = (lastSerial + 1) | 0);
  private added: TermTable | undefined;
  private valueIds: Int32Array | undefined;
  private values: Value[] = [];
  private parsed: ValueCache | undefined;
  /** The ids of small whole numbers that were computed. */
  private integers: Map<number, number> | undefined;

  constructor(
    private readonly memory: MemoryAccount,
    private readonly segment?: Segment,
    /** Only the space of a whole query has the thread's term cache. */
    private readonly known?: TermCache,
  ) {
    this.added = known?.table;
    this.ordered = this.stored = segment?.dictionary.count ?? 0;
  }

  get dictionary(): Dictionary | undefined {
    return this.segment?.dictionary;
  }

  /** The quickest way to read terms, until another is added or the segment is released. */
  get reader(): TermReader {
    return this.segment && !this.added ? this.segment.dictionary : this;
  }

  /** The highest id so far. */
  get count(): number {
    return this.stored + (this.added?.count ?? 0);
  }

  orderKeyOf(id: number): { family: number; key: number } {
    if (id > this.stored) return orderKey(this.term(id));
    const { dictionary } = this.segment!;
    const family = dictionary.familyOf(id);
    return { family, key: isValueFamily(family) ? dictionary.keyOf(id) : 0 };
  }

  /** The nearest double to a stored number, and NaN for any other term. */
  nearestDouble(id: number): number {
    if (id > this.stored || id === 0) return NaN;
    const { dictionary } = this.segment!;
    return id >= dictionary.familyStarts[Family.numeric] && id < dictionary.familyStarts[Family.numeric + 1]
      ? dictionary.keyOf(id)
      : NaN;
  }

  /** Whether the ids alone show that ORDER BY puts the first term before the second. */
  sortsBefore(a: number, b: number): boolean {
    return a < b && b <= this.stored && this.segment!.dictionary.sortsBefore(a, b);
  }

  lengthOf(id: number): number {
    return id <= this.stored ? this.segment!.dictionary.lengthOf(id) : this.added!.lengthOf(id - this.stored);
  }

  tagOf(id: number): number {
    if (id <= this.stored) return this.segment!.dictionary.tagOf(id);
    return this.added!.pool.bytes[this.added!.offsets[id - this.stored]];
  }

  isPlain(id: number): boolean {
    if (id <= this.stored) return this.segment!.dictionary.isPlain(id);
    const { pool, offsets } = this.added!;
    return isPlainTerm(pool, offsets[id - this.stored], offsets[id - this.stored + 1]);
  }

  copy(id: number, target: DataView, to: number): number {
    if (id <= this.stored) return this.segment!.dictionary.copy(id, target, to);
    const added = this.added!;
    return copyText(added.pool.view, added.offsets[id - this.stored], added.lengthOf(id - this.stored), target, to);
  }

  term(id: number): Term {
    return id <= this.stored ? this.segment!.dictionary.term(id) : this.added!.term(id - this.stored);
  }

  /** Undefined for id 0. */
  value(id: number): Value | undefined {
    if (id === 0) return undefined;
    if (id <= this.stored) {
      const parsed = (this.parsed ??= new ValueCache(this.segment!.dictionary));
      if (id >= parsed.first && id < parsed.end) return parsed.known(id) ?? parsed.parse(id, this.segment!.dictionary);
    }
    if (this.valueIds === undefined) {
      this.valueIds = newColumn(VALUE_CACHE_SIZE);
      this.values = new Array<Value>(VALUE_CACHE_SIZE);
    }
    const slot = id & (VALUE_CACHE_SIZE - 1);
    if (this.valueIds[slot] !== id) {
      this.values[slot] = valueOf(this.term(id));
      this.valueIds[slot] = id;
    }
    return this.values[slot];
  }

  /** The term's id, which is new if need be. */
  idOf(term: Term): number {
    scratch.length = 0;
    scratch.appendText(term);
    return this.internScratch(scratch.length);
  }

  idOfValue(value: Value): number {
    if (value.type !== 'integer' || value.term !== undefined || Math.abs(value.number) > MAX_KEPT_INTEGERS)
      return this.idOf(termOf(value));
    let id = (this.integers ??= new Map<number, number>()).get(value.number);
    if (id === undefined) this.integers.set(value.number, (id = this.idOf(termOf(value))));
    return id;
  }

  /** The id of a term in a triple pattern, or 0 if it is certainly in no quad here. */
  idInQuads(term: SoughtTerm): number {
    if (this.segment) return this.segment.dictionary.findNamed(term);
    scratch.length = 0;
    scratch.reserve(term.bytes.length);
    scratch.bytes.set(term.bytes);
    return this.internScratch(term.bytes.length);
  }

  /** Translates another space's ids to this one's, adding the terms that it lacks. */
  adopt(from: TermSpace, column: Int32Array): Int32Array {
    if (from === this) return column;
    const isLong = column.length >= LONG_COLUMN;
    const inward = from.segment && this.known?.idsFrom(from.segment.dictionary, isLong);
    if (inward) return this.adoptStored(from, column, inward);
    const outward = this.segment && from.known?.idsIn(this.segment.dictionary, isLong);
    if (outward) return this.adoptKnown(from, column, outward);
    const adopted = newColumn(column.length);
    for (let row = 0; row < column.length; row++) adopted[row] = this.adoptId(from, column[row]);
    return adopted;
  }

  adoptId(from: TermSpace, id: number): number {
    if (id === 0) return 0;
    const at = ((id + Math.imul(this.serial ^ from.serial, 2531)) & (TRANSLATION_CACHE_SIZE - 1)) * 4;
    if (translations[at] !== id || translations[at + 1] !== from.serial || translations[at + 2] !== this.serial) {
      translations[at + 3] = this.internScratch(from.copyToScratch(id));
      translations[at] = id;
      translations[at + 1] = from.serial;
      translations[at + 2] = this.serial;
    }
    return translations[at + 3];
  }

  /** In the space of a whole query: the fingerprints of terms, two halves at twice the id, with those of the given ids filled in. */
  fingerprintsOf(ids: Iterable<number>): Int32Array {
    const before = this.known!.fingerprints;
    const known = (this.known!.fingerprints = withRoom(before, (this.count + 1) * 2));
    this.memory.add(known.byteLength - before.byteLength);
    for (const id of ids) {
      if (id === 0 || (known[id * 2] | known[id * 2 + 1]) !== 0) continue;
      const length = this.copyToScratch(id);
      fingerprintBytes(scratch.view, 0, length, known, id * 2);
    }
    return known;
  }

  private adoptStored(from: TermSpace, column: Int32Array, ids: Int32Array): Int32Array {
    const adopted = newColumn(column.length);
    for (let row = 0; row < column.length; row++) {
      const id = column[row];
      if (id === 0 || id >= ids.length) adopted[row] = this.adoptId(from, id);
      else adopted[row] = ids[id] || (ids[id] = this.internScratch(from.copyToScratch(id)));
    }
    return adopted;
  }

  private adoptKnown(from: TermSpace, column: Int32Array, ids: IdMap): Int32Array {
    const adopted = newColumn(column.length);
    for (let row = 0; row < column.length; row++) {
      if (column[row] === 0 || (adopted[row] = ids.get(column[row])) !== 0) continue;
      adopted[row] = this.adoptId(from, column[row]);
      if (adopted[row] <= this.stored) from.known!.mapBytes += ids.set(column[row], adopted[row]);
    }
    return adopted;
  }

  private copyToScratch(id: number): number {
    scratch.length = 0;
    scratch.reserve(this.lengthOf(id));
    return this.copy(id, scratch.view, 0);
  }

  private internScratch(length: number): number {
    if (this.segment) {
      const { bytes } = scratch;
      const order = bytes[0] === Tag.typed ? orderKey(scratch.text(0, length)) : undefined;
      const family = order?.family ?? familyOfTag(bytes[0]);
      const id = this.segment.dictionary.find({ bytes, length, family, key: order?.key ?? 0 });
      if (id !== 0) return id;
    }
    const added = (this.added ??= new TermTable());
    // Offsets have 32 bits.
    if (added.pool.length + length >= 2 ** 31) throw new RangeError('The table of terms is at its maximum size');
    const before = added.count;
    const id = added.intern(scratch.view, 0, length);
    if (id > before) this.memory.add(length + TermTable.BYTES_PER_TERM);
    return this.stored + id;
  }
}
