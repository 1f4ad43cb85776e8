import { setTimeout } from 'node:timers/promises';
import { loadStore, type Engine, type Load, type Store } from '../engines/engine.js';
import type { Server } from '../engines/processes.js';
import type { Query } from '../queries.js';
import { figure, progress } from '../report.js';
import { median, sum } from '../statistics.js';
import { isSkipped, type Options } from '../workload.js';
import { answerOf, AnswerReader, combined, isRefuted, sameAnswer, type Answer } from './answers.js';
import { Refusal, send } from './request.js';

/** A result up to this size is kept and read after the clock stops. A larger one is asked for again. */
const KEPT_BYTES = 256 << 20;
/** Reading a result as it streams slows the server down, which is not to count against it. */
const READING_ALLOWANCE = 10;
const WARM_UP = { runs: 10, milliseconds: 500 };

export interface FirstRun {
  readonly firstMs: number;
  readonly answer: Answer;
  readonly resultBytes: number;
}

export type Outcome =
  | (FirstRun & { readonly status: 'answered'; readonly warmMs: number; readonly times: number[] })
  | { readonly status: 'failed'; readonly cause: string }
  | { readonly status: 'skipped' };

/** What one engine did with a list of queries. */
export interface Session {
  readonly name: string;
  readonly load: Load;
  readonly startSeconds: number;
  readonly peakBytes?: number;
  /** In the order of the queries. */
  readonly outcomes: ({ readonly query: string } & Outcome)[];
}

export async function firstRun(
  url: string,
  query: Query,
  timeout: number,
  timed?: () => Promise<void>,
): Promise<FirstRun> {
  const chunks: Buffer[] = [];
  let resultBytes = 0;
  const firstMs = await send(url, query.text, timeout, (chunk) => {
    resultBytes += chunk.length;
    if (resultBytes <= KEPT_BYTES) chunks.push(chunk);
    else chunks.length = 0;
  });
  await timed?.();
  if (resultBytes <= KEPT_BYTES)
    return { firstMs, resultBytes, answer: answerOf(chunks, query.countOnly, query.sortKeys) };
  const reader = new AnswerReader(query.countOnly, query.sortKeys);
  await send(url, query.text, timeout * READING_ALLOWANCE, (chunk) => reader.write(chunk));
  return { firstMs, resultBytes, answer: reader.end() };
}

/** The times of a query that has had its first run. Quick queries get more warming up, which compilers need. */
async function warmRuns(url: string, query: Query, firstMs: number, options: Options): Promise<number[]> {
  for (let run = 0, spent = firstMs; run < WARM_UP.runs && spent < WARM_UP.milliseconds; run++) {
    spent += await send(url, query.text, options.timeout);
  }
  const times: number[] = [];
  const deadline = performance.now() + options.budget * 1000;
  do times.push(await send(url, query.text, options.timeout));
  while (times.length < options.runs && performance.now() < deadline);
  return times;
}

/** The runs of one query. `settle` is called after the first. */
type Runs = (
  url: string,
  query: Query,
  options: Options,
  settle: () => Promise<void>,
) => Promise<FirstRun & { readonly times: number[] }>;

const repeatedRuns: Runs = async (url, query, options, settle) => {
  const first = await firstRun(url, query, options.timeout);
  if (options.runs === 0) return { ...first, times: [first.firstMs] };
  await settle();
  return { ...first, times: await warmRuns(url, query, first.firstMs, options) };
};

/** Every variant's answer counts, and the times of all but the first third. They share one query's time limit. */
const variantRuns: Runs = async (url, query, { timeout }, settle) => {
  const runs: FirstRun[] = [];
  const times: number[] = [];
  for (const text of query.variants ?? []) {
    if (sum(times) > timeout * 1000) throw new Error(`only ${runs.length} variants were answered in ${timeout} s`);
    const run = await firstRun(url, { ...query, text }, timeout);
    if (runs.length === 0) await settle();
    runs.push(run);
    times.push(run.firstMs);
  }
  return {
    firstMs: times[0],
    answer: combined(runs.map(({ answer }) => answer)),
    resultBytes: sum(runs.map(({ resultBytes }) => resultBytes)),
    times: times.slice(Math.floor(times.length / 3)),
  };
};

