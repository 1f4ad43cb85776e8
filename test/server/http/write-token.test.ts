import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { checkAccessOptions } from '../../../packages/server/http/access.js';
import { outputOf, RIQ, scratchFolder, start } from '../../processes.js';
import { needs, PYTHON } from '../../programs.js';
import { contentsOf, queryUrl, send, servers, update } from '../serving.js';

const folder = scratchFolder();
const serve = servers();
/** One is a part of the other, and has the colon that ends a user name. */
const [READER, WRITER] = ['secret', 'secret:and-more'];
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const TRIPLE = '<x:s> <x:p> <x:new> .';
const BEFORE = ['x:g x:old'];

const bearer = (token: string) => ({ authorization: `Bearer ${token}` });
const basic = (token: string, user = 'anyone') => ({ authorization: `Basic ${btoa(`${user}:${token}`)}` });

const CHANGES = [
  ...['/sparql', '/sparql/', '/update', '/sparql-auth', '/'].map((path) => ['POST', path, 'update=CLEAR+ALL']),
  ...['/store', '/data', '/sparql-graph-crud', '/'].map((path) => ['POST', `${path}?default`, TRIPLE]),
  ['PUT', '/store?default', TRIPLE],
  ['DELETE', '/data?default'],
  ['POST', '/trial', String(new URLSearchParams({ query: 'r = DEFAULT UNION DEFAULT; STORE r AS <x:h>' }))],
  ['POST', '/admin/api/backup'],
];

let open, closed;

/** The statuses of all ways to change something. */
async function statuses(origin: string, headers: object) {
  const found = new Set();
  for (const [method, path, body] of CHANGES) {
    found.add((await send(origin + path, { method, body, headers: { ...(body && FORM), ...headers } })).status);
  }
  return [...found];
}

const reset = (origin: string) =>
  update(origin, 'DROP ALL; INSERT DATA { GRAPH <x:g> { <x:s> <x:p> <x:old> } }', bearer(WRITER));

beforeAll(async () => {
  writeFileSync(join(folder, 'token'), `${WRITER}\n`);
  const options = ['--allow-updates', '--cors', '--backup-folder', join(folder, 'backups')];
  [open, closed] = await Promise.all([
    serve(join(folder, 'open'), options, { RIQ_WRITE_TOKEN: WRITER }),
    serve(join(folder, 'closed'), [...options, '--write-token-file', join(folder, 'token')], {
      RIQ_TOKEN: READER,
      RIQ_WRITE_TOKEN: 'overruled',
    }),
  ]);
});

describe.each([
  ['only a write token', () => open.origin, {}, 401],
  ['both tokens, by Bearer', () => closed.origin, bearer(READER), 403],
  ['both tokens, by Basic', () => closed.origin, basic(READER), 403],
])('with %s', (_, origin, reader, refusal) => {
  test('a reader reads, and changes nothing', async () => {
    await reset(origin());
    expect(await statuses(origin(), reader)).toEqual([refusal]);
    expect(await contentsOf(origin(), reader)).toEqual(BEFORE);
    expect((await send(`${origin()}/data`, { headers: reader })).text).toContain('<x:old>');
  });

  test("a reader neither sees nor cancels other people's queries", async () => {
    const url = `${origin()}/admin/api/activity`;
    expect((await send(url, { headers: reader })).status).toBe(refusal);
    expect((await send(`${url}/1`, { method: 'DELETE', headers: reader })).status).toBe(refusal);
    expect((await send(`${url}/1`, { method: 'DELETE', headers: bearer(WRITER) })).status).toBe(200);
  });
});

