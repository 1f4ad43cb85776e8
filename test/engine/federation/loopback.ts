import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll } from 'vitest';
import type { Store } from '../../../dist/index.js';
import { textOf } from '../../store/stores.js';

export type Handler = (response: ServerResponse, query: string, request: IncomingMessage) => unknown;

export const JSON_RESULTS = { 'content-type': 'application/sparql-results+json' };

/** Gives a function that starts a server on loopback, which notes what it is asked and lasts as long as the test file. */
export function loopbackServers() {
  const started: ReturnType<typeof createServer>[] = [];
  afterAll(() => started.forEach((server) => server.close().closeAllConnections()));
  return async (handle: Handler) => {
    const paths: string[] = [];
    const queries: string[] = [];
    const server = createServer(async (request, response) => {
      paths.push(request.url);
      const query = new URLSearchParams(await text(request)).get('query') ?? '';
      queries.push(query);
      await handle(response, query, request);
    });
    started.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return { url: `http://127.0.0.1:${server.address().port}`, paths, queries };
  };
}

export const answeringFrom =
  (store: Store, format: 'json' | 'xml' = 'json'): Handler =>
  (response, query) =>
    textOf(store.serialize(query, { format })).then(
      (body) => response.writeHead(200, { 'content-type': `application/sparql-results+${format}` }).end(body),
      (error) => response.writeHead(400, { 'content-type': 'text/plain' }).end(error.message),
    );
