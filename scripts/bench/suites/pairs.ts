import { sameAnswer, type Answer } from '../client/answers.js';
import { differ, failuresOf, firstRun, measure, rowsOf, warmMs } from '../client/measure.js';
import { exchange } from '../client/request.js';
import { pairFile } from '../data/data-files.js';
import { PAIR_PREFIX, pairData, QUERY_PAIRS, UPDATE_PAIR, type DatasetName } from '../data/query-pairs.js';
import { loadStore, withServer, type Engine } from '../engines/engine.js';
import { writableCopy } from '../engines/riq.js';
import { figure, table, whole, type Report } from '../report.js';
import { median } from '../statistics.js';
import type { Options } from '../workload.js';

const GROWTH = 10;
const UPDATE_WARM_UPS = 5;

interface Timing {
  readonly name: string;
  readonly rows: number;
  readonly ms: number;
  readonly plainMs: number;
}

async function timeQueries(
  riq: Engine,
  dataset: DatasetName,
  size: number,
  options: Options,
  faults: string[],
): Promise<Timing[]> {
  const chosen = QUERY_PAIRS.filter((pair) => pair.dataset === dataset);
  // Each plain query runs next to its partner, since a machine's speed drifts.
  const queries = chosen.flatMap(({ name, query, plain, countOnly = false }) => [
    { name: `${name}, plain`, text: PAIR_PREFIX + plain, countOnly },
    { name, text: PAIR_PREFIX + query, countOnly },
  ]);
  const store = await loadStore(riq, await pairFile(options.work, dataset, size), options);
  const session = await measure(store, queries, options, chosen[0].isUnion ? ['--union-default-graph'] : []);
  faults.push(...failuresOf(session));
  return chosen.map(({ name }, at) => {
    const [plain, written] = session.outcomes.slice(2 * at);
    if (differ(plain, written)) faults.push(`${name} and its plain equivalent differ at size ${size}`);
    return { name, rows: rowsOf(written), ms: warmMs(written), plainMs: warmMs(plain) };
  });
}

/** The data is put back before each run. */
async function timeUpdate(riq: Engine, size: number, options: Options, faults: string[]): Promise<Timing> {
  const { name, dataset } = UPDATE_PAIR;
  const data = await pairFile(options.work, dataset, size);
  const restore = `CLEAR DEFAULT ; INSERT DATA { ${[...pairData(dataset, size)].join('')} }`;
  const everything = { name, text: 'SELECT * { ?s ?p ?o }', countOnly: false };
  const store = writableCopy(riq, await loadStore(riq, data, options), data);
  return withServer(store, ['--allow-updates'], async ({ url }) => {
    const headers = { 'content-type': 'application/sparql-update' };
    const post = (text: string): Promise<number> =>
      exchange(url, { method: 'POST', headers, body: PAIR_PREFIX + text }, options.timeout);
    const runs = [UPDATE_PAIR.update, UPDATE_PAIR.plain].map((text) => ({ text, times: [] as number[] }));
    const answers: Answer[] = [];
    for (let round = -UPDATE_WARM_UPS; round < options.runs; round++) {
      for (const { text, times } of runs) {
        await post(restore);
        const milliseconds = await post(text);
        if (round >= 0) times.push(milliseconds);
        if (round === 0) answers.push((await firstRun(url, everything, options.timeout)).answer);
      }
    }
    if (!sameAnswer(answers[0], answers[1])) faults.push(`${name} and its plain equivalent leave different data`);
    return { name, rows: answers[0].rows, ms: median(runs[0].times), plainMs: median(runs[1].times) };
  });
}

export async function pairs(riq: Engine, options: Options): Promise<Report> {
  const size = options.scale / 10;
  const faults: string[] = [];
  const timings: (Timing & { readonly larger?: Timing })[] = [await timeUpdate(riq, size, options, faults)];
  for (const dataset of new Set(QUERY_PAIRS.map((pair) => pair.dataset))) {
    const usual = await timeQueries(riq, dataset, size, options, faults);
    const larger = await timeQueries(riq, dataset, size * GROWTH, options, faults);
    timings.push(...usual.map((timing, at) => ({ ...timing, larger: larger[at] })));
  }
  timings.sort((a, b) => a.name.slice(0, 2).localeCompare(b.name.slice(0, 2)));
  return {
    blocks: [
      table(
        ['Query', 'Rows', 'ms', 'Plain, ms', 'Ratio', `${GROWTH}× the data, ms`, 'Growth', 'Ratio there'],
        timings.map(
          ({ name, rows, ms, plainMs, larger: { ms: largerMs = NaN, plainMs: largerPlainMs = NaN } = {} }) => [
            name,
            whole(rows),
            ...[ms, plainMs, ms / plainMs, largerMs, largerMs / ms, largerMs / largerPlainMs].map((value) =>
              figure(value),
            ),
          ],
        ),
      ),
    ],
    figures: { timings },
    faults,
  };
}
