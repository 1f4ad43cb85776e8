import {
  certainVariables,
  conjunctsOf,
  expressionVariables,
  isVolatile,
  mentionedVariables,
  possibleVariables,
  type Expression,
  type Pattern,
  type PatternOf,
} from '../../sparql/index.js';
import { newColumn } from '../../storage/index.js';
import { filterSteps } from '../expressions/filter.js';
import { concat, GRAPH, keepWhere, PAUSE, splitByBoundness } from '../runtime/batch.js';
import { needing, outside, within, type Context } from './context.js';
import { adaptiveJoin } from './join/adaptive-join.js';
import { findMatched, narrow, rejoin } from './join/correlate.js';
import { bindGraph, followedBy, type Operator, type Step } from './operator.js';

/** The left side, with each row in a definite graph, and then a step that runs the right side under each of its rows. */
function leftThen(step: Step, pattern: PatternOf<'optional' | 'minus'>, context: Context): Operator {
  const { left, right } = pattern;
  const tested = pattern.type === 'optional' && pattern.condition ? expressionVariables(pattern.condition) : [];
  const unsafe = outside([...possibleVariables(right), ...tested], certainVariables(left));
  const leftOperator = context.compile(left, needing(context, mentionedVariables(right), tested));
  const operator = followedBy(leftOperator, context.perGraph ? [bindGraph, step] : [step]);
  return adaptiveJoin(operator, pattern, context, { unsafe });
}

export function compileOptional(pattern: PatternOf<'optional'>, context: Context): Operator {
  const conditions = pattern.condition ? conjunctsOf(pattern.condition) : [];
  const tested = conditions.flatMap((condition) => [...expressionVariables(condition)]);
  const shared = within(possibleVariables(pattern.right), possibleVariables(pattern.left));
  const isAboutRight = (condition: Expression): boolean =>
    !isVolatile(condition) && outside(expressionVariables(condition), certainVariables(pattern.right)).length === 0;
  const filtered = conditions
    .filter(isAboutRight)
    .reduce((input: Pattern, condition): Pattern => ({ type: 'filter', input, condition }), pattern.right);
  const right = followedBy(
    context.compile(filtered, needing(context, shared, tested)),
    conditions.filter((condition) => !isAboutRight(condition)).flatMap((condition) => filterSteps(condition, context)),
  );
  const seen = [GRAPH, ...context.slots.ofAll([...mentionedVariables(pattern.right), ...tested])];

  const step: Step = {
    *run(input, scope) {
      const matched = newColumn(input.length);
      // The last batch waits for the rows without a match, or each OPTIONAL would halve the size of batches.
      let held = PAUSE;
      for (const derived of right.run(narrow(input, seen), scope)) {
        const { batch, origins } = rejoin(input, derived, seen);
        for (let row = 0; row < batch.length; row++) matched[origins[row]] = 1;
        yield batch.length > 0 ? held : PAUSE;
        if (batch.length > 0) held = batch;
      }
      yield concat([held, keepWhere(input, (row) => matched[row] === 0)].filter(({ length }) => length > 0));
    },
  };
  return leftThen(step, pattern, context);
}

/** Removes the rows that agree with a row of the right side on at least one variable, and differ from it on none. */
export function compileMinus(pattern: PatternOf<'minus'>, context: Context): Operator {
  const { left, right } = pattern;
  const shared = outside(within(possibleVariables(right), possibleVariables(left)), context.substituted);
  const sharedSlots = context.slots.ofAll(shared);
  const seen = [GRAPH, ...context.slots.ofAll([...shared, ...context.substituted])];
  const rightContext = needing({ ...context, needed: context.substituted, asSet: true }, shared);
  const byBound = new Map<string, Operator>();

  const step: Step = {
    *run(input, scope) {
      for (const part of splitByBoundness(input, sharedSlots)) {
        const bound = shared.filter((_, index) => part.columns[sharedSlots[index]]);
        if (bound.length === 0) {
          yield part;
          continue;
        }
        let operator = byBound.get(bound.join());
        if (!operator) {
          const args = bound.map((variable): Expression => ({
            type: 'call',
            name: 'bound',
            args: [{ type: 'variable', variable }],
          }));
          const condition: Expression = args.length === 1 ? args[0] : { type: 'call', name: '||', args };
          const alwaysShares = within(bound, certainVariables(right)).length > 0;
          operator = context.compile(alwaysShares ? right : { type: 'filter', input: right, condition }, rightContext);
          byBound.set(bound.join(), operator);
        }
        const matched = yield* findMatched(operator, seen, part, scope);
        yield keepWhere(part, (row) => matched[row] === 0);
      }
    },
  };
  return leftThen(step, pattern, context);
}
