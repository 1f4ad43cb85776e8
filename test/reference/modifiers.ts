import { compareValues, valueOf, type Term } from '../../packages/rdf/index.js';
import type { Select } from '../../packages/sparql/index.js';
import { termFunction } from './expressions.js';
import { evaluatePattern } from './patterns.js';
import type { Scope } from './scope.js';
import { distinctBy, groupBy, restrict, rowKey, type Row } from './solutions.js';

/** Rows that ORDER BY does not tell apart, and how many of them the slice takes: any of them, in any order. */
export interface Tie {
  readonly rows: readonly Row[];
  readonly taken: number;
}

/** Whether the slice could take different rows. */
export const leavesChoice = (ties: readonly Tie[]): boolean =>
  ties.some(({ rows, taken }) => taken < rows.length && new Set(rows.map(rowKey)).size > 1);

/** One of the sequences that the ties allow. */
export const takenRows = (ties: readonly Tie[]): Row[] => ties.flatMap(({ rows, taken }) => rows.slice(0, taken));

/** Sorts, projects, removes duplicates and slices. The result describes every right sequence. */
export function selectTies(select: Select, scope: Scope): Tie[] {
  const projected = rank(evaluatePattern(select.input, scope), select, scope).map(({ row, place }) => ({
    row: restrict(row, (variable) => select.variables.includes(variable)),
    place,
  }));
  const kept = select.distinct ? distinctBy(projected, ({ row }) => rowKey(row)) : projected;
  const slice = kept.slice(select.offset, select.offset + select.limit);
  const candidates = groupBy(kept, ({ place }) => String(place));
  return [...groupBy(slice, ({ place }) => String(place))].map(([place, taken]) => ({
    rows: candidates.get(place)!.map(({ row }) => row),
    taken: taken.length,
  }));
}

export function selectRows(select: Select, scope: Scope): Row[] {
  const ties = selectTies(select, scope);
  if (leavesChoice(ties)) scope.run.determinate = false;
  return takenRows(ties);
}

/** The rows in order. Those that tie have the same place. */
function rank(rows: readonly Row[], { order }: Select, scope: Scope): { row: Row; place: number }[] {
  type Keys = readonly (Term | undefined)[];
  const compare = (a: Keys, b: Keys): number =>
    order.map(({ descending }, key) => compareTerms(a[key], b[key]) * (descending ? -1 : 1)).find(Boolean) ?? 0;

  scope.run.spend(rows.length * (1 + order.length));
  const functions = order.map(({ expression }) => termFunction(expression, scope));
  const sorted = rows
    .map((row) => ({ row, keys: functions.map((termFor) => termFor(row)) }))
    .sort((a, b) => compare(a.keys, b.keys));
  let place = 0;
  return sorted.map(({ row, keys }, index) => {
    if (index > 0 && compare(sorted[index - 1].keys, keys) !== 0) place++;
    return { row, place };
  });
}

/** Unbound variables and errors come first. */
function compareTerms(a: Term | undefined, b: Term | undefined): number {
  if (a === b) return 0;
  if (a === undefined) return -1;
  return b === undefined ? 1 : compareValues(valueOf(a), valueOf(b));
}
