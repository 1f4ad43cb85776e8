import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { Plan, QueryRun } from '../../../dist/engine/index.js';
import { parseQuery } from '../../../dist/sparql/index.js';
import { PREFIXES, textOf, times, workshop } from '../../store/stores.js';
import { SETTINGS, withReader } from '../engine-store.js';

const { newPath, file, open } = workshop();
const folder = newPath('store');
const GROUPS = 140;

beforeAll(async () => {
  const store = await open(folder);
  const graphs = times(GROUPS, (graph) => {
    // The groups differ in size, and so in their join orders.
    const nodes = times(graph % 7 === 0 ? 90 : 12, (node) => {
      const note = node % 3 === 0 ? `; :note "note ${(node * graph) % 11}"` : '';
      return `:n${graph}_${node} a :T${node % 4} ; :size ${(node * 31 + graph) % 50} ; :to :n${graph}_${node >> 1} ${note} .`;
    });
    return `:g${graph} { ${nodes.join(' ')} }`;
  });
  await store.index(file('data.trig', PREFIXES + graphs.join('\n')), { groupSize: 1 });
  await store.close();
});
afterEach(() => vi.restoreAllMocks());

const QUERIES = [
  'SELECT * { GRAPH ?g { ?a a :T1 ; :to ?b . ?b :size ?size ; :to ?c } }',
  'SELECT ?a ?note { GRAPH ?g { ?a :size 7 OPTIONAL { ?a :note ?note } } }',
  'SELECT * { GRAPH ?g { ?a a :T0 ; :size ?size BIND(CONCAT(STR(?size * 1.5), "!") AS ?computed) } }',
  'SELECT ?type (COUNT(*) AS ?n) { GRAPH ?g { ?a a ?type ; :to ?b } } GROUP BY ?type',
  'SELECT (GROUP_CONCAT(?note) AS ?all) (SUM(?size / 7e0) AS ?sum) { GRAPH ?g { ?a :note ?note ; :size ?size } }',
  'SELECT DISTINCT ?note { GRAPH ?g { ?a :note ?note ; :to+ ?b } }',
  'SELECT * { GRAPH ?g { ?a :size ?size ; :to ?b } } ORDER BY DESC(?size) LIMIT 30 OFFSET 5',
  'SELECT * { GRAPH ?g { { SELECT (MAX(?size) AS ?most) { ?a :size ?size } } } }',
  'SELECT * { GRAPH ?g { ?a :size 3 ; :to ?b } OPTIONAL { GRAPH ?h { ?b :note ?note } } }',
];

function linesOf(plan: Plan, run: QueryRun) {
  const lines: string[] = [];
  for (const { length, columns, terms } of plan.rows(run)) {
    const cell = (slot: number, row: number) => (columns[slot]?.[row] ? terms.term(columns[slot][row]) : '-');
    lines.push(...times(length, (row) => plan.slots.map((slot) => cell(slot, row)).join(' ')));
  }
  run.close();
  return lines;
}

/** Runs a query whose every group seems slow, with a helper that does some steps each time the leader opens a group. */
function runWithHelper(query: string, stepsPerGroup: number, settings = SETTINGS) {
  return withReader(folder, (reader, { snapshot }) => {
    const newPlan = () => new Plan(parseQuery(PREFIXES + query));
    const alone = linesOf(newPlan(), new QueryRun(reader, snapshot, settings));
    let [clock, parcelsTaken] = [0, 0];
    let helper: Iterator<unknown> | undefined;
    let results: unknown[] = [];
    vi.spyOn(performance, 'now').mockImplementation(() => clock);
    const leader = new QueryRun(reader, snapshot, settings, {
      askForHelp(request) {
        const copy = { ...request, orders: structuredClone(request.orders) };
        const run = new QueryRun(reader, snapshot, settings, { helping: copy });
        helper = newPlan().help(copy, run)[Symbol.iterator]();
        results = [];
        return {
          receive: () => (results.length > 0 ? (parcelsTaken++, results.shift()) : undefined),
          close: () => undefined,
        };
      },
    });
    const openGroup = leader.open.bind(leader);
    leader.open = (info) => {
      clock += 10;
      for (let step = 0; step < stepsPerGroup; step++) {
        const result = helper?.next().value;
        if (result) results.push(structuredClone(result));
      }
      return openGroup(info);
    };
    return { alone, shared: linesOf(newPlan(), leader), parcelsTaken };
  });
}

describe.each([
  ['slow', 2],
  ['fast', 1000],
])('with a %s helper', (_, stepsPerGroup) => {
  test.each(QUERIES)('%s gives the same rows in the same order', async (query) => {
    const { alone, shared, parcelsTaken } = await runWithHelper(query, stepsPerGroup);
    expect(alone.length).toBeGreaterThan(0);
    expect(parcelsTaken).toBeGreaterThan(5);
    expect(shared).toEqual(alone);
  });
});

test("results stay within a share of the query's memory", async () => {
  const roomy = await runWithHelper(QUERIES[0], 1000);
  const tight = await runWithHelper(QUERIES[0], 1000, { ...SETTINGS, queryMemory: 4096 });
  expect(tight.parcelsTaken).toBeLessThan(roomy.parcelsTaken / 2);
  expect(tight.shared).toEqual(tight.alone);
});

test('a block that draws random values is not shared', async () => {
  const { shared, parcelsTaken } = await runWithHelper(
    'SELECT ?b { GRAPH ?g { ?a :size 3 BIND(BNODE() AS ?b) } }',
    1000,
  );
  expect(parcelsTaken).toBe(0);
  expect(new Set(shared).size).toBe(shared.length);
});

test('worker threads write the same bytes as one thread, run after run', async () => {
  const heavy = 'SELECT ?g ?a ?c { GRAPH ?g { ?a :size ?x . ?b :size ?y ; :to ?c FILTER (?x * ?y = 49) } }';
  const answers = async (workers: number, runs: number) => {
    const store = await open(folder, { workers });
    const texts: string[] = [];
    for (let run = 0; run < runs; run++) {
      for (const query of [heavy, ...QUERIES]) texts.push(await textOf(store.serialize(PREFIXES + query)));
    }
    await store.close();
    return texts;
  };
  const alone = await answers(0, 1);
  expect(await answers(3, 3)).toEqual([...alone, ...alone, ...alone]);
});
