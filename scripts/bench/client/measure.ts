import { setTimeout } from 'node:timers/promises';
import { loadStore, type Engine, type Load, type Store } from '../engines/engine.js';
import type { Server } from '../engines/processes.js';
import type { Query } from '../queries.js';
import { figure, progress } from '../report.js';
import { median } from '../statistics.js';
import { isSkipped, type Options } from '../workload.js';
import { answerOf, AnswerReader, isRefuted, sameAnswer, type Answer } from './answers.js';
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
  if (resultBytes <= KEPT_BYTES) return { firstMs, resultBytes, answer: answerOf(chunks, query.countOnly) };
  const reader = new AnswerReader(query.countOnly);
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
  try {
    for (const query of queries) {
      if (isSkipped(name, query, options)) {
        outcomes.push({ query: query.name, status: 'skipped' });
        continue;
      }
      server ??= await store.start(flags);
      try {
        const first = await firstRun(server.url, query, options.timeout);
        if (outcomes.every(({ status }) => status !== 'answered')) await setTimeout(options.settle * 1000);
        const times = await warmRuns(server.url, query, first.firstMs, options);
        outcomes.push({ query: query.name, status: 'answered', ...first, warmMs: median(times), times });
        peakBytes = peakBytes && Math.max(peakBytes, server.memory()?.peak ?? 0);
        progress(`${name}: ${query.name} ${figure(median(times))} ms, ${first.answer.rows} rows`);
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
