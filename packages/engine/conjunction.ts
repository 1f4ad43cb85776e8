import { Tag } from '../rdf/index.js';
import {
  certainVariables,
  expressionVariables,
  formatTriple,
  isVariable,
  isVolatile,
  mentionedVariables,
  possibleVariables,
  type Expression,
  type Pattern,
  type TriplePattern,
  type Variable,
} from '../sparql/index.js';
import { soughtTerm, type SoughtTerm } from '../storage/index.js';
import { FIRST_VARIABLE, GRAPH, splitByBoundness, withColumn, type Batch, type Rows, type Slot } from './batch.js';
import { needing, within, type Context } from './context.js';
import { filterSteps } from './filter.js';
import { chooseJoinOrder, type Relation } from './join-order.js';
import { runSteps, type Operator, type Scope, type Step } from './operator.js';
import { matchTriple, NO_SLOT } from './triple-step.js';

/** Something to join: a triple pattern, or any other pattern as its operator. */
type Item = {
  /** The slots that it binds in every row, and all that it reads. */
  readonly binds: readonly Slot[];
  readonly reads: readonly Slot[];
} & (
  | {
      readonly triple: TriplePattern;
      readonly positions: readonly Slot[];
      readonly terms: readonly (SoughtTerm | undefined)[];
    }
  | { readonly operator: Operator }
);

interface Condition {
  readonly steps: readonly Step[];
  readonly reads: readonly Slot[];
  /** The slots that must be bound before it can run. Without them it runs last. */
  readonly waitsFor: readonly Slot[] | undefined;
}

/** What is known of the items in one scope. */
interface Statistics {
  /** For each item, the ids of its terms. */
  readonly ids: readonly (readonly number[])[];
  readonly relations: readonly Relation[];
  /** The same for scopes whose sizes are of the same magnitudes. */
  readonly likeness: string;
}

const MOST_REMEMBERED_PLANS = 64;

/** Triple patterns, other patterns and filters that must all hold. Their order is chosen for each kind of scope. */
export class Conjunction implements Operator {
  private readonly items: Item[];
  private readonly conditions: Condition[];
  private readonly equalities: [Slot, Slot][];
  private readonly joinSlots: Slot[];
  private readonly plans = new Map<string, readonly Step[]>();

  constructor(
    pattern: Pattern,
    conditions: readonly Expression[],
    private readonly context: Context,
  ) {
    const { slots } = context;
    const parts = partsOf(pattern);
    const inner = needing(context, sharedVariables(parts), ...conditions.map(expressionVariables));
    this.items = parts.map((part) => {
      if (!('type' in part)) return this.tripleItem(part);
      const [binds, reads] = [slots.ofAll(certainVariables(part)), slots.ofAll(mentionedVariables(part))];
      return { binds, reads, operator: context.compile(part, inner) };
    });
    const certain = certainVariables(pattern);
    this.conditions = conditions.map((condition) => {
      const read = expressionVariables(condition);
      const awaited = within(read, possibleVariables(pattern));
      const movable = !isVolatile(condition) && awaited.every((variable) => certain.has(variable));
      const waitsFor = movable ? slots.ofAll(awaited) : undefined;
      return { steps: filterSteps(condition, context), reads: slots.ofAll(read), waitsFor };
    });
    this.equalities = conditions.flatMap((condition): [Slot, Slot][] => {
      const pair = slots.ofAll(within(equatedVariables(condition), certain));
      return pair.length === 2
        ? [
            [pair[0], pair[1]],
            [pair[1], pair[0]],
          ]
        : [];
    });
    this.joinSlots = [...new Set(this.items.flatMap(({ binds }) => binds))];
  }

  *run(input: Batch, scope: Scope): Rows {
    const statistics = this.statisticsIn(scope);
    if (!statistics) return;
    for (const part of splitByBoundness(input, this.joinSlots)) {
      const bound = this.joinSlots.filter((slot) => part.columns[slot]);
      const key = `${bound.join()}/${statistics.likeness}`;
      let steps = this.plans.get(key);
      if (!steps) {
        if (this.plans.size === MOST_REMEMBERED_PLANS) this.plans.clear();
        this.plans.set(key, (steps = this.plan(bound, statistics.relations)));
      }
      yield* steps.length === 0 ? [part] : runSteps(steps, part, scope);
    }
  }

  size(scope: Scope): number {
    const [only] = this.items;
    if (this.items.length === 1 && 'operator' in only) return only.operator.size(scope);
    const relations = this.statisticsIn(scope)?.relations;
    if (!relations) return 0;
    return relations.length === 0 ? 1 : relations.reduce((least, { size }) => Math.min(least, size), Infinity);
  }

  private tripleItem(triple: TriplePattern): Item {
    const positions = triple.map((node) => (isVariable(node) ? this.context.slots.of(node) : NO_SLOT));
    positions.push(this.context.perGraph ? GRAPH : NO_SLOT);
    const binds = positions.filter((slot) => slot !== NO_SLOT);
    return {
      binds,
      reads: binds,
      positions,
      triple,
      terms: triple.map((node) => (isVariable(node) ? undefined : soughtTerm(node))),
    };
  }

