import type { Term } from '../../packages/rdf/index.js';
import { isHidden, type Variable } from '../../packages/sparql/index.js';
import type { Run } from './run.js';

/** A solution mapping. An array of them is a multiset. */
export type Row = ReadonlyMap<Variable, Term>;

export const EMPTY_ROW: Row = new Map();

export const compatible = (a: Row, b: Row): boolean =>
  [...a].every(([variable, term]) => !b.has(variable) || b.get(variable) === term);

export const merge = (a: Row, b: Row): Row => new Map([...a, ...b]);

export const restrict = (row: Row, keep: (variable: Variable) => boolean): Row =>
  new Map([...row].filter(([variable]) => keep(variable)));

/** Without the variables that stand for blank nodes and the inner nodes of paths, which no solution really has. */
export const visiblePart = (row: Row): Row => restrict(row, (variable) => !isHidden(variable));

/** Equal for two rows exactly when they bind the same variables to the same terms. */
export const rowKey = (row: Row): string => JSON.stringify([...row].sort(([a], [b]) => (a < b ? -1 : 1)));

export function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** The first item for each key, in their order. */
export const distinctBy = <Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Item[] =>
  [...groupBy(items, keyOf).values()].map(([first]) => first);

/** Each left row with the right rows that are compatible with it. */
export function withPartners(left: readonly Row[], right: readonly Row[], run: Run): [Row, Row[]][] {
  run.spend(left.length + right.length);
  // Rows that differ in a variable which every row binds are not compatible, so they need not meet.
  const all = [...left, ...right];
  const everywhere = [...(all[0]?.keys() ?? [])].filter((variable) => all.every((row) => row.has(variable)));
  const bucketOf = (row: Row): string => everywhere.map((variable) => row.get(variable)).join();
  const buckets = groupBy(right, bucketOf);
  const candidates = left.map((row) => buckets.get(bucketOf(row)) ?? []);
  for (const bucket of candidates) run.spend(bucket.length);
  return left.map((row, index) => [row, candidates[index].filter((other) => compatible(row, other))]);
}

export const join = (left: readonly Row[], right: readonly Row[], run: Run): Row[] =>
  withPartners(left, right, run).flatMap(([row, partners]) => partners.map((partner) => merge(row, partner)));
