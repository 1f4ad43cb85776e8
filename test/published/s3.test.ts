import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { objectStoreAt } from '../../dist/published/objects/location.js';
import { outputOf, RIQ, start } from '../processes.js';
import { servers } from '../server/serving.js';
import { PREFIXES, times, workshop } from '../store/stores.js';
import { GROUPING, quadsOf, SAMPLE } from './sample.js';
import { awsEnvironment, seaweed } from './seaweed.js';
import { httpServers } from './web-server.js';

const { storeOf, open, newPath, file, discard } = workshop();
const [started, listen, serve] = [seaweed(), httpServers(), servers()];
const read = (url: string, s3) => open(url, { s3, cacheDir: newPath('cache'), refresh: Infinity, workers: 1 });
const run = (args: string[], s3) => start(process.execPath, [RIQ, ...args], { env: awsEnvironment(s3) });

/** Settings that lead through a proxy, which may hold a request back, or drop an answer once the server has given it. */
async function through(s3, dropsAnswer: (request) => boolean, before?) {
  const endpoint = await listen(async (incoming, response) => {
    await before?.(incoming);
    const { method, headers } = incoming;
    const outgoing = request(s3.endpoint + incoming.url, { method, headers }, (answer) => {
      if (dropsAnswer(incoming)) response.destroy();
      else answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    });
    incoming.pipe(outgoing);
  });
  return { ...s3, endpoint };
}

test("of racing conditional PUTs the server lets exactly one win, and keeps that one's bytes", async (context) => {
  const objects = await objectStoreAt({ type: 's3', name: 's3://riq/race', settings: await started(context) });
  // SeaweedFS lets the writers of one key in by turns, a second apart, so the races run side by side.
  const races = times(10, async (key) => {
    const made = await Promise.all(times(5, (writer) => objects.create(`${key}`, Buffer.from(`${writer}`))));
    expect(made.filter(Boolean)).toHaveLength(1);
    expect(String(await objects.get(`${key}`, 100))).toBe(`${made.indexOf(true)}`);
  });
  await Promise.all(races);
  objects.close();
});

test('a store is published, read, changed and pruned', async (context) => {
  const [s3, store, url] = [await started(context), await storeOf(SAMPLE, GROUPING), 's3://riq/a store/é'];
  await store.publish(url, { s3 });
  const reader = await read(url, s3);
  expect(await quadsOf(reader)).toEqual(await quadsOf(store));
  await store.update(`${PREFIXES} DROP GRAPH :g1`);
  await store.compact();
  expect((await store.publish(url, { s3, prune: true, grace: 0 })).removed.objects).toBeGreaterThan(0);
  await reader.refresh();
  expect(await quadsOf(reader)).toEqual(await quadsOf(store));
  expect((await reader.check()).faults).toEqual([]);
});

test('of two racing publishers one fails cleanly', async (context) => {
  const held = [];
  const untilBothCommit = ({ method, url }) =>
    method === 'PUT' &&
    url.includes('manifests') &&
    new Promise((go) => held.push(go) >= 2 && held.forEach((each) => each()));
  const [s3, url] = [await through(await started(context), () => false, untilBothCommit), 's3://riq/racing'];
  const stores = [await storeOf(SAMPLE, GROUPING), await storeOf(SAMPLE.replaceAll('value', 'other'), GROUPING)];
  const outcomes = await Promise.allSettled(stores.map((store) => store.publish(url, { s3 })));
  const winner = outcomes.findIndex(({ status }) => status === 'fulfilled');
  expect(outcomes[1 - winner].reason).toMatchObject({ code: 'COMMIT_CONFLICT' });
  expect(await quadsOf(await read(url, s3))).toEqual(await quadsOf(stores[winner]));
});

