import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { GRAPH_FORMATS, MEDIA_TYPES } from '../../../packages/rdf/index.js';
import { riq, scratchFolder } from '../../processes.js';
import { contentsOf, indexSample, metric, send, servers, update } from '../serving.js';

const cwd = scratchFolder();
const serve = servers();
const LIMIT = 1 << 20;
const TURTLE = { 'content-type': 'text/turtle' };
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const G = '/store?graph=x:g';
const NEW = '<x:s> <x:p> <x:new> .\n';
const BEFORE = ['x:g x:old'];

let origin;

const call = (method: string, path: string, body?, headers: object = TURTLE) =>
  send(origin + path, { method, body, headers: body === undefined && headers === TURTLE ? {} : headers });

const contents = () => contentsOf(origin);

/** A PUT whose body has begun. */
function beginUpload(path = G) {
  const upload = request(origin + path, { method: 'PUT', headers: TURTLE }).on('error', () => undefined);
  upload.write(NEW);
  return upload;
}

async function answerTo(upload) {
  const [response] = await once(upload, 'response');
  return [response.statusCode, await text(response)];
}

const writes = (state: string) =>
  expect.poll(() => metric(origin, `riq_writes{state="${state}"}`), { timeout: 10_000 });

function form(...files: [name: string, content: string][]) {
  const body = new FormData();
  for (const [name, content] of files) body.append('file', new Blob([content]), name);
  return fetch(origin + G, { method: 'PUT', body });
}

beforeAll(async () => {
  const options = ['--allow-updates', '--cors', '--allow-host', '*', '--max-upload', '1M', '--max-queries', '1'];
  ({ origin } = await serve(join(cwd, 'new'), [...options, '--workers', '1']));
});

beforeEach(async () => {
  expect((await update(origin, 'DROP ALL; INSERT DATA { GRAPH <x:g> { <x:s> <x:p> <x:old> } }')).status).toBe(200);
});

test('an update comes as a body or in a form, and is answered with its counts', async () => {
  expect((await update(origin, 'INSERT DATA { <x:s> <x:p> <here>, "é" }')).text).toBe('{"inserted":2,"deleted":0}');
  const body = new URLSearchParams({ update: 'INSERT { ?s ?p ?o } WHERE { ?s ?p ?o }', 'using-graph-uri': 'x:g' });
  expect((await call('POST', '/sparql', String(body), FORM)).text).toBe('{"inserted":1,"deleted":0}');
  expect(await contents()).toEqual([`- ${origin}/here`, '- x:old', '- é', ...BEFORE]);
  expect(await metric(origin, 'riq_write_duration_seconds_count{outcome="answered"}')).toBe(3);
  expect((await call('GET', '/sparql')).text).toContain('SPARQL11Update');
});

describe('/store', () => {
  test.each(GRAPH_FORMATS)('takes the %s that it gives', async (format) => {
    const { bytes, headers } = await call('GET', G, undefined, { accept: MEDIA_TYPES[format] });
    expect(headers['content-type']).toContain(MEDIA_TYPES[format]);
    expect((await call('PUT', '/store/a%20b', bytes, { 'content-type': headers['content-type'] })).status).toBe(201);
    expect(await contents()).toEqual([`${origin}/store/a%20b x:old`, ...BEFORE]);
  });

  test('PUT replaces, POST adds, and an empty graph exists until it is deleted', async () => {
    expect(await call('PUT', G, NEW)).toMatchObject({ status: 200, text: '{"inserted":1,"deleted":1}' });
    expect((await call('POST', G, gzipSync('<x:s> <x:p> 1 .'), { ...TURTLE, 'content-encoding': 'gzip' })).status).toBe(
      200,
    );
    expect(await contents()).toEqual(['x:g x:new', 'x:g 1']);
    expect((await call('PUT', G, '')).status).toBe(200);
    expect(await call('GET', G)).toMatchObject({ status: 200, text: '' });
    expect((await call('DELETE', G)).status).toBe(200);
    expect((await call('HEAD', G)).status).toBe(404);
    expect((await call('PUT', G, '')).status).toBe(201);
    expect((await call('DELETE', '/store?default')).status).toBe(200);
    expect(await call('GET', '/store?default')).toMatchObject({ status: 200, text: '' });
  });

  test('a POST that names no graph adds a dataset, or makes a graph of triples', async () => {
    const dataset = await call('POST', '/store', `${NEW} <x:h> { ${NEW} }`, { 'content-type': 'application/trig' });
    expect([dataset.status, dataset.headers.location]).toEqual([200, undefined]);
    const { status, headers } = await call('POST', '/store', '<x:s> <x:p> <> .');
    expect([status, (await send(headers.location)).status]).toEqual([201, 200]);
    expect(await contents()).toEqual(['- x:new', `${headers.location} ${headers.location}`, ...BEFORE, 'x:h x:new']);
  });

  test('the files of a form are one write, and each has its own blank nodes', async () => {
    const good: [string, string] = ['a.nt', '_:a <x:p> <x:o> .'];
    const failed = await form(good, ['b.ttl', `${NEW}oops`]);
    expect([failed.status, await failed.text()]).toEqual([400, expect.stringMatching(/b\.ttl.*line 2/)]);
    expect((await form(good, ['b.txt', 'Dear reader'])).status).toBe(415);
    expect(await contents()).toEqual(BEFORE);
    expect(await (await form(good, good)).json()).toEqual({ inserted: 2, deleted: 1 });
  });

  test('a large graph streams both ways', async () => {
    const lines = Array.from({ length: 20_000 }, (_, n) => `<x:s${n}> <x:p> "${n}" .`);
    expect((await call('PUT', G, lines.join('\n'))).status).toBe(200);
    const { headers, text } = await call('GET', G, undefined, { accept: 'application/n-triples' });
    expect(headers['transfer-encoding']).toBe('chunked');
    expect(text.trim().split('\n').sort()).toEqual(lines.sort());
  });
});

