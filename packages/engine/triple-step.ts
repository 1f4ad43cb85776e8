import { gather, type Bound, type Matches } from '../storage/index.js';
import { GRAPH, keepWhere, PAUSE, splitByBoundness, type Batch, type Columns, type Rows, type Slot } from './batch.js';
import type { Scope } from './operator.js';

/** No variable is in this position. */
export const NO_SLOT: Slot = -1;

/** One triple pattern at its place in a join order. */
export interface TripleStep {
  /** For subject, predicate, object and graph. */
  readonly slots: readonly Slot[];
  /** Whether anything after this step reads a slot. */
  readonly isLive: (slot: Slot) => boolean;
  /** Whether an earlier step may have bound one of its slots in some rows only. */
  readonly uncertain: boolean;
  readonly asSet: boolean;
}

/** Joins a batch with a triple pattern by looking up each row. `ids` are those of the pattern's terms, 0 for a variable. */
export function* matchTriple(step: TripleStep, ids: readonly number[], input: Batch, scope: Scope): Rows {
  const { slots, isLive } = step;
  for (const part of step.uncertain ? splitByBoundness(input, slots) : [input]) {
    const bound = slots.map((slot, at): Bound => (slot === NO_SLOT ? (ids[at] ?? 0) : (part.columns[slot] ?? 0)));
    const repeated = slots.some((slot, at) => slot !== NO_SLOT && bound[at] === 0 && slots.indexOf(slot) < at);
    const wanted = slots.map(
      (slot, at) => slot !== NO_SLOT && bound[at] === 0 && (repeated || slot === GRAPH || isLive(slot)),
    );
    const scan = {
      length: part.length,
      bound: [bound[0], bound[1], bound[2], bound[3]] as const,
      wanted: [wanted[0], wanted[1], wanted[2], wanted[3]] as const,
      once: step.asSet && !wanted.includes(true),
    };
    for (const matches of scope.source.match(scan)) {
      const batch = extendWith(matches, step, part);
      yield repeated && batch.length > 0 ? whereRepeatsAgree(batch, matches, slots) : batch;
    }
  }
}

function extendWith({ rows, found }: Matches, { slots, isLive }: TripleStep, input: Batch): Batch {
  if (rows.length === 0) return PAUSE;
  const columns: Columns = [];
  for (let slot = 0; slot < input.columns.length; slot++) {
    const column = input.columns[slot];
    if (column && isLive(slot)) columns[slot] = gather(column, rows);
  }
  for (let at = 0; at < 4; at++) if (found[at]) columns[slots[at]] = found[at];
  return { length: rows.length, columns, terms: input.terms };
}

function whereRepeatsAgree(batch: Batch, { found }: Matches, slots: readonly Slot[]): Batch {
  return keepWhere(batch, (row) =>
    found.every((column, at) => !column || column[row] === batch.columns[slots[at]]![row]),
  );
}
