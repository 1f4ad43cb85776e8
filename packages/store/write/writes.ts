/** The write path: indexing, updates, uploads and compaction. Each is atomic, and on the disk before it resolves. */
import { afterSeconds, NOTHING_REMOTE, RiqError } from '../../base/index.js';
import { Indexer, type IndexOptions, type IndexSummary } from '../../indexer/index.js';
import { checkIriOption, DEFAULT_GRAPH, type Term } from '../../rdf/index.js';
import type { Operation } from '../../sparql/index.js';
import { sizeOnDisk, type Catalogue } from '../../storage/index.js';
import { remotePolicy, runSettings, timeoutOf } from '../api/options.js';
import type { CompactionSummary, CompactOptions, OpenOptions, UpdateOptions, UpdateSummary } from '../api/types.js';
import type { UpdateJob } from '../jobs/job.js';
import type { QueryPool } from '../workers/query-pool.js';
import { discard, receive, type Document, type Received } from './documents.js';
import { Transaction } from './transaction.js';
import { WriteQueue } from './write-queue.js';

export type UploadedDocument = Pick<Document, 'body' | 'syntax' | 'name'>;

export interface Upload {
  /** The one graph that is written. Without it, quads go to the graphs that they name. */
  readonly graph?: Term;
  /** Lets documents name other graphs too. `graph` then takes the triples that name none. */
  readonly allowsOtherGraphs?: boolean;
  /** Whether that graph, or without one the default graph, is cleared first. */
  readonly replace?: boolean;
  /** Whether all graphs are dropped first. */
  readonly replacesDataset?: boolean;
  /** There must be at least one document. */
  readonly documents: AsyncIterable<UploadedDocument> | Iterable<UploadedDocument>;
  readonly base?: string;
  readonly signal?: AbortSignal;
}

export class Writes {
  private readonly indexer: Indexer;
  private readonly queue: WriteQueue;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly pool: QueryPool,
    private readonly defaults: OpenOptions,
  ) {
    const { workers, memory, indexLimits } = defaults;
    this.indexer = new Indexer(catalogue, { ownThread: workers !== 0, memory, limits: indexLimits });
    this.queue = new WriteQueue(catalogue, this.indexer, (error) => defaults.onCompactionFailure?.(error));
  }

  index(paths: readonly string[], options: IndexOptions): Promise<IndexSummary> {
    const { contact, credentials } = remotePolicy(this.defaults);
    const remote = options.allowRemote
      ? ({ ...NOTHING_REMOTE, allowed: true, contact, credentials } as const)
      : undefined;
    return this.queue.run(() => this.indexer.index(paths, { ...options, remote }));
  }

  async update(operations: UpdateJob['operations'], options: UpdateOptions): Promise<UpdateSummary> {
    checkIriOption('base', options.base);
    return this.transact(options, timeoutOf(options, this.defaults), (write) => write.apply(operations));
  }

  /** An update that is computed from the store in its own turn, so that no other write comes between. */
  async derive(compute: () => Promise<readonly Operation[]>, options: UpdateOptions): Promise<UpdateSummary> {
    return this.transact(options, timeoutOf(options, this.defaults), async (write) => write.apply(await compute()));
  }

  /** The body is received first, so that a slow sender holds up no other write. Its size, not a timeout, is its limit. */
  async upload(upload: Upload): Promise<UpdateSummary & { created: boolean }> {
    const { graph = DEFAULT_GRAPH, replace, base, signal } = upload;
    const common = { base, graph, oneGraph: upload.graph !== undefined && !upload.allowsOtherGraphs };
    const received: Received[] = [];
    try {
      for await (const document of upload.documents) {
        received.push(await receive({ ...document, ...common }, this.catalogue.folder, signal));
      }
      const before: Operation[] = replace ? [{ type: 'clear', graph, silent: true }] : [];
      if (upload.replacesDataset) before.push({ type: 'drop', graph: 'all', silent: true });
      let created = false;
      const summary = await this.transact({ signal }, undefined, async (write) => {
        created = !(await write.add(before, received[0], graph));
        for (const document of received.slice(1)) await write.add([], document, graph);
      });
      return { created, ...summary };
    } catch (error) {
      throw signal?.aborted && !(error instanceof RiqError) ? cancellation() : error;
    } finally {
      await Promise.all(received.map(discard));
    }
  }

  compact({ signal, textIndex }: CompactOptions): Promise<CompactionSummary> {
    const { catalogue } = this;
    return this.queue.run(async () => {
      const [groupsBefore, bytesBefore] = [catalogue.snapshot.segments.length, await sizeOnDisk(catalogue.folder)];
      await this.indexer.compact('all', signal, textIndex);
      await catalogue.discardRetired();
      await catalogue.reclaim();
      // The commit stands, even if the files cannot be measured now.
      const bytesAfter = await sizeOnDisk(catalogue.folder).catch(() => bytesBefore);
      return { groupsBefore, groupsAfter: catalogue.snapshot.segments.length, bytesBefore, bytesAfter };
    });
  }

  async close(): Promise<void> {
    await this.queue.close();
    await this.indexer.close();
  }

  /** `timeout` is in seconds, and counts from when the write has its turn. */
  private transact(
    options: UpdateOptions,
    timeout: number | undefined,
    work: (write: Transaction) => Promise<unknown>,
  ): Promise<UpdateSummary> {
    const { catalogue, pool, defaults } = this;
    const [settings, remote] = [runSettings(options, defaults), remotePolicy(defaults)];
    const { signal } = options;
    return this.queue.run(async () => {
      const stop = new AbortController();
      const onAbort = (): void => stop.abort(cancellation());
      const onTimeout = (): void =>
        stop.abort(
          new RiqError(
            'TIMEOUT',
            `The update took longer than ${timeout} s, and the store is unchanged: raise --timeout.`,
          ),
        );
      if (signal?.aborted) throw cancellation();
      signal?.addEventListener('abort', onAbort);
      const timer = afterSeconds(timeout, onTimeout);
      try {
        return await catalogue.tidyAfter(async () => {
          const write = new Transaction(catalogue, pool, this.indexer, settings, remote, stop.signal);
          await work(write).catch((error: unknown) => {
            throw stop.signal.aborted ? stop.signal.reason : error;
          });
          await write.commit();
          const { inserted, deleted, warnings } = write;
          return { inserted, deleted, ...(warnings.length > 0 && { warnings }) };
        });
      } finally {
        clearTimeout(timer);
        signal?.removeEventListener('abort', onAbort);
      }
    });
  }
}

const cancellation = (): RiqError => new RiqError('CANCELLED', 'The update was cancelled, and the store is unchanged.');