test('a publisher whose commit got no answer knows its own manifest', async (context) => {
  let drops = 1;
  const s3 = await through(
    await started(context),
    ({ method, url }) => method === 'PUT' && url.includes('manifests') && drops-- > 0,
  );
  expect(await (await storeOf(':s :p 1 .')).publish('s3://riq/unanswered', { s3 })).toMatchObject({
    commit: 1,
    isNew: true,
  });
  expect(drops).toBe(-1);
});

test('a reader sees each commit whole or not at all while publishers are killed', async (context) => {
  const [s3, url] = [await started(context), 's3://riq/killed'];
  const versions = [];
  for (const word of ['value', 'other']) {
    const folder = newPath('store');
    const store = await open(folder);
    await store.index(file('data.trig', PREFIXES + SAMPLE.replaceAll('value', word)), GROUPING);
    if (word === 'value') await store.publish(url, { s3 });
    versions.push({ folder, quads: await quadsOf(store) });
    await discard(store);
  }
  const reader = await read(url, s3);
  let current = 0;
  // Each publisher dies once the server has answered this request of its own.
  for (const moment of [/PUT .*objects/, /PUT .*manifests/, /GET .*manifests/, /PUT .*latest/]) {
    const proxied = await through(
      s3,
      ({ method, url }) => moment.test(`${method} ${url}`) && publisher.child.kill('SIGKILL'),
    );
    const publisher = run(['publish', url, '--store', versions[1 - current].folder], proxied);
    expect((await publisher.finished).status).toBeNull();
    await sleep(50);
    if (/PUT.*(?:manifests|latest)/.test(moment.source)) current = 1 - current;
    await reader.refresh();
    expect(await quadsOf(reader)).toEqual(versions[current].quads);
  }
});

test('the commands take the usual variables, and a server that holds the store needs none', async (context) => {
  const [s3, folder] = [await started(context), newPath('store')];
  await outputOf(run(['index', file('data.nq', '<u:s> <u:p> <u:o> <u:g> .\n'), '--store', folder], s3).finished);
  await serve(folder, [], {
    AWS_ENDPOINT_URL: s3.endpoint,
    AWS_ACCESS_KEY_ID: 'wrong',
    AWS_SECRET_ACCESS_KEY: 'wrong',
  });
  expect((await run(['publish', 's3://riq/commands', '--store', folder], s3).finished).stderr).toMatch(/^Uploaded/);
  const exported = await run(['export', '--store', 's3://riq/commands/', '--cache-dir', newPath('cache')], s3).finished;
  expect(exported).toEqual({ status: 0, stdout: '<u:s> <u:p> <u:o> <u:g> .\n', stderr: '' });
});

test.for([
  ['s3://nowhere/store', {}, /^There is no bucket "nowhere" for s3:\/\/nowhere\/store\.$/],
  [
    's3://riq/store',
    { accessKeyId: 'unknown' },
    /^Cannot .* the server does not accept the credentials: check AWS_\w+ and AWS_\w+\.$/,
  ],
  ['s3://riq/store', { secretAccessKey: 'wrong' }, /does not accept the credentials/],
])('%s with %j gets one sentence', async ([url, changed, sentence], context) => {
  const settings = await started(context);
  const s3 = { ...settings, credentials: { ...settings.credentials, ...changed } };
  await expect((await storeOf(':s :p 1 .')).publish(url, { s3 })).rejects.toThrow(sentence);
  await expect(read(url, s3)).rejects.toThrow(sentence);
});

test('a server that ignores conditional PUT gets nothing but the probe', async () => {
  const paths = new Set();
  const endpoint = await listen((incoming, response) => {
    paths.add(incoming.url.split('?')[0]);
    incoming.resume().on('end', () => response.end());
  });
  const s3 = { endpoint, credentials: { accessKeyId: 'any', secretAccessKey: 'any' } };
  const store = await storeOf(':s :p 1 .');
  for (let count = 0; count < 2; count++)
    await expect(store.publish('s3://riq/store', { s3 })).rejects.toThrow(/ignores conditional PUT/);
  expect([...paths]).toEqual(['/riq/store/README']);
});
