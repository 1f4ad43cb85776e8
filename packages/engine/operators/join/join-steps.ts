/**
 * Turns a join order into a pipeline, and chooses the join algorithm of each step: an index nested-loop join, a multi-way
 * intersection or a comparison join. Each filter runs as early as it can, and a column is dropped after its last use.
 */
import { formatExpression, formatTriple, type Query } from '../../../sparql/index.js';
import type { OperatorRecord } from '../../explain/operator-record.js';
import type { JoinOrder } from '../../optimizer/join-order/beam-search.js';
import { withEachId, type Statistics } from '../../optimizer/join-order/statistics.js';
import { FIRST_VARIABLE, GRAPH, type Slot } from '../../runtime/batch.js';
import { runSteps, type Scope, type Step } from '../operator.js';
import { THRESHOLD_SELECTIVITY } from '../sort/top-k-threshold.js';
import { comparisonJoin, copyIdentical } from './comparison-join.js';
import {
  joinSlotsOf,
  type Condition,
  type Conjuncts,
  type Item,
  type PatternItem,
  type TripleItem,
} from './conjuncts.js';
import { indexJoin, intersectionJoin, NO_SLOT } from './index-join.js';
import type { JoinCondition } from './join-keys.js';
import { domainFilter } from './domain-filter.js';

/** Each remainder is planned anew, so a longer join keeps its first order throughout. */
const MAX_REPLANNED_ITEMS = 32;

/** A semi-join reduction is worth a try ahead of steps that make more than this many rows of each. */
const MIN_REDUCED_GROWTH = 1.25;

/** The share of rows that a filter is taken to pass. */
export const selectivityOf = ({ expression }: Condition): number =>
  expression.type === 'threshold' ? THRESHOLD_SELECTIVITY : 0.3;

const variableEnds = (item: Item): number =>
  (item as TripleItem).positions.filter((slot, at) => at !== 3 && slot !== NO_SLOT).length;

/** What a pipeline is made for: the slots that its input binds, and the kind of source. */
export interface StepSetting {
  readonly bound: readonly Slot[];
  readonly hasLists: boolean;
  readonly hasDomains: boolean;
  readonly statisticsIn: (scope: Scope) => Statistics;
  /** Makes one step of the items with these numbers and the conditions, with a join order of its own. */
  readonly remainder: (numbers: readonly number[], conditions: readonly Condition[]) => Step;
}

export function stepsOf(conjuncts: Conjuncts, joinOrder: JoinOrder, setting: StepSetting): Step[] {
  return new StepList(conjuncts, joinOrder, setting).steps;
}

class StepList {
  readonly steps: Step[] = [];
  /** The slots that are bound in every row by now, and those that may be in some. */
  private readonly bound: Set<Slot>;
  private readonly maybeBound = new Set<Slot>();
  /** By slot: the number of the last step that reads it. */
  private readonly lastUse: number[] = new Array<number>(FIRST_VARIABLE).fill(Infinity);
  private readonly remaining: Set<number>;
  private waiting: readonly Condition[];

  constructor(
    private readonly conjuncts: Conjuncts,
    private readonly joinOrder: JoinOrder,
    private readonly setting: StepSetting,
  ) {
    const { context, items, conditions } = conjuncts;
    this.bound = new Set(setting.bound);
    this.remaining = new Set(joinOrder.order);
    this.waiting = conditions;
    for (const slot of context.slots.ofAll(context.needed)) this.lastUse[slot] = Infinity;
    if (context.dropsGraph) this.lastUse[GRAPH] = 0;
    for (const number of this.remaining) {
      // An EXISTS before the first triple would have to list the graphs.
      const mayTest = this.bound.has(GRAPH) || !context.perGraph;
      this.addConditions(({ steps, waitsFor }) => (mayTest || steps.length === 1) && !!waitsFor?.every(this.isBound));
      this.remaining.delete(number);
      const item = items[number];
      const fresh = item.binds.filter((slot) => !this.bound.has(slot));
      this.addItem(item, number);
      if (setting.hasDomains) this.addReductions(fresh);
      if (item.type === 'pattern' && this.needsReplanning(item)) this.addRemainder();
    }
    this.addConditions(() => true);
  }

  private readonly isBound = (slot: Slot): boolean => this.bound.has(slot);

  /** Notes that the step which is added next reads the slots, or the one that many steps after it. */
  private use(slots: readonly Slot[], later = 0): void {
    for (const slot of slots) this.lastUse[slot] = Math.max(this.lastUse[slot] ?? 0, this.steps.length + later);
  }

  /** Tells whether anything after the step that is added next reads a slot. */
  private liveness(): (slot: Slot) => boolean {
    const { lastUse } = this;
    const at = this.steps.length;
    return (slot) => slot < lastUse.length && lastUse[slot] > at;
  }

