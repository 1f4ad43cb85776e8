import { join } from 'node:path';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { scratchFolder } from '../../processes.js';
import { contentsOf, metric, send, servers, update } from '../serving.js';

const folder = scratchFolder();
const serve = servers();
const BROWSER = 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8';
const SELECT = 'query=SELECT+?o{?s?p?o}ORDER+BY+?o';
const CONSTRUCT = 'query=CONSTRUCT+WHERE{?s?p?o}';
const DATA = 'DROP ALL; INSERT DATA { <x:s> <x:p> <x:a> GRAPH <x:g> { <x:s> <x:p> <x:b> } }';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

let server, origin: string;

beforeAll(async () => {
  server = await serve(join(folder, 'store'), ['--allow-updates', '--cors']);
  origin = server.origin;
});
beforeEach(async () => void (await update(origin, DATA)));

const get = (path: string, headers = {}) => send(origin + path, { headers });
const post = (path: string, body: string, headers = FORM) => send(origin + path, { method: 'POST', headers, body });
const typeOf = async (response) => (await response).headers['content-type'].split(';')[0];
const objects = async (parameters: string) =>
  (await get(`/query?${SELECT}&format=csv&${parameters}`)).text.trim().split('\r\n').slice(1);

describe('a parameter for the format', () => {
  test.each(['format', 'output', 'results'])('may be called %s, in the URL or in a form', async (name) => {
    expect((await get(`/sparql?${SELECT}&${name}=csv`)).text).toBe('o\r\nx:a\r\n');
    expect((await post('/sparql', `${SELECT}&${name}=tsv`)).text).toBe('?o\n<x:a>\n');
    expect((await get(`/store?graph=x:g&${name}=nt`)).text).toBe('<x:s> <x:p> <x:b> .\n');
  });

  test.each([
    [SELECT, 'JSON', 'application/sparql-results+json'],
    [SELECT, 'xml', 'application/sparql-results+xml'],
    [SELECT, 'text', 'text/plain'],
    [SELECT, 'text/csv;charset=utf-8', 'text/csv'],
    [SELECT, 'application/sparql-results+xml', 'application/sparql-results+xml'],
    [SELECT, 'application%2Fsparql-results%2Bxml', 'application/sparql-results+xml'],
    [SELECT, 'unheard-of&format=tsv', 'text/tab-separated-values'],
    [SELECT, 'auto', 'application/sparql-results+json'],
    [SELECT, '', 'application/sparql-results+json'],
    [CONSTRUCT, 'json', 'application/ld+json'],
    [CONSTRUCT, 'json-ld', 'application/ld+json'],
    [CONSTRUCT, 'RDF/XML', 'application/rdf+xml'],
    [CONSTRUCT, 'NTRIPLES', 'application/n-triples'],
    [CONSTRUCT, 'n-quads', 'application/n-quads'],
    [CONSTRUCT, 'text/rdf+n3', 'text/turtle'],
  ])('%s&format=%s gives %s', async (query, value, type) => {
    const response = await get(`/sparql?${query}&format=${value}`);
    expect([response.status, await typeOf(response), response.headers['riq-warning']]).toEqual([200, type, undefined]);
  });

  test.each([
    ['*/*', 'text/csv'],
    [BROWSER, 'text/csv'],
    ['application/sparql-results+xml', 'application/sparql-results+xml'],
    ['application/json, */*', 'application/sparql-results+json'],
  ])('format=csv with Accept: %s gives %s', async (accept, type) => {
    expect(await typeOf(get(`/sparql?${SELECT}&format=csv`, { accept }))).toBe(type);
  });

  test('leaves the default, with a warning, for an unknown value', async () => {
    for (const path of [`/sparql?${SELECT}&output=yaml`, '/store?default&output=yaml']) {
      const headers = { 'riq-warning': expect.stringContaining('cannot be written as "yaml"') };
      expect(await get(path)).toMatchObject({ status: 200, headers });
    }
    expect((await get(`/sparql?${SELECT}&output=yaml`, { accept: 'text/csv' })).headers['riq-warning']).toBeUndefined();
    expect((await post('/sparql?format=yaml', 'update=CLEAR+ALL')).status).toBe(200);
  });

  test("leaves the default, with a warning, where it does not suit the query's form", async () => {
    expect((await get(`/sparql?${SELECT}&format=turtle`)).headers).toMatchObject({
      'content-type': 'application/sparql-results+json',
      'riq-warning': 'This result cannot be written as ttl, so it comes as json.',
    });
    expect(await get('/store?default&format=csv')).toMatchObject({ status: 406, text: expect.stringContaining('csv') });
  });

  test('serves navigation too', async () => {
    expect(await typeOf(get('/connect?from=x:s&to=x:a&format=csv'))).toBe('text/csv');
  });
});

