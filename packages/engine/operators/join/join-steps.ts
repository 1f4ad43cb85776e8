import { formatExpression, formatTriple, type Query } from '../../../sparql/index.js';
import type { JoinOrder } from '../../optimizer/join-order/beam-search.js';
import { withEachId, type Statistics } from '../../optimizer/join-order/statistics.js';
import { FIRST_VARIABLE, GRAPH, type Slot } from '../../runtime/batch.js';
import { runSteps, type Scope, type Step } from '../operator.js';
import { isThreshold } from '../sort/top-k-threshold.js';
import { bandJoin, copyIdentical } from './band-join.js';
import type { Condition, Conjuncts, Item, TripleItem } from './conjuncts.js';
import { intersectionJoin, indexJoin, NO_SLOT } from './index-join.js';

/** The share of rows that a filter is taken to pass. A cutoff soon passes hardly any. */
export const selectivityOf = ({ expression }: Condition): number => (isThreshold(expression) ? 0.05 : 0.3);

const variableEnds = (item: Item): number =>
  (item as TripleItem).positions.filter((slot, at) => at !== 3 && slot !== NO_SLOT).length;

/** What the steps of a conjunction are made for. */
export interface StepSetting {
  readonly bound: readonly Slot[];
  readonly hasLists: boolean;
  readonly statisticsIn: (scope: Scope) => Statistics;
}

/** Turns a join order into steps. Each filter runs as early as it can, and a column is dropped after its last use. */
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
      this.addItem(items[number], number);
    }
    this.addConditions(() => true);
  }

  private readonly isBound = (slot: Slot): boolean => this.bound.has(slot);

  private use(slots: readonly Slot[]): void {
    for (const slot of slots) this.lastUse[slot] = Math.max(this.lastUse[slot] ?? 0, this.steps.length);
  }

  /** For the step that is added next. */
  private liveness(): (slot: Slot) => boolean {
    const { lastUse } = this;
    const at = this.steps.length;
    return (slot) => slot < lastUse.length && lastUse[slot] > at;
  }

  private add(steps: readonly Step[], fanOut: number, label: (prefixes: Query['prefixes']) => string): void {
    const parent = this.conjuncts.context.record;
    if (!parent) return void this.steps.push(...steps);
    const all: Step = { run: (input, scope) => runSteps(steps, input, scope) };
    this.steps.push({ run: parent.step(label(parent.prefixes)).measure(all, ({ length }) => length * fanOut) });
  }

  private addConditions(isReady: (condition: Condition) => boolean): void {
    // Those that need no look-ups of their own go first.
    for (const condition of this.waiting.filter(isReady).sort((a, b) => a.steps.length - b.steps.length)) {
      const { expression } = condition;
      this.use(condition.reads);
      const label = (prefixes: Query['prefixes']): string =>
        isThreshold(expression) ? 'cutoff of ORDER BY' : `test ${formatExpression(expression, prefixes)}`;
      this.add(condition.steps, selectivityOf(condition), label);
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
      const step: Step = { run: (input, scope) => withEachId(input, slot, statisticsIn(scope).ids[number]) };
      this.add([step], fanOut, () => `range of ${item.variable}`);
    } else if (item.type === 'pattern') {
      this.use(item.reads);
      this.steps.push(this.banded(item, number, item.operator, item.operator));
      for (const slot of [GRAPH, ...item.reads]) this.maybeBound.add(slot);
    } else if (!this.addStar(item, number)) {
      this.addTriple(item, number);
    }
    for (const slot of item.binds) this.bound.add(slot);
  }

  private addTriple(item: TripleItem, number: number): void {
    const { context, conditions } = this.conjuncts;
    const { statisticsIn } = this.setting;
    const stepKeeping = (isLive: (slot: Slot) => boolean, counted: boolean): Step => {
      const asSet = context.asSet && conditions.every(({ waitsFor }) => waitsFor);
      const uncertain = item.binds.some((slot) => this.maybeBound.has(slot));
      const step = { slots: item.positions, isLive, uncertain, asSet, counted };
      return { run: (input, scope) => indexJoin(step, statisticsIn(scope).ids[number], input, scope) };
    };
    this.use(item.reads);
    const isLast = [...this.remaining].every((other) => this.conjuncts.items[other].type === 'range');
    const plain = stepKeeping(this.liveness(), !!context.counted && isLast);
    const step = this.banded(
      item,
      number,
      plain,
      stepKeeping(() => true, false),
    );
    this.add([step], this.joinOrder.fanOuts[number], (prefixes) => formatTriple(item.triple, prefixes));
  }

  /** The item's step, or a band join around it if nothing but comparisons links it to what is bound. */
  private banded({ binds }: Item, number: number, plain: Step, whole: Step): Step {
    if (binds.some((slot) => slot !== GRAPH && this.bound.has(slot))) return plain;
    const usable = this.waiting
      .flatMap(({ limits }) => limits)
      .filter(({ slot, reads }) => binds.includes(slot) && reads.every(this.isBound));
    if (usable.length === 0) return plain;
    const limits = usable.filter(({ slot }) => slot === usable[0].slot);
    return bandJoin({ limits, plain, whole, size: (scope) => this.setting.statisticsIn(scope).relations[number].size });
  }

  /** Joins the triple together with all that are left and lead to the same variable, if there are any. */
  private addStar(item: TripleItem, number: number): boolean {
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
      [{ run: (input, scope) => intersectionJoin(star, statisticsIn(scope).ids, input, scope) }],
      numbers.reduce((fanOut, each) => fanOut * this.joinOrder.fanOuts[each], 1),
      (prefixes) => `intersect ${members.map(({ triple }) => formatTriple(triple, prefixes)).join(' . ')}`,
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
