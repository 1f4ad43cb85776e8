/**
 * The index nested-loop join with one triple pattern, and the multi-way intersection with several that lead to the same
 * variable, as in a worst-case optimal join. The scan interface does the look-ups, a batch at a time.
 */
import { gather, type Arm, type Bound, type Matches, type Scan } from '../../../storage/index.js';
import type { Trial } from '../../optimizer/join-order/beam-search.js';
import {
  GRAPH,
  keepWhere,
  PAUSE,
  splitByBoundness,
  type Batch,
  type Columns,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import type { Scope } from '../operator.js';
import { morselOf } from '../../runtime/morsel.js';
import { withRepeats } from '../../runtime/repeats.js';

/** No variable is in this position. */
export const NO_SLOT: Slot = -1;

/** One triple pattern at its place in a join order. */
export interface IndexJoin {
  /** For subject, predicate, object and graph. */
  readonly slots: readonly Slot[];
  /** Whether anything after this step reads a slot. */
  readonly isLive: (slot: Slot) => boolean;
  /** Whether an earlier step may have bound one of its slots in some rows only. */
  readonly uncertain: boolean;
  readonly asSet: boolean;
  /** Whether equal rows may be given once, with their number in the REPEATS column. */
  readonly counted: boolean;
}

const boundAt = (position: number, slots: readonly Slot[], ids: readonly number[], { columns }: Batch): Bound =>
  slots[position] === NO_SLOT ? (position < 3 ? ids[position] : 0) : (columns[slots[position]] ?? 0);

/** Whether a free variable stands in two positions. */
function repeatsVariable(slots: readonly Slot[], { columns }: Batch): boolean {
  const isFree = (slot: Slot): boolean => slot !== NO_SLOT && !columns[slot];
  return (
    ((slots[0] === slots[1] || slots[0] === slots[2]) && isFree(slots[0])) ||
    (slots[1] === slots[2] && isFree(slots[1]))
  );
}

function scanOf({ slots, isLive, asSet, counted }: IndexJoin, ids: readonly number[], input: Batch): Scan {
  const bound: [Bound, Bound, Bound, Bound] = [0, 0, 0, 0];
  const wanted: [boolean, boolean, boolean, boolean] = [false, false, false, false];
  const repeated = repeatsVariable(slots, input);
  for (let at = 0; at < 4; at++) {
    bound[at] = boundAt(at, slots, ids, input);
    wanted[at] = slots[at] !== NO_SLOT && bound[at] === 0 && (repeated || isLive(slots[at]));
  }
  const once = asSet && !wanted.includes(true);
  return {
    length: input.length,
    bound,
    wanted,
    once,
    counted: (counted || asSet) && !repeated,
    asSet,
    share: morselOf(input),
  };
}

/**
 * Joins a batch with a triple pattern by looking up each row. `ids` are those of the pattern's terms, 0 for a variable.
 */
export function* indexJoin(step: IndexJoin, ids: readonly number[], input: Batch, scope: Scope): Rows {
  const { slots } = step;
  for (const part of step.uncertain ? splitByBoundness(input, slots) : [input]) {
    const repeated = repeatsVariable(slots, part);
    for (const matches of scope.source.match(scanOf(step, ids, part))) {
      scope.run.rowsRead += matches.rows.length;
      const batch = extendWith(matches, step, part);
      if (repeated && batch.length > 0) yield whereRepeatsAgree(batch, matches, slots);
      else if (step.counted && matches.repeats && batch.length > 0) yield* withRepeats(batch, matches.repeats);
      else yield batch;
    }
  }
}

/** Some of the rows that `indexJoin` would give, and how many it would give for each. */
export function sampleTriple(
  slots: readonly Slot[],
  ids: readonly number[],
  input: Batch,
  scope: Scope,
  most: number,
): Trial | undefined {
  const step = { slots, isLive: () => true, uncertain: false, asSet: false, counted: false };
  const matches = scope.source.lists?.sample(scanOf(step, ids, input), most);
  return matches && { fanOut: matches.total / input.length, sample: extendWith(matches, step, input) };
}

/** Triple patterns that each lead from a bound end, over a constant predicate, to the same free variable. */
export interface IntersectionJoin {
  readonly centre: Slot;
  readonly arms: readonly { readonly item: number; readonly slots: readonly Slot[] }[];
  readonly isLive: (slot: Slot) => boolean;
  readonly uncertain: boolean;
}

/** Joins a batch with all arms at once, by intersecting their lists. `ids` has those of each item's terms. */
export function* intersectionJoin(
  star: IntersectionJoin,
  ids: readonly (readonly number[])[],
  input: Batch,
  scope: Scope,
): Rows {
  const step = { slots: [star.centre, NO_SLOT, NO_SLOT, star.arms[0].slots[3]], isLive: star.isLive };
  for (const part of star.uncertain ? splitByBoundness(input, [GRAPH]) : [input]) {
    const arms: Arm[] = [];
    for (const { item, slots } of star.arms) {
      const seeksObject = slots[2] === star.centre;
      arms.push({
        otherEnd: boundAt(seeksObject ? 0 : 2, slots, ids[item], part),
        predicate: ids[item][1],
        seeksObject,
      });
    }
    const graph = boundAt(3, step.slots, [], part);
    for (const matches of scope.source.lists!.intersect({ length: part.length, arms, graph, share: morselOf(part) })) {
      scope.run.rowsRead += matches.rows.length;
      yield extendWith(matches, step, part);
    }
  }
}

function isEveryRowOnce(rows: Int32Array, length: number): boolean {
  if (rows.length !== length) return false;
  for (let at = 0; at < length; at++) if (rows[at] !== at) return false;
  return true;
}

function extendWith(
  { rows, found }: Matches,
  { slots, isLive }: Pick<IndexJoin, 'slots' | 'isLive'>,
  input: Batch,
): Batch {
  if (rows.length === 0) return PAUSE;
  const isUnchanged = isEveryRowOnce(rows, input.length);
  const columns: Columns = [];
  for (let slot = 0; slot < input.columns.length; slot++) {
    const column = input.columns[slot];
    if (column && isLive(slot)) columns[slot] = isUnchanged ? column : gather(column, rows);
  }
  for (let at = 0; at < 4; at++) if (found[at] && slots[at] !== NO_SLOT) columns[slots[at]] = found[at];

  return { length: rows.length, columns, terms: input.terms };
}

function whereRepeatsAgree(batch: Batch, { found }: Matches, slots: readonly Slot[]): Batch {
  return keepWhere(batch, (row) =>
    found.every((column, at) => !column || column[row] === batch.columns[slots[at]]![row]),
  );
}