describe('a write that fails changes nothing', () => {
  const CLEAR = 'update=CLEAR+ALL';

  test.each([
    [400, /in the update at line 1/, () => update(origin, 'CLEAR ALL; oops')],
    [400, /starts an update/, () => call('POST', '/sparql', 'query=CLEAR+ALL', FORM)],
    [400, /no query parameter/, () => call('POST', '/sparql', `${CLEAR}&query=ASK{}`, FORM)],
    [400, /no default-graph-uri/, () => call('POST', '/sparql', `${CLEAR}&default-graph-uri=x:g`, FORM)],
    [400, /USING/, () => call('POST', '/sparql?using-graph-uri=x:g', `${CLEAR};INSERT{}USING<x:h>WHERE{}`, FORM)],
    [400, /one query/, () => call('POST', '/explain', CLEAR, FORM)],
    [
      400,
      /no function <x:typo>/,
      () =>
        update(
          origin,
          'WITH <x:g> DELETE { ?s ?p ?o } INSERT { ?s ?p ?n } WHERE { ?s ?p ?o BIND (<x:typo>(?o) AS ?n) }',
        ),
    ],
    [405, /POST/, () => call('GET', `/sparql?${CLEAR}`)],
    [409, /x:none/, () => update(origin, 'CLEAR ALL; DROP GRAPH <x:none>')],
    [400, /request body.*line 10001/, () => call('PUT', G, `${NEW.repeat(10_000)}<x:s> <x:p>`)],
    [400, /graph/, () => call('PUT', G, '<x:s> <x:p> <x:o> <x:h> .', { 'content-type': 'application/n-quads' })],
    [400, /Name a graph/, () => call('PUT', '/store', NEW)],
    [400, /Name a graph/, () => call('DELETE', '/store')],
    [400, /"grpah"/, () => call('POST', '/store?grpah=x:g', NEW)],
    [400, /more than one/, () => call('DELETE', `${G}&default`)],
    [400, /absolute IRI/, () => call('PUT', '/store?graph=g', NEW)],
    [
      400,
      /boundary/,
      () =>
        call('PUT', G, `--b\r\ncontent-type: text/turtle\r\n\r\n${NEW}`, {
          'content-type': 'multipart/form-data; boundary=b',
        }),
    ],
    [404, /no graph <x:none>/, () => call('DELETE', '/store?graph=x:none')],
    [405, /GET, HEAD, POST, PUT, DELETE/, () => call('PATCH', '/store/g', NEW)],
    [406, /text\/turtle/, () => call('GET', G, undefined, { accept: 'text/csv' })],
    [413, /1048576 bytes/, () => call('PUT', G, ' '.repeat(LIMIT + 1))],
    [413, /1048576 bytes/, () => call('PUT', G, ' '.repeat(3 * LIMIT), { ...TURTLE, 'transfer-encoding': 'chunked' })],
    [415, /text\/turtle/, () => call('PUT', G, 'a=b&c=d', FORM)],
    [415, /text\/turtle/, () => call('PUT', G, NEW, { 'content-type': 'text/html' })],
    [415, /UTF-8/, () => call('PUT', G, NEW, { 'content-type': 'text/turtle; charset=latin1' })],
  ])('%i: %s', async (status, message, ask) => {
    expect(await ask()).toMatchObject({ status, text: expect.stringMatching(message) });
    expect(await contents()).toEqual(BEFORE);
  });

  test('when its client goes away', async () => {
    const upload = beginUpload();
    await writes('running').toBe(1);
    upload.destroy();
    await writes('running').toBe(0);
    expect(await contents()).toEqual(BEFORE);
  });

  test('when it is cancelled from the activity list', async () => {
    const upload = beginUpload();
    const answer = answerTo(upload);
    await writes('running').toBe(1);
    const [{ id, text }] = JSON.parse((await call('GET', '/admin/api/activity')).text).running;
    expect(text).toBe('# PUT <x:g>');
    await call('DELETE', `/admin/api/activity/${id}`);
    expect(await answer).toEqual([503, expect.stringContaining('cancelled')]);
    upload.destroy();
    expect(await contents()).toEqual(BEFORE);
  });
});

