import { join } from 'node:path';
import { expect, test } from 'vitest';
import { outputOf, riq, scratchFolder, SPACE } from '../../processes.js';
import { indexSample, queryUrl, send, servers } from '../../server/serving.js';
import { JSON_RESULTS, loopbackServers } from './loopback.js';

const listen = loopbackServers();
const serve = servers();
const store = join(scratchFolder(), 'store');
await indexSample(store);

const other = await listen((response) =>
  response.writeHead(200, JSON_RESULTS).end('{"results":{"bindings":[{"x":{"type":"literal","value":"far"}}]}}'),
);
const ELSEWHERE = `SELECT ?x { SERVICE <${other.url}> { ?x ?p ?o } }`;

test("a command reaches what its owner names, but through a server only what is on the server's list", async () => {
  expect(await outputOf(riq(['query', ELSEWHERE, '--store', store]))).toBe('?x\n"far"\n');
  const update = ['update', `INSERT { <urn:s> <urn:p> ?x } WHERE { ${ELSEWHERE} }`, '--store', store];
  expect(await riq(update)).toMatchObject({ status: 0, stderr: expect.stringContaining('Inserted 1 quad') });
  other.paths.length = 0;

  // The server's own port is not known before it starts, so it calls itself through this.
  const mirror = await listen(async (response, query) => {
    const { status, bytes } = await send(queryUrl(origin, query));
    response.writeHead(status, JSON_RESULTS).end(bytes);
  });
  const { origin } = await serve(store, ['--allow-remote', mirror.url, '--workers', '1', '--max-queries', '1']);
  const refusal = expect.stringContaining('not on the list given with --allow-remote');
  expect(await send(queryUrl(origin, ELSEWHERE))).toMatchObject({ status: 403, text: refusal });
  expect(await riq(['query', ELSEWHERE, '--store', store])).toMatchObject({ status: 1, stderr: refusal });
  expect(await riq(update)).toMatchObject({ status: 1, stderr: refusal });
  expect((await send(`${origin}/sparql`)).text).toContain('sd:BasicFederatedQuery');
  expect(other.paths).toEqual([]);

  const self = (group: string) => `{ SERVICE <${mirror.url}> ${group} }`;
  const nested = `${SPACE} SELECT ?name ${self(self('{ GRAPH ?g { :Titan :name ?name } }'))}`;
  expect(await send(queryUrl(origin, nested))).toMatchObject({ status: 200, text: expect.stringContaining('Titan') });
  expect(await send(queryUrl(origin, `ASK ${self(`{ SERVICE <${other.url}> {} }`)}`))).toMatchObject({ status: 502 });
  expect(other.paths).toEqual([]);
});

test('a prefix that is no URL is wrong usage', async () => {
  const { status, stderr } = await riq(['serve', '--store', store, '--port', '0', '--allow-remote', 'somewhere']);
  expect([status, stderr]).toEqual([2, 'riq: Cannot allow somewhere: it is not a URL.\n']);
});
