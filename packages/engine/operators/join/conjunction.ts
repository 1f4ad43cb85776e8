/**
 * The join of triple patterns and other patterns under filters, as a left-deep pipeline of steps. The join order is
 * chosen when rows first come, from the statistics of the segment at hand, and is reused for segments of like sizes.
 */
import {
  certainVariables,
  conjunctsOf,
  expressionVariables,
  formatExpression,
  formatInline,
  isVolatile,
  outside,
  type Expression,
  type Pattern,
  type PatternOf,
  type Variable,
} from '../../../sparql/index.js';
import { chooseJoinOrder, type JoinOrder, type PlannedFilter } from '../../optimizer/join-order/beam-search.js';
import { heuristicsOf } from '../../optimizer/join-order/hsp.js';
import { SAMPLE_ROWS, statisticsOf, tryJoin, type Statistics } from '../../optimizer/join-order/statistics.js';
import { sampleOf, splitByBoundness, type Batch, type Rows, type Slot } from '../../runtime/batch.js';
import type { Context } from '../context.js';
import { runSteps, type Operator, type Scope, type Step, runStep } from '../operator.js';
import { adaptiveJoin } from './adaptive-join.js';
import { conjunctsIn, joinSlotsOf, type Condition, type Conjuncts } from './conjuncts.js';
import { selectivityOf, stepsOf, type StepSetting } from './join-steps.js';
import { morselOf } from '../../runtime/morsel.js';

const MAX_REMEMBERED_PLANS = 64;

/** The variables that the conditions read, and that the pattern may leave unbound. */
const uncertainIn = (pattern: Pattern, conditions: readonly Expression[]): Variable[] =>
  outside(
    conditions.flatMap((condition) => [...expressionVariables(condition)]),
    certainVariables(pattern),
  );

/** A FILTER sees only the variables within its own braces, so the input's others are hidden from it. */
export function compileFilter(pattern: PatternOf<'filter'>, context: Context): Operator {
  let conditions: Expression[] = [];
  let input: Pattern = pattern;
  for (; input.type === 'filter'; input = input.input) conditions = [...conjunctsOf(input.condition), ...conditions];
  const unsafe = uncertainIn(input, conditions);
  return adaptiveJoin(compileJoin(input, conditions, context), pattern, context, { unsafe });
}

/** Joins the input with a pattern, and keeps the rows that meet the conditions. These see the input's variables too. */
export function compileJoin(pattern: Pattern, conditions: readonly Expression[], context: Context): Operator {
  if (pattern.type === 'filter') {
    const { input, condition } = pattern;
    const meansTheSameHere = !isVolatile(condition) && uncertainIn(input, [condition]).length === 0;
    if (meansTheSameHere) return compileJoin(input, [...conjunctsOf(condition), ...conditions], context);
  }
  const isRepeatable = !conditions.some(isVolatile);
  const [asSet, counted] = [context.asSet && isRepeatable, context.counted && isRepeatable];
  const name = (): string =>
    [formatInline(pattern, {}), ...conditions.map((condition) => formatExpression(condition, {}))].join(' ');
  return new Conjunction(conjunctsIn(pattern, conditions, { ...context, asSet, counted }), name);
}

interface JoinPlan extends JoinOrder {
  readonly steps: readonly Step[];
}

const PASS: Step = { run: (input) => [input] };

class Conjunction implements Operator {
  readonly divides = true;
  /** The slots whose being bound in the input changes the plan. */
  private readonly joinSlots: Slot[];
  private readonly plans = new Map<string, JoinPlan>();

  /** Conjunctions with the same name have the same items, on any thread. */
  constructor(
    private readonly conjuncts: Conjuncts,
    private readonly name: () => string,
  ) {
    const compared = conjuncts.conditions.flatMap(({ joins }) => joins.flatMap(({ probe }) => probe.slots));
    this.joinSlots = [...new Set([...conjuncts.items.flatMap(joinSlotsOf), ...compared])];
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
    const morsel = morselOf(part);
    // All morsels must divide the same scan, even if the remembered plans change meanwhile.
    const plan = morsel ? scope.stateOf(this.plans, () => this.planFor(part, scope)) : this.planFor(part, scope);
    const { steps, fanOut, order } = plan;
    morsel?.orders.push(order.join(' '));
    // The rows of a remainder are in the estimate of its conjunction.
    if (!this.conjuncts.isRemainder) this.conjuncts.context.record?.expect(part.length * fanOut);
    return steps.length > 1 ? runSteps(steps, part, scope) : runStep(steps[0] ?? PASS, part, scope);
  }

  private planFor(part: Batch, scope: Scope): JoinPlan {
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
      const order =
        items.length < 2
          ? choose()
          : context.orders.of(`${key} ${items.length} ${this.name()}`, scope.run.borrowedOrders, choose);
      const setting: StepSetting = {
        bound,
        hasLists: !!scope.source.lists,
        hasDomains: !!scope.source.hasDomains,
        statisticsIn: (each: Scope) => this.statisticsIn(each)!,
        remainder: (numbers, conditions) => this.remainder(numbers, conditions),
      };
      this.plans.set(key, (plan = { ...order, steps: stepsOf(this.conjuncts, order, setting) }));
    }
    return plan;
  }

  /** The join of the items that are left at some point of the pipeline, planned by what the rows bind there. */
  private remainder(numbers: readonly number[], conditions: readonly Condition[]): Step {
    const { context, items, equalities } = this.conjuncts;
    const rest = { context, items: numbers.map((number) => items[number]), conditions, equalities, isRemainder: true };
    return new Conjunction(rest, () => `${this.name()} from ${numbers.join()}`);
  }

  private statisticsIn(scope: Scope): Statistics | undefined {
    return scope.stateOf(this, () => statisticsOf(this.conjuncts.items, scope));
  }

  private chooseOrder(bound: readonly Slot[], input: Batch, scope: Scope): JoinOrder {
    const { items, conditions, equalities, context } = this.conjuncts;
    const collapses = scope.source.hasDomains && (context.counted || context.asSet);
    const { relations, ids } = this.statisticsIn(scope)!;
    const filters = conditions.flatMap((condition): PlannedFilter[] => {
      const { waitsFor, reads, joins, steps, expression } = condition;
      if (!waitsFor) return [];
      const tryOn: PlannedFilter['tryOn'] = (sample) => {
        const [passed] = steps[0].run(sample, scope);
        return { fanOut: passed.length / sample.length, sample: passed };
      };
      const isCheap = steps.length === 1 && expression.type !== 'threshold';
      return [
        {
          // A variable of the input links a comparison to the input, as one of an item links it to that item.
          waitsFor: reads.filter((slot) => waitsFor.includes(slot) || (joins.length > 0 && bound.includes(slot))),
          joins: joins.map(({ build, probe, isEquality }) => ({ build: build.slots, probe: probe.slots, isEquality })),
          selectivity: selectivityOf(condition),
          tryOn: isCheap ? tryOn : undefined,
        },
      ];
    });
    return chooseJoinOrder({
      ...heuristicsOf(items.map((item) => (item.type === 'triple' ? item.triple : undefined))),
      relations,
      bound,
      filters,
      equalities,
      read: collapses ? context.slots.ofAll(context.needed) : undefined,
      sample: sampleOf(input, SAMPLE_ROWS),
      tryJoin: (number, sample) => tryJoin(items[number], ids[number], sample, scope),
    });
  }
}
