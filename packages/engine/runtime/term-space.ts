/** Dictionary encoding at query time: what the ids in a batch mean, and their translation between term spaces. */
import { ByteBuffer, copyText } from '../../base/index.js';
import { fingerprintBytes } from '../../pv-index/index.js';
import {
  Family,
  isValueFamily,
  isPlainTerm,
  type OrderKey,
  valueKey,
  Tag,
  termOf,
  TermTable,
  valueOf,
  type Term,
  type TermReader,
  type Value,
} from '../../rdf/index.js';
import {
  GlobalDictionary,
  lowerBound,
  newColumn,
  soughtIn,
  type Dictionary,
  type Segment,
  type SoughtTerm,
} from '../../storage/index.js';
import { bufferAccount, type MemoryAccount } from './memory-budget.js';
import { ValueCache } from './value-cache.js';

const VALUE_CACHE_SIZE = 512;
const MAX_KEPT_INTEGER = 4096;
/** V8 copies a string of up to this length out of a longer one, so that no key keeps a long text alive. */
const MAX_KEPT_LENGTH = 12;
const MAX_KEPT_TERMS = 8192;

// Recent translations, direct-mapped: the id and the space that it came from, the space that it went to, and its id
// there.
const TRANSLATION_CACHE_SIZE = 8192;
const translations = new Int32Array(TRANSLATION_CACHE_SIZE * 4);

const scratch = new ByteBuffer();
let lastSerial = 0;

/**
 * What ids mean. Within one space, two ids are equal exactly when their terms are. A space has the ids of a segment or
 * of a global dictionary, or neither, followed by those of terms that the query brought or computed.
 */
export class TermSpace implements TermReader {
  /** Ids up to this are the dictionary's. */
  readonly stored: number;
  /** Ids up to this are in the order of `dictionary`. */
  readonly ordered: number;
  readonly serial = (lastSerial = (lastSerial + 1) | 0);
  private readonly segment: Segment | undefined;
  private readonly global: GlobalDictionary | undefined;
  private added: TermTable | undefined;
  private valueIds: Int32Array | undefined;
  private values: Value[] = [];
  private parsed: ValueCache | undefined;
  /** The ids of small whole numbers and of short terms that were computed lately. */
  private computed: Map<number | Term, number> | undefined;

  constructor(
    private readonly memory: MemoryAccount,
    origin?: Segment | GlobalDictionary,
  ) {
    this.global = origin instanceof GlobalDictionary ? origin : undefined;
    this.segment = origin instanceof GlobalDictionary ? undefined : origin;
    this.ordered = this.dictionary?.count ?? 0;
    this.stored = this.global?.total ?? this.ordered;
  }

  get dictionary(): Dictionary | undefined {
    return this.global ?? this.segment?.dictionary;
  }

  /** The quickest way to read terms, until another is added or the segment is released. */
  get reader(): TermReader {
    return (this.added ? undefined : this.dictionary) ?? this;
  }

  /** The highest id so far. */
  get count(): number {
    return this.stored + (this.added?.count ?? 0);
  }

  /**
   * A new space with the same stored ids, and none of the added ones. A space never forgets a term, so rows that may be
   * dropped or spilled are kept in one that goes with them. Without an account it is for one batch or so.
   */
  sibling(memory: MemoryAccount = bufferAccount()): TermSpace {
    return new TermSpace(memory, this.global ?? this.segment);
  }

  /** The family and the key of a term's value. Most stored terms need no decoding for it. */
  valueKeyOf(id: number): OrderKey {
    const family = id > this.stored ? Family.other : this.dictionary!.familyOf(id);
    if (family === Family.other) return valueKey(this.value(id)!);
    return { family, key: isValueFamily(family) ? this.dictionary!.keyOf(id) : 0 };
  }

  /** The nearest double to a stored number, and NaN for any other term. */
  nearestDouble(id: number): number {
    if (id > this.ordered || id === 0) return NaN;
    const dictionary = this.dictionary!;
    return id >= dictionary.familyStarts[Family.numeric] && id < dictionary.familyStarts[Family.numeric + 1]
      ? dictionary.keyOf(id)
      : NaN;
  }

  /** Whether the ids alone show that ORDER BY puts the first term before the second. */
  sortsBefore(a: number, b: number): boolean {
    return a < b && b <= this.ordered && this.dictionary!.sortsBefore(a, b);
  }

  lengthOf(id: number): number {
    return id <= this.stored ? this.dictionary!.lengthOf(id) : this.added!.lengthOf(id - this.stored);
  }

  tagOf(id: number): number {
    if (id <= this.stored) return this.dictionary!.tagOf(id);
    return this.added!.pool.bytes[this.added!.offsets[id - this.stored]];
  }

