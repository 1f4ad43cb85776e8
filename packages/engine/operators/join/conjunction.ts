import { formatExpression, formatInline, type Expression, type Pattern } from '../../../sparql/index.js';
import { chooseJoinOrder, type JoinOrder, type PlannedFilter } from '../../optimizer/join-order/beam-search.js';
import { heuristicsOf } from '../../optimizer/join-order/hsp.js';
import { SAMPLE_ROWS, statisticsOf, tryJoin, type Statistics } from '../../optimizer/join-order/statistics.js';
import { sampleOf, splitByBoundness, type Batch, type Rows, type Slot } from '../../runtime/batch.js';
import type { Context } from '../context.js';
import { runSteps, type Operator, type Scope, type Step } from '../operator.js';
import { isThreshold } from '../sort/top-k-threshold.js';
import { conjunctsIn, type Conjuncts } from './conjuncts.js';
import { selectivityOf, stepsOf } from './join-steps.js';

const MAX_REMEMBERED_PLANS = 64;

/** Triple patterns, other patterns and filters that must all hold. Their order is chosen once for each kind of scope. */
export class Conjunction implements Operator {
  private readonly conjuncts: Conjuncts;
  private readonly joinSlots: Slot[];
  private readonly plans = new Map<string, { readonly steps: readonly Step[]; readonly fanOut: number }>();

  constructor(
    private readonly pattern: Pattern,
    conditions: readonly Expression[],
    context: Context,
  ) {
    this.conjuncts = conjunctsIn(pattern, conditions, context);
    this.joinSlots = [...new Set(this.conjuncts.items.flatMap(({ binds }) => binds))];
  }

  run(input: Batch, scope: Scope): Rows {
    if (!this.statisticsIn(scope)) return [];
    const parts = splitByBoundness(input, this.joinSlots);
    return parts.length === 1 ? this.runPart(parts[0], scope) : this.runParts(parts, scope);
  }

  size(scope: Scope): number {
    const { items } = this.conjuncts;
    if (items.length === 1 && items[0].type === 'pattern') return items[0].operator.size(scope);
    const relations = this.statisticsIn(scope)?.relations;
    if (!relations) return 0;
    return relations.length === 0 ? 1 : relations.reduce((least, { size }) => Math.min(least, size), Infinity);
  }

  private *runParts(parts: readonly Batch[], scope: Scope): Rows {
    for (const part of parts) yield* this.runPart(part, scope);
  }

  private runPart(part: Batch, scope: Scope): Rows {
    const { joinSlots } = this;
    const statistics = this.statisticsIn(scope)!;
    // Slots may be numbered otherwise on another thread, but their places here are the same.
    let key = `${statistics.sizeClass}`;
    for (let at = 0; at < joinSlots.length; at++) if (part.columns[joinSlots[at]]) key += ` ${at}`;
    let plan = this.plans.get(key);
    if (!plan) {
      if (this.plans.size === MAX_REMEMBERED_PLANS) this.plans.clear();
      const bound = joinSlots.filter((slot) => part.columns[slot]);
      const choose = (): JoinOrder => this.chooseOrder(bound, part, scope);
      const { context, items } = this.conjuncts;
      const order = items.length < 2 ? choose() : context.orders.of(`${key} ${this.text()}`, scope.run, choose);
      const setting = {
        bound,
        hasLists: !!scope.source.lists,
        statisticsIn: (each: Scope) => this.statisticsIn(each)!,
      };
      this.plans.set(key, (plan = { steps: stepsOf(this.conjuncts, order, setting), fanOut: order.fanOut }));
    }
    const { steps, fanOut } = plan;
    this.conjuncts.context.record?.expect(part.length * fanOut);
    if (steps.length === 0) return [part];
    return steps.length === 1 ? steps[0].run(part, scope) : runSteps(steps, part, scope);
  }

  /** Conjunctions with the same text have the same items. */
  private text(): string {
    const conditions = this.conjuncts.conditions.map(({ expression }) => formatExpression(expression, {}));
    return [this.conjuncts.items.length, formatInline(this.pattern, {}), ...conditions].join(' ');
  }

  private statisticsIn(scope: Scope): Statistics | undefined {
    return scope.stateOf(this, () => statisticsOf(this.conjuncts.items, scope));
  }

  private chooseOrder(bound: readonly Slot[], input: Batch, scope: Scope): JoinOrder {
    const { items, conditions, equalities } = this.conjuncts;
    const { relations, ids } = this.statisticsIn(scope)!;
    const filters = conditions.flatMap((condition): PlannedFilter[] => {
      const { waitsFor, limits, steps, expression } = condition;
      const tryOn: PlannedFilter['tryOn'] = (sample) => {
        const [passed] = steps[0].run(sample, scope);
        return { fanOut: passed.length / sample.length, sample: passed };
      };
      const filter = { narrows: limits.map(({ slot }) => slot), selectivity: selectivityOf(condition) };
      const isCheap = steps.length === 1 && !isThreshold(expression);
      return waitsFor ? [{ ...filter, waitsFor, tryOn: isCheap ? tryOn : undefined }] : [];
    });
    return chooseJoinOrder({
      ...heuristicsOf(items.map((item) => (item.type === 'triple' ? item.triple : undefined))),
      relations,
      bound,
      filters,
      equalities,
      sample: sampleOf(input, SAMPLE_ROWS),
      tryJoin: (number, sample) => tryJoin(items[number], ids[number], sample, scope),
    });
  }
}
