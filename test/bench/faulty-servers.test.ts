import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { crowd, referenceFor } from '../../scripts/bench/client/crowd.js';
import { measure, refutations } from '../../scripts/bench/client/measure.js';
import { queryOf } from '../../scripts/bench/queries.js';
import { race } from '../../scripts/bench/race.js';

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

test('each variant is sent once, and a wrong answer to any of them is a fault', async () => {
  const query = { ...queryOf('q', 'template'), variants: ['1', '2', '3', '4', '5', '6'] };
  async function session(wrongAt?) {
    let requests = 0;
    const store = mockStore(() => (++requests === wrongAt ? 'a:b' : 'a:a'));
    const measured = await measure(store, [query], OPTIONS);
    expect([requests, measured.outcomes[0].times.length]).toEqual([6, 4]);
    return measured;
  }
  const peers = [await session()];
  expect(refutations(await session(), peers)).toEqual([]);
  expect(refutations(await session(2), peers)).toHaveLength(1);
});

test('a race ranks each run of riq against the baseline peers and against all, and compares the runs', () => {
  const session = (name, warmMs, digest = 'same') => ({
    name,
    outcomes: [{ query: 'q', status: 'answered', warmMs, answer: { rows: 1, digest } }],
  });
  const peers = [session('virtuoso', 8), session('jena', 16), session('fuseki', 4)];
  const { blocks, figures, faults } = race([session('riq', 1), session('other', 2, 'wrong')], peers, []);
  const ratios = (all, baseline) => ({
    geometricMeans: { ratio: expect.closeTo(all) },
    baseline: { geometricMeans: { ratio: expect.closeTo(baseline) } },
  });
  expect(figures).toMatchObject({ ...ratios(4, 8), others: [ratios(2, 4)] });
  expect(blocks.join()).toMatch(/The best of virtuoso, jena +\| 8.00 \| +4.00/);
  expect(blocks.join()).toMatch(/The best of virtuoso, jena, fuseki \| 4.00 \| +2.00/);
  expect(faults).toEqual(['other and riq differ on q: 1 rows against 1']);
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