  /** The record of a step, in a plan that is being analysed. */
  private recordOf(label: (prefixes: Query['prefixes']) => string): OperatorRecord | undefined {
    const parent = this.conjuncts.context.record;
    return parent?.step(label(parent.prefixes));
  }

  private add(steps: readonly Step[], fanOut: number, record: OperatorRecord | undefined): void {
    if (!record) return void this.steps.push(...steps);
    for (const { algorithm } of steps) if (algorithm) record.noteAlgorithm(algorithm);
    const all: Step = { run: (input, scope) => runSteps(steps, input, scope) };
    this.steps.push({ run: record.measure(all, ({ length }) => length * fanOut) });
  }

  /**
   * Whether the item may or may not have bound a slot that the items after it join on. The order took it to be bound, and
   * for rows in which it is not, that order could be a cross product.
   */
  private needsReplanning({ mayBind }: PatternItem): boolean {
    const { items } = this.conjuncts;
    const rest = [...this.remaining].map((number) => items[number]).filter(({ type }) => type !== 'range');
    if (rest.length === 0 || rest.length > MAX_REPLANNED_ITEMS) return false;
    const compared = this.waiting.flatMap(({ joins }) => joins.flatMap(({ probe }) => probe.slots));
    const joined = new Set([...rest.flatMap(joinSlotsOf), ...compared]);
    return mayBind.some((slot) => !this.bound.has(slot) && joined.has(slot));
  }

  private addRemainder(): void {
    const numbers = [...this.remaining].sort((a, b) => a - b);
    for (const { reads } of [...numbers.map((number) => this.conjuncts.items[number]), ...this.waiting])
      this.use(reads);
    this.steps.push(this.setting.remainder(numbers, this.waiting));
    this.remaining.clear();
    this.waiting = [];
  }

  /**
   * Tests newly bound slots against the domains of later triple patterns, where a step that multiplies rows comes
   * first.
   */
  private addReductions(fresh: readonly Slot[]): void {
    const { conjuncts, joinOrder, setting } = this;
    let growth = 1;
    for (const number of this.remaining) {
      const item = conjuncts.items[number];
      for (const at of item.type === 'triple' && item.positions[1] === NO_SLOT && growth > MIN_REDUCED_GROWTH
        ? [0, 2]
        : []) {
        const slot = (item as TripleItem).positions[at];
        if (!fresh.includes(slot)) continue;
        const step = domainFilter(slot, at === 0, (scope) => setting.statisticsIn(scope).ids[number][1]);
        this.add(
          [step],
          1,
          this.recordOf((prefixes) => `domain of ${formatTriple((item as TripleItem).triple, prefixes)}`),
        );
      }
      growth *= joinOrder.fanOuts[number];
    }
  }

  private addConditions(isReady: (condition: Condition) => boolean): void {
    // Those that need no look-ups of their own go first.
    for (const condition of this.waiting.filter(isReady).sort((a, b) => a.steps.length - b.steps.length)) {
      const { expression } = condition;
      this.use(condition.reads);
      const label = (prefixes: Query['prefixes']): string =>
        expression.type === 'threshold' ? 'cutoff of ORDER BY' : `test ${formatExpression(expression, prefixes)}`;
      this.add(condition.steps, selectivityOf(condition), this.recordOf(label));
    }
    this.waiting = this.waiting.filter((condition) => !isReady(condition));
  }

  private addItem(item: Item, number: number): void {
    const { statisticsIn, hasLists } = this.setting;
    const fanOut = this.joinOrder.fanOuts[number];
    for (const { from, to, byValue } of this.conjuncts.equalities) {
      if (!this.bound.has(from) || this.bound.has(to) || !item.binds.includes(to)) continue;
      this.use([from, to]);
      this.steps.push(copyIdentical(from, to, byValue));
      this.maybeBound.add(to);
    }
    if (item.type === 'range') {
      const [slot] = item.binds;
      if (!hasLists || this.bound.has(slot) || this.maybeBound.has(slot)) return;
      const step: Step = {
        algorithm: 'id range scan',
        divides: true,
        run: (input, scope) => withEachId(input, slot, statisticsIn(scope).ids[number]),
      };
      this.add(
        [step],
        fanOut,
        this.recordOf(() => `range of ${item.variable}`),
      );
    } else if (item.type === 'pattern') {
      this.use(item.reads);
      const { operator, isInvariant } = item;
      const { record } = this.conjuncts.context;
      this.steps.push(isInvariant ? this.withComparisons(number, operator, operator, record) : operator);
      for (const slot of [GRAPH, ...item.reads]) this.maybeBound.add(slot);
    } else if (!this.addIntersection(item, number)) {
      this.addTriple(item, number);
    }
    for (const slot of item.binds) this.bound.add(slot);
  }

