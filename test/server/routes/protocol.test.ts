import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Parser } from 'n3';
import { beforeAll, expect, test } from 'vitest';
import { MAX_QUERY_LENGTH } from '../../../packages/sparql/index.js';
import { outputOf, riq, scratchFolder, SPACE } from '../../processes.js';
import { indexSample, MOONS, queryUrl, send, servers } from '../serving.js';

const cwd = scratchFolder();
const TITAN = `${SPACE} DESCRIBE :Titan FROM doc:titan`;
const FORM = 'application/x-www-form-urlencoded';
const DIRECT = 'application/sparql-query';

const serve = servers();

let origin, explained;

beforeAll(async () => {
  await Promise.all(['riq-data', 'other'].map((name) => indexSample(join(cwd, name))));
  explained = JSON.parse(await outputOf(riq(['explain', MOONS, '--json'], { cwd })));
  ({ origin } = await serve(join(cwd, 'riq-data'), ['--workers', '1']));
});

const get = (parameters, headers = {}) => fetch(`${origin}/sparql?${new URLSearchParams(parameters)}`, { headers });
const post = (type: string, body, path = '/sparql') =>
  fetch(origin + path, { method: 'POST', headers: { 'content-type': type }, body });
const names = async (response) => (await (await response).json()).results.bindings.map(({ name }) => name.value);

test.each([
  ['GET', (query) => get({ query })],
  ['a form', (query) => post(`${FORM}; charset=UTF-8`, String(new URLSearchParams({ query })))],
  ['a direct POST', (query) => post(`${DIRECT}; charset="utf-8"`, query)],
])('a query is sent by %s', async (_, ask) => {
  expect(await names(ask(MOONS))).toEqual(['Enceladus', 'Titan']);
  expect(await names(ask(`SELECT ("é+&=%😀" AS ?name) {} #${'x'.repeat(50_000)}`))).toEqual(['é+&=%😀']);
});

test("relative IRIs resolve against the endpoint's", async () => {
  expect(await names(get({ query: 'SELECT (<things#a> AS ?name) {}' }))).toEqual([`${origin}/things#a`]);
});

test('a VALUES list of 100,000 rows fits in a form', async () => {
  const values = Array.from({ length: 100_000 }, (_, row) => `<http://example.org/things/${row}>`).join(' ');
  const query = `SELECT (COUNT(*) AS ?name) { VALUES ?x { ${values} } }`;
  expect(await names(post(FORM, String(new URLSearchParams({ query }))))).toEqual(['100000']);
});

test("dataset parameters replace the query's dataset", async () => {
  const [titan, io] = ['titan', 'io'].map((name) => `http://example.org/documents/${name}`);
  const query = `${SPACE} SELECT ?name FROM doc:mars { ?s :name ?name } ORDER BY ?name`;
  const both = [titan, io].map((graph) => ['default-graph-uri', graph]);
  expect(await names(get([['query', query], ...both]))).toEqual(['Io', 'Titan']);
  expect(await names(get({ query, 'default-graph-uri': '' }))).toEqual(['Mars']);
  expect(await names(get({ query, 'named-graph-uri': titan }))).toEqual([]);
  expect(await names(post(DIRECT, MOONS, `/sparql?named-graph-uri=${titan}`))).toEqual(['Titan']);
});

test.each([
  ['', 'application/sparql-results+json', 'text/turtle'],
  ['*/*', 'application/sparql-results+json', 'text/turtle'],
  ['application/json', 'application/sparql-results+json', 'application/ld+json'],
  ['text/html, application/xml;q=0.9, */*;q=0.8', 'application/sparql-results+xml', 'application/rdf+xml'],
  ['text/*', 'text/tab-separated-values', 'text/turtle'],
  ['Text/CSV; charset=utf-8, application/ld+json;profile="a,b"', 'text/csv', 'application/ld+json'],
  ['text/csv;q=0.1, text/plain; q=0.5', 'text/plain', 'application/n-triples'],
  [
    '*/*, application/sparql-results+json;q=0, text/turtle;q=0',
    'application/sparql-results+xml',
    'application/n-triples',
  ],
])('Accept: %s gives %s for rows and %s for graphs', async (accept, rows, graphs) => {
  for (const [query, type] of [
    [MOONS, rows],
    [TITAN, graphs],
  ]) {
    const response = await get({ query }, { accept });
    expect(response.headers.get('content-type')).toBe(type.startsWith('text/') ? `${type}; charset=utf-8` : type);
    expect(response.headers.get('vary')).toBe('Accept, Accept-Encoding');
    expect(await response.text()).toContain('Titan');
  }
});

