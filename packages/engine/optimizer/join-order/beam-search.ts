/**
 * Cost-based join ordering: a beam search over left-deep orders. Counts from the index and HSP's stars say where to
 * begin. From there each step is tried on a sample of real rows, since averages say little about data whose graphs
 * differ in size or whose values depend on each other.
 */
import { mix } from '../../../base/index.js';
import { GRAPH, type Batch, type Slot } from '../../runtime/batch.js';
import type { Heuristics } from './hsp.js';

/** One of the things to be joined, as the planner sees it. */
export interface Relation {
  readonly size: number;
  /** The slots through which it can be joined, and its number of distinct values in each. */
  readonly slots: readonly Slot[];
  readonly distinct: readonly number[];
}

/** What became of some sample rows in a join or a filter: how many rows each gave, and some of these. */
export interface Trial {
  readonly fanOut: number;
  readonly sample: Batch;
}

export interface PlannedFilter {
  readonly waitsFor: readonly Slot[];
  /**
   * The ways in which it can drive a join: with a relation that binds the `build` slots, once the `probe` slots are
   * bound.
   */
  readonly joins: readonly { build: readonly Slot[]; probe: readonly Slot[]; isEquality: boolean }[];
  /** The share of rows that is taken to pass, where no sample shows it. */
  readonly selectivity: number;
  readonly tryOn?: (sample: Batch) => Trial;
}

export interface JoinProblem extends Heuristics {
  readonly relations: readonly Relation[];
  readonly bound: readonly Slot[];
  readonly filters: readonly PlannedFilter[];
  /** Pairs of slots that a filter makes equal, so that binding one as good as binds the other. */
  readonly equalities: readonly { readonly from: Slot; readonly to: Slot }[];
  /** The slots that are read after the join, if rows that differ only in others come as one. */
  readonly read?: readonly Slot[];
  /** Some of the input's rows, and a way to join such rows with a relation, where the source can do that cheaply. */
  readonly sample: Batch;
  readonly tryJoin: (relation: number, sample: Batch) => Trial | undefined;
}

export interface JoinOrder {
  /** The numbers of the relations. */
  readonly order: readonly number[];
  /** By relation: the rows that it is expected to make of each that it gets. */
  readonly fanOuts: readonly number[];
  /** The rows that the whole join is expected to make of each input row. */
  readonly fanOut: number;
}

/** The first relations of an order. Costs and rows are for one row of the input. */
interface Prefix {
  readonly before: Prefix | undefined;
  readonly last: number;
  readonly fanOut: number;
  readonly remaining: readonly number[];
  /** A hash of the set of relations, whatever their order. */
  readonly signature: number;
  readonly cost: number;
  readonly rows: number;
  /** The number of values that each bound slot is drawn from. */
  readonly domains: ReadonlyMap<Slot, number>;
  readonly sample: Batch;
}

/** Rows are never expected to fall below this, so that a cross product after a very selective step still counts. */
const MIN_ROWS = 0.1;
/** The cost of making a row, relative to looking one up. */
const COST_OF_ROW = 0.5;
/** A relation that nothing else depends on goes last, unless it drops more rows than this. */
const NEARLY_ALL = 0.8;
/** A cross product is only considered beside real joins if it is this small. */
const SMALL_FAN_OUT = 16;
/** With more relations the search is greedy and takes no samples, which bounds the work of planning. */
const MAX_SEARCHED_RELATIONS = 32;
const BEAM_WIDTH = 4;
const MAX_CHOICES = 6;

/** Returns the order in which the fewest rows are made on the way. */
export function chooseJoinOrder(problem: JoinProblem): JoinOrder {
  const { length } = problem.relations;
  const search = new BeamSearch(problem);
  const levels = Array.from({ length: length + 1 }, () => new Map<number, Prefix>());
  const outlook = ({ cost, rows, remaining }: Prefix): number => cost + (rows * remaining.length) / 2;
  const offer = (prefix: Prefix): void => {
    const level = levels[length - prefix.remaining.length];
    const rival = level.get(prefix.signature);
    if (!rival || prefix.cost < rival.cost) level.set(prefix.signature, prefix);
  };
  offer(search.start());
  for (const level of levels.slice(0, length)) {
    const beam = [...level.values()].sort((a, b) => outlook(a) - outlook(b)).slice(0, BEAM_WIDTH);
    for (const prefix of beam) search.continuations(prefix).forEach(offer);
    level.clear();
  }
  const order: number[] = [];
  const fanOuts: number[] = [];
  const [whole] = levels[length].values();
  for (let prefix = whole; prefix.before; prefix = prefix.before) {
    order.push(prefix.last);
    fanOuts[prefix.last] = prefix.fanOut;
  }
  return { order: order.reverse(), fanOuts, fanOut: whole.rows };
}

