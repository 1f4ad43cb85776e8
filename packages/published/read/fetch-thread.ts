/** The owner's handle on the fetching thread. */
import { MessageChannel, Worker } from 'node:worker_threads';
import { errorFromRecord, RiqError, threadFailure } from '../../base/index.js';
import type { Span } from '../format/span.js';
import { newTraffic, type FetchAnswer, type FetchLink, type FetchRequest, type FetchSetup } from './fetch-protocol.js';
import type { SpanSource } from './span-fetcher.js';

export class FetchThread implements SpanSource {
  readonly traffic = newTraffic();
  private readonly worker: Worker;
  private readonly waiting = new Map<number, (answer: FetchAnswer) => void>();
  private lastId = 0;
  private failure: Error | undefined;

  constructor(setup: Omit<FetchSetup, 'traffic'>) {
    const workerData: FetchSetup = { ...setup, traffic: this.traffic };
    this.worker = new Worker(new URL('./fetch-worker.js', import.meta.url), { workerData, execArgv: [] });
    // An answer may still come after `close` has given it up.
    this.worker.on('message', (answer: FetchAnswer) => this.waiting.get(answer.id!)?.(answer));
    this.worker.on('error', (error) => this.end(threadFailure(error, 'Fetching')));
    this.worker.unref();
  }

  async object(key: string, maxBytes: number): Promise<Buffer | undefined> {
    const [bytes] = await this.ask({ type: 'object', key, maxBytes });
    return bytes && Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  async spans(spans: readonly Span[]): Promise<Uint8Array[]> {
    return (await this.ask({ type: 'cached', spans })) as Uint8Array[];
  }

  /** A channel for a thread that runs queries. */
  newLink(): FetchLink {
    const { port1, port2 } = new MessageChannel();
    const shared = { answered: new Int32Array(new SharedArrayBuffer(4)), traffic: newTraffic() };
    this.worker.postMessage({ ...shared, port: port1 } satisfies FetchLink, [port1]);
    return { ...shared, port: port2 };
  }

  async close(): Promise<void> {
    await this.ask({ type: 'flush' }).catch(() => undefined);
    this.end(new RiqError('STORE_CLOSED', 'The store is closed.'));
    this.worker.ref();
    await this.worker.terminate();
  }

  private end(error: Error): void {
    this.failure ??= error;
    for (const settle of [...this.waiting.values()]) settle({ error });
  }

  /** Only an answer that is being waited for keeps the program alive. */
  private ask(request: FetchRequest): Promise<NonNullable<FetchAnswer['found']>> {
    if (this.failure) return Promise.reject(this.failure);
    const id = ++this.lastId;
    this.worker.ref();
    this.worker.postMessage({ ...request, id });
    return new Promise((resolve, reject) => {
      this.waiting.set(id, ({ found, error }) => {
        this.waiting.delete(id);
        if (this.waiting.size === 0) this.worker.unref();
        if (error) reject(errorFromRecord(error));
        else resolve(found!);
      });
    });
  }
}
