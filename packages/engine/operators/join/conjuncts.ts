import {
  certainVariables,
  existsPatternsOf,
  expressionVariables,
  hasVolatileExpression,
  isVariable,
  isVolatile,
  mentionedVariables,
  possibleVariables,
  type Expression,
  type Pattern,
  type TriplePattern,
  type Variable,
} from '../../../sparql/index.js';
import { soughtTerm, type SoughtTerm } from '../../../storage/index.js';
import { filterSteps } from '../../expressions/filter.js';
import { idRangeFinderOf, type IdRangeFinder } from '../../expressions/id-ranges.js';
import { GRAPH, type Slot } from '../../runtime/batch.js';
import { needing, within, type Context } from '../context.js';
import type { Operator, Step } from '../operator.js';
import { bandLimitsOf, type BandLimit } from './band-join.js';
import { NO_SLOT } from './index-join.js';

interface Joined {
  /** The slots that it binds in every row, and all that it reads. */
  readonly binds: readonly Slot[];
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
}

export type Item = TripleItem | RangeItem | PatternItem;

export interface Condition {
  readonly expression: Expression;
  readonly steps: readonly Step[];
  readonly reads: readonly Slot[];
  /** The slots that must be bound before it can run. Without them it runs last. */
  readonly waitsFor: readonly Slot[] | undefined;
  readonly limits: readonly BandLimit[];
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
  /** Each both ways round. */
  readonly equalities: readonly Equality[];
}

export function conjunctsIn(pattern: Pattern, expressions: readonly Expression[], context: Context): Conjuncts {
  const { slots } = context;
  const parts = partsOf(pattern);
  const inner = needing(context, sharedVariables(parts), ...expressions.map(expressionVariables));
  const items = parts.map((part): Item => {
    if (!('type' in part)) return tripleItem(part, context);
    const [binds, reads] = [slots.ofAll(certainVariables(part)), slots.ofAll(mentionedVariables(part))];
    return { type: 'pattern', binds, reads, operator: context.compile(part, inner) };
  });
  const certain = certainVariables(pattern);
  const isSameEachTime = context.substituted.size === 0 && !hasVolatileExpression(pattern);
  const conditions = expressions.map((expression): Condition => {
    const read = expressionVariables(expression);
    const awaited = within(read, possibleVariables(pattern));
    const movable = !isVolatile(expression) && awaited.every((variable) => certain.has(variable));
    return {
      expression,
      steps: filterSteps(expression, context),
      reads: slots.ofAll(read),
      waitsFor: movable ? slots.ofAll(awaited) : undefined,
      limits: movable && awaited.length > 1 && isSameEachTime ? bandLimitsOf(expression, context) : [],
    };
  });
  const equalities = expressions.flatMap((expression) => {
    const pair = slots.ofAll(within(equatedVariables(expression), certain));
    const byValue = expression.type === 'call' && expression.name === '=';
    return pair.length === 2 ? pair.map((from, at): Equality => ({ from, to: pair[1 - at], byValue })) : [];
  });
  return { context, items: [...items, ...rangeItems(items, expressions, context)], conditions, equalities };
}

/** Whether the pattern is only triple patterns, at least one, under filters that read nothing but their rows. */
export function isPlainConjunction(pattern: Pattern): boolean {
  if (pattern.type !== 'filter') return pattern.type === 'bgp' && pattern.triples.length > 0;
  const { condition, input } = pattern;
  return !isVolatile(condition) && existsPatternsOf(condition).length === 0 && isPlainConjunction(input);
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

function equatedVariables(condition: Expression): Iterable<Variable> {
  const isEquality = condition.type === 'call' && (condition.name === '=' || condition.name === 'sameterm');
  return isEquality && condition.args.every(({ type }) => type === 'variable') ? expressionVariables(condition) : [];
}