/** Runs the queries on a server of their own. No other engine runs meanwhile. */
export async function measure(
  store: Store,
  queries: Query[],
  options: Options,
  flags: string[] = [],
): Promise<Session> {
  const { name } = store;
  progress([`${name}: starting`, ...flags].join(' '));
  let server: Server | undefined = await store.start(flags);
  const { startSeconds } = server;
  let peakBytes = server.memory()?.peak;
  const load = store.load ?? { seconds: startSeconds, peakBytes };
  const outcomes: Session['outcomes'] = [];
  async function settle(): Promise<void> {
    if (outcomes.every(({ status }) => status !== 'answered')) await setTimeout(options.settle * 1000);
  }
  try {
    for (const query of queries) {
      if (isSkipped(name, query, options)) {
        outcomes.push({ query: query.name, status: 'skipped' });
        continue;
      }
      server ??= await store.start(flags);
      try {
        const runs = await (query.variants ? variantRuns : repeatedRuns)(server.url, query, options, settle);
        outcomes.push({ query: query.name, status: 'answered', ...runs, warmMs: median(runs.times) });
        peakBytes = peakBytes && Math.max(peakBytes, server.memory()?.peak ?? 0);
        progress(`${name}: ${query.name} ${figure(median(runs.times))} ms, ${runs.answer.rows} rows`);
      } catch (error) {
        const cause = (error as Error).message;
        outcomes.push({ query: query.name, status: 'failed', cause });
        progress(`${name}: ${query.name} failed: ${cause}`);
        if (error instanceof Refusal) continue;
        // It may be dead, or still at work and in the way of later timings.
        await server.stop();
        server = undefined;
      }
    }
  } finally {
    await server?.stop();
  }
  return { name, load, startSeconds, peakBytes, outcomes };
}

/** A peer that cannot load or start is left out, with a note. */
export async function eachPeer<T>(
  peers: Engine[],
  data: string,
  options: Options,
  task: (store: Store) => Promise<T>,
): Promise<{ results: T[]; notes: string[] }> {
  const results: T[] = [];
  const notes: string[] = [];
  for (const peer of peers) {
    try {
      results.push(await task(await loadStore(peer, data, options)));
    } catch (error) {
      const note = `${peer.name} is left out: ${(error as Error).message}`;
      notes.push(note);
      progress(note);
    }
  }
  return { results, notes };
}

export const warmMs = (outcome: Outcome): number => (outcome.status === 'answered' ? outcome.warmMs : NaN);
export const firstMs = (outcome: Outcome): number => (outcome.status === 'answered' ? outcome.firstMs : NaN);
export const rowsOf = (outcome: Outcome): number => (outcome.status === 'answered' ? outcome.answer.rows : NaN);

export const differ = (a: Outcome, b: Outcome): boolean =>
  a.status === 'answered' && b.status === 'answered' && !sameAnswer(a.answer, b.answer);

export function failuresOf({ name, outcomes }: Session): string[] {
  return outcomes.flatMap((o) => (o.status === 'failed' ? [`${name} failed on ${o.query}: ${o.cause}`] : []));
}

export function differences(session: Session, other: Session): string[] {
  return session.outcomes.flatMap((outcome, index) => {
    const rows = `${rowsOf(other.outcomes[index])} rows against ${rowsOf(outcome)}`;
    if (!differ(outcome, other.outcomes[index])) return [];
    return [`${other.name} and ${session.name} differ on ${outcome.query}: ${rows}`];
  });
}

export function refutations(riq: Session, peers: Session[]): string[] {
  return riq.outcomes.flatMap((outcome, index) => {
    const answers = peers.map((peer) => peer.outcomes[index]).flatMap((o) => (o.status === 'answered' ? o.answer : []));
    if (outcome.status !== 'answered' || !isRefuted(outcome.answer, answers)) return [];
    return [`riq's answer to ${outcome.query} is not that of the peers`];
  });
}
