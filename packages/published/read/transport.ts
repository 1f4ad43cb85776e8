/** Synchronous reads of spans, for a thread that runs queries: from a folder, or by the disk cache and the fetching thread. */
import { receiveMessageOnPort } from 'node:worker_threads';
import { errorFromRecord } from '../../base/index.js';
import { assembled, objectKey, type Span } from '../format/span.js';
import { FolderObjects } from '../objects/folder-objects.js';
import { cannotRead } from '../objects/object-store.js';
import { DiskCache, type CacheSettings } from './disk-cache.js';
import { Traffic, type FetchAnswer, type FetchLink, type FetchRequest } from './fetch-protocol.js';

/** Plain data from which any thread makes its transport. A folder needs no `remote`. */
export interface TransportSetup {
  readonly store: string;
  readonly remote?: { readonly link: FetchLink; readonly cache: CacheSettings };
}

export interface Transport {
  /** The checked bytes of each span. With `isFresh` they do not come from a cache. */
  read(spans: readonly Span[], isFresh: boolean): Uint8Array[];
  prefetch(spans: readonly Span[]): void;
  /** What this thread has had fetched so far, if it fetches at all. */
  fetched(): { bytes: number; requests: number } | undefined;
}

/** Longer than all tries of a request take, so only a fetching thread that has died is silent for this long. */
const PATIENCE_MS = 10 * 60_000;

function folderTransport(store: string): Transport {
  const objects = new FolderObjects(store);
  const read = (span: Span): Uint8Array =>
    assembled(
      store,
      span,
      span.ranges.map(({ object, ...range }) => objects.readNow(objectKey(object), range)),
    );
  return { read: (spans) => spans.map(read), prefetch: () => undefined, fetched: () => undefined };
}

function remoteTransport(store: string, { port, answered, traffic }: FetchLink, cache: DiskCache): Transport {
  const send = (request: FetchRequest): void => port.postMessage(request);

  function fetch(type: 'cached' | 'fresh', spans: readonly Span[]): Uint8Array[] {
    Atomics.store(answered, 0, 0);
    send({ type, spans });
    // The wake-up for one answer may come late, while the next is being waited for.
    while (Atomics.load(answered, 0) === 0) {
      if (Atomics.wait(answered, 0, 0, PATIENCE_MS) === 'timed-out') throw cannotRead(store, 'fetching has stopped');
    }
    const { found, error } = receiveMessageOnPort(port)!.message as FetchAnswer;
    if (error) throw errorFromRecord(error);
    return found as Uint8Array[];
  }

  return {
    read(spans, isFresh) {
      if (isFresh) return fetch('fresh', spans);
      const cached = spans.map((span) => cache.read(span));
      const missing = spans.filter((_, at) => !cached[at]);
      const fetched = missing.length > 0 ? fetch('cached', missing).reverse() : [];
      return cached.map((bytes) => bytes ?? fetched.pop()!);
    },
    prefetch: (spans) => void (spans.length > 0 && send({ type: 'prefetch', spans })),
    fetched: () => ({ bytes: traffic[Traffic.bytes], requests: traffic[Traffic.requests] }),
  };
}

export function transportOf({ store, remote }: TransportSetup): Transport {
  return remote ? remoteTransport(store, remote.link, new DiskCache(store, remote.cache)) : folderTransport(store);
}
