import { once } from 'node:events';
import { expect, test } from 'vitest';
import { rowsOf, times, workshop } from '../../store/stores.js';
import { JSON_RESULTS, loopbackServers, type Handler } from './loopback.js';

const { open } = workshop();
let handler: Handler;
const { url } = await loopbackServers()((...request) => handler(...request));
const store = await open(undefined, { allowRemote: [url] });
const QUERY = `SELECT ?x { SERVICE <${url}> { ?x ?p ?o } }`;

const json = (term: unknown) => JSON.stringify({ results: { bindings: [{ x: term }] }, head: { vars: ['x'] } });
const xml = (term: string) =>
  `<sparql xmlns="http://www.w3.org/2005/sparql-results#"><head><variable name="x"/></head><results><result><binding name="x">${term}</binding></result></results></sparql>`;

function given(body: string | Buffer, query = QUERY) {
  const type = `application/sparql-results+${body.toString().startsWith('<') ? 'xml' : 'json'}; charset=utf-8`;
  handler = (response) => response.writeHead(200, { 'content-type': type }).end(body);
  return rowsOf(store, query);
}

test.for([
  [json({ type: 'typed-literal', value: '01', datatype: 'urn:t' }), '01'],
  [json({ type: 'literal', value: '', 'xml:lang': 'EN' }), ''],
  [json({ type: 'bnode', value: 'nodeID://b1 .' }), 'q0'],
  [xml('<literal> a<!-- b --><![CDATA[<c>]]>&#233; </literal>'), ' a<c>é '],
  [xml('\n <uri>urn:a</uri>\n'), 'urn:a'],
  [
    xml('<uri>urn:a</uri>')
      .replace(/<(\/?)/g, '<$1r:')
      .replace('xmlns', 'xmlns:r'),
    'urn:a',
  ],
])('the reply %s is read', async ([body, value]) => expect(await given(body)).toEqual([value]));

test.for([
  [json({ type: 'uri', value: 'urn:a' }).slice(0, -1), 'cut off'],
  [xml('<uri>urn:a</uri>').slice(0, -9), 'unclosed tag'],
  ['', 'not the result of a SELECT'],
  ['{"boolean":true}', 'not the result of a SELECT'],
  ['{"results":{"bindings":[1]}}', 'not an object'],
  ['<sparql><boolean>true</boolean></sparql>', 'not the result of a SELECT'],
  ['<html/>', 'out of place'],
  [json({ type: 'uri', value: 'urn:a> <urn:b' }), "holds '>'"],
  [json({ type: 'uri', value: 'a' }), 'relative IRI'],
  [json({ type: 'literal', value: 'a', 'xml:lang': 'en"' }), 'language tag'],
  [json({ type: 'literal', value: 'a', datatype: 'urn:"' }), 'holds'],
  [json({ type: 'literal', value: '\ud800' }), 'surrogate'],
  [json({ type: 'literal', value: 1 }), 'not a string'],
  [json({ type: 'thing', value: 'a' }), 'no type of term'],
  [json({ type: 'triple', value: {} }), 'RDF 1.2'],
  [xml('<triple><subject/></triple>'), 'RDF 1.2'],
  [xml('<uri>urn:a</uri><uri>urn:b</uri>'), 'twice'],
  [`<!DOCTYPE sparql [<!ENTITY e "text">]>${xml('<literal>&e;</literal>')}`, 'undefined entity'],
  [Buffer.from(json({ type: 'literal', value: 'é' }), 'latin1'), 'not valid UTF-8'],
])('the reply %s fails the query, unless it is SILENT', async ([body, words]) => {
  await expect(given(body)).rejects.toMatchObject({ code: 'REMOTE_FAILED', message: expect.stringContaining(words) });
  expect(await given(body, QUERY.replace('SERVICE', 'SERVICE SILENT'))).toEqual(['-']);
});

test('a reply binds only the variables of its pattern', async () => {
  const query = `SELECT ?x { SERVICE <${url}> { ?s ?p ?o } }`;
  expect(await given(json({ type: 'uri', value: 'urn:a' }), query)).toEqual(['-']);
});

test("an endpoint's complaint and a page in place of a result are named", async () => {
  handler = (response) => response.writeHead(400, { 'content-type': 'text/plain' }).end('No\x1b such\nfunction');
  await expect(rowsOf(store, QUERY)).rejects.toThrow(`Cannot read ${url}: the server answered 400 (No such function).`);
  handler = (response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<html>');
  await expect(rowsOf(store, QUERY)).rejects.toThrow('the reply is text/html');
});

test.for([
  ['many rows', times(20_000, (n) => `{"x":{"type":"uri","value":"urn:${n}"}}`).join()],
  ['one row without end', `{"x":[${'[],'.repeat(500_000)}`],
])("a reply of %s counts against the query's memory, SILENT or not", async ([, rows]) => {
  handler = (response) => response.writeHead(200, JSON_RESULTS).end(`{"results":{"bindings":[${rows}]}}`);
  const silent = QUERY.replace('SERVICE', 'SERVICE SILENT');
  await expect(rowsOf(store, silent, { queryMemory: 2 ** 21 })).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
});

test.for([0, 1])(
  'with %i workers, a waiting query lets others run, and drops its request when stopped',
  async (workers) => {
    const waiting = await open(undefined, { allowRemote: [url], workers });
    const controller = new AbortController();
    const stops = {
      CANCELLED: [{ signal: controller.signal }, () => controller.abort()],
      TIMEOUT: [{ timeout: 1.5 }, () => undefined],
      STORE_CLOSED: [{}, () => waiting.close()],
    };
    for (const [code, [options, stop]] of Object.entries(stops)) {
      const asked = new Promise((resolve) => (handler = resolve));
      const outcome = rowsOf(waiting, QUERY.replace('SERVICE', 'SERVICE SILENT'), options).catch((error) => error);
      const dropped = once(await asked, 'close');
      expect(await rowsOf(waiting, 'SELECT (1 AS ?x) {}')).toEqual(['1']);
      await stop();
      expect(await outcome).toMatchObject({ code });
      await dropped;
    }
  },
);