  private addTriple(item: TripleItem, number: number): void {
    const { context } = this.conjuncts;
    const { statisticsIn } = this.setting;
    const algorithm = item.binds.some((slot) => slot !== GRAPH && (this.bound.has(slot) || this.maybeBound.has(slot)))
      ? 'index nested-loop join'
      : 'index scan';
    const stepKeeping = (isLive: (slot: Slot) => boolean, counted: boolean): Step => {
      const uncertain = item.binds.some((slot) => this.maybeBound.has(slot));
      const step = { slots: item.positions, isLive, uncertain, asSet: context.asSet, counted };
      return {
        algorithm,
        divides: true,
        run: (input, scope) => indexJoin(step, statisticsIn(scope).ids[number], input, scope),
      };
    };
    this.use(item.reads);
    const plain = stepKeeping(this.liveness(), context.counted);
    const whole = stepKeeping(() => true, false);
    const record = this.recordOf((prefixes) => formatTriple(item.triple, prefixes));
    this.add([this.withComparisons(number, plain, whole, record)], this.joinOrder.fanOuts[number], record);
  }

  /** The item's own step, or a comparison join if nothing but comparisons links the item to what is bound. */
  private withComparisons(number: number, nestedLoop: Step, whole: Step, record: OperatorRecord | undefined): Step {
    const { items } = this.conjuncts;
    const item = items[number];
    if (item.binds.some((slot) => slot !== GRAPH && this.bound.has(slot))) return nestedLoop;
    // A slot that the item leaves unbound must stay so, or the table's key would not be the one that the filter sees.
    const isFinal = (slot: Slot): boolean =>
      item.binds.includes(slot) ||
      (joinSlotsOf(item).includes(slot) && [...this.remaining].every((other) => !items[other].reads.includes(slot)));
    const isUsable = ({ build, probe }: JoinCondition): boolean =>
      build.slots.every(isFinal) && probe.slots.every(this.isBound);
    const used = this.waiting.filter(({ joins }) => joins.some(isUsable));
    if (used.length === 0) return nestedLoop;
    this.waiting = this.waiting.filter((condition) => !used.includes(condition));
    // The tests come after the nested loop, which must keep their columns.
    for (const { reads } of used) this.use(reads, 1);
    return comparisonJoin({
      conditions: used.map(({ joins }) => joins.find(isUsable)!),
      tests: used.flatMap(({ steps }) => steps),
      nestedLoop,
      whole,
      asSet: this.conjuncts.context.asSet,
      size: (scope) => this.setting.statisticsIn(scope).relations[number].size,
      record,
    });
  }

  /** Joins the triple together with all that are left and lead to the same variable, if there are any. */
  private addIntersection(item: TripleItem, number: number): boolean {
    const { items } = this.conjuncts;
    const centre = this.setting.hasLists ? this.soughtBy(item) : NO_SLOT;
    if (centre === NO_SLOT || this.maybeBound.has(centre)) return false;
    const others = [...this.remaining].filter((other) => this.soughtBy(items[other]) === centre);
    if (others.length === 0) return false;
    // Arms to constants go last, where the fewest nodes are left to seek in their long lists.
    const numbers = [number, ...others.sort((a, b) => variableEnds(items[b]) - variableEnds(items[a]))];
    const members = numbers.map((each) => items[each] as TripleItem);
    for (const each of numbers) this.remaining.delete(each);
    for (const { reads } of members) this.use(reads);
    const arms = members.map(({ positions }, at) => ({ item: numbers[at], slots: positions }));
    const star = { centre, arms, isLive: this.liveness(), uncertain: this.maybeBound.has(GRAPH) };
    const { statisticsIn } = this.setting;
    this.add(
      [
        {
          algorithm: 'multi-way intersection',
          divides: true,
          run: (input, scope) => intersectionJoin(star, statisticsIn(scope).ids, input, scope),
        },
      ],
      numbers.reduce((fanOut, each) => fanOut * this.joinOrder.fanOuts[each], 1),
      this.recordOf(
        (prefixes) => `intersect ${members.map(({ triple }) => formatTriple(triple, prefixes)).join(' . ')}`,
      ),
    );
    return true;
  }

  /** The slot at the one free end of a triple pattern whose predicate is a term. */
  private soughtBy(item: Item): Slot {
    if (item.type !== 'triple' || item.positions[1] !== NO_SLOT) return NO_SLOT;
    const free = [item.positions[0], item.positions[2]].filter((slot) => slot !== NO_SLOT && !this.bound.has(slot));
    return free.length === 1 ? free[0] : NO_SLOT;
  }
}
