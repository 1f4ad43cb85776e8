/** The entry point of the fetching thread. Query threads block on it as they would on a disk. */
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { errorToRecord } from '../../base/index.js';
import { objectReaderAt } from '../objects/location.js';
import { DiskCache } from './disk-cache.js';
import { Traffic, type FetchAnswer, type FetchLink, type FetchRequest, type FetchSetup } from './fetch-protocol.js';
import { SpanFetcher, type OnFetch } from './span-fetcher.js';

const setup = workerData as FetchSetup;
const { location } = setup;
const cache = new DiskCache(location.name, setup.cache);
const fetcher = new SpanFetcher(location.name, await objectReaderAt(location), cache);

async function found(request: FetchRequest, onFetch: OnFetch): Promise<FetchAnswer['found']> {
  switch (request.type) {
    case 'object':
      return [await fetcher.object(request.key, request.maxBytes, onFetch)];
    case 'fresh':
      return Promise.all(request.spans.map((span) => fetcher.fresh(span, onFetch)));
    case 'flush':
      return cache.flushed().then(() => []);
    default:
      return fetcher.spans(request.spans, onFetch);
  }
}

function serve(port: MessagePort, request: FetchRequest, link?: FetchLink): void {
  function onFetch(bytes: number): void {
    for (const traffic of link ? [setup.traffic, link.traffic] : [setup.traffic]) {
      traffic[Traffic.bytes] += bytes;
      traffic[Traffic.requests]++;
    }
  }
  function answer(outcome: FetchAnswer): void {
    port.postMessage({ id: request.id, ...outcome } satisfies FetchAnswer);
    if (!link) return;
    Atomics.store(link.answered, 0, 1);
    Atomics.notify(link.answered, 0);
  }
  if (request.type === 'prefetch') return fetcher.prefetch(request.spans, onFetch);
  found(request, onFetch).then(
    (bytes) => answer({ found: bytes }),
    (error: unknown) => answer({ error: errorToRecord(error) }),
  );
}

parentPort!.on('message', (message: FetchRequest | FetchLink) => {
  if ('port' in message) message.port.on('message', (request: FetchRequest) => serve(message.port, request, message));
  else serve(parentPort!, message);
});
