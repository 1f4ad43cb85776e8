import { once } from 'node:events';
import { get, request } from 'node:http';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { RiqError } from '../../../packages/base/index.js';
import { startServer } from '../../../packages/server/index.js';

const CHUNK = Buffer.alloc(1 << 20, 'x');
const PATH = '/sparql?query=ASK%7B%7D';

/** Serves a stand-in for the store, so that a test decides when a result goes on, stalls or fails. */
async function serving(serialize) {
  const failures = [];
  const log = { write: (level, _, { error }) => level === 'error' && failures.push(error) } as never;
  const server = await startServer({ serialize, checkPresent: async () => {} } as never, {
    host: '127.0.0.1',
    port: 0,
    maxQueries: 1,
    log,
  });
  onTestFinished(() => server.close(5000));
  return { server, failures, url: server.origin + PATH };
}

const streamed = (chunks) => async () => ({ warnings: [], mediaType: 'text/csv', [Symbol.asyncIterator]: chunks });

/** A promise, with the function that fulfils it. */
function latch() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

test('a client that does not read holds the result back, and releases it by leaving', async () => {
  let chunks = 0;
  const released = latch();
  const { server, url, failures } = await serving(
    streamed(async function* () {
      try {
        while (++chunks < 1000) yield CHUNK;
      } finally {
        released.open();
      }
    }),
  );
  const [response] = await once(get(url), 'response');
  expect((await fetch(`${server.origin}/health`)).status).toBe(200);
  response.destroy();
  await released.opened;
  expect(chunks).toBeLessThan(100);
  expect(failures).toEqual([]);
});

test('a client that leaves before the first byte aborts the query', async () => {
  const [started, aborted] = [latch(), latch()];
  const { url, failures } = await serving(async (_, { signal }) => {
    started.open();
    await once(signal, 'abort');
    aborted.open(signal.aborted);
    throw new RiqError('CANCELLED', 'Cancelled.');
  });
  const asking = get(url).on('error', () => undefined);
  await started.opened;
  asking.destroy();
  expect(await aborted.opened).toBe(true);
  expect(failures).toEqual([]);
});

test.each(['1.0', '1.1'])('a failure half way resets an HTTP/%s connection', async (version) => {
  const received = latch();
  const failure = new RiqError('TIMEOUT', 'Too late.');
  const { server, failures } = await serving(
    streamed(async function* () {
      yield Buffer.from('a,b\r\n');
      await received.opened;
      throw failure;
    }),
  );
  const socket = connect(Number(new URL(server.origin).port), '127.0.0.1');
  socket.on('data', received.open).write(`GET ${PATH} HTTP/${version}\r\nHost: localhost\r\n\r\n`);
  await expect(once(socket, 'end')).rejects.toMatchObject({ code: 'ECONNRESET' });
  expect(failures).toEqual([failure.message]);
});

test('HEAD does not wait for the rest of a result', async () => {
  const { url } = await serving(
    streamed(async function* () {
      for (;;) yield CHUNK;
    }),
  );
  expect((await fetch(url, { method: 'HEAD' })).headers.get('content-type')).toBe('text/csv; charset=utf-8');
});

test('a fault is reported to the operator, not to the client', async () => {
  const fault = new TypeError('internal detail');
  const { url, failures } = await serving(() => Promise.reject(fault));
  const response = await fetch(url);
  expect([response.status, await response.text()]).toEqual([500, expect.not.stringContaining('detail')]);
  expect(failures).toEqual([fault.stack]);
});

test('closing lets a running result finish', async () => {
  const closing = latch();
  const { server, url } = await serving(
    streamed(async function* () {
      yield Buffer.from('a');
      await closing.opened;
      yield Buffer.from('b');
    }),
  );
  const response = await fetch(url);
  const closed = server.close(5000);
  await expect
    .poll(() =>
      fetch(`${server.origin}/health`).then(
        ({ ok }) => ok,
        () => false,
      ),
    )
    .toBe(false);
  closing.open();
  expect(await response.text()).toBe('ab');
  await closed;
});

test('closing breaks off a result that outlasts the grace, and waits for no silent connection', async () => {
  const { server, url } = await serving(
    streamed(async function* () {
      for (;;) yield CHUNK;
    }),
  );
  const silent = connect(Number(new URL(server.origin).port), '127.0.0.1').resume();
  const response = await fetch(url, { headers: { 'accept-encoding': 'identity' } });
  await Promise.all([server.close(200), once(silent, 'end')]);
  await expect(response.arrayBuffer()).rejects.toThrow('terminated');
});

test('large bodies that arrive together are refused beyond a bound, and a small one is not', async () => {
  const { server } = await serving(async () => ({ warnings: [], mediaType: 'text/csv', whole: Buffer.from('true') }));
  const url = `${server.origin}/sparql`;
  const options = { method: 'POST', headers: { 'content-type': 'application/sparql-query' } };
  const part = Buffer.alloc(60_000_000, ' ');
  const uploads = Array.from({ length: 5 }, () => request(url, options).on('error', () => undefined));
  const refusal = new Promise((resolve) => uploads.forEach((upload) => upload.on('response', resolve).write(part)));
  expect(await refusal).toMatchObject({ statusCode: 503, headers: { 'retry-after': '1' } });
  expect((await fetch(url, { ...options, body: 'ASK {}' })).status).toBe(200);
  for (const upload of uploads) upload.destroy();
});
