import { STATUS_CODES } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { beforeAll, describe, expect, test } from 'vitest';
import { canonicalForm } from '../canonical-form.js';
import { scratchFolder } from '../processes.js';
import { send, servers, update } from '../server/serving.js';
import { shared } from '../shared-data.js';
import { exchangesOf } from './http-exchanges.js';
import { readManifest } from './manifest.js';
import { readSerialized } from './read-results.js';

const folder = join(scratchFolder(), 'store');
const serve = servers();

/** The folder http-rdf-update has the deprecated forerunners of these, in prose. */
const entries = shared ? readManifest('sparql/sparql11/graph-store-protocol/manifest.ttl') : [];

const graphIn = async (turtle: Buffer) => canonicalForm((await readSerialized(Readable.from([turtle]), 'ttl')).quads);

describe.skipIf(!shared)('the W3C graph store suite, which needs RIQ_SHARED', () => {
  let origin;
  beforeAll(async () => void ({ origin } = await serve(folder, ['--allow-updates', '--workers', '1'])));

  test('is all found', () => expect(entries).toHaveLength(13));

  test.each(entries)('$id', async ({ resource }) => {
    expect((await update(origin, 'DROP ALL')).status).toBe(200);
    const variables = new Map([[/^\/gsp/ as string | RegExp, '/store']]);
    for (const { request, expected } of exchangesOf(resource)) {
      const path = [...variables].reduce((text, [name, value]) => text.replace(name, value), request.path);
      const response = await send(origin, { ...request, path });
      expect(expected.statuses).toContain(STATUS_CODES[response.status]!.replace(' ', ''));
      expect(response.headers).toMatchObject(expected.headers);
      if (expected.body) expect(await graphIn(response.bytes)).toEqual(await graphIn(expected.body));
      for (const name of expected.values('mf:expectedLocation')) variables.set(name, response.headers.location);
    }
  });
});
