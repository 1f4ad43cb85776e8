import { setTimeout } from 'node:timers/promises';
import { sameAnswer, type Answer } from '../client/answers.js';
import { firstRun } from '../client/measure.js';
import { send } from '../client/request.js';
import { loadStore, withServer, type Store } from '../engines/engine.js';
import { bytesRead, countsOf } from '../engines/riq.js';
import type { Query } from '../queries.js';
import { escaped, figure, megabytes, progress, table, type Report } from '../report.js';
import { describeData } from '../session-tables.js';
import { geometricMean, median, sum } from '../statistics.js';
import type { Engines, Options, Workload } from '../workload.js';

/** Of one run of a query. */
interface Reading {
  readonly ms: number;
  readonly bytesRead: number;
}

const CONDITIONS = ['cold', 'warm', 'smallCache'] as const;
type Condition = (typeof CONDITIONS)[number];
type Readings = Record<Condition, Reading> & { readonly query: string; readonly answers: Answer[] };

async function named<T>(query: Query, task: Promise<T>): Promise<T> {
  return task.catch((error: Error) => {
    throw new Error(`riq failed on ${query.name}: ${error.message}`, { cause: error });
  });
}

/** On a server started for this query alone. */
function afterStart(
  store: Store,
  flags: string[],
  query: Query,
  options: Options,
): Promise<Reading & { answer: Answer }> {
  return withServer(store, flags, async (server) => {
    let bytes = 0;
    const { answer, firstMs } = await firstRun(server.url, query, options.timeout, async () => {
      bytes = await bytesRead(server);
    });
    return { answer, ms: firstMs, bytesRead: bytes };
  });
}

/** The queries take turns, so that each meets a cache that the others have filled. */
function inTurns(
  store: Store,
  flags: string[],
  queries: Query[],
  options: Options,
): Promise<(Reading & { answer: Answer })[]> {
  return withServer(store, flags, async (server) => {
    const answers: Answer[] = [];
    for (const query of queries)
      answers.push((await named(query, firstRun(server.url, query, options.timeout))).answer);
    await setTimeout(options.settle * 1000);
    const runs = queries.map((): Reading[] => []);
    for (let round = 0; round < options.runs; round++) {
      for (const [index, query] of queries.entries()) {
        const before = await bytesRead(server);
        const ms = await named(query, send(server.url, query.text, options.timeout));
        runs[index].push({ ms, bytesRead: (await bytesRead(server)) - before });
      }
    }
    return runs.map((readings, index) => ({
      answer: answers[index],
      ms: median(readings.map((reading) => reading.ms)),
      bytesRead: median(readings.map((reading) => reading.bytesRead)),
    }));
  });
}

function gainTable(condition: Condition, filtered: Readings[], unfiltered: Readings[]): string {
  const row = (label: string, on: Reading, off: Reading): string[] => [
    label,
    ...[on.ms, off.ms, off.ms / on.ms].map(figure),
    ...[on.bytesRead, off.bytesRead].map(megabytes),
  ];
  const overall = (all: Readings[]): Reading => ({
    ms: geometricMean(all.map((readings) => readings[condition].ms)),
    bytesRead: sum(all.map((readings) => readings[condition].bytesRead)),
  });
  return table(
    ['Query', 'Filters, ms', 'No filter, ms', 'Gain', 'Filters, MB read', 'No filter, MB read'],
    [
      ...filtered.map((readings, index) => row(readings.query, readings[condition], unfiltered[index][condition])),
      row('Geometric mean; total MB', overall(filtered), overall(unfiltered)),
    ],
  );
}

export async function filters({ name, data, queries }: Workload, { riq }: Engines, options: Options): Promise<Report> {
  const store = await loadStore(riq, data, options);
  const counts = await countsOf(store);
  const smallCacheBytes = Math.ceil(counts.bytes / 4);

  async function readingsWith(flags: string[]): Promise<Readings[]> {
    progress(['riq: all queries with a small cache', ...flags].join(' '));
    const turns = await inTurns(store, [...flags, '--cache', `${smallCacheBytes}`], queries, options);
    progress(['riq: all queries with the default cache', ...flags].join(' '));
    const warmTurns = await inTurns(store, flags, queries, options);
    const readings: Readings[] = [];
    for (const [index, query] of queries.entries()) {
      progress([`riq: ${query.name} after a start`, ...flags].join(' '));
      const all = [await named(query, afterStart(store, flags, query, options)), warmTurns[index], turns[index]];
      const [cold, warm, smallCache] = all.map(({ ms, bytesRead }): Reading => ({ ms, bytesRead }));
      readings.push({ query: query.name, cold, warm, smallCache, answers: all.map(({ answer }) => answer) });
    }
    return readings;
  }
  const filtered = await readingsWith([]);
  const unfiltered = await readingsWith(['--no-filter']);

  const captions: Record<Condition, string> = {
    cold: "As the first query after a start, with the store's files in the operating system's cache:",
    warm: 'Taking turns in the default cache, warm:',
    smallCache: `Taking turns in a cache of ${megabytes(smallCacheBytes)} MB, a quarter of the store:`,
  };
  return {
    blocks: [
      `${escaped(describeData(name, counts))}.`,
      ...CONDITIONS.flatMap((condition) => [captions[condition], gainTable(condition, filtered, unfiltered)]),
    ],
    figures: { counts, smallCacheBytes, filtered, unfiltered },
    faults: filtered
      .filter(
        ({ answers }, index) => ![...answers, ...unfiltered[index].answers].every((a) => sameAnswer(a, answers[0])),
      )
      .map(({ query }) => `The answer to ${query} changes with --no-filter or with the cache`),
  };
}