test('an old media type in Accept counts after the standard ones', async () => {
  expect(await typeOf(get('/store?default', { accept: 'text/x-nquads' }))).toBe('application/n-quads');
  const accept = 'text/n3, application/rdf+xml;q=0.5';
  expect(await typeOf(get('/store?default', { accept }))).toBe('application/rdf+xml');
});

describe('the URLs of other servers', () => {
  test.each(['/query', '/query/', '/sparql/', '/SPARQL', '/sparql-auth', '/sparql-auth/', '/'])(
    '%s takes queries, also from other origins',
    async (path) => {
      const expected = { text: 'o\r\nx:a\r\n', headers: { 'access-control-allow-origin': '*' } };
      expect(await get(`${path}?${SELECT}&format=csv`)).toMatchObject(expected);
      expect(await post(path, `${SELECT}&format=csv`)).toMatchObject(expected);
      const preflight = { method: 'OPTIONS', headers: { 'access-control-request-method': 'POST' } };
      expect((await send(origin + path, preflight)).status).toBe(204);
    },
  );

  test.each(['/update', '/update/', '/sparql/', '/sparql-auth', '/'])(
    '%s takes updates, but not from other origins',
    async (path) => {
      expect((await post(path, 'update=CLEAR+ALL', { ...FORM, origin: 'https://other.example' })).status).toBe(403);
      expect((await post(path, 'update=CLEAR+ALL')).text).toBe('{"inserted":0,"deleted":2}');
    },
  );

  test.each([
    '/data?graph=x:g',
    '/data/?graph=x:g',
    '/?graph=x:g',
    '/store?graph=x:g&no_transaction',
    '/sparql-graph-crud/?graph-uri=x:g',
    '/sparql-graph-crud-auth?graph-uri=x:g',
  ])('%s is a graph', async (path) => {
    await send(origin + path, { method: 'PUT', headers: { 'content-type': 'text/turtle' }, body: '<x:s> <x:p> 1 .' });
    expect(await contentsOf(origin)).toEqual(['- x:a', 'x:g 1']);
    expect(await get(path)).toMatchObject({ status: 200, headers: { 'access-control-allow-origin': '*' } });
    expect((await send(origin + path, { method: 'DELETE' })).text).toBe('{"inserted":0,"deleted":1}');
  });

  test.each([
    ['/data?graph=default', '<x:a>'],
    ['/$/ping', '"ok"'],
    ['/$/metrics', 'riq_store_quads 2'],
    ['/stats/', '"quads":2'],
    ['/query', 'sd:Service'],
  ])('%s gives %s', async (path, text) => {
    expect(await get(path)).toMatchObject({ status: 200, text: expect.stringContaining(text) });
  });

  test('the root gives the dataset to those who ask for one, and leads others to the admin page', async () => {
    expect((await get('/', { accept: 'application/trig' })).text).toContain('<x:g>');
    for (const accept of ['*/*', BROWSER]) expect((await get('/', { accept })).headers.location).toBe('admin');
  });

  test.each([
    [400, /send it to \/update/, () => post('/query', 'update=CLEAR+ALL')],
    [400, /no query parameter/, () => post('/update', SELECT)],
    [405, /only POST/, () => get('/update?update=CLEAR+ALL')],
    [405, /by POST/, () => get('/?update=CLEAR+ALL')],
    [404, /no such route/, () => get(`/${'a'.repeat(250_000)}`)],
    [400, /Name a graph/, () => send(origin, { method: 'DELETE' })],
  ])('%i: %s', async (status, message, ask) => {
    expect(await ask()).toMatchObject({ status, text: expect.stringMatching(message) });
    expect(await contentsOf(origin)).toEqual(['- x:a', 'x:g x:b']);
  });

  test("are counted under riq's route, and logged as they were sent", async () => {
    await get('/sparql-graph-crud/?graph-uri=x:none');
    await server.printed('stderr', /"path":"\/sparql-graph-crud\/","status":404/);
    expect(await metric(origin, 'riq_http_requests_total{route="/store",status="404"}')).toBe(1);
  });
});

