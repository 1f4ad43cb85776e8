import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { outputOf, RIQ, riq, start } from '../../processes.js';
import { servers } from '../../server/serving.js';
import { rowsOf, times, workshop } from '../../store/stores.js';
import { JSON_RESULTS, loopbackServers, type Handler } from './loopback.js';

const { newPath, file, open, storeOf } = workshop();
const listen = loopbackServers();
const serve = servers();

const ONE_ROW = JSON.stringify({
  head: { vars: ['s'] },
  results: { bindings: [{ s: { type: 'uri', value: 'u:s' } }] },
});
const N_TRIPLES = { 'content-type': 'application/n-triples' };
const LINES = times(3, (at) => `<u:s> <u:p> "${at}" .\n`).join('');
const asking = (url: string) => `SELECT ?s { SERVICE <${url}> { ?s ?p ?o } }`;
const answer: Handler = (response) => response.writeHead(200, JSON_RESULTS).end(ONE_ROW);
const reaching = (options = {}) => open(undefined, { allowRemote: true, ...options });

async function emptyStore() {
  const folder = newPath('store');
  await (await open(folder)).close();
  return folder;
}

const runWith = async (env: object, args: string[]) =>
  start(process.execPath, [RIQ, ...args, '--store', await emptyStore()], { env: { ...process.env, ...env } }).finished;

describe('a partial reply', () => {
  test.each([
    [200, { 'X-SPARQL-MaxRows': '1' }, 'X-SPARQL-MaxRows: 1'],
    [200, { 'X-SQL-State': 'S1TAT' }, 'X-SQL-State: S1TAT'],
    [200, { 'X-SPARQL-Anytime': 'timeout=1000; max_timeout=0' }, 'X-SPARQL-Anytime'],
    [206, {}, 'partial result (status 206)'],
    [202, {}, 'no result yet'],
  ])('with %i and %j fails SERVICE and LOAD', async (status, headers, cause) => {
    const { url } = await listen((response, query) =>
      response.writeHead(status, { ...(query ? JSON_RESULTS : N_TRIPLES), ...headers }).end(query ? ONE_ROW : LINES),
    );
    const store = await storeOf('<u:s> :p 1 . <u:t> :p 2 .', {}, { allowRemote: true });
    const failure = { code: 'REMOTE_FAILED', message: expect.stringContaining(cause) };
    const deletion = `DELETE { ?s ?p ?o } WHERE { ?s ?p ?o MINUS { SERVICE <${url}> { ?s ?q ?v } } }`;
    await expect(store.update(deletion)).rejects.toMatchObject(failure);
    await expect(store.update(`LOAD <${url}>`)).rejects.toMatchObject(failure);
    expect(await store.update(`LOAD SILENT <${url}>`)).toEqual({ inserted: 0, deleted: 0 });
    expect((await store.stats()).quads).toBe(2);
  });

  const FLUSHED = { finishFlush: constants.Z_SYNC_FLUSH };
  test.each([
    ['gzip', gzipSync(LINES), gzipSync(LINES, FLUSHED)],
    ['deflate', deflateSync(LINES), deflateSync(LINES, FLUSHED)],
    ['deflate', deflateRawSync(LINES), deflateRawSync(LINES, FLUSHED)],
    ['br', brotliCompressSync(LINES), brotliCompressSync(LINES, { finishFlush: constants.BROTLI_OPERATION_FLUSH })],
    ['identity', gzipSync(LINES), gzipSync(LINES, FLUSHED)],
    ['identity', gzipSync(LINES), Buffer.concat([gzipSync(LINES), Buffer.of(0), gzipSync(LINES)])],
  ])('in %s that stops at the end of a line fails LOAD (%#)', async (encoding, whole, cut) => {
    const { url } = await listen((response, _, { url }) =>
      response.writeHead(200, { ...N_TRIPLES, 'content-encoding': encoding }).end(url === '/cut' ? cut : whole),
    );
    const store = await reaching();
    await expect(store.update(`LOAD <${url}/cut>`)).rejects.toThrow(/is cut off|other bytes follow/);
    expect(await store.update(`LOAD <${url}/whole>`)).toEqual({ inserted: 3, deleted: 0 });
  });
});