  /** Whether it is a literal with a datatype other than a string's. Among ordered ids, no term is read for that. */
  isTyped(id: number): boolean {
    if (id > this.ordered) return this.tagOf(id) === Tag.typed;
    const { familyStarts } = this.dictionary!;
    if (id >= familyStarts[Family.other]) return this.tagOf(id) === Tag.typed;
    return id >= familyStarts[Family.numeric] && id < familyStarts[Family.string];
  }

  isPlain(id: number): boolean {
    if (id <= this.stored) return this.dictionary!.isPlain(id);
    const { pool, offsets } = this.added!;
    return isPlainTerm(pool, offsets[id - this.stored], offsets[id - this.stored + 1]);
  }

  copy(id: number, target: DataView, to: number): number {
    if (id <= this.stored) return this.dictionary!.copy(id, target, to);
    const added = this.added!;
    return copyText(added.pool.view, added.offsets[id - this.stored], added.lengthOf(id - this.stored), target, to);
  }

  term(id: number): Term {
    return id <= this.stored ? this.dictionary!.term(id) : this.added!.term(id - this.stored);
  }

  /** Undefined for id 0. */
  value(id: number): Value | undefined {
    if (id === 0) return undefined;
    if (id <= this.ordered) {
      const parsed = (this.parsed ??= new ValueCache(this.dictionary!));
      if (id >= parsed.first && id < parsed.end) return parsed.known(id) ?? parsed.parse(id, this.dictionary!);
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
    const isSmall = value.type === 'integer' && value.term === undefined && Math.abs(value.number) <= MAX_KEPT_INTEGER;
    const key = isSmall ? value.number : termOf(value);
    if (typeof key === 'string' && key.length > MAX_KEPT_LENGTH) return this.idOf(key);
    const computed = (this.computed ??= new Map<number | Term, number>());
    let id = computed.get(key);
    if (id === undefined) {
      if (computed.size === MAX_KEPT_TERMS) computed.clear();
      computed.set(key, (id = this.idOf(termOf(value))));
    }
    return id;
  }

  /** The id of a term in a triple pattern, or 0 if it is certainly in no quad here. A merged view may read any term. */
  idInQuads(term: SoughtTerm): number {
    const id = this.dictionary?.findNamed(term) ?? 0;
    return id !== 0 || this.segment ? id : this.idOf(term.term);
  }

  /**
   * Translates another space's ids to this one's, adding the terms that it lacks. Bytes are compared only as a last
   * resort.
   */
  adopt(from: TermSpace, column: Int32Array): Int32Array {
    if (from === this) return column;
    const adopted = this.withoutBytes(from, column);
    for (let row = 0; row < column.length; row++)
      if (adopted[row] === 0) adopted[row] = this.adoptId(from, column[row]);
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

  /** The terms' fingerprints, two halves for each, and zeros for id 0. */
  fingerprintsOf(ids: Int32Array): Int32Array {
    const halves = newColumn(ids.length * 2);
    for (let row = 0; row < ids.length; row++) {
      const length = ids[row] && this.copyToScratch(ids[row]);
      if (length > 0) fingerprintBytes(scratch.view, 0, length, halves, row * 2);
    }
    return halves;
  }

  /** The ids here as far as the two spaces share them or an id map has them, and 0 for the others. */
  private withoutBytes(from: TermSpace, column: Int32Array): Int32Array {
    const adopted = newColumn(column.length);
    const inward = from.segment && this.global?.pages.idsOf(from.segment.info.id);
    if (inward) {
      for (let row = 0; row < column.length; row++) if (column[row] < inward.length) adopted[row] = inward[column[row]];
    } else if (this.segment && from.global?.pages.mapsInOrder(this.segment.info.id)) {
      const outward = from.global.pages.idsOf(this.segment.info.id)!;
      for (let row = 0; row < column.length; row++) {
        const id = lowerBound(outward, 0, outward.length, column[row]);
        if (id < outward.length && outward[id] === column[row]) adopted[row] = id;
      }
    } else {
      const shared = this.sharedIds(from);
      for (let row = 0; row < column.length; row++) if (column[row] <= shared) adopted[row] = column[row];
    }
    return adopted;
  }

  private sharedIds({ segment, global }: TermSpace): number {
    if (segment === this.segment && global === this.global) return this.stored;
    return global && global.pages === this.global?.pages ? global.inTiers : 0;
  }

  private copyToScratch(id: number): number {
    scratch.length = 0;
    scratch.reserve(this.lengthOf(id));
    return this.copy(id, scratch.view, 0);
  }

  private internScratch(length: number): number {
    const stored = this.dictionary?.find(soughtIn(scratch, 0, length));
    if (stored) return stored;
    const added = (this.added ??= new TermTable());
    // Offsets have 32 bits.
    if (added.pool.length + length >= 2 ** 31) throw new RangeError('The table of terms is at its maximum size');
    const before = added.count;
    const id = added.intern(scratch.view, 0, length);
    if (id > before) this.memory.add(length + TermTable.BYTES_PER_TERM);
    return this.stored + id;
  }
}
