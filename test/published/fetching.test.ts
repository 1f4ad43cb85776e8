import { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { locationOf } from '../../dist/published/index.js';
import { FetchThread } from '../../dist/published/read/fetch-thread.js';
import { RIQ, start } from '../processes.js';
import { flip } from '../safety/stored-format.js';
import { metric, queryUrl, send, servers } from '../server/serving.js';
import { PREFIXES, rowsOf, workshop } from '../store/stores.js';
import { GROUPING, quadsOf, SAMPLE } from './sample.js';
import { httpServers, staticFiles } from './web-server.js';

const { storeOf, open, newPath, discard } = workshop();
const [listen, serve] = [httpServers(), servers()];
const original = newPath('published');
const LOOK_UP = 'SELECT ?s { GRAPH ?g { ?s :p3 "value 13 7" } }';

let local;
beforeAll(async () => {
  local = await storeOf(SAMPLE, GROUPING);
  await local.publish(original);
});

/** A copy of the store on a web server. That runs on this thread, so readers need a worker. */
async function site() {
  const folder = newPath('site');
  cpSync(original, folder, { recursive: true });
  const files = staticFiles(folder);
  const url = await listen(files.handler);
  const cacheDir = newPath('cache');
  const read = (options = {}) => open(url, { cacheDir, workers: 1, refresh: Infinity, ...options });
  const fetched = () => files.requests.splice(0).filter(({ path }) => path.startsWith('/objects/'));
  return { folder, files, url, cacheDir, read, fetched };
}

const bytesOf = (items) => items.reduce((sum, { bytes }) => sum + bytes, 0);
const filesIn = (folder: string) =>
  readdirSync(folder).map((name) => ({ path: join(folder, name), bytes: statSync(join(folder, name)).size }));

test('only what the filters keep is fetched, and explain says how much', async () => {
  const { read, fetched } = await site();
  const reader = await read();
  fetched();
  const { analysis } = await reader.explain(PREFIXES + LOOK_UP, { analyze: true });
  const pruned = fetched();
  expect(analysis).toMatchObject({ rows: 1, fetched: { bytes: bytesOf(pruned), requests: pruned.length } });
  expect(await rowsOf(reader, LOOK_UP, { filter: false })).toEqual([':s13_7']);
  expect(fetched().length).toBeGreaterThan(4 * pruned.length);
});

test('a command ends quietly when the reader of its output has had enough', async () => {
  const { url, cacheDir } = await site();
  const { child, finished } = start(process.execPath, [RIQ, 'export', '--store', url, '--cache-dir', cacheDir]);
  child.stdout.once('data', () => child.stdout.destroy());
  expect(await finished).toMatchObject({ status: 0, stderr: '' });
});

test('a second process finds all in the disk cache, and fetches again what is damaged there', async () => {
  const { read, fetched, cacheDir } = await site();
  for (const state of ['empty', 'full', 'damaged']) {
    if (state === 'damaged') for (const { path } of filesIn(cacheDir)) flip(path, 0);
    const reader = await read();
    expect(await rowsOf(reader, LOOK_UP)).toEqual([':s13_7']);
    await discard(reader);
    expect(fetched().length > 0).toBe(state !== 'full');
  }
});

test('the disk cache keeps to its limit, and to its own files', async () => {
  const { read, cacheDir } = await site();
  const reader = await read({ cacheDisk: 64 * 1024 });
  writeFileSync(join(cacheDir, 'notes.txt'), '');
  expect(await quadsOf(reader)).toEqual(await quadsOf(local));
  await discard(reader);
  expect(filesIn(cacheDir).length).toBeGreaterThan(5);
  expect(filesIn(cacheDir).length).toBeLessThanOrEqual(17);
  expect(readdirSync(cacheDir)).toContain('notes.txt');
});

test('closing gives up a request that is under way, and ignores its late answer', async () => {
  const location = locationOf(await listen(() => undefined));
  const thread = new FetchThread({ location, cache: { folder: newPath('cache'), bytes: 0 } });
  const asked = thread.object('unanswered', 100);
  const closed = thread.close();
  await expect(asked).rejects.toMatchObject({ code: 'STORE_CLOSED' });
  // The thread has yet to end. No server can time its answer to fall here, so the message is made up.
  expect(thread['worker'].listenerCount('message')).toBe(1);
  expect(() => thread['worker'].emit('message', { id: 1, found: [] })).not.toThrow();
  await closed;
});

test('groups are fetched in parallel', async () => {
  const { read, files } = await site();
  let [waiting, most] = [0, 0];
  files.intercept = (request, response) => {
    if (request.isLate) return false;
    most = Math.max(most, ++waiting);
    setTimeout(() => (waiting--, files.handler(Object.assign(request, { isLate: true }), response)), 30);
    return true;
  };
  await quadsOf(await read());
  expect(most).toBeGreaterThan(8);
});

test('passing faults are tried again', async () => {
  const { read, files } = await site();
  const tries = new Map();
  files.intercept = ({ url, headers }, response) => {
    const count = tries.set(url + headers.range, (tries.get(url + headers.range) ?? 0) + 1).get(url + headers.range);
    if (count === 1) response.writeHead(503).end();
    const head = { 'content-length': 1000, 'content-range': `${headers.range?.replace('=', ' ')}/*` };
    if (count === 2) response.writeHead(headers.range ? 206 : 200, head).write('x', () => response.destroy());
    return count <= 2;
  };
  expect(await rowsOf(await read(), LOOK_UP)).toEqual([':s13_7']);
});

describe('one sentence names', () => {
  test('a server that ignores Range', async () => {
    const { read, files } = await site();
    files.intercept = (request) => void delete request.headers.range;
    await expect(read().then(quadsOf)).rejects.toThrow(
      /^Cannot read the store at \S+: the server ignores Range[^.]*\.$/,
    );
  });

  test.each([
    ['is cut short', (path: string) => truncateSync(path, statSync(path).size - 1)],
    ['is missing', (path: string) => rmSync(path)],
    ['fails its checksum', (path: string) => flip(path, statSync(path).size - 1)],
  ])('an object that %s, and check finds it past the cache', async (fault, harm) => {
    const { read, folder } = await site();
    const reader = await read();
    expect((await reader.check()).faults).toEqual([]);
    await quadsOf(reader);
    const objects = filesIn(join(folder, 'objects')).sort((a, b) => b.bytes - a.bytes);
    // The largest has filters, and the one in the middle a segment.
    for (const { path } of [objects[0], objects[objects.length >> 1]]) harm(path);
    const { faults } = await reader.check();
    expect(faults).toEqual([expect.stringContaining(fault), expect.stringContaining(fault)]);
    const fresh = await read({ cacheDir: newPath('cache') });
    // A segment ends with its text index, which only a search reads.
    await expect(quadsOf(fresh).then(() => fresh.search('value'))).rejects.toMatchObject({ code: 'STORE_DAMAGED' });
  });

  test.each([
    [/"pages":\[\["\w+/, '"pages":[["../../secret', /names "\.\.\/\.\.\/secret", which is not an object of the store/],
    ['"readings":', '"readings":1', /fails its checksum/],
    ['"format":1', '"format":2', /published by a later riq/],
    ['{', '<', /is not JSON/],
  ])('a manifest in which %s is %s', async (text, other, cause) => {
    const { read, folder, fetched } = await site();
    const path = join(folder, 'manifests/0000000001.json');
    writeFileSync(path, readFileSync(path, 'utf8').replace(text, other));
    await expect(read()).rejects.toThrow(cause);
    expect(fetched()).toEqual([]);
  });

  test('a URL without a store, and one that is no such URL', async () => {
    const { url, cacheDir } = await site();
    await expect(open(`${url}/elsewhere`, { cacheDir })).rejects.toMatchObject({ code: 'STORE_MISSING' });
    await expect(open('ftp://127.0.0.1/store', { cacheDir })).rejects.toThrow(/must start with s3:\/\//);
    await expect(open(url.replace('//', '//me:secret@'), { cacheDir })).rejects.toThrow(
      /^[^@]*no user name or password/,
    );
  });

  test('a server that wants credentials, which then get in', async () => {
    const { read, files, url } = await site();
    files.intercept = ({ headers }, response) =>
      headers.authorization !== 'Bearer open' && response.writeHead(401).end();
    await expect(read()).rejects.toThrow(/answered 401.*--remote-credentials/);
    expect(await (await read({ remoteCredentials: { [url]: 'Bearer open' } })).countQuads()).toBe(8000);
  });
});

test('two servers share a store and a cache, follow its commits, and count what they fetch', async () => {
  const { url, folder, cacheDir } = await site();
  const replicas = await Promise.all([0, 1].map(() => serve(url, ['--cache-dir', cacheDir, '--refresh', '0.05'])));
  const store = await storeOf(':g { :s :p "new" }');
  const ask = async (origin: string) =>
    JSON.parse((await send(queryUrl(origin, 'ASK { GRAPH ?g { ?s ?p "new" } }'))).text).boolean;
  for (const { origin } of replicas) expect(await ask(origin)).toBe(false);
  await store.publish(folder);
  for (const { origin } of replicas) {
    await expect.poll(() => ask(origin), { timeout: 30_000 }).toBe(true);
    expect(await metric(origin, 'riq_store_commit')).toBe(2);
    expect(await metric(origin, 'riq_fetched_bytes_total')).toBeGreaterThan(0);
    for (const path of ['/health', '/admin/api/filters', '/admin/api/groups'])
      expect((await send(origin + path)).status).toBe(200);
  }
});
