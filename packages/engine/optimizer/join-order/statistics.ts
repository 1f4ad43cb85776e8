/**
 * Cardinality estimation for the join order: the lengths of ranges in a segment's index, and index-based join sampling.
 */
import { mix } from '../../../base/index.js';
import { possibleIds } from '../../expressions/id-ranges.js';
import { joinSlotsOf, type Item, type RangeItem } from '../../operators/join/conjuncts.js';
import { NO_SLOT, sampleTriple } from '../../operators/join/index-join.js';
import type { Scope } from '../../operators/operator.js';
import {
  allPairs,
  evenlyBelow,
  PAUSE,
  pickRows,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import type { Relation, Trial } from './beam-search.js';
import { morselOf } from '../../runtime/morsel.js';

/** What is known of a conjunction's items in one scope. */
export interface Statistics {
  /** For a triple pattern the ids of its terms, with 0 for a variable. For a range, pairs of first id and end. */
  readonly ids: readonly (readonly number[])[];
  readonly relations: readonly Relation[];
  /** A hash that scopes of one kind share if their sizes are of the same magnitudes. They then share a join order. */
  readonly sizeClass: number;
}

export const SAMPLE_ROWS = 48;
/** The size of a range where there is no dictionary to list it, which keeps it from ever being the way in. */
const ENDLESS = 1e30;

/** Returns undefined if an item has no match at all. */
export function statisticsOf(items: readonly Item[], scope: Scope): Statistics | undefined {
  const { terms, source } = scope;
  const ids: number[][] = [];
  for (const item of items) {
    const found: number[] = [];
    if (item.type === 'triple') {
      for (const term of item.terms) found.push(term ? terms.idInQuads(term) || -1 : 0);
      if (found.includes(-1)) return undefined;
    }
    ids.push(item.type === 'range' ? rangesOf(item, scope) : found);
  }
  const relations: Relation[] = [];
  let sizeClass = 0;
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    const slots = joinSlotsOf(item);
    const distinct: number[] = [];
    let size: number;
    if (item.type === 'triple') {
      const { matches, subjects, predicates, objects, graphs } = source.estimate(
        ids[index][0],
        ids[index][1],
        ids[index][2],
      );
      const counts = [subjects, predicates, objects, graphs];
      for (let at = 0; at < 4; at++) if (item.positions[at] !== NO_SLOT) distinct.push(counts[at]);
      size = matches;
    } else {
      if (item.type === 'range') size = source.lists ? countIds(ids[index]) : ENDLESS;
      // With nothing to order, an operator is spared the look at its data.
      else size = items.length > 1 ? item.operator.size(scope) : 1;
      const fanOut = (item.type === 'pattern' && item.operator.fanOut) || 1;
      for (let at = 0; at < slots.length; at++) distinct.push(size / fanOut);
    }
    if (size === 0 && item.type !== 'pattern') return undefined;
    relations.push({ size, slots, distinct });
    // Sizes within a factor of four are alike, and so are all small ones.
    sizeClass = mix(sizeClass * 31 + (Math.clz32(Math.max(size, 15)) >> 1)) >> 1;
  }
  return { ids, relations, sizeClass: (sizeClass & ~3) | (source.lists ? 1 : 0) | (source.hasDomains ? 2 : 0) };
}

/** The terms that are not in order may all meet the conditions. */
function rangesOf({ finders }: RangeItem, { terms, source }: Scope): number[] {
  if (!source.lists) return [];
  const ranges = possibleIds(finders.map((find) => find(terms.dictionary!)));
  return terms.stored > terms.ordered ? [...ranges, terms.ordered + 1, terms.stored + 1] : ranges;
}

function countIds(ranges: readonly number[]): number {
  let count = 0;
  for (let at = 0; at < ranges.length; at += 2) count += ranges[at + 1] - ranges[at];
  return count;
}

/** Turns ascending positions among the ids of the ranges into those ids. */
function idsAt(ranges: readonly number[], positions: Int32Array): Int32Array {
  for (let row = 0, at = 0, before = 0; row < positions.length; row++) {
    for (; positions[row] - before >= ranges[at + 1] - ranges[at]; at += 2) before += ranges[at + 1] - ranges[at];
    positions[row] += ranges[at] - before;
  }
  return positions;
}

/** Pairs each row of the input with each id of the ranges. */
export function* withEachId(input: Batch, slot: Slot, ranges: readonly number[]): Rows {
  const { index, count } = morselOf(input) ?? { index: 0, count: 1 };
  const [start, end] = [index, index + 1].map((share) => Math.floor((countIds(ranges) * share) / count));
  for (const [positions, rows] of allPairs(end - start, input.length)) {
    if (start > 0) for (let at = 0; at < positions.length; at++) positions[at] += start;
    yield withColumn(pickRows(input, rows), slot, idsAt(ranges, positions));
  }
}

/** Joins sample rows with an item, if that takes no more than a few look-ups. */
export function tryJoin(item: Item, ids: readonly number[], sample: Batch, scope: Scope): Trial | undefined {
  if (item.type === 'triple') return sampleTriple(item.positions, ids, sample, scope, SAMPLE_ROWS);
  if (item.type === 'pattern' || !scope.source.lists) return undefined;
  const [slot] = item.binds;
  if (sample.columns[slot]) return { fanOut: 1, sample };
  const fanOut = countIds(ids);
  const chosen = idsAt(ids, evenlyBelow(fanOut, SAMPLE_ROWS));
  const rows = chosen.map((_, at) => at % sample.length);
  return { fanOut, sample: chosen.length > 0 ? withColumn(pickRows(sample, rows), slot, chosen) : PAUSE };
}
