// A store on a web server: what each query fetches into an empty cache, its time once cached, and what an addition uploads.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { answerOf, sameAnswer, type Answer } from '../client/answers.js';
import { firstRun } from '../client/measure.js';
import { send } from '../client/request.js';
import { serveFolder, type WebServer } from '../client/web-server.js';
import { additionFile } from '../data/data-files.js';
import { bytesOnDisk, filesBelow, loadStore, withServer, type Store } from '../engines/engine.js';
import { addTo, countsOf, riqIn, writableCopy } from '../engines/riq.js';
import type { Query } from '../queries.js';
import { escaped, figure, megabytes, progress, table, whole, type Report } from '../report.js';
import { describeData } from '../session-tables.js';
import { geometricMean, median } from '../statistics.js';
import type { Engines, Options, Workload } from '../workload.js';

type PublishedOptions = Options & { delay: number; quads: number; cache: string };

interface ColdRun {
  readonly bytes: number;
  readonly requests: number;
  readonly ms: number;
  readonly answer: Answer;
}

/** Quick queries are sent for this long before they are timed, and then at least `--runs` times and for as long again. */
const WARM_MS = 1000;

/** `riq query` from its start to its end, with an empty cache. So the catalogue counts too. */
async function coldRun({ folder }: Store, site: WebServer, query: Query, flags: string[]): Promise<ColdRun> {
  rmSync(join(folder, 'cache'), { recursive: true, force: true });
  [site.bytes, site.requests] = [0, 0];
  const args = ['query', query.text, '--format', 'json', '--store', site.url, '--cache-dir', 'cache', ...flags];
  const { seconds } = await riqIn(folder, args, 'result.json');
  const output = readFileSync(join(folder, 'result.json'));
  // Warnings come before the result.
  const answer = answerOf([output.subarray(output.indexOf('{"head"'))], query.countOnly);
  return { bytes: site.bytes, requests: site.requests, ms: seconds * 1000, answer };
}

/** The two servers take turns, so that a change in the machine's load reaches both. */
async function warmMs(urls: readonly string[], { text }: Query, options: Options): Promise<number[]> {
  const times = urls.map((): number[] => []);
  for (const rounds of [1, options.runs]) {
    for (const list of times) list.length = 0;
    for (const end = performance.now() + WARM_MS; times[0].length < rounds || performance.now() < end;) {
      for (const [at, url] of urls.entries()) times[at].push(await send(url, text, options.timeout));
    }
  }
  return times.map(median);
}

export async function published(workload: Workload, { riq }: Engines, options: PublishedOptions): Promise<Report> {
  // On a large store, a digest of every answer would take longer than the measurements.
  const queries = workload.queries.map((query) => ({ ...query, countOnly: true }));
  const store = writableCopy(await loadStore(riq, workload.data, options), 'published');
  const [counts, target] = [await countsOf(store), join(store.folder, 'published')];
  const publish = async (): Promise<number> => {
    await riqIn(store.folder, ['publish', target, '--store', 'store'], 'publish.log');
    return bytesOnDisk(filesBelow(target));
  };
  const site = await serveFolder(target);
  try {
    const storeBytes = await publish();
    const cold: ColdRun[][] = [];
    for (const query of queries) {
      progress(`riq: ${query.name} with an empty cache`);
      const runs: ColdRun[] = [];
      for (const [delay, flags] of [
        [0, []],
        [options.delay, []],
        [options.delay, ['--no-filter']],
      ] as const) {
        site.delayMs = delay;
        runs.push(await coldRun(store, site, query, [...flags]));
      }
      cold.push(runs);
    }

    progress('riq: all queries once cached, beside the local store');
    const flags = ['--cache', options.cache];
    const faults: string[] = [];
    const warm = await withServer(store, flags, (local) =>
      withServer(store, [...flags, '--store', site.url, '--cache-dir', 'cache'], async (replica) => {
        const urls = [local.url, replica.url];
        for (const [at, query] of queries.entries()) {
          const answers = cold[at].map(({ answer }) => answer);
          for (const url of urls) answers.push((await firstRun(url, query, options.timeout)).answer);
          if (!answers.every((answer) => sameAnswer(answer, answers[0])))
            faults.push(`The numbers of rows of ${query.name} differ`);
        }
        await setTimeout(options.settle * 1000);
        const times: number[][] = [];
        for (const query of queries) times.push(await warmMs(urls, query, options));
        return times;
      }),
    );
    await addTo(store, await additionFile(options.work, 0, options));
    const addedBytes = (await publish()) - storeBytes;

    const ratios = warm.map(([local, cached]) => cached / local);
    const delayed = `ms, +${options.delay} ms`;
    return {
      blocks: [
        escaped(
          `${describeData(workload.name, counts)}, published in ${megabytes(storeBytes)} MB. With an empty cache:`,
        ),
        table(
          ['Query', 'MB', '% of the store', 'Requests', 'ms', delayed, 'No filter: MB', 'Requests', delayed],
          cold.map(([plain, slow, unfiltered], at) => [
            ...[queries[at].name, megabytes(plain.bytes), figure((100 * plain.bytes) / storeBytes)],
            ...[plain.requests, plain.ms, slow.ms].map(whole),
            ...[megabytes(unfiltered.bytes), whole(unfiltered.requests), whole(unfiltered.ms)],
          ]),
        ),
        `Once cached, with --cache ${options.cache}:`,
        table(
          ['Query', 'Local, ms', 'Published, ms', 'Ratio'],
          [
            ...warm.map((times, at) => [queries[at].name, ...[...times, ratios[at]].map(figure)]),
            ['Geometric mean', '', '', figure(geometricMean(ratios))],
          ],
        ),
        `After ${whole(options.quads)} quads are added, publishing writes ${whole(addedBytes)} bytes.`,
      ],
      figures: { counts, storeBytes, cold, warm, addedBytes },
      faults,
    };
  } finally {
    site.close();
    rmSync(store.folder, { recursive: true, force: true });
  }
}
