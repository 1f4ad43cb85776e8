/** OPTIONAL as a left outer join, and MINUS as an anti-join. Both run their right side under each batch of left rows. */
import {
  certainVariables,
  conjunctsOf,
  expressionVariables,
  mentionedVariables,
  outside,
  possibleVariables,
  within,
  type Expression,
  type PatternOf,
} from '../../../sparql/index.js';
import { gather, newColumn } from '../../../storage/index.js';
import { filtered } from '../../optimizer/conditions.js';
import { concat, GRAPH, keepWhere, PAUSE, REPEATS, splitByBoundness, withColumn } from '../../runtime/batch.js';
import { withRepeats } from '../../runtime/repeats.js';
import { needing, type Context } from '../context.js';
import { bindGraph, followedBy, type Operator, type Step } from '../operator.js';
import { adaptiveJoin } from './adaptive-join.js';
import { compileJoin } from './conjunction.js';
import { narrow, rejoin } from './correlate.js';
import { compileSemiJoin, type SemiJoin } from './semi-join.js';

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
  const rightContext = needing(context, shared, tested);
  // The conditions see the left row too, so they are planned with the right side, and may drive its join.
  const right =
    conditions.length > 0
      ? compileJoin(pattern.right, conditions, rightContext)
      : context.compile(pattern.right, rightContext);
  const seen = [GRAPH, ...context.slots.ofAll([...mentionedVariables(pattern.right), ...tested])];

  const step: Step = {
    *run(input, scope) {
      context.record?.noteAlgorithm('left bind join');
      const matched = newColumn(input.length);
      // The last batch waits for the rows without a match, or each OPTIONAL would halve the size of batches.
      let held = PAUSE;
      for (const derived of right.run(narrow(input, seen), scope)) {
        const repeats = derived.columns[REPEATS];
        const { batch, origins, kept } = rejoin(input, withColumn(derived, REPEATS, undefined), seen);
        for (let row = 0; row < batch.length; row++) matched[origins[row]] = 1;
        if (repeats && batch.length > 0) {
          yield* withRepeats(batch, kept ? gather(repeats, kept) : repeats);
          continue;
        }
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
  const rightContext = needing({ ...context, needed: context.substituted }, shared);
  const byBound = new Map<string, SemiJoin>();

  const step: Step = {
    *run(input, scope) {
      for (const part of splitByBoundness(input, sharedSlots)) {
        const bound = shared.filter((_, index) => part.columns[sharedSlots[index]]);
        if (bound.length === 0) {
          yield part;
          continue;
        }
        let semiJoin = byBound.get(bound.join());
        if (!semiJoin) {
          const args = bound.map((variable): Expression => ({
            type: 'call',
            name: 'bound',
            args: [{ type: 'variable', variable }],
          }));
          const condition: Expression = args.length === 1 ? args[0] : { type: 'call', name: '||', args };
          const alwaysShares = within(bound, certainVariables(right)).length > 0;
          const tested = alwaysShares ? right : filtered(right, [condition]);
          semiJoin = compileSemiJoin(tested, [...bound, ...context.substituted], rightContext);
          byBound.set(bound.join(), semiJoin);
        }
        const matched = yield* semiJoin(part, scope);
        yield keepWhere(part, (row) => matched[row] === 0);
      }
    },
  };
  return leftThen(step, pattern, context);
}
