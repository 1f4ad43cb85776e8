// Load on one server: many clients at once, or one that reads slowly.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Server } from '../engines/processes.js';
import type { Query } from '../queries.js';
import { Random } from '../random.js';
import { median, percentile } from '../statistics.js';
import { answerOf, AnswerReader, sameAnswer, type Answer } from './answers.js';
import { Fingerprint } from './fingerprint.js';
import { Refusal, send } from './request.js';

/** Up to this size, a response with a new fingerprint is parsed. Every client may hold as much. */
const PARSED_BYTES = 16 << 20;
const SAMPLES = 10;
const SLOW_BYTES_PER_SECOND = 1e6;

/** A query with what the server answered when it was otherwise idle. */
export interface Reference {
  readonly query: Query;
  readonly answer: Answer;
  readonly resultBytes: number;
  /** Of the responses that are known to hold this answer. */
  readonly fingerprints: Set<string>;
}

export interface CrowdResult {
  /** Right answers that were complete before the time was up. */
  readonly queriesPerSecond: number;
  readonly medianMs: number;
  readonly p99Ms: number;
  readonly right: number;
  /** By query. */
  readonly wrong: Record<string, number>;
  /** By HTTP status, or else by cause. */
  readonly errors: Record<string, number>;
  /** The cores that the clients themselves kept busy. */
  readonly clientCores: number;
  readonly memory: Sample[];
}

export interface Sample {
  readonly second: number;
  readonly residentBytes?: number;
}

export async function referenceFor(url: string, query: Query, timeout: number): Promise<Reference> {
  const reader = new AnswerReader(query.countOnly);
  const fingerprint = new Fingerprint();
  let resultBytes = 0;
  await send(url, query.text, timeout, (chunk) => {
    reader.write(chunk);
    fingerprint.write(chunk);
    resultBytes += chunk.length;
  });
  return { query, answer: reader.end(), resultBytes, fingerprints: new Set([fingerprint.end()]) };
}

async function askAndCheck(
  url: string,
  reference: Reference,
  timeout: number,
): Promise<{ ms: number; right: boolean }> {
  const { query, answer, resultBytes, fingerprints } = reference;
  const fingerprint = new Fingerprint();
  const chunks: Buffer[] = [];
  // Where any rows will do, fingerprints tell nothing, and counting is cheap.
  const counter = query.countOnly ? new AnswerReader(true) : undefined;
  const ms = await send(url, query.text, timeout, (chunk) => {
    (counter ?? fingerprint).write(chunk);
    if (!counter && resultBytes <= PARSED_BYTES) chunks.push(chunk);
  });
  if (counter) return { ms, right: sameAnswer(counter.end(), answer) };
  const print = fingerprint.end();
  if (!fingerprints.has(print) && chunks.length > 0 && sameAnswer(answerOf(chunks, false), answer))
    fingerprints.add(print);
  return { ms, right: fingerprints.has(print) };
}

async function sampleMemory(server: Server, seconds: number): Promise<Sample[]> {
  const start = performance.now();
  const samples: Sample[] = [];
  for (let index = 0; index <= SAMPLES; index++) {
    const second = (seconds * index) / SAMPLES;
    await sleep(Math.max(0, start + second * 1000 - performance.now()));
    samples.push({ second, residentBytes: server.memory()?.now });
  }
  return samples;
}

/** Each client asks for a query picked at random as soon as it has the last answer. */
export async function crowd(
  server: Server,
  mix: Reference[],
  { clients, seconds, timeout, seed }: { clients: number; seconds: number; timeout: number; seed: number },
): Promise<CrowdResult> {
  const start = performance.now();
  const deadline = start + seconds * 1000;
  const cpuBefore = process.cpuUsage();
  const times: number[] = [];
  const wrong = new Map<string, number>();
  const errors = new Map<string, number>();
  const tally = (counts: Map<string, number>, key: string): unknown => counts.set(key, (counts.get(key) ?? 0) + 1);
  let inTime = 0;

  async function client(random: Random): Promise<void> {
    while (performance.now() < deadline) {
      const reference = random.pick(mix);
      try {
        // A query may wait behind all the others, which is not to count as a failure.
        const { ms, right } = await askAndCheck(server.url, reference, seconds + timeout);
        if (right) times.push(ms);
        else tally(wrong, reference.query.name);
        if (right && performance.now() <= deadline) inTime++;
      } catch (error) {
        tally(errors, error instanceof Refusal ? `HTTP ${error.status}` : (error as Error).message);
        const pause = error instanceof Refusal ? error.retryAfterSeconds * 1000 : 100;
        await sleep(Math.max(0, Math.min(pause, deadline - performance.now())));
      }
    }
  }

  const sampling = sampleMemory(server, seconds);
  await Promise.all(Array.from({ length: clients }, (_, index) => client(new Random(seed + index))));
  const { user, system } = process.cpuUsage(cpuBefore);
  return {
    queriesPerSecond: inTime / seconds,
    medianMs: median(times),
    p99Ms: percentile(times, 99),
    right: times.length,
    wrong: Object.fromEntries(wrong),
    errors: Object.fromEntries(errors),
    clientCores: (user + system) / 1000 / (performance.now() - start),
    memory: await sampling,
  };
}

export interface SlowResult {
  readonly bytesPerSecond: number;
  readonly memory: Sample[];
  readonly right: boolean;
}

/** Reads at most half of the result while the memory is sampled, and then the rest at full speed. */
export async function readSlowly(
  server: Server,
  reference: Reference,
  seconds: number,
  timeout: number,
): Promise<SlowResult> {
  const bytesPerSecond = Math.min(SLOW_BYTES_PER_SECOND, reference.resultBytes / 2 / seconds);
  const reader = new AnswerReader(reference.query.countOnly);
  const start = performance.now();
  let bytes = 0;
  const [memory] = await Promise.all([
    sampleMemory(server, seconds),
    send(server.url, reference.query.text, seconds + timeout, (chunk, response) => {
      reader.write(chunk);
      bytes += chunk.length;
      const pause = start + Math.min(bytes / bytesPerSecond, seconds) * 1000 - performance.now();
      if (pause <= 0) return;
      response.pause();
      setTimeout(() => response.resume(), pause);
    }),
  ]);
  return { bytesPerSecond, memory, right: sameAnswer(reader.end(), reference.answer) };
}
