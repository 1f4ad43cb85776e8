import { once } from 'node:events';
import { get } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { ENDLESS, scratchFolder, SLOW } from '../processes.js';
import { indexSample, metric, MOONS, queryUrl, send, servers } from './serving.js';

const folder = scratchFolder();
const serve = servers();
const RUNAWAY = `ASK { FILTER (REGEX("${'a'.repeat(60)}!", "^(a+)+\\\\1$")) }`;
const PAIRS = 'SELECT * { GRAPH ?g { ?s ?p ?o } GRAPH ?h { ?t ?q ?r } }';
const PATIENT = { timeout: 30_000 };

let patient, strict;

beforeAll(async () => {
  await Promise.all(['patient', 'strict'].map((name) => indexSample(join(folder, name))));
  [patient, strict] = await Promise.all([
    serve(join(folder, 'patient'), '--workers 2 --max-queries 2'.split(' ')),
    serve(join(folder, 'strict'), '--workers 1 --timeout 2 --query-memory 1M --query-spill 4M'.split(' ')),
  ]);
});

/** Sends a query and reads nothing of its result. */
const begin = (origin: string, query: string) =>
  get(queryUrl(origin, query), { agent: false }, (response) => response.on('error', () => undefined)).on(
    'error',
    () => undefined,
  );

const untilQueries = (origin: string, state: string, count: number) =>
  expect.poll(() => metric(origin, `riq_queries{state="${state}"}`), PATIENT).toBe(count);

/** The work has stopped when the process stops using the processor. */
async function untilIdle(origin: string) {
  const used = () => metric(origin, 'process_cpu_seconds_total');
  await expect.poll(async () => -(await used()) + (await sleep(300).then(used)), PATIENT).toBeLessThan(0.03);
}

const answers = async (origin: string) => expect((await send(queryUrl(origin, MOONS))).text).toContain('Titan');

test.each([
  ['a heavy query', SLOW],
  ['a runaway REGEX', RUNAWAY],
])('%s blocks neither /health nor a light query, and stops when its client leaves', async (_, query) => {
  const { origin } = patient;
  const heavy = begin(origin, query);
  await untilQueries(origin, 'running', 1);
  expect((await send(`${origin}/health`)).status).toBe(200);
  await answers(origin);
  heavy.destroy();
  await untilQueries(origin, 'running', 0);
  await untilIdle(origin);
});

test('the timeout stops a runaway REGEX, and the only worker is replaced', async () => {
  const { origin } = strict;
  expect(await send(queryUrl(origin, RUNAWAY))).toMatchObject({ status: 504 });
  await untilIdle(origin);
  await expect.poll(async () => (await send(queryUrl(origin, MOONS))).text, PATIENT).toContain('Titan');
  await strict.printed('stderr', /"event":"slow query".*"outcome":"timeout".*REGEX/);
});

test('the memory limit stops a query, and the next is answered', async () => {
  const { origin } = strict;
  const response = await send(queryUrl(origin, `${ENDLESS} ORDER BY ?oa ?of`));
  expect(response).toMatchObject({ status: 500, text: expect.stringContaining('--query-memory') });
  expect(await metric(origin, 'riq_query_duration_seconds_count{outcome="failed"}')).toBe(1);
  await answers(origin);
});

test('a timeout half way breaks the transfer, compressed or not', async () => {
  async function transfer(encoding: string) {
    const response = await fetch(queryUrl(strict.origin, ENDLESS), { headers: { 'accept-encoding': encoding } });
    expect(response.status).toBe(200);
    await expect(response.body.pipeTo(new WritableStream())).rejects.toThrow('terminated');
  }
  await Promise.all(['identity', 'gzip'].map(transfer));
  await strict.printed('stderr', /"event":"broken result".*--timeout/);
});

test('a full queue answers 503 with Retry-After, and a query that waited gets its turn', async () => {
  const { origin } = patient;
  const running = [begin(origin, SLOW), begin(origin, SLOW)];
  await untilQueries(origin, 'running', 2);
  const leaving = begin(origin, SLOW);
  const waiting = Array.from({ length: 7 }, () => answers(origin));
  await untilQueries(origin, 'waiting', 8);
  expect(await send(queryUrl(origin, MOONS))).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
  expect((await send(`${origin}/health`)).status).toBe(200);

  leaving.destroy();
  await untilQueries(origin, 'waiting', 7);
  running[0].destroy();
  await Promise.all(waiting);
  running[1].destroy();
  await untilQueries(origin, 'running', 0);
  expect(await metric(origin, 'riq_http_requests_total{route="/sparql",status="503"}')).toBe(1);
});

test('clients that stop reading stop the work, and give up their places', async () => {
  const { origin } = patient;
  const stalled = [begin(origin, ENDLESS), begin(origin, ENDLESS)];
  await untilQueries(origin, 'sending', 2);
  await answers(origin);
  await untilIdle(origin);
  for (const request of stalled) request.destroy();
  await untilQueries(origin, 'sending', 0);
});

test('every query of a pipelining client stops when it leaves', async () => {
  const { origin } = patient;
  const { port, pathname, search } = new URL(queryUrl(origin, SLOW));
  const socket = connect(Number(port), '127.0.0.1');
  socket.write(`GET ${pathname}${search} HTTP/1.1\r\nHost: localhost\r\n\r\n`.repeat(3));
  await untilQueries(origin, 'waiting', 1);
  socket.destroy();
  await untilQueries(origin, 'running', 0);
  await untilQueries(origin, 'waiting', 0);
});

test('SIGTERM refuses new connections, lets a running result finish, and exits with 0', async () => {
  const { origin, child, printed, finished } = patient;
  const expected = (await send(queryUrl(origin, PAIRS))).bytes.length;
  const [response] = await once(get(queryUrl(origin, PAIRS)), 'response');
  child.kill('SIGTERM');
  await printed('stderr', /"stopping"/);
  await expect(send(`${origin}/health`, { agent: false })).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  let length = 0;
  for await (const chunk of response) length += chunk.length;
  expect(length).toBe(expected);
  expect((await finished).status).toBe(0);
});
