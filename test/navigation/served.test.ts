import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { outputOf, riq, scratchFolder } from '../processes.js';
import { metric, send, servers } from '../server/serving.js';
import { times } from '../store/stores.js';

const folder = scratchFolder();
const serve = servers();
const [readOnly, writable] = ['read-only', 'writable'].map((name) => join(folder, name));
const LEGS = '<urn:a> <urn:k> <urn:b> <urn:legs> .\n<urn:b> <urn:k> <urn:c> <urn:legs> .\n';
const DENSE = times(256, (n) => `<urn:n${n >> 4}> <urn:dense> <urn:n${n & 15}> <urn:g${n >> 4}> .\n`).join('');
const STORE = 't = SELECT s1,p1,o2 FROM <urn:legs> ON o1 = s2, p1 = p2 USING right; STORE t AS <urn:trips>;';
const TOKEN = { authorization: 'Bearer secret' };
const origins: Record<string, string> = {};

beforeAll(async () => {
  writeFileSync(join(folder, 'data.nq'), LEGS + DENSE);
  for (const store of [readOnly, writable]) await outputOf(riq(['index', join(folder, 'data.nq'), '--store', store]));
  origins.readOnly = (await serve(readOnly, ['--workers', '1'])).origin;
  origins.writable = (await serve(writable, ['--workers', '1', '--allow-updates'], { RIQ_TOKEN: 'secret' })).origin;
});

const get = (route: string, parameters, headers = {}, origin = origins.readOnly) =>
  send(`${origin}/${route}?${new URLSearchParams(parameters)}`, { headers });
const post = (origin: string, query: string, headers = {}) =>
  send(`${origin}/trial`, {
    method: 'POST',
    body: `${new URLSearchParams({ query })}`,
    headers: { 'content-type': 'application/x-www-form-urlencoded', ...headers },
  });

test('a long list streams as JSON, and says in its head and in a header that it is cut off', async () => {
  const { headers, text } = await get('path', { query: '<urn:n0> :/<urn:dense>(+)', 'max-results': '2000' });
  const { cutOff, paths } = JSON.parse(text);
  expect([headers['content-type'], cutOff, paths.length]).toEqual(['application/json', 'results', 2000]);
  expect(headers['riq-warning']).toContain('cut off');
  expect(await metric(origins.readOnly, 'riq_query_duration_seconds_count{outcome="answered"}')).toBe(1);
});

test('a connection takes its options, and comes in the format that is asked for', async () => {
  const ends = { from: '<urn:c>', to: 'urn:a', predicate: 'urn:k' };
  expect(JSON.parse((await get('connect', ends)).text)).toEqual({ type: 'paths', cutOff: null, paths: [] });
  const { text } = await get('connect', { ...ends, direction: 'backward' }, { accept: 'text/csv' });
  expect(text.split('\r\n').slice(1, 3)).toEqual([
    '1,urn:c,urn:k,backward,urn:b,urn:legs',
    '1,urn:b,urn:k,backward,urn:a,urn:legs',
  ]);
});

test.each([
  ['path', { query: '<urn:a> /' }, {}, 400, 'line 1, column 9'],
  ['path', {}, {}, 400, 'one query parameter'],
  ['path', { query: '* :/*', 'max-depth': '-1' }, {}, 400, 'max-depth'],
  ['path', { query: '<urn:a> :/*(+).count()', 'max-depth': '1' }, {}, 400, 'beyond 1 hop'],
  ['path', { query: '<urn:a> :/*' }, { accept: 'text/turtle' }, 406, 'cannot be written as ttl'],
  ['connect', { from: 'a', to: 'urn:b' }, {}, 400, 'absolute IRI'],
  ['connect', { from: 'urn:a', to: 'urn:b', direction: 'up' }, {}, 400, 'direction'],
])('/%s with %o and %o gets %i', async (route, parameters, headers, status, message) => {
  expect(await get(route, parameters, headers)).toMatchObject({ status, text: expect.stringContaining(message) });
});

test('a program writes only under the rules for updates', async () => {
  const { writable: origin } = origins;
  expect((await post(origins.readOnly, STORE)).status).toBe(403);
  expect((await post(origin, STORE)).status).toBe(401);
  expect((await post(origin, STORE, { ...TOKEN, origin: 'https://example.org' })).status).toBe(403);
  expect((await get('trial', { query: STORE }, TOKEN, origin)).status).toBe(405);
  expect(JSON.parse((await post(origin, STORE, TOKEN)).text)).toEqual({ inserted: 3, deleted: 0 });
  const { text } = await post(origin, 'x = <urn:trips> MINUS <urn:legs>', {
    ...TOKEN,
    accept: 'application/n-triples',
  });
  expect(text).toBe('<urn:a> <urn:k> <urn:c> .\n');
});

test("the commands go through the server that holds the store, with its owner's rights", async () => {
  const run = (...args: string[]) => riq([...args, '--store', readOnly]);
  expect(await run('trial', STORE)).toEqual({ status: 0, stdout: '', stderr: 'Inserted 3 quads and deleted 0.\n' });
  expect(await outputOf(run('connect', 'urn:a', 'urn:c'))).toContain('<urn:c>\t<urn:trips>');
  expect(await run('path', '* :/*', '--max-results', '1')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('# The answer is cut off'),
    stderr: expect.stringContaining('warning: The answer is cut off'),
  });
});