test('writers that fill their queue leave the places of readers free', async () => {
  const uploads = Array.from({ length: 5 }, () => beginUpload());
  const answers = uploads.map(answerTo);
  await writes('waiting').toBe(4);
  expect(await update(origin, 'CLEAR ALL')).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
  expect(await contents()).toEqual(BEFORE);
  for (const upload of uploads) upload.end();
  expect((await Promise.all(answers)).map(([status]) => status)).toEqual([200, 200, 200, 200, 200]);
});

describe('who may write', () => {
  async function statuses(server: string, headers = {}) {
    const attempts = [
      ['POST', '/sparql', FORM, 'update=CLEAR+ALL'],
      ['POST', G, { 'content-type': 'text/plain' }, NEW],
      ['PUT', G, TURTLE, NEW],
      ['DELETE', G],
    ] as const;
    const found = [];
    for (const [method, path, type, body] of attempts) {
      found.push((await send(server + path, { method, body, headers: { ...type, ...headers } })).status);
    }
    return new Set(found);
  }

  test.each([
    ['a page of another origin', { origin: 'https://other.example' }],
    ['a page on another port', { origin: 'http://127.0.0.1:1', 'sec-fetch-site': 'same-site' }],
    ['a sandboxed page', { origin: 'null' }],
    ['a rebound page', { host: 'other.example', origin: 'http://other.example' }],
    ['a visitor through a proxy, without a token', { 'x-forwarded-for': '192.0.2.1' }],
  ])('not %s, even with --cors', async (_, headers) => {
    expect(await statuses(origin, headers)).toEqual(new Set([403]));
    expect(await contents()).toEqual(BEFORE);
    expect(await call('GET', G, undefined, headers)).toMatchObject({
      status: 200,
      headers: { 'access-control-allow-origin': '*' },
    });
  });

  test("the server's own page", async () => {
    expect(await statuses(origin, { origin, 'sec-fetch-site': 'same-origin' })).toEqual(new Set([200]));
  });

  test('nobody without --allow-updates', async () => {
    await indexSample(join(cwd, 'sample'));
    const server = await serve(join(cwd, 'sample'));
    expect(await statuses(server.origin)).toEqual(new Set([403]));
    expect((await send(`${server.origin}/store?graph=http://example.org/documents/io`)).text).toContain('"Io"');
    expect((await send(`${server.origin}/sparql`)).text).not.toContain('SPARQL11Update');
  });

  test('with a token, whoever has it but a page of another origin', async () => {
    const server = await serve(join(cwd, 'guarded'), ['--allow-updates'], { RIQ_TOKEN: 'secret' });
    const headers = { authorization: 'Bearer secret', 'x-forwarded-for': '192.0.2.1' };
    expect(await statuses(server.origin)).toEqual(new Set([401]));
    expect(await statuses(server.origin, { ...headers, origin: 'https://other.example' })).toEqual(new Set([403]));
    expect(await statuses(server.origin, headers)).toEqual(new Set([200, 201]));
  });

  test('beyond loopback, the server does not start without a token', async () => {
    // The store is a file, so that no server would listen even if the check were missing.
    const args = ['serve', '--allow-updates', '--host', '0.0.0.0', '--port', '0', '--store', import.meta.filename];
    expect(await riq(args)).toMatchObject({ status: 2, stderr: expect.stringContaining('needs a token') });
  });
});
