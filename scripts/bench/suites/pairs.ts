import { setTimeout } from 'node:timers/promises';
import { sameAnswer, type Answer } from '../client/answers.js';
import { firstRun } from '../client/measure.js';
import { exchange, send } from '../client/request.js';
import { pairFile } from '../data/data-files.js';
import {
  PAIR_PREFIX,
  pairData,
  QUERY_PAIRS,
  UPDATE_PAIR,
  type DatasetName,
  type QueryPair,
} from '../data/query-pairs.js';
import { loadStore, withServer, type Engine } from '../engines/engine.js';
import { writableCopy } from '../engines/riq.js';
import { figure, progress, table, whole, type Report } from '../report.js';
import { median } from '../statistics.js';
import type { Options } from '../workload.js';

const GROWTH = 10;
const WARM_UPS = 3;

interface Timing {
  readonly name: string;
  readonly rows: number;
  readonly ms: number;
  readonly plainMs: number;
  /** The update has no larger run, since its WHERE clause itself is quadratic. */
  readonly largerMs?: number;
  readonly largerPlainMs?: number;
}

/** Each request's median time. They take turns, since a machine's speed drifts. */
async function inTurns<Request>(
  requests: readonly Request[],
  { runs }: Options,
  time: (request: Request) => Promise<number>,
): Promise<number[]> {
  const times = requests.map((): number[] => []);
  for (let round = 0; round < WARM_UPS + runs; round++) {
    for (const [at, request] of requests.entries()) times[at].push(await time(request));
  }
  return times.map((each) => median(each.slice(WARM_UPS)));
}

/** `urls` are the servers of the usual data and of the larger. */
async function timePair(pair: QueryPair, urls: readonly string[], options: Options, faults: string[]): Promise<Timing> {
  const { name, query, plain, countOnly = false } = pair;
  const requests = urls.flatMap((url) => [query, plain].map((text) => ({ url, text: PAIR_PREFIX + text })));
  const answers: Answer[] = [];
  for (const { url, text } of requests)
    answers.push((await firstRun(url, { name, text, countOnly }, options.timeout)).answer);
  if (!sameAnswer(answers[0], answers[1]) || !sameAnswer(answers[2], answers[3]))
    faults.push(`${name} and its plain equivalent differ`);
  const [ms, plainMs, largerMs, largerPlainMs] = await inTurns(requests, options, ({ url, text }) =>
    send(url, text, options.timeout),
  );
  progress(`${name}: ${figure(ms)} ms against ${figure(plainMs)} ms`);
  return { name, rows: answers[0].rows, ms, plainMs, largerMs, largerPlainMs };
}

async function timeQueries(
  riq: Engine,
  dataset: DatasetName,
  size: number,
  options: Options,
  faults: string[],
): Promise<Timing[]> {
  const chosen = QUERY_PAIRS.filter((pair) => pair.dataset === dataset);
  const flags = chosen[0].isUnion ? ['--union-default-graph'] : [];
  const usual = await loadStore(riq, await pairFile(options.work, dataset, size), options);
  const larger = await loadStore(riq, await pairFile(options.work, dataset, size * GROWTH), options);
  return withServer(usual, flags, (first) =>
    withServer(larger, flags, async (second) => {
      await setTimeout(options.settle * 1000);
      const timings: Timing[] = [];
      for (const pair of chosen) timings.push(await timePair(pair, [first.url, second.url], options, faults));
      return timings;
    }),
  );
}

/** The data is put back before each run. */
async function timeUpdate(riq: Engine, size: number, options: Options, faults: string[]): Promise<Timing> {
  const { name, dataset } = UPDATE_PAIR;
  const data = await pairFile(options.work, dataset, size);
  const restore = `CLEAR DEFAULT ; INSERT DATA { ${[...pairData(dataset, size)].join('')} }`;
  const everything = { name, text: 'SELECT * { ?s ?p ?o }', countOnly: false };
  const store = writableCopy(await loadStore(riq, data, options));
  return withServer(store, ['--allow-updates'], async ({ url }) => {
    const headers = { 'content-type': 'application/sparql-update' };
    const post = (text: string): Promise<number> =>
      exchange(url, { method: 'POST', headers, body: PAIR_PREFIX + text }, options.timeout);
    const run = (text: string): Promise<number> => post(restore).then(() => post(text));
    const texts = [UPDATE_PAIR.update, UPDATE_PAIR.plain];
    const answers: Answer[] = [];
    for (const text of texts) {
      await run(text);
      answers.push((await firstRun(url, everything, options.timeout)).answer);
    }
    if (!sameAnswer(answers[0], answers[1])) faults.push(`${name} and its plain equivalent leave different data`);
    const [ms, plainMs] = await inTurns(texts, options, run);
    return { name, rows: answers[0].rows, ms, plainMs };
  });
}

export async function pairs(riq: Engine, options: Options): Promise<Report> {
  const size = options.scale / 10;
  const faults: string[] = [];
  const timings = [await timeUpdate(riq, size, options, faults)];
  for (const dataset of new Set(QUERY_PAIRS.map((pair) => pair.dataset))) {
    timings.push(...(await timeQueries(riq, dataset, size, options, faults)));
  }
  timings.sort((a, b) => a.name.slice(0, 2).localeCompare(b.name.slice(0, 2)));
  return {
    blocks: [
      table(
        ['Query', 'Rows', 'ms', 'Plain, ms', 'Ratio', `${GROWTH}× the data, ms`, 'Growth', 'Ratio there'],
        timings.map(({ name, rows, ms, plainMs, largerMs = NaN, largerPlainMs = NaN }) => [
          name,
          whole(rows),
          ...[ms, plainMs, ms / plainMs, largerMs, largerMs / ms, largerMs / largerPlainMs].map((value) =>
            figure(value),
          ),
        ]),
      ),
    ],
    figures: { timings },
    faults,
  };
}
