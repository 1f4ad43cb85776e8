// A plain web server on loopback for a published folder. It counts what it sends, and can delay each answer.
import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { LOOPBACK } from '../engines/processes.js';

export interface WebServer {
  readonly url: string;
  bytes: number;
  requests: number;
  delayMs: number;
  close(): void;
}

export async function serveFolder(folder: string): Promise<WebServer> {
  const server = createServer(({ url, headers }, response) => {
    const path = join(folder, new URL(url!, site.url).pathname);
    const size = statSync(path, { throwIfNoEntry: false })?.size;
    const range = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? '');
    site.requests++;
    function answer(): void {
      if (size === undefined) return void response.writeHead(404).end();
      const [start, end] = range ? [Number(range[1]), Math.min(Number(range[2]), size - 1)] : [0, size - 1];
      site.bytes += end - start + 1;
      const placed = range && { 'content-range': `bytes ${start}-${end}/${size}` };
      response.writeHead(range ? 206 : 200, { 'content-length': end - start + 1, ...placed });
      createReadStream(path, { start, end, highWaterMark: 2 ** 20 }).pipe(response);
    }
    if (site.delayMs > 0) setTimeout(answer, site.delayMs);
    else answer();
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  const url = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
  const site: WebServer = { url, bytes: 0, requests: 0, delayMs: 0, close: () => server.close().closeAllConnections() };
  return site;
}
