import { setTimeout as sleep } from 'node:timers/promises';
import { exchange, Refusal, send } from '../client/request.js';
import { uploadDocuments, type UploadDocument } from '../data/upload-documents.js';
import { loadStore, withServer, type Store } from '../engines/engine.js';
import { faultsOf, writableCopy } from '../engines/riq.js';
import type { Query } from '../queries.js';
import { escaped, figure, megabytes, progress, table, whole, type Report } from '../report.js';
import { median, percentile } from '../statistics.js';
import type { Engines, Options, Workload } from '../workload.js';

type UploadOptions = Options & { megabytes: number; heap: number; lightQuery: string };

/** One upload, and the light queries that were sent while it ran. */
interface Upload {
  readonly name: string;
  readonly heap: string;
  readonly bytes: number;
  readonly seconds: number;
  readonly outcome: string;
  readonly queries: number;
  readonly medianMs: number;
  readonly p99Ms: number;
  readonly slowestMs: number;
  readonly faults: readonly string[];
}

/** Queries go out by the clock. Waiting for each answer would count a long stall as one slow query. */
const QUERY_EVERY_MS = 10;
const UPLOAD_TIMEOUT_SECONDS = 3600;

async function put(url: string, { mediaType, body, triples }: UploadDocument): Promise<[string, fault?: string]> {
  const chunks: Buffer[] = [];
  const request = { method: 'PUT', headers: { 'content-type': mediaType }, body };
  try {
    await exchange(url, request, UPLOAD_TIMEOUT_SECONDS, (chunk) => chunks.push(chunk));
  } catch (error) {
    const isRefused = error instanceof Refusal && error.message.includes('needs more memory');
    return isRefused ? ['refused for memory'] : ['failed', (error as Error).message];
  }
  const { inserted } = JSON.parse(Buffer.concat(chunks).toString()) as { inserted: number };
  return [`${whole(inserted)} triples`, inserted === triples ? undefined : `it has ${triples} triples`];
}

async function uploadBeside(
  query: Query,
  url: string,
  document: UploadDocument,
  timeout: number,
): Promise<Omit<Upload, 'heap'>> {
  const graphUrl = new URL('/store?graph=urn:riq-bench:upload', url).href;
  const faults = new Set<string>();
  const ask = (): Promise<number> =>
    send(url, query.text, timeout).catch((error: Error) => (faults.add(`${query.name}: ${error.message}`), NaN));
  const answers = [ask()];
  const timer = setInterval(() => answers.push(ask()), QUERY_EVERY_MS);
  const start = performance.now();
  const [outcome, fault] = await put(graphUrl, document);
  const seconds = (performance.now() - start) / 1000;
  clearInterval(timer);
  if (fault) faults.add(fault);
  const times = (await Promise.all([...answers, ask()])).filter(Number.isFinite);
  await exchange(graphUrl, { method: 'DELETE', headers: {} }, timeout).catch(() => undefined);
  return {
    ...{ name: document.name, bytes: document.body.length, seconds, outcome, queries: times.length },
    ...{ medianMs: median(times), p99Ms: percentile(times, 99), slowestMs: percentile(times, 100) },
    faults: [...faults].map((each) => `${document.name}: ${each}`),
  };
}

/** `heap` is in megabytes. */
async function uploadAll(
  store: Store,
  query: Query,
  heap: number | undefined,
  options: UploadOptions,
): Promise<Upload[]> {
  const inherited = process.env.NODE_OPTIONS ?? '';
  if (heap) process.env.NODE_OPTIONS = `${inherited} --max-old-space-size=${heap}`;
  try {
    return await withServer(store, ['--allow-updates', '--log-level', 'error'], async ({ url }) => {
      await send(url, query.text, options.timeout);
      await sleep(options.settle * 1000);
      const done: Upload[] = [];
      for (const document of uploadDocuments(options.megabytes * 1e6)) {
        progress(`riq: uploading ${document.name}`);
        // A connection that the server has closed meanwhile must be seen to be closed.
        await sleep(QUERY_EVERY_MS);
        done.push({
          ...(await uploadBeside(query, url, document, options.timeout)),
          heap: heap ? `${heap} MB` : 'usual',
        });
      }
      return done;
    });
  } finally {
    process.env.NODE_OPTIONS = inherited;
  }
}

export async function uploads(workload: Workload, { riq }: Engines, options: UploadOptions): Promise<Report> {
  const query = workload.queries.find(({ name }) => name === options.lightQuery);
  if (!query) throw new Error(`There is no query ${options.lightQuery}: name a light one with --light-query.`);
  const store = writableCopy(await loadStore(riq, workload.data, options));
  const all: Upload[] = [];
  for (const heap of [undefined, options.heap]) all.push(...(await uploadAll(store, query, heap, options)));
  return {
    blocks: [
      escaped(`The query ${query.name} is sent every ${QUERY_EVERY_MS} ms while each document is uploaded.`),
      table(
        ['Upload', 'Heap', 'MB', 'Outcome', 'Seconds', 'Queries', 'Median, ms', 'p99, ms', 'Slowest, ms'],
        all.map(({ name, heap, bytes, outcome, seconds, queries, medianMs, p99Ms, slowestMs }) => [
          ...[name, heap, megabytes(bytes), outcome, figure(seconds), whole(queries)],
          ...[medianMs, p99Ms, slowestMs].map(figure),
        ]),
      ),
    ],
    figures: { uploads: all },
    faults: [...all.flatMap(({ faults }) => faults), ...(await faultsOf(store))],
  };
}
