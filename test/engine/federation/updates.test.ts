import { once } from 'node:events';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test } from 'vitest';
import { PREFIXES, rowsOf, workshop } from '../../store/stores.js';
import { answeringFrom, loopbackServers } from './loopback.js';

const { file, open, storeOf } = workshop();
const listen = loopbackServers();
const CONTEXT = '{"@context":{"@vocab":"urn:"}}';
const COUNT = 'SELECT (COUNT(*) AS ?n) { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }';

const other = await listen((response) => response.end(CONTEXT));
afterEach(() => expect(other.paths).toEqual([]));

let document: string | Buffer;
const site = await listen((response, _, { url }) => {
  if (url === '/away') response.writeHead(302, { location: other.url }).end();
  else if (url === '/moved') response.writeHead(301, { location: '/new/a.ttl' }).end();
  else response.end(url === '/context' ? CONTEXT : document);
});

test('an update takes solutions from its own store through SERVICE, and stores their blank nodes as new ones', async () => {
  const self = await listen((...request) => answeringFrom(store)(...request));
  const store = await storeOf(':a :p [ :q 1 ] .', {}, { allowRemote: [self.url], workers: 1 });
  const update = `${PREFIXES} INSERT { ?s :copy ?o } WHERE { ?s :p [] SERVICE <${self.url}> { ?s :p ?o } }`;
  expect(await store.update(`${update}; ${update}`)).toEqual({ inserted: 2, deleted: 0 });
  expect(await rowsOf(store, 'SELECT (COUNT(DISTINCT ?o) AS ?n) { :a ?p ?o }')).toEqual(['3']);
});

test.for(['LOAD <URL>', 'INSERT { ?s ?p ?o } WHERE { SERVICE <URL> { ?s ?p ?o } }'])(
  '%s changes nothing if it is refused or cancelled',
  async (operation) => {
    const controller = new AbortController();
    let dropped;
    const silent = await listen((response) => {
      dropped = once(response, 'close');
      controller.abort();
    });
    const store = await open(undefined, { allowRemote: [site.url, silent.url] });
    const run = (url: string, options = {}) =>
      store.update(`INSERT DATA { <urn:s> <urn:p> 1 }; ${operation.replace('URL', url)}`, options);
    for (const url of [other.url, `${site.url}/away`, pathToFileURL(file('a.nt', '<urn:s> <urn:p> "o" .')).href]) {
      await expect(run(url)).rejects.toMatchObject({ code: 'REMOTE_REFUSED' });
    }
    await expect(run(silent.url, { signal: controller.signal })).rejects.toMatchObject({ code: 'CANCELLED' });
    await dropped;
    expect(await rowsOf(store, COUNT)).toEqual(['0']);
  },
);

test('LOAD reads files and replies on the list, with the last URL as the base and within the size limit', async () => {
  const path = pathToFileURL(file('a.nt.gz', gzipSync('<urn:s> <urn:p> "file" .'))).href;
  const store = await open(undefined, { allowRemote: [site.url, dirname(path)], remoteSize: 1000 });
  document = '<urn:s> <urn:p> <b> .';
  await store.update(`LOAD <${path}>; LOAD <${site.url}/moved>`);
  expect(await rowsOf(store, 'SELECT ?o { ?s ?p ?o } ORDER BY ?o')).toEqual([`${site.url}/new/b`, 'file']);
  document = gzipSync(`<urn:s> <urn:p> 1 .${' '.repeat(1000)}`);
  await expect(store.update(`LOAD <${site.url}/a.ttl.gz>`)).rejects.toThrow('larger than 1000 bytes');
});

test.for([
  ['small', 0],
  ['large', 200_000],
])('a %s JSON-LD document, loaded or uploaded, has only contexts on the list', async ([, padding]) => {
  const store = await open(undefined, { allowRemote: [site.url] });
  const beside = pathToFileURL(file('context.json', CONTEXT)).href;
  const ways = [
    () => store.update(`LOAD <${site.url}/a.jsonld>`),
    () =>
      store.upload({
        documents: [{ body: Readable.from([Buffer.from(document)]), syntax: 'jsonld', name: 'a' }],
        base: beside,
      }),
  ];
  for (const [index, add] of ways.entries()) {
    const using = (context: string) => {
      document = JSON.stringify({ '@context': context, '@id': `urn:s${index}`, p: 'o' }) + ' '.repeat(padding);
      return add();
    };
    for (const context of [other.url, `${site.url}/away`, beside]) {
      await expect(using(context)).rejects.toThrow(/not on the list|nor in the document's folder/);
    }
    expect(await using(`${site.url}/context`)).toMatchObject({ inserted: 1 });
  }
});