test('a small result has a length, and a large one streams', async () => {
  const small = await get({ query: MOONS }, { 'accept-encoding': 'identity' });
  expect(Number(small.headers.get('content-length'))).toBe((await small.arrayBuffer()).byteLength);

  const { quads } = await (await fetch(`${origin}/stats`)).json();
  const large = await get({ query: 'SELECT * { GRAPH ?g { ?s ?p ?o } GRAPH ?h { ?t ?q ?name } }' });
  expect(large.headers.get('transfer-encoding')).toBe('chunked');
  expect((await names(large)).length).toBe(quads ** 2);
});

test.each([
  [400, /line 1, column/, () => get({ query: 'SELECT <script>' })],
  [400, /nest|deep/, () => post(DIRECT, `ASK ${'{'.repeat(5000)}${'}'.repeat(5000)}`)],
  [403, /an http or https IRI/, () => get({ query: 'ASK { SERVICE <urn:elsewhere> {} }' })],
  [400, /has 0/, () => get({ format: 'json' })],
  [400, /has 2/, () => post(DIRECT, 'ASK {}', '/sparql?query=ASK{}')],
  [400, /percent-encoded/, () => post(FORM, 'query=ASK{}%23%E9')],
  [400, /UTF-8/, () => post(DIRECT, Buffer.from('ASK {} #\xE9', 'latin1'))],
  [400, /parameters/, () => post(FORM, '&'.repeat(200_000))],
  [400, /absolute IRI/, () => get({ query: MOONS, 'named-graph-uri': 'urn:a> }' })],
  [400, /true or false/, () => post(DIRECT, MOONS, '/explain?analyze=maybe')],
  [400, /path/, () => fetch(`${origin}/%E9`)],
  [403, /read-only/, () => post(FORM, 'update=CLEAR+ALL')],
  [403, /read-only/, () => post('application/sparql-update', 'CLEAR ALL')],
  [404, /\/sparql/, () => fetch(`${origin}/nowhere`)],
  [405, /GET, HEAD, POST/, () => fetch(`${origin}/sparql?query=ASK{}`, { method: 'PUT' })],
  [406, /text\/csv/, () => get({ query: MOONS }, { accept: 'image/png' })],
  [406, /text\/csv/, () => get({ query: MOONS }, { accept: 'text/turtle' })],
  [406, /SELECT.*text\/csv.*DESCRIBE.*text\/turtle/, () => get({ query: 'DESCRIBE <x:a>' }, { accept: 'text/csv' })],
  [415, /application\/sparql-query/, () => post('application/json', '{}')],
  [415, /application\/sparql-query/, () => fetch(`${origin}/sparql`, { method: 'POST', body: Buffer.from('ASK {}') })],
  [415, /UTF-8/, () => post(`${DIRECT}; charset=UTF-16`, 'ASK {}')],
  [431, /POST/, () => get({ query: 'x'.repeat(256 * 1024) })],
])('status %i comes with plain text matching %s', async (status, message, ask) => {
  const response = await ask();
  expect([response.status, await response.text()]).toEqual([status, expect.stringMatching(message)]);
  expect(response.headers.get('content-type')).toBe('text/plain; charset=utf-8');
});

test('a body that is too large gets 413 before it is sent', async () => {
  const headers = { 'content-type': DIRECT, 'content-length': MAX_QUERY_LENGTH + 1 };
  const upload = request(`${origin}/sparql`, { method: 'POST', headers });
  upload.flushHeaders();
  const [response] = await once(upload, 'response');
  upload.destroy();
  expect(response.statusCode).toBe(413);
});

