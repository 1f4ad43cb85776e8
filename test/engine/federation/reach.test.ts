import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test } from 'vitest';
import { allowedPrefix, NOTHING_REMOTE } from '../../../packages/base/index.js';
import { fetchDocument, JsonLdContexts, readQuads } from '../../../packages/rdf/index.js';
import { scratchFolder } from '../../processes.js';
import { rowsOf, workshop } from '../../store/stores.js';
import { loopbackServers } from './loopback.js';

const { open } = workshop();
const listen = loopbackServers();
const TRIPLE = '<urn:s> <urn:p> "o" .';
const CONTEXT = '{"@context":{"@vocab":"urn:"}}';
const ZEROS = gzipSync(Buffer.alloc(2 ** 20));

const other = await listen((response) => response.end(TRIPLE));
afterEach(() => expect(other.paths).toEqual([]));

const site = await listen((response, _, request) => {
  const { pathname, searchParams } = new URL(request.url, site.url);
  const replies = {
    '/data/to': () => response.writeHead(302, { location: searchParams.get('url') }).end(),
    '/data/loop': () => response.writeHead(307, { location: 'loop' }).end(),
    '/data/a.nt.gz': () => response.end(gzipSync(TRIPLE)),
    '/data/encoded': () => response.writeHead(200, { 'content-encoding': 'gzip' }).end(ZEROS),
    '/data/packed': () => response.end(ZEROS),
    '/data/twice': () => response.end(gzipSync(ZEROS)),
    '/data/silent': () => undefined,
    '/data/stalls': () => response.write(TRIPLE),
    '/data/breaks': () => response.write(TRIPLE, () => response.destroy()),
    '/data/context': () => response.writeHead(200, { 'content-type': 'application/ld+json' }).end(CONTEXT),
    '/data/page': () =>
      response.writeHead(200, { link: `<${other.url}/c>; rel="alternate"; type="application/ld+json"` }).end(),
  };
  (
    replies[pathname] ?? (() => response.writeHead(200, { 'content-type': 'text/turtle; charset=utf-8' }).end(TRIPLE))
  )();
});

const root = scratchFolder();
const files = pathToFileURL(root).href;
for (const folder of ['open', 'open-not']) {
  mkdirSync(join(root, folder));
  writeFileSync(join(root, folder, 'a.nt'), TRIPLE);
  writeFileSync(join(root, folder, 'c.json'), CONTEXT);
}
symlinkSync('../open-not', join(root, 'open/out'));
symlinkSync('a.nt', join(root, 'open/b.nt'));
symlinkSync('open', join(root, 'alias'));

const policy = {
  ...NOTHING_REMOTE,
  allowed: [`${site.url}/data`, `${files}/open`, `${files}/alias/`].map(allowedPrefix),
};

async function read(url: string, limits = {}) {
  const document = await fetchDocument(url, { ...policy, ...limits });
  return { ...document, body: await text(document.body) };
}

test.for([
  [`${site.url}/data`, 'ttl', `${site.url}/data`],
  [`${site.url.toUpperCase()}/x/../data/a?b#c`, 'ttl', `${site.url}/data/a?b`],
  [`${site.url}/data/to?url=a.nt.gz`, 'nt', `${site.url}/data/a.nt.gz`],
  [`${files}/open/b.nt`, 'nt', `${files}/open/b.nt`],
  [`${files}/alias/a.nt`, 'nt', `${files}/alias/a.nt`],
])('%s is on the list', async ([url, syntax, last]) => {
  expect(await read(url)).toEqual({ body: TRIPLE, syntax, url: last });
});

test.for([
  `${other.url}/data`,
  `${site.url}/database`,
  `${site.url}/data/../secret`,
  `${site.url}/data/%2e%2e/secret`,
  `${site.url}/data/..%2fsecret`,
  `${site.url}/data/a%5c%252E.%2Fsecret`,
  `${site.url}/data/..;/secret`,
  `${site.url}@${other.url.slice('http://'.length)}/data`,
  `${site.url.replace('http', 'https')}/data`,
  `${files}/open-not/a.nt`,
  `${files}/open-not/missing.nt`,
  `${files}/open/../open-not/a.nt`,
  `${files}/open/out/a.nt`,
  'data:text/turtle,',
])('%s is not', async (url) => {
  site.paths.length = 0;
  await expect(read(url)).rejects.toMatchObject({ code: 'REMOTE_REFUSED' });
  expect(site.paths).toEqual([]);
});

test.for([`${other.url}/data`, '/secret', `${files}/open/a.nt`])('a redirect to %s is not followed', async (url) => {
  site.paths.length = 0;
  await expect(read(`${site.url}/data/to?url=${url}`)).rejects.toMatchObject({ code: 'REMOTE_REFUSED' });
  expect(site.paths).toHaveLength(1);
});

test.for([
  [`${site.url}/data/loop`, {}, 'redirects more than 10 times'],
  [`${site.url}/data/encoded`, { bytes: 50_000 }, 'larger than 50000 bytes'],
  [`${site.url}/data/packed`, { bytes: 50_000 }, 'larger than 50000 bytes'],
  [`${site.url}/data/twice`, {}, 'it is compressed'],
  [`${site.url}/data/silent`, { seconds: 0.1 }, 'longer than 0.1 s'],
  [`${site.url}/data/stalls`, { seconds: 0.1 }, 'longer than 0.1 s'],
  [`${site.url}/data/breaks`, {}, 'other side closed'],
  [`${files}/open/missing.nt`, {}, 'no such file'],
  [`${files}/open`, {}, 'not a file'],
])('%s fails under %j', async ([url, limits, words]) => {
  await expect(read(url, limits)).rejects.toMatchObject({
    code: 'REMOTE_FAILED',
    message: expect.stringContaining(words),
  });
});

test('JSON-LD takes its contexts only from the list, whatever its base', async () => {
  async function quadsWith(context: string, base?: string) {
    const body = Readable.from([Buffer.from(JSON.stringify({ '@context': context, '@id': 'urn:s', p: 'o' }))]);
    const options = { syntax: 'jsonld', file: 'a', base, blankPrefix: 'b_', contexts: new JsonLdContexts(policy) };
    return (await Readable.from(readQuads(body, options)).toArray()).flat();
  }
  expect(await quadsWith(`${site.url}/data/context`)).toHaveLength(1);
  expect(await quadsWith('c.json', `${files}/open/a.jsonld`)).toHaveLength(1);
  for (const context of [other.url, `${site.url}/data/to?url=${other.url}`, `${site.url}/data/page`]) {
    await expect(quadsWith(context)).rejects.toThrow('not on the list');
  }
  await expect(quadsWith('c.json', `${files}/open-not/a.jsonld`)).rejects.toThrow('not on the list');
  await expect(quadsWith('out/c.json', `${files}/open/a.jsonld`)).rejects.toThrow('not on the list');
  await expect(quadsWith(`${files}/open/c.json`, `${site.url}/data/a`)).rejects.toThrow("nor in the document's folder");
});

test('the library reaches nothing unless it is opened with a list', async () => {
  const store = await open();
  const query = `SELECT * { SERVICE <${other.url}> {} }`;
  await expect(rowsOf(store, query, { allowRemote: true })).rejects.toMatchObject({ code: 'REMOTE_REFUSED' });
  expect(await rowsOf(store, query.replace('SERVICE', 'SERVICE SILENT'))).toEqual(['']);
  for (const prefix of ['', 'example', 'ftp://127.0.0.1/', 'http://me:secret@127.0.0.1/', 'http://*']) {
    await expect(open(undefined, { allowRemote: [prefix] })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
  }
});