describe.each([
  ['public', () => open.origin],
  ['private', () => closed.origin],
])('on a %s server', (_, origin) => {
  test.each([bearer(WRITER), basic(WRITER), basic(WRITER, '')])('%j reads and writes', async (headers) => {
    expect(await statuses(origin(), { ...headers, 'x-forwarded-for': '192.0.2.1' })).toEqual([200]);
    expect(await contentsOf(origin(), headers)).toEqual([]);
  });

  test.each([
    bearer('overruled'),
    basic(`${WRITER}x`),
    basic('', WRITER),
    { authorization: `Basic ${btoa(READER)}` },
    { authorization: 'Basic %%%' },
    { authorization: 'Digest username="dba"' },
  ])('%j gets 401, also for reading', async (headers) => {
    expect(await statuses(origin(), headers)).toEqual([401]);
    expect((await send(queryUrl(origin(), 'ASK {}'), { headers })).status).toBe(401);
  });

  test.each([
    { origin: 'https://other.example' },
    { origin: 'null' },
    { 'sec-fetch-site': 'cross-site' },
    { referer: 'https://other.example/form' },
    { 'sec-fetch-site': 'same-origin' },
  ])('Basic credentials that a browser adds to %j only read', async (page) => {
    await reset(origin());
    const headers = { ...basic(WRITER), ...page };
    expect(await statuses(origin(), headers)).toEqual([403]);
    expect(await contentsOf(origin(), headers)).toEqual(BEFORE);
  });
});

test.each([
  [{}, 'Basic realm="riq"'],
  [basic('wrong'), 'Basic realm="riq"'],
  [bearer('wrong'), 'Bearer realm="riq", error="invalid_token"'],
  [{ 'x-requested-with': 'riq-admin' }, 'Bearer realm="riq"'],
])('%j is challenged with %s', async (headers, challenge) => {
  expect((await update(open.origin, 'CLEAR ALL', headers)).headers['www-authenticate']).toBe(challenge);
});

test.for(['--basic', '--anyauth'])('curl %s writes', async (scheme, context) => {
  needs(context, 'curl', 'curl', '--version');
  await reset(open.origin);
  const args = ['-sS', scheme, '-u', `me:${WRITER}`, '-d', 'update=CLEAR+ALL', `${open.origin}/update`];
  expect(await outputOf(start('curl', args).finished)).toBe('{"inserted":0,"deleted":1}');
});

test('urllib answers the challenge', async (context) => {
  needs(context, 'python3', PYTHON, '--version');
  await reset(open.origin);
  const script = `
import sys, urllib.request as web
url, token = sys.argv[1:]
handler = web.HTTPBasicAuthHandler()
handler.add_password('riq', url, 'me', token)
print(web.build_opener(handler).open(url, b'update=CLEAR+ALL').read().decode(), end='')`;
  const { finished } = start(PYTHON, ['-c', script, `${open.origin}/update`, WRITER]);
  expect(await outputOf(finished)).toBe('{"inserted":0,"deleted":1}');
});

test('neither token is logged', async () => {
  await send(closed.origin, {
    path: `/last/${READER}/${WRITER}/${encodeURIComponent(WRITER)}`,
    headers: basic(WRITER),
  });
  const { input } = await closed.printed('stderr', /\/last\/.*\n/);
  expect(input).toContain('"/last/[token]/[token]/[token]"');
  expect(input).not.toMatch(/secret|and-more|Basic/);
});

test.each([
  [{ RIQ_WRITE_TOKEN: '' }, 'The token in RIQ_WRITE_TOKEN is empty.'],
  [{ RIQ_WRITE_TOKEN: 'same', RIQ_TOKEN: 'same' }, 'The write token must differ'],
])('%j keeps the server from starting', async (env, message) => {
  const { finished } = start(process.execPath, [RIQ, 'serve', '--port', '0'], { cwd: folder, env });
  expect(await finished).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test('beyond loopback, a write token is enough for --allow-updates', () => {
  const options = { host: '0.0.0.0', allowUpdates: true };
  expect(() => checkAccessOptions(options)).toThrow('--write-token-file');
  expect(() => checkAccessOptions({ ...options, writeToken: WRITER })).not.toThrow();
});
