import { Readable } from 'node:stream';
import type { Quad } from '../rdf/index.js';
import { countQuads, type Snapshot } from '../storage/index.js';
import type { Budget } from './budget.js';
import { overlapOf, overlapOfSegments } from './build/merge-segments.js';
import { IndexingRun } from './indexing-run.js';
import { readContextCopies } from './input/context-copies.js';
import { DocumentParser } from './input/document-parser.js';
import { findInputs } from './input/inputs.js';
import { checkOtherSyntax } from './input/open-input.js';
import { quadsOfChunk, type ParseOptions } from './input/parsed-chunks.js';
import { PassedOver } from './input/passed-over.js';
import { checkAnyRead, InputReader } from './input/read-inputs.js';
import { Rejects } from './input/rejects.js';
import { settingsOf, type IndexOptions, type IndexSummary } from './settings.js';
import type { Staging } from './threads/task-pool.js';
import type { Thoroughness } from './compaction.js';

export type IndexingJob = (
  | { readonly type: 'add'; readonly paths: readonly string[] }
  | { readonly type: 'regroup'; readonly segments: readonly number[] }
) & {
  /** They replace those that follow from the memory, and let small inputs take the paths of large ones. */
  readonly limits?: Partial<Budget>;
  /** How readily the global indexes are brought up to date afterwards. Without it they are left alone. */
  readonly indexing?: Thoroughness;
};

export interface Built {
  /** Its new segments are staged, and nothing is committed. */
  readonly snapshot: Snapshot;
  /** Only an addition has a summary. */
  readonly summary?: IndexSummary;
}

/** The indexer's heavy work, one call at a time. */
export interface IndexingWork {
  build(before: Snapshot, job: IndexingJob, options: IndexOptions): Promise<Built>;
  /** The quads of a small document, or undefined if they come to so much that it should be indexed. */
  parse(bytes: Uint8Array, document: ParseOptions, options: IndexOptions): Promise<Quad[] | undefined>;
  close(): Promise<void>;
}

/** These limit what `parse` returns, since its quads are copied from thread to thread as strings. */
const MAX_PARSED_QUADS = 2 ** 14;
const MAX_PARSED_TEXT = 2 ** 22;

/** Does the work on the calling thread, and on the workers that a large input starts. */
export class LocalWork implements IndexingWork {
  private readonly parser = new DocumentParser();

  constructor(private readonly staging: Staging) {}

  build(before: Snapshot, job: IndexingJob, options: IndexOptions): Promise<Built> {
    const run = new IndexingRun(this.staging, settingsOf(options), options.onProgress, job.limits ?? {});
    return run.perform(async () => {
      if (job.type === 'add') return this.add(run, before, job);
      const chosen = new Set(job.segments);
      const merged = new Set(before.segments.filter(({ id }) => chosen.has(id)));
      const after = merged.size > 0 ? await run.build(before, overlapOfSegments(before, merged)) : before;
      return { snapshot: await run.index(after, job.indexing, before) };
    });
  }

  async parse(bytes: Uint8Array, document: ParseOptions, options: IndexOptions): Promise<Quad[] | undefined> {
    let quads: Quad[] | undefined = [];
    let text = 0;
    const { allowRemote: reach, parserMemory, signal } = settingsOf(options);
    checkOtherSyntax(document.file, '', Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    const job = { input: Readable.from([bytes]), length: bytes.length, options: document };
    await this.parser.parse(job, { reach, parserMemory, signal }, (chunk) => {
      if (!quads) return;
      for (const id of chunk.quads) text += chunk.offsets[id + 1] - chunk.offsets[id];
      const isSmall = text <= MAX_PARSED_TEXT && quads.length + chunk.quads.length / 4 <= MAX_PARSED_QUADS;
      quads = isSmall ? quads.concat(quadsOfChunk(chunk)) : undefined;
    });
    return quads;
  }

  close(): Promise<void> {
    return this.parser.close();
  }

  private async add(
    run: IndexingRun,
    before: Snapshot,
    { paths, indexing }: IndexingJob & { type: 'add' },
  ): Promise<Built> {
    const { settings, pool, census } = run;
    const { folder } = this.staging;
    const passedOver = new PassedOver();
    const inputs = await findInputs(paths, settings, folder, passedOver);
    const rejects = new Rejects(folder, settings.rejects);
    await rejects.checkTarget([...inputs, ...Object.values(settings.contexts).map((path) => ({ path }))]);
    const copies = settings.delivery ? undefined : await readContextCopies(settings);

    const total = inputs.reduce((sum, { size }) => sum + (size ?? NaN), 0) || undefined;
    const onRead = (done: number): void => run.report({ phase: 'reading', done, total });
    const site = { folder, pool, parser: this.parser, census, rejects, passedOver, copies, onRead };
    const reading = await new InputReader(settings, site).read(inputs, before.readings);
    checkAnyRead(reading, inputs, passedOver);
    const quadsRead = census.quads;

    await run.pause();
    const after = await run.build(before, await overlapOf(before, census, pool.local.reader, run.pause));
    const quadsAdded = countQuads(after.segments) - countQuads(before.segments);
    const snapshot =
      quadsAdded > 0 ? { ...(await run.index(after, indexing)), readings: before.readings + inputs.length } : before;
    const rejected = await rejects.publish();
    const stored = new Set(before.segments);
    const summary = {
      files: reading.documents,
      quadsRead,
      quadsAdded,
      groupsAdded: snapshot.segments.filter((info) => !stored.has(info)).length,
      ...(rejected && { rejected }),
      ...passedOver.summary,
    };
    return { snapshot, summary };
  }
}
