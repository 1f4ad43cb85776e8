import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { crowd, referenceFor } from '../../scripts/bench/client/crowd.js';
import { measure, refutations } from '../../scripts/bench/client/measure.js';
import { queryOf } from '../../scripts/bench/queries.js';

const OPTIONS = { skip: ['mock:skipped'], runs: 1, budget: 1, settle: 0, timeout: 2 };
const rows = (value) => `{"results":{"bindings":[{"x":{"type":"uri","value":"${value}"}}]}}`;

/** A store whose server does what the text of the query says. */
function mockStore(value = () => 'a:a') {
  const events = [];
  async function start() {
    events.push('start');
    const server = createServer(async (request, response) => {
      const query = new URLSearchParams(await text(request)).get('query');
      if (query === 'refuse') response.writeHead(503).end('Busy.');
      else if (query === 'break') response.write('{"results":', () => response.destroy());
      else if (query !== 'hang') response.end(rows(value()));
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    async function stop() {
      events.push('stop');
      server.close().closeAllConnections();
    }
    return { url: `http://127.0.0.1:${server.address().port}/`, startSeconds: 0, memory: () => undefined, stop };
  }
  return { name: 'mock', start, events };
}

test('a server that hangs or breaks off is restarted, and one that refuses is not', async () => {
  const store = mockStore();
  const queries = ['refuse', 'hang', 'skipped', 'break', 'answer'].map((name) => queryOf(name, name));
  const { outcomes } = await measure(store, queries, OPTIONS);
  expect(outcomes).toMatchObject([
    { status: 'failed', cause: 'HTTP 503: Busy.' },
    { status: 'failed', cause: 'no answer in 2 s' },
    { status: 'skipped' },
    { status: 'failed', cause: 'the transfer broke' },
    { status: 'answered', answer: { rows: 1 } },
  ]);
  expect(store.events).toEqual(['start', 'stop', 'start', 'stop', 'start', 'stop']);
});

test("an answer that is not the peers' is a fault", async () => {
  const session = (value) =>
    measure(
      mockStore(() => value),
      [queryOf('q', 'answer')],
      OPTIONS,
    );
  const peers = [await session('a:a')];
  expect(refutations(await session('a:a'), peers)).toEqual([]);
  expect(refutations(await session('a:b'), peers)).toEqual(["riq's answer to q is not that of the peers"]);
});

test('under load, wrong answers and errors are counted', async () => {
  let value = 'a:a';
  const server = await mockStore(() => value).start();
  const reference = await referenceFor(server.url, queryOf('q', 'answer'), 10);
  const run = (mix) => crowd(server, mix, { clients: 2, seconds: 0.2, timeout: 10, seed: 1 });
  value = 'a:b';
  const changed = await run([reference]);
  const refused = await run([{ ...reference, query: queryOf('r', 'refuse') }]);
  await server.stop();
  expect([changed.right, Object.keys(changed.wrong), changed.errors]).toEqual([0, ['q'], {}]);
  expect([refused.right, refused.wrong, Object.keys(refused.errors)]).toEqual([0, {}, ['HTTP 503']]);
});
