import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { outputOf, ROOT, scratchFolder, start } from '../processes.js';

const work = scratchFolder();
const node = (args) => start(process.execPath, args, { cwd: ROOT });
const bench = (...args) =>
  node(['build/bench/main.js', '--work', work, '--runs', '1', '--settle', '0.01', ...args]).finished;
const report = (name) => JSON.parse(readFileSync(join(work, `${name}.json`), 'utf8'));

/** The options for a few quads and these queries. */
function given(name, queries) {
  const [data, folder] = [join(work, `${name}.nq`), join(work, name)];
  writeFileSync(data, [1, 2, 3].map((n) => `<a:s> <a:p> "${n}" <a:g${n}> .\n`).join(''));
  mkdirSync(folder);
  for (const [query, text] of Object.entries(queries)) writeFileSync(join(folder, `${query}.rq`), text);
  return ['--data', data, '--queries', folder];
}

beforeAll(() => outputOf(node(['node_modules/typescript/bin/tsc', '-p', 'scripts/bench', '--noCheck']).finished));

test('riq alone finds rows for every query of both generated workloads', async () => {
  const markdown = await outputOf(bench('--scale', '0.2', '--peers', 'none'));
  for (const shape of ['lubm', 'crawl']) {
    const { sessions, faults } = report(`compare-${shape}-0.2-seed1`);
    expect(markdown).toContain(`## compare: ${shape}-0.2-seed1`);
    expect(faults).toEqual([]);
    expect(sessions[0].outcomes.length).toBeGreaterThan(20);
    expect(sessions[0].outcomes.filter(({ answer }) => answer.rows === 0)).toEqual([]);
  }
});

test.each([
  // The crawl is too small here for a deep page.
  ['whole', 20, ['sort-deep-page']],
  ['constants', 12, []],
])('the %s suite finds the same rows on the union and on one graph', async (suite, queries, empty) => {
  await outputOf(bench(suite, '--scale', '0.2', '--peers', 'none'));
  for (const { outcomes } of report(`${suite}-crawl-0.2-seed1`).sessions) {
    expect(outcomes).toHaveLength(queries);
    expect(outcomes.filter(({ answer }) => answer.rows === 0).map(({ query }) => query)).toEqual(empty);
  }
});

test('the text suite finds hits for every search, and those of REGEX for a rare word', async () => {
  await outputOf(bench('text', '--scale', '0.1', '--loads', '1', '--peers', 'none'));
  const { sessions, rare, cost } = report('text-crawl-0.1-seed1');
  const outcomes = [...sessions, rare.session].flatMap((session) => session.outcomes);
  expect(outcomes).toHaveLength(21);
  expect(outcomes.filter(({ answer }) => answer.rows === 0)).toEqual([]);
  expect(cost.diskBytes[1]).toBeGreaterThan(cost.diskBytes[0]);
});

test("the crawl's queries are not run on other data, and --only must name a query", async () => {
  expect(await bench('whole', '--workload', 'lubm')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('needs --queries'),
  });
  expect(await bench('groups', '--only', 'none')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('names no query'),
  });
});

test('a query that riq fails on fails the run, unless it is skipped', async () => {
  const options = [...given('faulty', { bad: 'SELECT {', good: 'ASK {}' }), '--peers', 'none'];
  const { status, stdout } = await bench(...options);
  expect(status).toBe(1);
  expect(stdout).toContain('riq failed on bad: HTTP 400');
  await outputOf(bench(...options, '--skip', 'bad'));
  expect(report('compare-faulty').sessions[0].load.reused).toBe(true);
});

test('the published suite finds the same rows on a web server, and counts what is fetched', async () => {
  await outputOf(
    bench('published', ...given('hosted', { one: 'SELECT * { GRAPH ?g { ?s ?p "2" } }' }), '--quads', '10'),
  );
  const { cold, addedBytes } = report('published-hosted');
  expect(cold[0].map(({ answer }) => answer.rows)).toEqual([1, 1, 1]);
  expect(Math.min(addedBytes, ...cold[0].flatMap(({ bytes, requests }) => [bytes, requests]))).toBeGreaterThan(0);
});

test('the navigation suite connects its start with nodes that it reaches across graphs', async () => {
  const data = join(work, 'ring.nq');
  writeFileSync(data, [0, 1, 2].map((n) => `<a:n${n}> <a:next> <a:n${(n + 1) % 3}> <a:g${n}> .\n`).join(''));
  await outputOf(bench('navigation', '--data', data, '--predicate', 'a:next', '--peers', 'none'));
  const { start: from, pairs, faults } = report('navigation-ring');
  expect([from, faults]).toEqual(['a:n0', []]);
  expect(pairs.map(({ end, hops }) => `${end} ${hops}`).sort()).toEqual(['a:n1 1', 'a:n2 2']);
});

test('the pairs suite finds that each pair means the same', async () => {
  await outputOf(bench('pairs', '--scale', '0.1'));
  const { timings, faults } = report('pairs-scale-0.1');
  expect(faults).toEqual([]);
  expect(new Set(timings.map(({ name }) => name.slice(0, 2))).size).toBe(7);
  expect(timings.filter(({ rows, ms, plainMs }) => !(rows > 0 && ms > 0 && plainMs > 0))).toEqual([]);
});

describe("the other suites run on the user's data", () => {
  const options = given('own', { all: 'SELECT ?o { GRAPH ?g { ?s ?p ?o } }' });
  const three = { outcomes: [{ answer: { rows: 3 } }] };
  const suites = [
    ['filters', [], { unfiltered: [{ cold: { bytesRead: expect.any(Number) } }] }],
    ['order', [], { shuffled: { quads: 3, session: three } }],
    ['scale', ['--large', options[1]], { unfiltered: three }],
    [
      'updates',
      ['--updates', '4', '--replacements', '5'],
      { after: three, writes: [{ requests: 4 }, { requests: 4 }, { requests: 5 }] },
    ],
    [
      'uploads',
      ['--megabytes', '0.2', '--light-query', 'all'],
      { uploads: Array(8).fill({ outcome: expect.stringMatching(/triples$/) }) },
    ],
    ['growth', ['--large', options[1]], { confined: three }],
    ['groups', ['--group-size', '1', '--only', 'all'], { usual: { groups: 1 }, small: { groups: 3, session: three } }],
    ['whole-updates', ['--updates', '1', '--replacements', '2'], { after: three }],
    ['additions', ['--large', options[1], '--quads', '30'], { ways: Array(2).fill({ ratio: expect.any(Number) }) }],
    ['one-graph', ['--peers', 'none'], { counts: { graphs: 0 }, sessions: [three] }],
    ['clients', ['--peers', 'none', '--seconds', '0.3', '--slow-seconds', '0.2', '--clients', '2'], { mix: ['all'] }],
  ];
  test.each(suites)('%s', async (suite, flags, figures) => {
    await outputOf(bench(suite, ...options, ...flags));
    expect(report(`${suite}-own`)).toMatchObject({ ...figures, faults: [] });
  });
});

test('the files suite loads the same quads from TriG as from N-Quads', async () => {
  await outputOf(bench('files', '--scale', '0.2', '--files', '5', '--loads', '1'));
  const { loads, faults } = report('files-crawl-0.2-seed1');
  expect(faults).toEqual([]);
  expect(loads.map(({ name, files }) => `${files} ${name}`)).toEqual(['1 N-Quads', '5 TriG', '1 TriG']);
  expect(loads[1].quads).toBeGreaterThan(10_000);
});