describe('an endpoint that is busy', () => {
  const inASecond = () => ({ date: new Date(0).toUTCString(), 'retry-after': new Date(1000).toUTCString() });

  test.each([
    [429, { 'retry-after': '1' }],
    [503, { 'retry-after': '1' }],
    [429, inASecond()],
    [429, {}],
  ])('with %i and %j is asked again, and not too early', async (status, headers) => {
    const arrivals: number[] = [];
    const { url, queries } = await listen((response, ...rest) =>
      arrivals.push(Date.now()) === 1 ? response.writeHead(status, headers).end() : answer(response, ...rest),
    );
    expect(await rowsOf(await reaching(), asking(url))).toEqual(['u:s']);
    expect(queries).toEqual([queries[0], queries[0]]);
    expect(arrivals[1] - arrivals[0]).toBeGreaterThanOrEqual(990);
  });

  test('for longer than the time limit fails the query, and is left alone by the next', async () => {
    const { url, queries } = await listen((response) => response.writeHead(429, { 'retry-after': '120' }).end());
    const store = await reaching();
    for (let count = 0; count < 2; count++) {
      await expect(rowsOf(store, asking(url))).rejects.toThrow(/429 and asked to wait 1\d\d s.*--remote-timeout/);
    }
    expect(queries).toHaveLength(1);
  });

  test('is not waited for once the query is cancelled, nor asked again after a plain 503', async () => {
    const controller = new AbortController();
    const { url, paths } = await listen((response, _, { url }) => {
      response.writeHead(503, url === '/later' ? { 'retry-after': '50' } : {}).end();
      if (url === '/later') setTimeout(() => controller.abort(), 50);
    });
    const store = await reaching();
    await expect(rowsOf(store, asking(`${url}/later`), { signal: controller.signal })).rejects.toThrow('cancelled');
    await expect(rowsOf(store, asking(`${url}/down`))).rejects.toThrow('answered 503');
    expect(paths).toEqual(['/later', '/down']);
  });
});