test('/health, /stats and /explain answer with JSON', async () => {
  expect(await (await fetch(`${origin}/health`)).json()).toEqual({ status: 'ok' });
  expect(await (await fetch(`${origin}/stats`)).json()).toMatchObject({ graphs: 35, quads: explained.quadsTotal });
  expect(await (await fetch(`${origin}/explain?${new URLSearchParams({ query: MOONS })}`)).json()).toEqual(explained);
  expect(await (await post(DIRECT, MOONS, '/explain')).json()).toEqual(explained);
  expect(await (await post(DIRECT, MOONS, '/explain?analyze=true')).json()).toMatchObject({ analysis: { rows: 2 } });
});

test('a port in use is one sentence', async () => {
  const { status, stderr } = await riq(['serve', '--store', 'other', '--port', new URL(origin).port], { cwd });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^riq: .*in use.*--port.*\n$/)]);
});

test('a server applies its settings, describes them, and SIGINT closes it cleanly', async () => {
  const other = await serve(join(cwd, 'other'), ['--union-default-graph', '--log-level', 'error']);
  expect(await names(fetch(queryUrl(other.origin, `${SPACE} SELECT * { :Io :name ?name }`)))).toEqual(['Io']);
  expect((await send(`${other.origin}/sparql`)).text).toContain('sd:feature sd:UnionDefaultGraph');
  other.child.kill('SIGINT');
  expect(await other.finished).toEqual({ status: 0, stdout: '', stderr: expect.stringMatching(/^Serving .*\n$/) });
});

test('without a query, the service is described under the name by which it was called', async () => {
  const headers = { host: 'riq.localhost:8', 'x-forwarded-proto': 'https' };
  const { text, headers: answered } = await send(`${origin}/sparql`, { headers });
  const described = new Parser().parse(text).map(({ predicate, object }) => `${predicate.value} ${object.value}`);
  const sd = 'http://www.w3.org/ns/sparql-service-description#';
  expect(answered['content-type']).toBe('text/turtle; charset=utf-8');
  expect(described).toContain(`${sd}endpoint https://riq.localhost:8/sparql`);
  expect(described).toContain(`${sd}supportedLanguage ${sd}SPARQL11Query`);
  expect(text).not.toContain('UnionDefaultGraph');
  expect(await (await get({}, { accept: 'application/ld+json' })).text()).toContain(`"@id":"${origin}/sparql"`);
});

test.each([
  ['gzip, br', 'gzip', 'SELECT * { GRAPH ?g { ?s ?p ?o } }'],
  ['*', 'gzip', 'SELECT * { GRAPH ?g { ?s ?p ?o } GRAPH ?h { ?t ?q ?r } } LIMIT 9000'],
  ['gzip', undefined, 'ASK {}'],
  ['gzip;q=0', undefined, 'SELECT * { GRAPH ?g { ?s ?p ?o } }'],
  ['identity, gzip;q=0.5', undefined, 'SELECT * { GRAPH ?g { ?s ?p ?o } }'],
])('Accept-Encoding: %s gives %s for %s', async (accepted, encoding, query) => {
  const plain = await send(queryUrl(origin, query));
  const { headers, bytes } = await send(queryUrl(origin, query), { headers: { 'accept-encoding': accepted } });
  expect([plain.headers['content-encoding'], headers['content-encoding']]).toEqual([undefined, encoding]);
  const linesOf = (text: Buffer) => text.toString().split('\n').length;
  expect(linesOf(encoding ? gunzipSync(bytes) : bytes)).toBe(linesOf(plain.bytes));
});

test('a header warns of an unknown function', async () => {
  const response = await get({ query: 'ASK { FILTER (<urn:größe😀>(1)) }' });
  expect(response.headers.get('riq-warning')).toContain(
    'no function <urn:gr%C3%B6%C3%9Fe%F0%9F%98%80> with 1 argument',
  );
  expect(await response.json()).toMatchObject({ boolean: false });
});
