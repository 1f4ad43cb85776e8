import { join } from 'node:path';
import { Parser } from 'n3';
import { beforeAll, describe, expect, test } from 'vitest';
import { Store } from '../../dist/index.js';
import { scratchFolder } from '../processes.js';
import { send, servers } from '../server/serving.js';
import { shared } from '../shared-data.js';
import { exchangesOf } from './http-exchanges.js';
import { pathOf, readManifest } from './manifest.js';

const folder = join(scratchFolder(), 'store');
const serve = servers();

/** The updates come last, because they clear the graphs that the queries read. */
const entries = shared
  ? readManifest('sparql/sparql11/protocol/manifest.ttl').sort(
      (a, b) => Number(a.id.includes('update')) - Number(b.id.includes('update')),
    )
  : [];

function formatOf({ headers, text }) {
  const type = headers['content-type'].split(';')[0];
  if (type !== 'application/sparql-results+json') return new Parser({ format: type }).parse(text) && 'RDF';
  const { boolean, results } = JSON.parse(text);
  return typeof boolean === 'boolean' ? 'boolean' : results.bindings && 'tabular';
}

describe.skipIf(!shared)('the W3C protocol suite, which needs RIQ_SHARED', () => {
  let origin;

  beforeAll(async () => {
    const graphs = entries
      .flatMap(({ resource }) => resource.all('ut:graphData'))
      .map((data) => [data.one('rdfs:label').value, pathOf(data.one('ut:graph').value)] as const);
    const store = await Store.open(folder, { create: true, workers: 0 });
    for (const [graph, path] of new Map(graphs)) await store.index(path, { graph });
    await store.close();
    ({ origin } = await serve(folder, ['--allow-updates']));
  });

  test('is all found', () => expect(entries).toHaveLength(34));

  test.each(entries)('$id', async ({ resource }) => {
    for (const { request, expected } of exchangesOf(resource)) {
      const response = await send(origin, { ...request, path: request.path.replace('/sparql/', '/sparql') });
      expect(expected.statuses).toContain(`StatusCode${Math.floor(response.status / 100)}xx`);
      for (const format of expected.values('mf:expectedFormat')) expect(formatOf(response)).toBe(format);
      for (const value of expected.values('mf:expectedBoolean')) {
        expect(String(JSON.parse(response.text).boolean)).toBe(value);
      }
    }
  });
});