  /** Nothing if a triple pattern has no match at all. */
  private statisticsIn(scope: Scope): Statistics | undefined {
    return scope.stateOf(this, () => {
      const ids: number[][] = [];
      for (const item of this.items) {
        const found = 'terms' in item ? item.terms.map((term) => (term ? scope.terms.idInQuads(term) || -1 : 0)) : [];
        if (found.includes(-1)) return undefined;
        ids.push(found);
      }
      const relations: Relation[] = [];
      for (const [index, item] of this.items.entries()) {
        if ('operator' in item) {
          // With nothing to order, an operator is spared the look at its data.
          const size = this.items.length > 1 ? item.operator.size(scope) : 1;
          relations.push({ size, slots: item.binds, distinct: item.binds.map(() => size) });
          continue;
        }
        const { matches, subjects, predicates, objects, graphs } = scope.source.estimate(
          ids[index][0],
          ids[index][1],
          ids[index][2],
        );
        if (matches === 0) return undefined;
        const distinct = [subjects, predicates, objects, graphs].filter((_, at) => item.positions[at] !== NO_SLOT);
        relations.push({ size: matches, slots: item.binds, distinct });
      }
      return { ids, relations, likeness: relations.map(({ size }) => Math.clz32(size) >> 1).join() };
    });
  }

  private plan(boundAtStart: readonly Slot[], relations: readonly Relation[]): Step[] {
    const { items, equalities } = this;
    const filters = this.conditions.flatMap(({ waitsFor }) => (waitsFor ? [waitsFor] : []));
    const order = chooseJoinOrder({ relations, bound: boundAtStart, filters, equalities });

    const steps: Step[] = [];
    const bound = new Set(boundAtStart);
    const lastUse: number[] = new Array<number>(FIRST_VARIABLE).fill(Infinity);
    const use = (slots: readonly Slot[]): void =>
      slots.forEach((slot) => (lastUse[slot] = Math.max(lastUse[slot] ?? 0, steps.length)));
    for (const slot of this.context.slots.ofAll(this.context.needed)) lastUse[slot] = Infinity;
    let waiting = this.conditions;
    const addConditions = (isReady: (condition: Condition) => boolean): void => {
      // Those that need no look-ups of their own go first.
      for (const condition of waiting.filter(isReady).sort((a, b) => a.steps.length - b.steps.length)) {
        use(condition.reads);
        steps.push(...condition.steps);
      }
      waiting = waiting.filter((condition) => !isReady(condition));
    };

    let uncertain = false;
    for (const index of order) {
      // An EXISTS before the first triple would have to list the graphs.
      const mayTest = bound.has(GRAPH) || !this.context.perGraph;
      addConditions(
        (each) => (mayTest || each.steps.length === 1) && !!each.waitsFor?.every((slot) => bound.has(slot)),
      );
      const item = items[index];
      for (const [from, to] of equalities) {
        if (!bound.has(from) || bound.has(to) || !item.binds.includes(to)) continue;
        use([from, to]);
        steps.push(copyIdentical(from, to));
        uncertain = true;
      }
      use(item.reads);
      if ('operator' in item) {
        steps.push(item.operator);
        uncertain = true;
      } else {
        const at = steps.length;
        const asSet = this.context.asSet && this.conditions.every(({ waitsFor }) => waitsFor);
        const step = { slots: item.positions, isLive: (slot: Slot) => lastUse[slot] > at, uncertain, asSet };
        const plain: Step = {
          run: (input, scope) => matchTriple(step, this.statisticsIn(scope)!.ids[index], input, scope),
        };
        const record = this.context.record?.child(formatTriple(item.triple, this.context.record.prefixes));
        steps.push(record ? { run: record.measure(plain, ({ length }) => length) } : plain);
      }
      for (const slot of item.binds) bound.add(slot);
    }
    addConditions(() => true);
    return steps;
  }
}

function partsOf(pattern: Pattern): readonly (TriplePattern | Pattern)[] {
  if (pattern.type === 'join') return pattern.inputs.flatMap(partsOf);
  return pattern.type === 'bgp' ? pattern.triples : [pattern];
}

/** The variables that more than one of the parts names. */
function sharedVariables(parts: readonly (TriplePattern | Pattern)[]): Variable[] {
  const seen = new Set<Variable>();
  const variables = parts.flatMap((part) => [
    ...('type' in part ? mentionedVariables(part) : new Set(part.filter(isVariable))),
  ]);
  return variables.filter((variable) => seen.has(variable) || !seen.add(variable));
}

function equatedVariables(condition: Expression): Iterable<Variable> {
  const isEquality = condition.type === 'call' && (condition.name === '=' || condition.name === 'sameterm');
  return isEquality && condition.args.every(({ type }) => type === 'variable') ? expressionVariables(condition) : [];
}

/**
 * Turns `?a = ?b` into a join, by binding `?b` ahead. That is only right for terms that equal nothing but themselves: 1
 * also equals 1.0, so a row with a typed literal leaves `?b` free. The filter itself still runs.
 */
function copyIdentical(from: Slot, to: Slot): Step {
  return {
    rowWise: true,
    run(input) {
      const { terms, columns } = input;
      const copied = columns[from]!.map((id, row) => columns[to]?.[row] || (terms.tagOf(id) === Tag.typed ? 0 : id));
      return [withColumn(input, to, copied)];
    },
  };
}