test('the User-Agent has the version and the contact', async () => {
  const agents: string[] = [];
  const { url } = await listen((response, query, request) => {
    agents.push(request.headers['user-agent']);
    if (request.url === '/context') response.end('{"@context": {"@vocab": "u:"}}');
    else answer(response, query, request);
  });
  await rowsOf(await reaching(), asking(url));
  await rowsOf(await reaching({ remoteContact: 'me@example.org' }), asking(url));
  await outputOf(runWith({ RIQ_CONTACT: 'https://example.org/(me)' }, ['query', asking(url)]));
  const document = file('a.jsonld', JSON.stringify({ '@context': `${url}/context`, p: 1 }));
  await outputOf(runWith({}, ['index', document, '--allow-remote', '--remote-contact', 'me']));
  expect(agents.map((agent) => agent.replace(/^riq\/\d+\.\d+\.\d+/, 'riq/N'))).toEqual([
    'riq/N',
    'riq/N (me@example.org)',
    'riq/N (https://example.org/\\(me\\))',
    'riq/N (me)',
  ]);
  await expect(reaching({ remoteContact: 'a\r\nb: c' })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
});

describe('credentials', () => {
  test('go to their prefix alone, also after a redirect', async () => {
    const seen: string[] = [];
    const handle: Handler = (response, query, request) => {
      const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
      seen.push(`${pathname} ${request.headers.authorization}`);
      if (searchParams.has('to')) response.writeHead(307, { location: searchParams.get('to') }).end();
      else answer(response, query, request);
    };
    const [{ url }, other] = [await listen(handle), await listen(handle)];
    const store = await reaching({ remoteCredentials: { [`${url}/a`]: 'Bearer t', [`${url}/a/b`]: 'me:pä:ss' } });
    for (const path of ['/a?to=/ab', `/a/x?to=${other.url}/a`, '/a/b/c']) await rowsOf(store, asking(url + path));
    const basic = `Basic ${Buffer.from('me:pä:ss').toString('base64')}`;
    expect(seen).toEqual(['/a Bearer t', '/ab undefined', '/a/x Bearer t', '/a undefined', `/a/b/c ${basic}`]);
  });

  test('let riq call a riq that has a token', async () => {
    const { origin } = await serve(await emptyStore(), [], { RIQ_TOKEN: 'secret' });
    const query = ['query', `SELECT ?n { SERVICE <${origin}/sparql> { VALUES ?n { 7 } } }`];
    expect((await runWith({}, query)).stderr).toMatch(/answered 401.*--remote-credentials/);
    const credentials = file('credentials', `\ufeff# Ours\r\n${origin} Bearer secret\r\n`);
    expect(await outputOf(runWith({}, [...query, '--remote-credentials', credentials]))).toBe('?n\n7\n');
  });

  test.each(['secret', 'http://127.0.0.1/ secret', 'http://me:secret@127.0.0.1/ Bearer t'])(
    'that are malformed are refused, and not shown: %s',
    async (line) => {
      const { status, stderr } = await riq(['query', 'ASK {}', '--remote-credentials', file('credentials', line)]);
      expect([status, stderr.includes('secret')]).toEqual([2, false]);
      expect(stderr).toContain(' must ');
    },
  );
});

test('the proxy variables are followed', async () => {
  const { url, paths } = await listen(answer);
  const seen: string[] = [];
  const proxy = createServer((incoming, response) => {
    seen.push(`${incoming.url} ${incoming.headers['proxy-authorization']}`);
    const forward = request(url, { method: incoming.method }, (reply) =>
      reply.pipe(response.writeHead(200, JSON_RESULTS)),
    );
    incoming.pipe(forward);
  }).on('connect', (incoming, socket) => {
    seen.push(`CONNECT ${incoming.url}`);
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => proxy.close().closeAllConnections());
  const address = `127.0.0.1:${proxy.address().port}`;
  const through = (env: object, target = url) => runWith({ no_proxy: '', ...env }, ['query', asking(target)]);

  expect(await outputOf(through({ http_proxy: `http://me:pass@${address}` }))).toBe('?s\n<u:s>\n');
  await outputOf(through({ http_proxy: address }));
  await outputOf(through({ http_proxy: address, no_proxy: '127.0.0.1' }));
  expect((await through({ https_proxy: address }, url.replace('http', 'https'))).stderr).toContain('403');
  expect(seen).toEqual([`${url}/ Basic ${btoa('me:pass')}`, `${url}/ undefined`, `CONNECT ${url.slice(7)}`]);
  expect(paths).toHaveLength(3);
  expect((await through({ http_proxy: 'ftp://me:pass@127.0.0.1' })).stderr).toMatch(
    /http_proxy is not the URL of a proxy\.\n$/,
  );
});

test('a time limit above five minutes holds, before the headers and within the body', async () => {
  const fastClock = file(
    'fast-clock.cjs',
    'const { setTimeout: set } = globalThis; globalThis.setTimeout = (f, ms, ...rest) => set(f, ms / 500, ...rest);',
  );
  const { url } = await listen(async (response) => {
    await sleep(2000);
    response.writeHead(200, JSON_RESULTS).write(' ');
    await sleep(2000);
    response.end(ONE_ROW);
  });
  const env = { NODE_OPTIONS: `--require "${fastClock}"` };
  expect(await outputOf(runWith(env, ['query', asking(url), '--remote-timeout', '90000']))).toBe('?s\n<u:s>\n');
});
