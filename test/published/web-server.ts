import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** Returns true if it has dealt with the request. */
type Interceptor = (request: IncomingMessage, response: ServerResponse) => unknown;

/** Gives a function that starts a server on loopback. All are closed after the test file. */
export function httpServers() {
  const started: ReturnType<typeof createServer>[] = [];
  afterAll(() => started.forEach((server) => server.close().closeAllConnections()));
  return async (handler: Interceptor) => {
    const server = createServer(handler).listen(0, '127.0.0.1');
    started.push(server);
    await once(server, 'listening');
    return `http://127.0.0.1:${server.address().port}`;
  };
}

/** Serves a folder as a plain web server does: GET with `Range`, and nothing else. It notes each request. */
export function staticFiles(folder: string) {
  const site = {
    requests: [] as { path: string; bytes: number }[],
    intercept: undefined as Interceptor | undefined,
    handler(request: IncomingMessage, response: ServerResponse) {
      if (site.intercept?.(request, response)) return;
      let bytes: Buffer;
      try {
        bytes = readFileSync(join(folder, request.url!));
      } catch {
        return void response.writeHead(404).end('Not found');
      }
      const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(request.headers.range ?? '') ?? [];
      const body = first ? bytes.subarray(Number(first), Number(last) + 1) : bytes;
      site.requests.push({ path: request.url!, bytes: body.length });
      if (!first) return void response.end(body);
      if (body.length === 0) return void response.writeHead(416).end();
      const range = `bytes ${first}-${Number(first) + body.length - 1}/${bytes.length}`;
      response.writeHead(206, { 'content-range': range }).end(body);
    },
  };
  return site;
}