describe('the dataset of a request', () => {
  test.each(['', '=', '=true'])('is the union with union-default-graph%s', async (value) => {
    expect(await objects(`union-default-graph${value}`)).toEqual(['x:a', 'x:b']);
  });

  test('is the union for an update with using-union-graph', async () => {
    await post('/update?using-union-graph', 'update=INSERT{GRAPH<x:h>{?s?p?o}}WHERE{?s?p?o}');
    expect(await objects('default-graph-uri=x:h')).toEqual(['x:a', 'x:b']);
  });

  test('is the union for /explain too', async () => {
    const { analysis } = JSON.parse((await get(`/explain?${SELECT}&analyze=true&union-default-graph`)).text);
    expect(analysis.rows).toBe(2);
  });

  test('is not the union with union-default-graph=false, whatever the server says', async () => {
    const union = await serve(join(folder, 'union'), ['--allow-updates', '--union-default-graph']);
    await update(union.origin, DATA);
    const url = `${union.origin}/query?${SELECT}&format=csv`;
    expect((await send(url)).text).toBe('o\r\nx:a\r\nx:b\r\n');
    expect((await send(`${url}&union-default-graph=false`)).text).toBe('o\r\nx:a\r\n');
  });

  test.each([
    ['union-default-graph&default-graph-uri=x:g', /cannot be given with default-graph-uri/],
    ['union-default-graph=perhaps', /true, false/],
  ])('cannot be %s', async (parameters, message) => {
    expect(await get(`/query?${SELECT}&${parameters}`)).toMatchObject({
      status: 400,
      text: expect.stringMatching(message),
    });
  });

  test("is the store's own under rdflib's name for the default graph, unless a graph has that name", async () => {
    expect(await objects('default-graph-uri=urn:x-rdflib:default')).toEqual(['x:a']);
    await update(origin, 'COPY <x:g> TO <urn:x-rdflib:default>');
    expect(await objects('default-graph-uri=urn:x-rdflib:default')).toEqual(['x:b']);
  });
});

describe('--lenient-graphs', () => {
  let lenient: string;
  beforeAll(async () => {
    lenient = (await serve(join(folder, 'lenient'), ['--allow-updates', '--lenient-graphs'])).origin;
  });

  test.each(['CREATE GRAPH <x:g>', 'DROP GRAPH <x:none>', 'CLEAR GRAPH <x:none>'])(
    'lets %s do nothing, and the 409 of other servers names it',
    async (text) => {
      const refusal = { status: 409, text: expect.stringMatching(/SILENT.*--lenient-graphs/) };
      expect(await update(origin, text)).toMatchObject(refusal);
      expect((await update(lenient, `${DATA}; ${text}`)).status).toBe(200);
      expect(await contentsOf(lenient)).toEqual(['- x:a', 'x:g x:b']);
    },
  );

  test('changes nothing for a missing source, or for DELETE in the graph store', async () => {
    const refusal = { status: 409, text: expect.not.stringContaining('--lenient-graphs') };
    expect(await update(lenient, 'COPY <x:none> TO <x:g>')).toMatchObject(refusal);
    expect((await send(`${lenient}/store?graph=x:none`, { method: 'DELETE' })).status).toBe(404);
  });
});
