import { ByteBuffer, Family, isPlainTerm, orderKey, Tag, type TermList } from '../rdf/index.js';
import { sortRows } from './counting-sort.js';
import { FAMILY_COUNT, isValueFamily, TERMS_PER_BLOCK } from './dictionary.js';
import type { Column } from './section-codec.js';
import { commonPrefix, sortByBytes } from './sort-terms.js';

/** The family of the terms with this first byte. Typed literals have to be parsed instead. */
export function familyOfTag(tag: number): number {
  if (tag === Tag.iri) return Family.iri;
  if (tag === Tag.string) return Family.string;
  if (tag === Tag.blank) return Family.blank;
  return tag === Tag.language ? Family.language : Family.other;
}

/**
 * Makes the dictionary of the terms with the given ids, which must include 0. Returns its columns, and the old id of
 * each new one.
 */
export function writeDictionary(terms: TermList, ids: Int32Array): { columns: Column[]; oldIds: Int32Array } {
  const families = new Int32Array(terms.count + 1);
  const keys = new Float64Array(terms.count + 1);
  for (const id of ids.subarray(1)) {
    const tag = terms.pool.bytes[terms.offsets[id]];
    if (tag === Tag.typed) ({ family: families[id], key: keys[id] } = orderKey(terms.term(id)));
    else families[id] = familyOfTag(tag);
  }

  // Each sort is stable, so the least significant criterion comes first. Id 0 is empty and stays in front.
  sortByBytes(ids, terms);
  const { rows: oldIds, offsets: familyStarts } = sortRows(ids, families, FAMILY_COUNT);
  familyStarts[0] = 1;
  for (let family = 0; family < FAMILY_COUNT; family++) {
    if (!isValueFamily(family)) continue;
    const members = oldIds.subarray(familyStarts[family], familyStarts[family + 1]);
    members.set(Array.from(members).sort((a, b) => (keys[a] === keys[b] ? 0 : keys[a] - keys[b])));
  }
  const valueIds = oldIds.subarray(familyStarts[Family.numeric], familyStarts[Family.boolean + 1]);
  return {
    columns: [familyStarts, ...frontCode(terms, oldIds), Float64Array.from(valueIds, (id) => keys[id])],
    oldIds,
  };
}

function frontCode(terms: TermList, oldIds: Int32Array): Column[] {
  const offsets = new Int32Array(oldIds.length + 1);
  const shared = new Int32Array(oldIds.length);
  const text = new ByteBuffer(terms.pool.length);
  for (let id = 1; id < oldIds.length; id++) {
    const [old, head] = [oldIds[id], oldIds[id & -TERMS_PER_BLOCK]];
    const [start, end] = [terms.offsets[old], terms.offsets[old + 1]];
    const prefix = head === old ? 0 : commonPrefix(terms, head, old, 0, terms.lengthOf(head));
    const plain = isPlainTerm(terms.pool.bytes, start, end);
    shared[id] = prefix * 2 + Number(plain);
    text.append(terms.pool.view, start + prefix, end - start - prefix);
    offsets[id + 1] = text.length;
  }
  return [offsets, shared, text.contents()];
}
