import { tmpdir } from 'node:os';
import { relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { optimize, PASSES, type PassName } from '../../packages/engine/optimizer/optimizer.js';
import { parseQuery } from '../../packages/sparql/index.js';
import { BATCH_ROWS } from '../../packages/storage/index.js';
import { httpServers, staticFiles } from '../published/web-server.js';
import { leavesChoice } from '../reference/index.js';
import { StoreBuilder } from './built-store.js';
import { agreesWithReference, ask, cases, checkRandomQueries, scaled, seed, shareAbove, type Check } from './checks.js';
import { differenceOf, expectationOf, inAnyOrder, showOutcome } from './outcomes.js';
import { queryText } from './trials.js';

const agreesWithoutFilter: Check = async (built, query, answer) => {
  const on = await ask(built, query);
  const off = await ask(built, query, { filter: false });
  // Where the slice may take any of several rows, the two need only make one of the right choices each.
  const free = answer.type === 'rows' && leavesChoice(answer.ties);
  const expected = free ? expectationOf(answer, built.blankNodes) : inAnyOrder(off);
  const difference = differenceOf(on, expected) ?? differenceOf(off, expected);
  if (difference) throw new Error(`${difference}\nFilter on: ${showOutcome(on)}\nFilter off: ${showOutcome(off)}`);
};

/** Operators spill at once, or when they hold some rows. */
const agreesWhenSpilling =
  (...rowCounts: number[]): Check =>
  async (built, query, answer) => {
    for (const spillAfterRows of rowCounts) {
      await agreesWithReference(built, query, answer, { spillAfterRows }).catch((error: Error) => {
        throw new Error(`With spillAfterRows ${spillAfterRows}: ${error.message}`, { cause: error });
      });
    }
  };

/** As usual, and then in small morsels with spilling forced. */
const agreesInEveryWay =
  (spillAfterRows: number, morselRows: number): Check =>
  async (built, query, answer) => {
    await agreesWithReference(built, query, answer);
    await agreesWithReference(built, query, answer, { spillAfterRows, morselRows }).catch((error: Error) => {
      throw new Error(`In morsels, and spilling: ${error.message}`, { cause: error });
    });
  };

const PASS_NAMES = Object.keys(PASSES) as PassName[];

/** Switches off each pass that changes the query's plan, in turn, and then all. It adds their names to `changing`. */
const agreesWithoutPasses =
  (changing: Set<PassName>): Check =>
  async (built, query, answer) => {
    const { select } = parseQuery(queryText(query));
    const planWithout = (disabled: PassName[]) => JSON.stringify(optimize(select, disabled));
    const whole = planWithout([]);
    const names = PASS_NAMES.filter((name) => planWithout([name]) !== whole);
    for (const name of names) changing.add(name);
    for (const disabledPasses of [...names.map((name) => [name]), PASS_NAMES]) {
      await agreesWithReference(built, query, answer, { disabledPasses }).catch((error: Error) => {
        throw new Error(`Without ${disabledPasses.join(', ')}: ${error.message}`, { cause: error });
      });
    }
  };

const listen = httpServers();

describe(`random queries with RIQ_SEED=${seed}`, { timeout: scaled ? 0 : 300_000 }, () => {
  const runs = [
    ['the store answers as the reference does', 'small', cases, agreesWithReference],
    ['the filter never changes an answer', 'small', cases / 2, agreesWithoutFilter],
    ['results of many batches are those of the reference', 'large', Math.max(50, cases / 50), agreesWithReference],
  ] as const;

  const afterUpdates = [
    ['an updated store answers as the reference does', 'small', cases / 4, agreesWithReference],
    ['so does a large one', 'large', Math.max(50, cases / 50), agreesWithReference],
  ] as const;

  const spilling = [
    ['spilling never changes an answer', 'small', cases / 2, agreesWhenSpilling(0, 3)],
    ['nor one of many batches', 'large', Math.max(50, cases / 50), agreesWhenSpilling(100)],
  ] as const;

  const withTiers = [
    ['global indexes never change an answer', 'small', cases / 2, agreesInEveryWay(0, 0.3)],
    ['nor one of many batches and pages', 'large', Math.max(50, cases / 50), agreesInEveryWay(100, 50)],
  ] as const;

  const all = [...runs, ...afterUpdates, ...spilling, ...withTiers];
  for (const [index, [name, size, count, check]] of all.entries()) {
    test(name, async () => {
      const [isUpdated, hasTiers] = [index >= runs.length, index >= all.length - withTiers.length];
      const sizes = await checkRandomQueries(size, count, seed * runs.length + index, check, isUpdated, hasTiers);
      const [nonEmpty, long] = [shareAbove(sizes, 0), shareAbove(sizes, BATCH_ROWS)];
      if (scaled) {
        const percent = (share: number) => `${Math.round(share * 100)}%`;
        console.log(`${sizes.length} cases: ${percent(nonEmpty)} not empty, ${percent(long)} longer than a batch`);
      }
      // Agreement means little if the cases are few or their answers empty.
      expect(sizes.length).toBeGreaterThan(count * 0.95);
      expect(nonEmpty).toBeGreaterThan(0.6);
      if (size === 'large') expect(long).toBeGreaterThan(0);
    });
  }

  test('a store of format 1 answers as the reference does', async () => {
    const builder = new StoreBuilder({ isInFormat1: true });
    const sizes = await checkRandomQueries(
      'small',
      cases / 2,
      seed * 1000 + 3,
      agreesWithReference,
      true,
      false,
      builder,
    );
    expect(shareAbove(sizes, 0)).toBeGreaterThan(0.6);
  });

  test.each([
    ['in a folder', 'small', cases / 2, false],
    ['in a folder, with global indexes', 'small', cases / 4, true],
    ['on a web server', 'large', Math.max(25, cases / 100), true],
  ] as const)('a published store %s answers as the reference does', async (where, size, count, hasTiers) => {
    const origin = where.includes('web') ? await listen(staticFiles(tmpdir()).handler) : '';
    const builder = new StoreBuilder({
      publishedAt: (folder) => (origin ? `${origin}/${relative(tmpdir(), folder)}` : folder),
    });
    const sizes = await checkRandomQueries(
      size,
      count,
      seed * 1000 + where.length,
      agreesWithReference,
      true,
      hasTiers,
      builder,
    );
    expect(shareAbove(sizes, 0)).toBeGreaterThan(0.6);
  });

  test('no pass of the optimiser changes an answer', async () => {
    const changing = new Set<PassName>();
    await checkRandomQueries('small', cases, seed * 1000 + 1, agreesWithoutPasses(changing), false);
    await checkRandomQueries('large', Math.max(25, cases / 100), seed * 1000 + 2, agreesWithoutPasses(changing), false);
    expect(PASS_NAMES.filter((name) => !changing.has(name))).toEqual([]);
  });
});
