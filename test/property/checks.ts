/** Runs random queries on random stores, and compares their answers with the reference's. */
import fc from 'fast-check';
import type { Answer } from '../reference/index.js';
import { StoreBuilder, type BuiltStore } from './built-store.js';
import type { Size } from './data.js';
import { differenceOf, expectationOf, outcomeOf, showExpectation, showOutcome } from './outcomes.js';
import type { GeneratedQuery } from './queries.js';
import { answerSize, queryText, referenceAnswer, SETTINGS, showTrial, Trials } from './trials.js';

// A long run: RIQ_CASES=100000 RIQ_SEED=7 npx vitest run test/property
export const scaled = process.env.RIQ_CASES !== undefined;
export const cases = Number(process.env.RIQ_CASES ?? 1000);
export const seed = Number(process.env.RIQ_SEED ?? 1);
if (!Number.isInteger(cases) || cases < 1 || !Number.isInteger(seed)) {
  throw new Error('RIQ_CASES must be a positive whole number and RIQ_SEED a whole number');
}

/** Throws if the store's answer is wrong. */
export type Check = (built: BuiltStore, query: GeneratedQuery, answer: Answer) => Promise<void>;

export const ask = ({ store, blankNodes }: BuiltStore, query: GeneratedQuery, options = {}) =>
  outcomeOf(
    store,
    queryText(query),
    { unionDefaultGraph: query.unionDefaultGraph, timeout: 60, ...options },
    blankNodes,
  );

export const agreesWithReference = async (built: BuiltStore, query: GeneratedQuery, answer: Answer, options = {}) => {
  const outcome = await ask(built, query, options);
  const expected = expectationOf(answer, built.blankNodes);
  const difference = differenceOf(outcome, expected);
  if (difference)
    throw new Error(`${difference}\nStore: ${showOutcome(outcome)}\nReference: ${showExpectation(expected)}`);
};

/** Checks at least `count` queries, and gives the size of each answer. */
export async function checkRandomQueries(
  size: Size,
  count: number,
  seed: number,
  check: Check,
  isUpdated: boolean,
  hasTiers = false,
  builder = new StoreBuilder(),
): Promise<number[]> {
  const sizes: number[] = [];
  const property = fc.asyncProperty(new Trials(size, isUpdated, hasTiers), async ({ data, queries }) => {
    const built = await builder.build(data);
    for (const query of queries) {
      const answer = referenceAnswer(query, built.quads, size, data);
      if (!answer) continue;
      await check(built, query, answer);
      sizes.push(answerSize(answer));
    }
  });
  const numRuns = Math.ceil(count / SETTINGS[size].queriesPerStore);
  const details = await fc.check(property, { seed, numRuns }).finally(() => builder.remove());
  if (details.failed) {
    const error = details.errorInstance as Error;
    const trial = showTrial(details.counterexample![0]);
    throw new Error(`Store ${details.numRuns} failed, shrunk to:\n${trial}\n${error.message}`, { cause: error });
  }
  return sizes;
}

export const shareAbove = (sizes: readonly number[], bound: number) =>
  sizes.filter((size) => size > bound).length / sizes.length;
