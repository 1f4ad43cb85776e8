import { Readable, Writable } from 'node:stream';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Log, startServer } from '../../dist/server/index.js';
import { loopbackServers } from '../engine/federation/loopback.js';
import { shared } from '../shared-data.js';
import { textOf, workshop } from '../store/stores.js';
import { expectSameResult } from './compare-results.js';
import { readManifest, textAt, type Resource } from './manifest.js';
import { readExpected, readSerialized } from './read-results.js';

const { file, open } = workshop();
const listen = loopbackServers();
const entries = shared ? readManifest('sparql/sparql11/manifest-sparql11-fed.ttl') : [];
const log = new Log(new Writable({ write: (_chunk, _encoding, done) => done() }), 'error');

/**
 * The suite's endpoints are moved below one address on loopback, the only one that the stores may reach. From there a
 * redirect leads to the riq server that holds an endpoint's data, and an endpoint without data fails.
 */
async function runServiceTest(resource: Resource) {
  const action = resource.one('mf:action');
  const servers = new Map<string, string>();
  const front = await listen((response, _, { url }) => {
    const origin = servers.get(`http:/${url}`);
    response.writeHead(origin ? 307 : 404, origin && { location: `${origin}/sparql` }).end();
  });
  const moved = (text: string) => text.replace(/http:\/(\/[\w.]+\/sparql)>/g, `${front.url}$1>`);
  async function storeOf(data: Resource | undefined) {
    const store = await open(undefined, { allowRemote: [front.url, ...servers.values()] });
    if (data) await store.index(file('data.ttl', moved(textAt(data.value))));
    return store;
  }

  // An endpoint may call those whose names come after its own.
  const nameOf = (service: Resource) => service.one('qt:endpoint').value;
  for (const service of action.all('qt:serviceData').sort((a, b) => nameOf(b).localeCompare(nameOf(a)))) {
    const options = { host: '127.0.0.1', port: 0, maxQueries: 1, log };
    const server = await startServer(await storeOf(service.one('qt:data')), options);
    onTestFinished(() => server.close(0));
    servers.set(nameOf(service), server.origin);
  }
  const store = await storeOf(action.optional('qt:data'));
  const answer = await textOf(store.serialize(moved(textAt(action.one('qt:query').value))));
  const actual = await readSerialized(Readable.from([Buffer.from(answer.replaceAll(front.url, 'http:/'))]), 'json');
  expectSameResult(actual, await readExpected(resource.one('mf:result').value, false), { order: [] }, 'json');
  expect(front.paths).not.toEqual([]);
}

describe.skipIf(!shared)('the W3C federation suite', () => {
  test('holds every test that it should', () => expect(entries).toHaveLength(10));

  for (const { id, type, resource } of entries) {
    test(id, async () => {
      if (type === 'QueryEvaluationTest') return runServiceTest(resource);
      expect(type).toBe('PositiveSyntaxTest11');
      const base = resource.one('mf:action').value;
      expect(await (await open()).explain(textAt(base), { base })).toHaveProperty('blocks');
    });
  }
});
