/**
 * Does the indexer's work on a thread of its own, so that the thread which answers requests only stages and commits.
 */
import type { Readable } from 'node:stream';
import { Worker } from 'node:worker_threads';
import { systemCause, threadFailure } from '../../base/index.js';
import type { Quad } from '../../rdf/index.js';
import {
  changeBetween,
  EMPTY_SNAPSHOT,
  offerFilters,
  withChange,
  type Catalogue,
  type Change,
  type FilterLink,
  type Snapshot,
  type WrittenSegment,
} from '../../storage/index.js';
import type { Built, IndexingJob, IndexingWork } from '../indexing-work.js';
import { STANDARD_INPUT } from '../input/open-input.js';
import type { ParseOptions } from '../input/parsed-chunks.js';
import type { IndexOptions, IndexProgress, IndexSummary } from '../settings.js';
import { Rpc } from './rpc.js';
import type { Staging } from './task-pool.js';

export interface ThreadSetup extends Pick<Staging, 'folder' | 'segmentIds'> {
  readonly filters: FilterLink;
}

/** Options without what cannot be sent. The inputs that only the owner's thread can read are there by name. */
export type SentOptions = Omit<IndexOptions, 'signal' | 'onProgress' | 'streams'> & { readonly streams: string[] };

/** The calls that the indexing thread serves. */
export interface ThreadCalls {
  /** `committed` brings the thread's snapshot up to date, and `earlier` is the write's own change on top of that. */
  build(call: {
    committed: Change;
    earlier: Change;
    job: IndexingJob;
    options: SentOptions;
  }): Promise<{ change: Change; summary?: IndexSummary }>;
  parse(call: { bytes: Uint8Array; document: ParseOptions; options: SentOptions }): Promise<Quad[] | undefined>;
  abort(): void;
  close(): Promise<void>;
}

/** The calls that the thread which owns the catalogue serves. */
export interface OwnerCalls {
  stage(segment: WrittenSegment): Promise<void>;
  /** The stream's next bytes, or null at its end. */
  read(stream: string): Promise<Uint8Array | null>;
  report(progress: IndexProgress): void;
}

interface Thread {
  readonly worker: Worker;
  readonly rpc: Rpc<ThreadCalls>;
  snapshot: Snapshot;
}

const OBJECT_OPTIONS = ['remote', 'contexts', 'delivery'];

export class IndexingThread implements IndexingWork {
  private thread: Thread | undefined;
  /** The handlers of the running call. */
  private calls: Omit<OwnerCalls, 'stage'> | undefined;
  private staging: Promise<unknown> = Promise.resolve();

  constructor(private readonly catalogue: Catalogue) {}

  async build(before: Snapshot, job: IndexingJob, options: IndexOptions): Promise<Built> {
    const streams = new Map(options.streams);
    if (job.type === 'add' && job.paths.includes(STANDARD_INPUT) && !streams.has(STANDARD_INPUT)) {
      streams.set(STANDARD_INPUT, process.stdin);
    }
    const { change, summary } = await this.perform({ ...options, streams }, (thread, sent) => {
      const { snapshot } = this.catalogue;
      const committed = changeBetween(thread.snapshot, snapshot);
      thread.snapshot = snapshot;
      return thread.rpc.call('build', { committed, earlier: changeBetween(snapshot, before), job, options: sent });
    });
    return { snapshot: withChange(before, change), summary };
  }

  parse(bytes: Uint8Array, document: ParseOptions, options: IndexOptions): Promise<Quad[] | undefined> {
    return this.perform(options, ({ rpc }, sent) => rpc.call('parse', { bytes, document, options: sent }));
  }

  async close(): Promise<void> {
    const { thread } = this;
    thread?.worker.ref();
    await thread?.rpc.call('close', undefined).catch(() => undefined);
    await thread?.worker.terminate();
  }

  private async perform<Result>(
    { signal, onProgress, streams = new Map<string, Readable>(), ...options }: IndexOptions,
    call: (thread: Thread, options: SentOptions) => Promise<Result>,
  ): Promise<Result> {
    const thread = (this.thread ??= this.start());
    const abort = (): void => void thread.rpc.call('abort', undefined).catch(() => undefined);
    const inputs = new Map<string, AsyncIterator<Uint8Array, undefined>>();
    let thrown: { error: unknown } | undefined;
    this.calls = {
      async read(name) {
        if (!inputs.has(name)) inputs.set(name, streams.get(name)![Symbol.asyncIterator]());
        try {
          return (await inputs.get(name)!.next()).value ?? null;
        } catch (cause) {
          throw new Error(systemCause(cause), { cause });
        }
      },
      report(progress) {
        try {
          if (!thrown && !signal?.aborted) onProgress?.(progress);
        } catch (error) {
          thrown = { error };
          abort();
        }
      },
    };
    // A caller's options may hold anything else, such as functions.
    const plain = Object.entries(options).filter(
      ([name, value]) => OBJECT_OPTIONS.includes(name) || Object(value) !== value,
    );
    thread.worker.ref();
    const [outcome] = await Promise.allSettled([
      call(thread, { ...Object.fromEntries(plain), streams: [...streams.keys()] }),
      Promise.resolve(signal?.aborted ? abort() : signal?.addEventListener('abort', abort)),
    ]);
    signal?.removeEventListener('abort', abort);
    thread.worker.unref();
    this.calls = undefined;
    for (const name of inputs.keys()) streams.get(name)!.destroy();
    // A thread that has died may have left this unfinished.
    await this.staging;
    if (thrown) throw thrown.error;
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  }

  private start(): Thread {
    const { catalogue } = this;
    const filters = offerFilters(catalogue.readFilter);
    const setup: ThreadSetup = { folder: catalogue.folder, segmentIds: catalogue.segmentIds, filters };
    const options = { workerData: setup, transferList: [filters.port], execArgv: [] };
    const worker = new Worker(new URL('./indexing-worker.js', import.meta.url), options);
    const calls: OwnerCalls = {
      stage: (segment) => {
        const staged = catalogue.stage(segment);
        this.staging = staged.catch(() => undefined);
        return staged;
      },
      read: (stream) => this.calls!.read(stream),
      report: (progress) => this.calls?.report(progress),
    };
    const rpc = new Rpc<ThreadCalls>((message) => worker.postMessage(message), calls);
    let cause = new Error('The indexing thread ended.');
    worker.on('message', rpc.receive);
    worker.on('error', (error) => (cause = threadFailure(error, 'Indexing')));
    worker.on('exit', () => {
      this.thread = undefined;
      rpc.failAll(cause);
    });
    return { worker, rpc, snapshot: EMPTY_SNAPSHOT };
  }
}
