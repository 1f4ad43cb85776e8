import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Access } from '../../../packages/server/http/access.js';
import { RIQ, scratchFolder, start } from '../../processes.js';
import { indexSample, queryUrl, send, servers } from '../serving.js';

const folder = scratchFolder();
const serve = servers();
const TOKEN = 'a"secret\\token';
const BEARER = { authorization: `Bearer ${TOKEN}` };
const PAGE = 'https://app.example';
const [plainStore, guardedStore, spareStore] = ['plain', 'guarded', 'spare'].map((name) => join(folder, name));

let plain, guarded;

beforeAll(async () => {
  await Promise.all([plainStore, guardedStore, spareStore].map(indexSample));
  writeFileSync(join(folder, 'token'), `${TOKEN}\n`);
  [plain, guarded] = await Promise.all([
    serve(plainStore, ['--allow-host', 'Data.Example']),
    serve(guardedStore, ['--token-file', join(folder, 'token'), '--cors', `${PAGE}/`], { RIQ_TOKEN: 'overruled' }),
  ]);
});

test.each([
  ['localhost:1', 200],
  ['riq.localhost', 200],
  ['127.0.0.1', 200],
  ['[::1]:7878', 200],
  ['data.example.:443', 200],
  ['rebound.example', 403],
  ['localhost.rebound.example', 403],
  ['127.0.0.1.rebound.example', 403],
  ['notlocalhost', 403],
  ['localhost>@x', 400],
])('the Host %s gets %i', async (host, status) => {
  expect(plain.origin).toMatch(/^http:\/\/127\.0\.0\.1:/);
  for (const url of [queryUrl(plain.origin, 'ASK {}'), `${plain.origin}/health`]) {
    expect((await send(url, { headers: { host } })).status).toBe(status);
  }
});

describe('a token', () => {
  test.each(['/sparql', '/sparql?query=ASK{}', '/explain?query=ASK{}', '/stats', '/%73tats', '/metrics'])(
    'guards %s',
    async (path) => {
      const url = guarded.origin + path;
      for (const authorization of ['Bearer overruled', `Bearer ${TOKEN}x`, `Bearer ${TOKEN.toUpperCase()}`, TOKEN]) {
        expect((await send(url, { headers: { authorization } })).status).toBe(401);
      }
      expect(await send(url)).toMatchObject({
        status: 401,
        headers: { 'www-authenticate': 'Basic realm="riq", Bearer realm="riq"' },
      });
      expect((await send(url, { headers: BEARER })).status).toBe(200);
    },
  );

  test('leaves /health open, and no path that only starts like it', async () => {
    expect((await send(`${guarded.origin}/health`)).status).toBe(200);
    expect((await send(guarded.origin, { path: '/health/../stats' })).status).toBe(401);
  });

  test('is never logged, wherever a client puts it', async () => {
    await send(guarded.origin, { path: `/stats?access_token=${TOKEN}`, headers: BEARER });
    await send(guarded.origin, { path: `/${encodeURIComponent(TOKEN)}` });
    await send(guarded.origin, { path: `/last/${TOKEN}`, headers: BEARER });
    const { input } = await guarded.printed('stderr', /\/last\/.*\n/);
    expect(input).not.toContain('secret');
    expect(JSON.parse(input.trim().split('\n').at(-1))).toEqual({
      time: expect.stringMatching(/^\d{4}-.*Z$/),
      level: 'info',
      event: 'request',
      client: '127.0.0.1',
      method: 'GET',
      path: '/last/[token]',
      status: 404,
      ms: expect.any(Number),
    });
  });

  test('comes from the environment too, and --cors alone lets every page read', async () => {
    const { origin } = await serve(spareStore, ['--cors'], { RIQ_TOKEN: TOKEN });
    expect((await send(`${origin}/stats`)).status).toBe(401);
    expect(await send(queryUrl(origin, 'ASK {}'), { headers: { ...BEARER, origin: PAGE } })).toMatchObject({
      status: 200,
      headers: { 'access-control-allow-origin': '*' },
    });
  });

  test.each(['', 'two words'])('of %j keeps the server from starting', async (RIQ_TOKEN) => {
    const { finished } = start(process.execPath, [RIQ, 'serve', '--port', '0'], { cwd: folder, env: { RIQ_TOKEN } });
    expect(await finished).toMatchObject({ status: 2, stderr: expect.stringContaining('The token in RIQ_TOKEN') });
  });
});

describe('CORS', () => {
  const preflight = (url: string, origin = PAGE) =>
    send(url, { method: 'OPTIONS', headers: { origin, 'access-control-request-method': 'POST' } });

  test('lets the named origin read results and errors, after a preflight without the token', async () => {
    expect(await preflight(`${guarded.origin}/sparql`)).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': PAGE,
        'access-control-allow-headers': expect.stringContaining('Authorization'),
      },
    });
    for (const [query, more] of [
      ['ASK {}', BEARER],
      ['oops', BEARER],
      ['ASK {}', {}],
    ]) {
      const { headers } = await send(queryUrl(guarded.origin, query), { headers: { origin: PAGE, ...more } });
      expect(headers).toMatchObject({ 'access-control-allow-origin': PAGE, vary: expect.stringContaining('Origin') });
    }
  });

  test("is off by default, for other origins, and for the server's own state", async () => {
    for (const response of [
      await preflight(`${plain.origin}/sparql`),
      await send(queryUrl(plain.origin, 'ASK {}'), { headers: { origin: PAGE } }),
      await preflight(`${guarded.origin}/sparql`, 'https://other.example'),
      await preflight(`${guarded.origin}/admin/api/activity/1`),
      await send(`${guarded.origin}/metrics`, { headers: { ...BEARER, origin: PAGE } }),
    ]) {
      expect(response.headers).not.toHaveProperty('access-control-allow-origin');
    }
  });
});

test.each([
  [true, { host: '127.0.0.1' }, {}],
  [true, { host: '::1' }, { origin: 'http://localhost:7878' }],
  [true, { host: 'localhost' }, { 'sec-fetch-site': 'same-origin' }],
  [true, { host: '0.0.0.0', token: TOKEN }, { ...BEARER, 'x-forwarded-for': '::1' }],
  [false, { host: '0.0.0.0' }, {}],
  [false, { host: '127.0.0.1', token: TOKEN }, {}],
  [false, { host: '127.0.0.1' }, { origin: 'http://localhost:3000' }],
  [false, { host: '127.0.0.1' }, { origin: 'null' }],
  [false, { host: '127.0.0.1' }, { 'sec-fetch-site': 'same-site' }],
  [false, { host: '127.0.0.1', token: TOKEN }, { ...BEARER, origin: PAGE }],
  [false, { host: '127.0.0.1' }, { 'x-forwarded-for': '::1' }],
  [false, { host: '127.0.0.1', allowedHosts: ['*'] }, { host: 'data.example' }],
])("seeing other people's queries is %s on %j with %j", (allowed, options, headers) => {
  expect(new Access(options).mayOversee({ headers: { host: 'localhost:7878', ...headers } } as never)).toBe(allowed);
});