class BeamSearch {
  private readonly isThorough: boolean;
  /** By slot: how many relations and filters name it. */
  private readonly uses = new Map<Slot, number>();
  private readonly beginnings: ReadonlySet<number>;

  constructor(private readonly problem: JoinProblem) {
    const { relations, filters, stars, ranks } = problem;
    this.isThorough = relations.length <= MAX_SEARCHED_RELATIONS;
    for (const slots of [...relations.map((each) => each.slots), ...filters.map((each) => each.waitsFor)]) {
      for (const slot of slots) this.uses.set(slot, (this.uses.get(slot) ?? 0) + 1);
    }
    const sizes = relations.map(
      (relation) =>
        Math.min(relation.size, this.collapsedSize(relation, new Map())) *
        this.selectivityOf(this.completedBy(relation.slots, new Map())),
    );
    const smallest = (numbers: readonly number[], count: number): number[] =>
      numbers.toSorted((a, b) => sizes[a] - sizes[b] || ranks[a] - ranks[b]).slice(0, count);
    this.beginnings = new Set([...smallest([...relations.keys()], 2), ...stars.flatMap((star) => smallest(star, 1))]);
  }

  start(): Prefix {
    const { relations, bound, sample } = this.problem;
    const domains = this.withEquals(new Map(bound.map((slot) => [slot, 1])));
    const remaining = [...relations.keys()];
    const empty = {
      before: undefined,
      last: -1,
      fanOut: 1,
      remaining,
      signature: 0,
      cost: 0,
      rows: 1,
      domains,
      sample,
    };
    return this.withChecks(empty);
  }

  /** The prefix with each next relation that is worth a try. */
  continuations(prefix: Prefix): Prefix[] {
    const { relations, ranks } = this.problem;
    const { domains } = prefix;
    const choices = prefix.remaining
      .map((number) => ({ number, guess: guessFanOut(relations[number], domains) }))
      .sort((a, b) => a.guess - b.guess || ranks[a.number] - ranks[b.number]);
    const linked = choices.filter(({ number }) => this.isLinked(relations[number], domains));
    if (!this.isThorough) return [this.withChecks(this.extend(prefix, (linked[0] ?? choices[0]).number))];

    const leaves = linked.filter(({ number }) => this.isLeaf(relations[number], domains));
    const next = linked.filter((choice) => !leaves.includes(choice)).slice(0, MAX_CHOICES);
    const [leaf] = leaves.map(({ number }) => this.extend(prefix, number)).sort((a, b) => a.fanOut - b.fanOut);
    const isBeginning = ({ number, guess }: (typeof choices)[number]): boolean =>
      this.beginnings.has(number) && (linked.length === 0 || guess <= SMALL_FAN_OUT);
    const tried = new Set([...next, ...choices.filter((choice) => !linked.includes(choice) && isBeginning(choice))]);
    if (linked.length === 0) tried.add(choices[0]);
    const extended = Array.from(tried, ({ number }) => this.extend(prefix, number));
    if (leaf && (next.length === 0 || leaf.fanOut < NEARLY_ALL)) extended.push(leaf);
    return extended.map((each) => this.withChecks(each));
  }

  /** A relation that binds nothing new can only drop rows, so it is joined at once. */
  private withChecks(prefix: Prefix): Prefix {
    const { relations } = this.problem;
    return prefix.remaining
      .filter((number) => relations[number].slots.every((slot) => prefix.domains.has(slot)))
      .sort((a, b) => relations[a].size - relations[b].size)
      .reduce((before, number) => this.extend(before, number), prefix);
  }

