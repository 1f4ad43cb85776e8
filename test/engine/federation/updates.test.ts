import { once } from 'node:events';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test } from 'vitest';
import { tarOf, zipOf } from '../../indexer/archive/archives.js';
import { hasTool, packed } from '../../indexer/input/loading.js';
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

test.for([
  ['bzip2', 'bz2'],
  ['zstd', 'zst'],
  ['xz', 'xz'],
])('LOAD unpacks %s within the size limit', async ([tool, ending], { skip }) => {
  skip(!hasTool(tool));
  const store = await open(undefined, { allowRemote: [site.url], remoteSize: 1000 });
  const load = () => store.update(`LOAD <${site.url}/a.ttl.${ending}?download>`);
  document = packed(tool, '<urn:s> <urn:p> <b> .');
  await load();
  document = packed(tool, `<urn:s> <urn:p> 1 .${' '.repeat(1000)}`);
  await expect(load()).rejects.toThrow('larger than 1000 bytes (--remote-size)');
  expect(await rowsOf(store, 'SELECT ?o { ?s ?p ?o }')).toEqual([`${site.url}/b`]);
});

test.for([0, 1])('LOAD and uploads take archives, each member in its own syntax, with %i workers', async (workers) => {
  const members = {
    'a.ttl': '<urn:s> <urn:p> <#a> .',
    'd/b.jsonld': '{"@id": "urn:s", "urn:p": "b"}',
    README: 'Hello',
  };
  const store = await open(undefined, { allowRemote: [site.url], workers });
  for (const [name, bytes] of [
    ['d.nt.zip', zipOf(members)],
    ['d.tgz', gzipSync(await tarOf(members))],
  ] as const) {
    document = bytes;
    const warnings = [`Passed over as hidden or not RDF: ${site.url}/${name}/README.`];
    expect(await store.update(`CLEAR ALL; LOAD <${site.url}/${name}> INTO GRAPH <urn:g>`)).toMatchObject({ warnings });
    const documents = [{ name: 'the body', syntax: 'nt', body: Readable.from([bytes]) }];
    expect(await store.upload({ documents, graph: '<urn:h', base: 'urn:h' })).toMatchObject({ inserted: 2 });
    expect(await rowsOf(store, 'SELECT ?g ?o { GRAPH ?g { ?s ?p ?o } } ORDER BY ?g ?o')).toEqual([
      ...[`urn:g ${site.url}/${name}/a.ttl#a`, 'urn:g b', 'urn:h urn:h#a', 'urn:h b'],
    ]);
  }
});

test('what LOAD unpacks from a file counts from the size of that file, through all layers', async () => {
  const comments = gzipSync(`#${'-'.repeat(2 ** 22)}\n`, { level: 9 });
  const url = pathToFileURL(
    file('a.tgz', gzipSync(await tarOf({ 'a.nt.gz': Buffer.concat(Array(50).fill(comments)) }))),
  );
  const store = await open(undefined, { allowRemote: [url.href] });
  await expect(store.update(`LOAD <${url}>`)).rejects.toThrow('unpacks to more than the limit');
});

test('LOAD names a syntax that riq does not read', async () => {
  const store = await open(undefined, { allowRemote: [site.url] });
  document = '<Ontology xmlns="http://www.w3.org/2002/07/owl#" ontologyIRI="urn:o"/>';
  await expect(store.update(`LOAD <${site.url}/a.owl>`)).rejects.toThrow('a.owl is in OWL/XML');
});
