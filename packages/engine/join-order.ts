import { mix } from '../rdf/index.js';
import { GRAPH, type Slot } from './batch.js';

/** One of the things to be joined, as the planner sees it. */
export interface Relation {
  readonly size: number;
  /** The slots that it binds in every row, and its number of distinct values in each. */
  readonly slots: readonly Slot[];
  readonly distinct: readonly number[];
}

export interface JoinProblem {
  readonly relations: readonly Relation[];
  readonly bound: readonly Slot[];
  /** The slots that each filter waits for. */
  readonly filters: readonly (readonly Slot[])[];
  /** Pairs of slots that a filter makes equal, so that binding one as good as binds the other. */
  readonly equalities: readonly (readonly [Slot, Slot])[];
}

/** The first relations of an order. */
interface Prefix {
  readonly order: readonly number[];
  /** The same for all orders of the same relations. */
  readonly signature: number;
  readonly cost: number;
  readonly rows: number;
  /** The number of values that each bound slot is drawn from. */
  readonly domains: ReadonlyMap<Slot, number>;
}

const FILTER_SELECTIVITY = 0.3;
/** Rows are never expected to fall below this, so that a cross product after a very selective step still counts. */
const FEWEST_ROWS = 0.1;
/** Bounds the work of planning: the beam narrows as the relations grow in number, down to a greedy search. */
const EFFORT = 2000;

/** The order in which to join relations by look-ups so that the fewest rows are made on the way: a beam search. */
export function chooseJoinOrder(problem: JoinProblem): readonly number[] {
  const { relations, bound } = problem;
  const width = Math.max(1, Math.min(24, Math.floor(EFFORT / relations.length ** 2)));
  const domains = withEquals(new Map(bound.map((slot) => [slot, 1])), problem);
  let beam: Prefix[] = [{ order: [], signature: 0, cost: 0, rows: 1, domains }];
  for (let placed = 0; placed < relations.length; placed++) {
    const candidates = new Map<number, { prefix: Prefix; next: number; cost: number; rows: number }>();
    for (const prefix of beam) {
      const used = new Set(prefix.order);
      relations.forEach((relation, next) => {
        if (used.has(next)) return;
        const made = prefix.rows * fanOut(relation, prefix.domains);
        const cost = prefix.cost + prefix.rows + made;
        const signature = prefix.signature ^ mix(next + 1);
        if (cost >= (candidates.get(signature)?.cost ?? NaN)) return;
        const rows = Math.max(made * selectivity(problem, relation, prefix.domains), FEWEST_ROWS);
        candidates.set(signature, { prefix, next, cost, rows: Math.min(rows, 1e100) });
      });
    }
    beam = [...candidates]
      .sort(([, a], [, b]) => a.cost + a.rows - (b.cost + b.rows))
      .slice(0, width)
      .map(([signature, { prefix, next, cost, rows }]) => {
        const narrowed = new Map(prefix.domains);
        const { slots, distinct } = relations[next];
        slots.forEach((slot, at) => narrowed.set(slot, Math.min(narrowed.get(slot) ?? Infinity, distinct[at])));
        return { order: [...prefix.order, next], signature, cost, rows, domains: withEquals(narrowed, problem) };
      });
  }
  return beam[0].order;
}

function withEquals(domains: Map<Slot, number>, { equalities }: JoinProblem): Map<Slot, number> {
  for (const [from, to] of equalities) if (domains.has(from) && !domains.has(to)) domains.set(to, domains.get(from)!);
  return domains;
}

/**
 * The matches to expect for one row. The smaller of two sets of values is taken to lie within the larger. Values are
 * counted within graphs, so the first bound variable also picks the graph, and further ones choose within it.
 */
function fanOut({ size, slots, distinct }: Relation, domains: ReadonlyMap<Slot, number>): number {
  const graphAt = slots.indexOf(GRAPH);
  const graphs = graphAt < 0 ? 1 : Math.max(distinct[graphAt], 1);
  let matches = size;
  let linked = false;
  slots.forEach((slot, at) => {
    const domain = domains.get(slot);
    if (domain === undefined || slot === GRAPH) return;
    matches /= Math.max(Math.max(distinct[at], domain) / (linked ? graphs : 1), 1);
    linked = true;
  });
  return linked || graphAt < 0 || !domains.has(GRAPH) ? matches : matches / Math.max(graphs, domains.get(GRAPH)!);
}

/** The share of rows that pass the filters for which this relation binds the last variable. */
function selectivity({ filters }: JoinProblem, { slots }: Relation, domains: ReadonlyMap<Slot, number>): number {
  const completed = filters.filter(
    (waited) =>
      waited.some((slot) => !domains.has(slot)) && waited.every((slot) => domains.has(slot) || slots.includes(slot)),
  );
  return FILTER_SELECTIVITY ** completed.length;
}
