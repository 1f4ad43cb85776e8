/**
 * A write transaction. It builds the next snapshot from update jobs and indexed documents, and commits it atomically.
 * Until then no reader sees any of it.
 */
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { RiqError, type RemotePolicy } from '../../base/index.js';
import type { RunSettings } from '../../engine/index.js';
import type { Indexer, IndexSummary } from '../../indexer/index.js';
import { DEFAULT_FALSE_POSITIVE_RATE } from '../../pv-index/index.js';
import { DEFAULT_GRAPH, fetchDocument, textOf, type Term } from '../../rdf/index.js';
import type { Operation } from '../../sparql/index.js';
import { changeBetween, withChange, type Catalogue, type Snapshot } from '../../storage/index.js';
import type { Head, UpdateJob } from '../jobs/job.js';
import type { QueryPool } from '../workers/query-pool.js';
import { discard, isPlainText, receive, type Received } from './documents.js';

/** The errors that a document can cause, which LOAD SILENT ignores. */
const SILENCED = new Set(['REMOTE_REFUSED', 'REMOTE_FAILED', 'DATA_SYNTAX', 'INPUT_UNREADABLE', 'UNSUPPORTED']);

const SPOOL_READ_BYTES = 2 ** 20;

function passedOverWarning({ passedOver = [] }: IndexSummary): string[] {
  const others = passedOver.length > 1 ? ` and ${passedOver.length - 1} more` : '';
  return passedOver.slice(0, 1).map((first) => `Passed over as hidden or not RDF: ${first}${others}.`);
}

/** A reply has lost its gzip by the time that the indexer unpacks the rest, so the limits have to go with it. */
async function originOf(url: string, { bytes }: RemotePolicy): Promise<Received['origin']> {
  if (!url.startsWith('file:')) return { url, maxBytes: bytes };
  return { url, sourceBytes: (await stat(new URL(url)).catch(() => undefined))?.size };
}

export class Transaction {
  inserted = 0;
  deleted = 0;
  readonly warnings: string[] = [];
  private snapshot: Snapshot;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly pool: QueryPool,
    private readonly indexer: Indexer,
    private readonly settings: RunSettings,
    private readonly remote: RemotePolicy,
    private readonly signal: AbortSignal,
  ) {
    this.snapshot = catalogue.snapshot;
  }

  /** Applies the operations, and tells whether the watched graph existed before. */
  async apply(operations: UpdateJob['operations'], watched?: Term): Promise<boolean> {
    const { wasThere, rest } = await this.runUpdateJob(operations, watched);
    for (let remaining = rest; remaining.length > 0;) {
      const [first, ...others] = remaining;
      if (first.type === 'load') await this.load(first);
      remaining = first.type === 'load' ? others : (await this.runUpdateJob(remaining, undefined)).rest;
    }
    return wasThere;
  }

  /** Applies some operations and then adds a document, whose graph is there afterwards even if it is empty. */
  async add(before: readonly Operation[], document: Received, graph: Term): Promise<boolean> {
    const create: Operation = { type: 'create', graph, silent: true };
    const { indexer, remote, signal } = this;
    const { name, syntax, base, oneGraph = false } = document;
    if ('bytes' in document && syntax && isPlainText(document.bytes)) {
      const reading = { syntax, file: name, base, blankPrefix: 'u_', graph, oneGraph, skipInvalid: false };
      const quads = await indexer.parse(document.bytes, reading, { remote, signal });
      if (quads) return this.apply([...before, { type: 'insert', quads }, create], graph);
    }
    const wasThere = await this.apply([...before, create], graph);
    const stream =
      'bytes' in document
        ? Readable.from([document.bytes])
        : createReadStream(document.path, { highWaterMark: SPOOL_READ_BYTES });
    // The stream's reader gets any error. This handler is for one that comes before the reading starts.
    stream.on('error', () => undefined);
    const options = {
      ...{
        delivery: { syntax, ...document.origin },
        base,
        oneGraph,
        remote,
        signal,
        streams: new Map([[name, stream]]),
      },
      graph: graph === DEFAULT_GRAPH ? undefined : textOf(graph),
    };
    const { snapshot, summary } = await indexer.add(this.snapshot, name, options).finally(() => stream.destroy());
    this.snapshot = snapshot;
    this.inserted += summary.quadsAdded;
    this.warnings.push(...passedOverWarning(summary), ...(summary.warnings ?? []));
    return wasThere;
  }

  async commit(): Promise<void> {
    this.signal.throwIfAborted();
    const { segments, removed, graphs } = changeBetween(this.catalogue.snapshot, this.snapshot);
    if (segments.length + removed.length + graphs.size > 0) await this.catalogue.commit(this.snapshot);
  }

  private async runUpdateJob(
    operations: UpdateJob['operations'],
    watched: Term | undefined,
  ): Promise<{ wasThere: boolean; rest: readonly Operation[] }> {
    const { catalogue, settings } = this;
    const { folder, segmentIds, grouping } = catalogue;
    const earlier = changeBetween(catalogue.snapshot, this.snapshot);
    const falsePositiveRate = grouping?.falsePositiveRate ?? DEFAULT_FALSE_POSITIVE_RATE;
    const job = {
      type: 'update',
      operations,
      earlier,
      watched,
      folder,
      falsePositiveRate,
      textIndex: grouping?.textIndex,
      segmentIds,
      settings,
    } as const;
    const head = await this.pool.submit(job, undefined, this.signal).started();
    const { result, warnings } = head as Head & { type: 'update' };
    for (const segment of result.written) await catalogue.stage(segment);
    this.snapshot = withChange(this.snapshot, result.change);
    this.inserted += result.inserted;
    this.deleted += result.deleted;
    this.warnings.push(...warnings);
    return result;
  }

  private async load({ source, graph, silent }: Operation & { type: 'load' }): Promise<void> {
    const { catalogue, remote, signal, snapshot, inserted } = this;
    try {
      const { body, syntax, url } = await fetchDocument(source, remote, signal);
      const origin = await originOf(url, remote);
      const document = await receive({ body, syntax, name: url, base: url, graph, origin }, catalogue.folder, signal);
      await this.add([], document, graph).finally(() => discard(document));
    } catch (error) {
      if (!(silent && error instanceof RiqError && SILENCED.has(error.code))) throw error;
      [this.snapshot, this.inserted] = [snapshot, inserted];
    }
  }
}
