/** A conjunction taken apart into what the join order is chosen over: its items, and the conditions on them. */
import {
  certainVariables,
  expressionVariables,
  hasVolatileExpression,
  isVariable,
  isVolatile,
  mentionedVariables,
  outside,
  possibleVariables,
  unionOf,
  within,
  type Expression,
  type Pattern,
  type TriplePattern,
  type Variable,
  type Variables,
} from '../../../sparql/index.js';
import { soughtTerm, type SoughtTerm } from '../../../storage/index.js';
import { filterSteps } from '../../expressions/filter.js';
import { idRangeFinderOf, type IdRangeFinder } from '../../expressions/id-ranges.js';
import { isEquality, isPure } from '../../optimizer/conditions.js';
import { hintsOf } from '../../optimizer/hints.js';
import { GRAPH, type Slot } from '../../runtime/batch.js';
import { needing, type Context } from '../context.js';
import type { Operator, Step } from '../operator.js';
import { NO_SLOT } from './index-join.js';
import { joinConditionsOf, type JoinCondition } from './join-keys.js';

interface Joined {
  /** The slots that it binds in every row. */
  readonly binds: readonly Slot[];
  /** All the slots that it names. */
  readonly reads: readonly Slot[];
}

export interface TripleItem extends Joined {
  readonly type: 'triple';
  readonly triple: TriplePattern;
  /** For subject, predicate, object and graph. */
  readonly positions: readonly Slot[];
  readonly terms: readonly (SoughtTerm | undefined)[];
}

/** The stored terms that the filters on a triple's variable allow. Joining it changes nothing, but it is a way in. */
export interface RangeItem extends Joined {
  readonly type: 'range';
  readonly variable: Variable;
  readonly finders: readonly IdRangeFinder[];
}

export interface PatternItem extends Joined {
  readonly type: 'pattern';
  readonly operator: Operator;
  /**
   * The slots that only some of its rows may bind, as under OPTIONAL, UNION or BIND, and that something else here
   * names.
   */
  readonly mayBind: readonly Slot[];
  /** Whether it has the same solutions under every input row, so that a join may keep them in a table. */
  readonly isInvariant: boolean;
}

export type Item = TripleItem | RangeItem | PatternItem;

export interface Condition {
  readonly expression: Expression;
  readonly steps: readonly Step[];
  readonly reads: readonly Slot[];
  /** The slots that must be bound before it can run. A volatile condition has none, and runs last. */
  readonly waitsFor: readonly Slot[] | undefined;
  readonly joins: readonly JoinCondition[];
}

/** Two slots that a filter makes equal, in value or else as terms. */
export interface Equality {
  readonly from: Slot;
  readonly to: Slot;
  readonly byValue: boolean;
}

/** Triple patterns, other patterns and filters that must all hold, in no order yet. */
export interface Conjuncts {
  readonly context: Context;
  readonly items: readonly Item[];
  readonly conditions: readonly Condition[];
  /** Each is listed in both directions. */
  readonly equalities: readonly Equality[];
  /** Whether these are the items that were left half way through another conjunction. */
  readonly isRemainder?: boolean;
}

export function conjunctsIn(pattern: Pattern, expressions: readonly Expression[], context: Context): Conjuncts {
  const { slots } = context;
  const parts = partsOf(pattern);
  const linking = unionOf([sharedVariables(parts), ...expressions.map(expressionVariables)]);
  // Only triple patterns multiply the repeats that their input has.
  const inner = needing({ ...context, counted: context.counted && parts.length === 1 }, linking);
  const items = parts.map((part) => ('type' in part ? patternItem(part, linking, inner) : tripleItem(part, context)));
  const conditions = expressions.map((expression): Condition => {
    const read = expressionVariables(expression);
    return {
      expression,
      steps: filterSteps(expression, context),
      reads: slots.ofAll(read),
      waitsFor: isVolatile(expression) ? undefined : slots.ofAll(within(read, possibleVariables(pattern))),
      joins: joinConditionsOf(expression, context),
    };
  });
  const equalities = expressions.flatMap((expression) => {
    if (!hintsOf(expression).isJoinCondition || !isEquality(expression)) return [];
    if (expression.args.some(({ type }) => type !== 'variable')) return [];
    const pair = slots.ofAll(expressionVariables(expression));
    return pair.map((from, at): Equality => ({ from, to: pair[1 - at], byValue: expression.name === '=' }));
  });
  return { context, items: [...items, ...rangeItems(items, expressions, context)], conditions, equalities };
}

/** The slots through which an item can be joined with others. */
export const joinSlotsOf = (item: Item): readonly Slot[] =>
  item.type === 'pattern' ? [...item.binds, ...item.mayBind] : item.binds;

/** Whether the pattern is only triple patterns, at least one, under filters that read nothing but their rows. */
export function isPlainConjunction(pattern: Pattern): boolean {
  if (pattern.type !== 'filter') return pattern.type === 'bgp' && pattern.triples.length > 0;
  return isPure(pattern.condition) && isPlainConjunction(pattern.input);
}

function patternItem(pattern: Pattern, linking: Variables, context: Context): PatternItem {
  const { slots, substituted } = context;
  const [certain, mentioned] = [certainVariables(pattern), mentionedVariables(pattern)];
  return {
    type: 'pattern',
    binds: slots.ofAll(certain),
    reads: slots.ofAll(mentioned),
    mayBind: slots.ofAll(within(outside(possibleVariables(pattern), certain), linking)),
    isInvariant: within(mentioned, substituted).length === 0 && !hasVolatileExpression(pattern),
    operator: context.compile(pattern, context),
  };
}

function tripleItem(triple: TriplePattern, { slots, perGraph }: Context): TripleItem {
  const positions = triple.map((node) => (isVariable(node) ? slots.of(node) : NO_SLOT));
  positions.push(perGraph ? GRAPH : NO_SLOT);
  const binds = positions.filter((slot) => slot !== NO_SLOT);
  const terms = triple.map((node) => (isVariable(node) ? undefined : soughtTerm(node)));
  return { type: 'triple', binds, reads: binds, triple, positions, terms };
}

function rangeItems(items: readonly Item[], expressions: readonly Expression[], { slots }: Context): RangeItem[] {
  const byVariable = new Map<Variable, IdRangeFinder[]>();
  for (const expression of expressions) {
    const finder = idRangeFinderOf(expression);
    const [variable] = expressionVariables(expression);
    if (finder && items.some((item) => item.type === 'triple' && item.triple.includes(variable))) {
      byVariable.set(variable, [...(byVariable.get(variable) ?? []), finder]);
    }
  }
  return Array.from(byVariable, ([variable, finders]) => {
    const binds = [slots.of(variable)];
    return { type: 'range', binds, reads: binds, variable, finders };
  });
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
