/** A cache for each thread of the terms that have crossed segments, and of their ids in each dictionary. */
import { doubledTable, mix } from '../../base/index.js';
import { TermTable } from '../../rdf/index.js';
import type { Dictionary } from '../../storage/index.js';

/** Beyond this size, the next query starts a new table. */
export const TERM_CACHE_BYTES = 48 * 2 ** 20;

/** A sparse map from ids to ids. */
export class IdMap {
  /** Open addressing over pairs of mixed key, which stands for the key since mixing loses nothing, and value. */
  private slots: Int32Array = new Int32Array(1024);
  private count = 0;

  /** Returns 0 for a key that has no value. */
  get(key: number): number {
    return this.slots[this.slotOf(mix(key)) + 1];
  }

  /** The key must be new. Returns the bytes by which the map has grown. */
  set(key: number, value: number): number {
    const slot = this.slotOf(mix(key));
    this.slots[slot] = mix(key);
    this.slots[slot + 1] = value;
    if (++this.count * 4 <= this.slots.length) return 0;
    this.slots = doubledTable(this.slots, 2);
    return this.slots.byteLength / 2;
  }

  private slotOf(hash: number): number {
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    while (slots[slot + 1] !== 0 && slots[slot] !== hash) slot = (slot + 2) & mask;
    return slot;
  }
}

/**
 * The terms that have crossed groups on this thread, under ids that outlast a query, and what they are called in the
 * dictionaries that gave or took many of them. Each group has ids of its own, so joining or grouping across groups means
 * comparing bytes; this does that once for a term, where a store with one dictionary does it while loading.
 */
export class TermCache {
  private static current: TermCache | undefined;
  readonly table = new TermTable();
  /** Each term's fingerprint, as two halves at twice its id. Zeros mean that it is not computed yet. */
  fingerprints: Int32Array = new Int32Array(0);
  mapBytes = 0;
  private readonly inward = new WeakMap<Dictionary, Int32Array>();
  private readonly outward = new WeakMap<Dictionary, IdMap>();

  /** The table that this thread's queries share. */
  static shared(): TermCache {
    TermCache.trim();
    return (TermCache.current ??= new TermCache());
  }

  /** Leaves a table that has grown too large to the queries that are using it. */
  static trim(): void {
    if (TermCache.current?.isFull) TermCache.current = undefined;
  }

  get isFull(): boolean {
    const { table, fingerprints, mapBytes } = this;
    return (
      table.pool.length + table.count * TermTable.BYTES_PER_TERM + fingerprints.byteLength + mapBytes > TERM_CACHE_BYTES
    );
  }

  /** Maps this dictionary's ids to the cache's ids, or to 0. The map is only made for many ids, and while there is room. */
  idsFrom(dictionary: Dictionary, isWorthMaking: boolean): Int32Array | undefined {
    if (isWorthMaking && !this.inward.has(dictionary) && !this.isFull) {
      this.inward.set(dictionary, new Int32Array(dictionary.count + 1));
      this.mapBytes += dictionary.count * 4;
    }
    return this.inward.get(dictionary);
  }

  /** Maps the cache's ids to this dictionary's ids. */
  idsIn(dictionary: Dictionary, isWorthMaking: boolean): IdMap | undefined {
    if (this.isFull) return undefined;
    if (isWorthMaking && !this.outward.has(dictionary)) {
      this.outward.set(dictionary, new IdMap());
      this.mapBytes += 4096;
    }
    return this.outward.get(dictionary);
  }
}
