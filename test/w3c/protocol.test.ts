import { join } from 'node:path';
import { Parser } from 'n3';
import { beforeAll, describe, expect, test } from 'vitest';
import { Store } from '../../dist/index.js';
import { scratchFolder } from '../processes.js';
import { send, servers } from '../server/serving.js';
import { shared } from '../shared-data.js';
import { pathOf, readManifest, type Resource } from './manifest.js';

const HT = 'http://www.w3.org/2011/http#';
const CNT = 'http://www.w3.org/2011/content#';

const folder = join(scratchFolder(), 'store');
const serve = servers();

/** The suite's other tests are of updates. */
const entries = shared
  ? readManifest('sparql/sparql11/protocol/manifest.ttl').filter(({ id }) => !id.includes('update'))
  : [];

function requestOf(request: Resource) {
  const body = request.optional(`${HT}body`);
  const isUtf16 = body?.one(`${CNT}characterEncoding`).value === 'UTF-16';
  const headers = request
    .list(`${HT}headers`)
    .map((header) => [header.one(`${HT}fieldName`).value, header.one(`${HT}fieldValue`).value]);
  return {
    path: request.one(`${HT}absolutePath`).value.replace('/sparql/', '/sparql'),
    method: request.one(`${HT}methodName`).value,
    headers: Object.fromEntries(headers),
    body: body && Buffer.from(body.one(`${CNT}chars`).value, isUtf16 ? 'utf16le' : 'utf8'),
  };
}

function formatOf({ headers, text }) {
  const type = headers['content-type'].split(';')[0];
  if (type !== 'application/sparql-results+json') return new Parser({ format: type }).parse(text) && 'RDF';
  const { boolean, results } = JSON.parse(text);
  return typeof boolean === 'boolean' ? 'boolean' : results.bindings && 'tabular';
}

describe.skipIf(!shared)('the query tests of the W3C protocol suite, which need RIQ_SHARED', () => {
  let origin;

  beforeAll(async () => {
    const graphs = entries
      .flatMap(({ resource }) => resource.all('ut:graphData'))
      .map((data) => [data.one('rdfs:label').value, pathOf(data.one('ut:graph').value)] as const);
    const store = await Store.open(folder, { create: true, workers: 0 });
    for (const [graph, path] of new Map(graphs)) await store.index(path, { graph });
    await store.close();
    ({ origin } = await serve(folder));
  });

  test('are all found', () => expect(entries).toHaveLength(20));

  test.each(entries)('$id', async ({ resource }) => {
    const requests = resource.one('mf:action').list(`${HT}requests`);
    expect(requests).not.toEqual([]);
    for (const request of requests) {
      const response = await send(origin, requestOf(request));
      const expected = request.one(`${HT}resp`);
      const statuses = expected.all('mf:expectedStatus').map(({ value }) => value.slice(-3));
      expect(statuses).toContain(`${Math.floor(response.status / 100)}xx`);
      for (const { value } of expected.all('mf:expectedFormat')) expect(formatOf(response)).toBe(value);
      for (const { value } of expected.all('mf:expectedBoolean')) {
        expect(String(JSON.parse(response.text).boolean)).toBe(value);
      }
    }
  });
});
