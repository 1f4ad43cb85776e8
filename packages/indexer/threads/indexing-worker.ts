import { Readable } from 'node:stream';
import { parentPort, workerData } from 'node:worker_threads';
import { changeBetween, EMPTY_SNAPSHOT, filtersThrough, withChange } from '../../storage/index.js';
import { LocalWork } from '../indexing-work.js';
import type { IndexOptions } from '../settings.js';
import type { OwnerCalls, SentOptions, ThreadCalls, ThreadSetup } from './indexing-thread.js';
import { Rpc } from './rpc.js';

const { folder, segmentIds, filters } = workerData as ThreadSetup;
const work = new LocalWork({
  folder,
  segmentIds,
  readFilter: filtersThrough(filters),
  stage: (segment) => rpc.call('stage', segment),
});
let snapshot = EMPTY_SNAPSHOT;
let controller = new AbortController();

function relayed(name: string): Readable {
  const stream: Readable = new Readable({
    read: () =>
      void rpc.call('read', name).then(
        (bytes) => stream.push(bytes),
        (error: Error) => stream.destroy(error),
      ),
  });
  // Whoever reads it learns of an error. It may come when nobody does any more.
  return stream.on('error', () => undefined);
}

/** Starts a call. */
function received(options: SentOptions): IndexOptions {
  controller = new AbortController();
  return {
    ...options,
    signal: controller.signal,
    streams: new Map(options.streams.map((name) => [name, relayed(name)])),
    onProgress: (progress) => void rpc.call('report', progress),
  };
}

const calls: ThreadCalls = {
  async build({ committed, earlier, job, options }) {
    snapshot = withChange(snapshot, committed);
    const before = withChange(snapshot, earlier);
    const built = await work.build(before, job, received(options));
    return { change: changeBetween(before, built.snapshot), summary: built.summary };
  },
  parse: ({ bytes, document, options }) => work.parse(bytes, document, received(options)),
  abort: () => controller.abort(),
  close: () => work.close(),
};

const rpc: Rpc<OwnerCalls> = new Rpc((message) => parentPort!.postMessage(message), calls);
parentPort!.on('message', rpc.receive);