  private extend(before: Prefix, last: number): Prefix {
    const relation = this.problem.relations[last];
    const { slots, distinct } = relation;
    let { sample } = before;
    const holds = (needed: readonly Slot[]): boolean =>
      this.isThorough && sample.length > 0 && needed.every((slot) => sample.columns[slot]);
    /** A sample that dies out shows only that few rows survive. */
    const measured = (trial: Trial | undefined): number | undefined => {
      if (!trial) return undefined;
      const least = 0.5 / sample.length;
      ({ sample } = trial);
      return Math.max(trial.fanOut, least);
    };

    const mayTry = holds(slots.filter((slot) => before.domains.has(slot)));
    const matches =
      measured(mayTry ? this.problem.tryJoin(last, sample) : undefined) ?? guessFanOut(relation, before.domains);
    const fanOut = Math.min(matches, this.collapsedSize(relation, before.domains));
    let rows = before.rows * fanOut;
    let made = rows;
    const isBound = (slot: Slot): boolean => before.domains.has(slot);
    const isOtherwiseUnlinked = !slots.some((slot) => slot !== GRAPH && isBound(slot));
    for (const { waitsFor, joins, selectivity, tryOn } of this.completedBy(slots, before.domains)) {
      let share = measured(holds(waitsFor) ? tryOn?.(sample) : undefined) ?? selectivity;
      const join = joins.find(({ build, probe }) => probe.every(isBound) && !build.some(isBound));
      // A sample cannot show that an equality keeps about one of the relation's rows.
      if (join?.isEquality && isOtherwiseUnlinked) share = Math.min(share, 1 / Math.max(fanOut, 1));
      rows *= share;
      if (join) made *= share;
    }
    const domains = new Map(before.domains);
    slots.forEach((slot, at) => domains.set(slot, Math.min(domains.get(slot) ?? Infinity, distinct[at])));
    return {
      before,
      last,
      fanOut,
      remaining: before.remaining.filter((number) => number !== last),
      signature: before.signature ^ mix(last + 1),
      cost: before.cost + before.rows + made * COST_OF_ROW,
      rows: Math.min(Math.max(rows, MIN_ROWS), 1e100),
      domains: this.withEquals(domains),
      sample,
    };
  }

  /** A bound on the rows that a relation makes of one, where those that differ only in unread slots come as one. */
  private collapsedSize({ slots, distinct }: Relation, domains: ReadonlyMap<Slot, number>): number {
    const { read } = this.problem;
    if (!read) return Infinity;
    const isRead = (slot: Slot): boolean => !domains.has(slot) && (this.uses.get(slot)! > 1 || read.includes(slot));
    return slots.reduce((size, slot, at) => (isRead(slot) ? size * Math.max(distinct[at], 1) : size), 1);
  }

  /** Whether joining the relation is more than a cross product. */
  private isLinked({ slots }: Relation, domains: ReadonlyMap<Slot, number>): boolean {
    const isBound = (slot: Slot): boolean => slot !== GRAPH && domains.has(slot);
    return slots.some(isBound) || this.completedBy(slots, domains).some(({ waitsFor }) => waitsFor.some(isBound));
  }

  private isLeaf({ slots }: Relation, domains: ReadonlyMap<Slot, number>): boolean {
    return slots.every((slot) => domains.has(slot) || this.uses.get(slot) === 1);
  }

  /** The filters for which these slots hold the last variable. */
  private completedBy(slots: readonly Slot[], domains: ReadonlyMap<Slot, number>): PlannedFilter[] {
    return this.problem.filters.filter(
      ({ waitsFor }) =>
        waitsFor.some((slot) => !domains.has(slot)) &&
        waitsFor.every((slot) => domains.has(slot) || slots.includes(slot)),
    );
  }

  private selectivityOf(filters: readonly PlannedFilter[]): number {
    return filters.reduce((share, { selectivity }) => share * selectivity, 1);
  }

  private withEquals(domains: Map<Slot, number>): Map<Slot, number> {
    for (const { from, to } of this.problem.equalities) {
      if (domains.has(from) && !domains.has(to)) domains.set(to, domains.get(from)!);
    }
    return domains;
  }
}

/**
 * The matches to expect for one row. The smaller of two sets of values is taken to lie within the larger. Values are
 * counted within graphs, so the first bound variable also picks the graph, and further ones choose within it.
 */
function guessFanOut({ size, slots, distinct }: Relation, domains: ReadonlyMap<Slot, number>): number {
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
