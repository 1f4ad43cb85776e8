/** Builds a segment's dictionary: sorts the terms by family, value and bytes, and applies front coding. */
import { ByteBuffer, SLACK, temporaryBytes, temporaryInts } from '../../base/index.js';
import { Family, isValueFamily, isPlainTerm, orderKey, Tag, type TermList } from '../../rdf/index.js';
import { sortRows } from '../counting-sort.js';
import { FAMILY_COUNT, familyOfTag } from './dictionary.js';
import { TERMS_PER_BLOCK } from './front-coded-dictionary.js';
import { commonPrefix, sortByBytes } from './radix-sort.js';
import type { Column } from './section-codec.js';

/** Terms in the order of a dictionary. */
export interface SortedTerms {
  readonly terms: TermList;
  /** The id in `terms` at each place. Place 0 has id 0. */
  readonly oldIds: Int32Array;
  readonly familyStarts: Int32Array;
  /** By id in `terms`. */
  readonly keys: Float64Array;
}

/**
 * Makes the dictionary of the terms with the given ids, which must include 0. Returns its columns, and the old id of
 * each new one.
 */
export function writeDictionary(terms: TermList, ids: Int32Array): SortedTerms & { columns: Column[] } {
  const sorted = sortTerms(terms, ids);
  return { ...sorted, columns: dictionaryColumns(sorted, 1, ids.length) };
}

/** The ids must include 0. */
export function sortTerms(terms: TermList, ids: Int32Array): SortedTerms {
  const keys = new Float64Array(terms.count + 1);
  const families = familiesOf(terms, ids, keys);

  // Each sort is stable, so the least significant criterion comes first. Id 0 is empty and stays in front.
  sortByBytes(ids, terms);
  const { rows: oldIds, offsets: familyStarts } = sortRows(ids, families, FAMILY_COUNT);
  familyStarts[0] = 1;
  for (let family = 0; family < FAMILY_COUNT; family++) {
    if (isValueFamily(family)) sortByKeys(oldIds.subarray(familyStarts[family], familyStarts[family + 1]), keys);
  }
  return { terms, oldIds, familyStarts, keys };
}

/** The columns of a dictionary of the terms from one place up to another. */
export function dictionaryColumns(sorted: SortedTerms, start: number, end: number): Column[] {
  const { terms, keys } = sorted;
  const oldIds = sorted.oldIds.slice(start - 1, end).fill(0, 0, 1);
  const familyStarts = sorted.familyStarts.map((place) => Math.min(Math.max(place, start), end) - start + 1);
  const valueIds = oldIds.subarray(familyStarts[Family.numeric], familyStarts[Family.boolean + 1]);
  const valueKeys = new Float64Array(valueIds.length).map((_, at) => keys[valueIds[at]]);
  const offsets = temporaryInts(oldIds.length + 1);
  const shared = temporaryInts(oldIds.length);
  const share = Math.ceil((terms.pool.length * oldIds.length) / sorted.oldIds.length);
  const text = new ByteBuffer(temporaryBytes(share + SLACK));
  frontCode(terms, oldIds, offsets, shared, text);
  return [familyStarts, offsets, shared, text.contents(), valueKeys];
}

/** The family of each id. The order keys of typed literals go to `keys`. */
function familiesOf(terms: TermList, ids: Int32Array, keys: Float64Array): Int32Array {
  const families = temporaryInts(keys.length);
  for (let at = 1; at < ids.length; at++) {
    const id = ids[at];
    const tag = terms.pool.bytes[terms.offsets[id]];
    if (tag === Tag.typed) ({ family: families[id], key: keys[id] } = orderKey(terms.term(id)));
    else families[id] = familyOfTag(tag);
  }
  return families;
}

/**
 * Sorts ids stably by their keys. A term's rank is found by binary search, since sorting bare numbers is many times
 * faster.
 */
function sortByKeys(ids: Int32Array, keys: Float64Array): void {
  const sorted = new Float64Array(ids.length).map((_, at) => keys[ids[at]]).sort();
  const taken = temporaryInts(ids.length);
  const unsorted = ids.slice();
  for (let at = 0; at < unsorted.length; at++) {
    const key = keys[unsorted[at]];
    let rank = 0;
    for (let high = sorted.length; rank < high;) {
      const middle = (rank + high) >>> 1;
      if (sorted[middle] < key) rank = middle + 1;
      else high = middle;
    }
    ids[rank + taken[rank]++] = unsorted[at];
  }
}

function frontCode(
  terms: TermList,
  oldIds: Int32Array,
  offsets: Int32Array,
  shared: Int32Array,
  text: ByteBuffer,
): void {
  const { pool } = terms;
  for (let id = 1; id < oldIds.length; id++) {
    const old = oldIds[id];
    const head = oldIds[id & -TERMS_PER_BLOCK];
    const start = terms.offsets[old];
    const end = terms.offsets[old + 1];
    const prefix = head === old ? 0 : commonPrefix(terms, head, old, 0, terms.lengthOf(head));
    shared[id] = prefix * 2 + (isPlainTerm(pool, start, end) ? 1 : 0);
    text.append(pool.view, start + prefix, end - start - prefix);
    offsets[id + 1] = text.length;
  }
}
