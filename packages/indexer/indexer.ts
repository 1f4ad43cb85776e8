/** The bulk loader: adds documents to a store and compacts its segments, one call at a time. */
import type { Quad } from '../rdf/index.js';
import { changeBetween, withChange, type Catalogue, type Snapshot } from '../storage/index.js';
import { type Budget, budgetOf } from './budget.js';
import { nextStep, type Thoroughness } from './compaction.js';
import { indexingCancelled } from './indexing-run.js';
import { LocalWork, type Built, type IndexingWork } from './indexing-work.js';
import type { ParseOptions } from './input/parsed-chunks.js';
import { defaultMemory, defaultParserMemory, settingsOf, type IndexOptions, type IndexSummary } from './settings.js';
import { IndexingThread } from './threads/indexing-thread.js';
import { indexesAreDue } from './global/index-policy.js';

export interface IndexerOptions {
  /** Keeps the work off the calling thread. */
  readonly ownThread?: boolean;
  /** The memory in bytes, for all work that is not given its own limit. */
  readonly memory?: number;
  /** They replace those that follow from the memory in all work, and let small stores take the paths of large ones. */
  readonly limits?: Partial<Budget>;
}

const NO_STEP = { segments: [], staysDelta: false };

export class Indexer {
  private readonly work: IndexingWork;
  private readonly limits: Partial<Budget>;
  private readonly memory: Required<Pick<IndexOptions, 'memory' | 'parserMemory'>>;

  constructor(
    private readonly catalogue: Catalogue,
    { ownThread, memory, limits = {} }: IndexerOptions = {},
  ) {
    this.limits = limits;
    this.memory = { memory: memory ?? defaultMemory(), parserMemory: memory ?? defaultParserMemory() };
    this.work = ownThread ? new IndexingThread(catalogue) : new LocalWork(catalogue);
  }

  /** Adds files to the store, all or nothing. `limits` let small inputs take the paths of large ones. */
  async index(paths: readonly string[], given: IndexOptions, limits?: Partial<Budget>): Promise<IndexSummary> {
    const { catalogue } = this;
    const textIndex = given.textIndex ?? catalogue.grouping?.textIndex;
    const options = { ...given, textIndex, memory: given.memory ?? this.memory.memory };
    const { groupSize, lsh, falsePositiveRate } = settingsOf(options);
    // A term or an object is held whole, so a run with little memory still leaves its parser the usual amount.
    options.parserMemory = Math.max(given.memory ?? 0, this.memory.parserMemory);
    const result = await catalogue.tidyAfter(async () => {
      const indexing = catalogue.isOutdated ? undefined : 'due';
      const job = { type: 'add', paths, limits: { ...this.limits, ...limits }, indexing } as const;
      const { snapshot, summary } = await this.work.build(catalogue.snapshot, job, options);
      if (options.signal?.aborted) throw indexingCancelled();
      if (summary!.quadsAdded > 0) await catalogue.commit(snapshot, { groupSize, lsh, falsePositiveRate, textIndex });
      return summary!;
    });
    // Until then, the size of the store would count the merged segments twice.
    await catalogue.discardRetired();
    return result;
  }

  /** A snapshot with a document's quads too. It is staged, but not committed. */
  async add(before: Snapshot, path: string, options: IndexOptions): Promise<Required<Built>> {
    const built = await this.work.build(before, { type: 'add', paths: [path] }, { ...this.usualOptions(), ...options });
    return { snapshot: built.snapshot, summary: built.summary! };
  }

  /** The quads of a small document, or undefined if they come to so much that it should go to `add`. */
  parse(bytes: Uint8Array, document: ParseOptions, options: IndexOptions): Promise<Quad[] | undefined> {
    return this.work.parse(bytes, document, { ...this.memory, ...options });
  }

  /**
   * Groups some segments anew, without their deleted quads, or brings the global indexes up to date, and commits that.
   * Tells whether there was anything to do. Short of `all`, most steps take under a second, since writes wait for them.
   * Only `all` upgrades a store of an older format, and adds or removes text indexes.
   */
  async compact(thoroughness: Thoroughness, signal?: AbortSignal, textIndex?: boolean): Promise<boolean> {
    const { catalogue } = this;
    const { snapshot } = catalogue;
    const options = { ...this.usualOptions(), ...(textIndex !== undefined && { textIndex }), signal };
    const settings = settingsOf(options);
    const { groupSize, lsh, falsePositiveRate } = settings;
    const grouping = textIndex === undefined ? undefined : { groupSize, lsh, falsePositiveRate, textIndex };
    const upgrade = catalogue.isOutdated && thoroughness === 'all';
    const indexing = catalogue.isOutdated && !upgrade ? undefined : thoroughness;
    const isDue = !!indexing && indexesAreDue(snapshot, { ...budgetOf(settings), ...this.limits }, indexing);
    const step = nextStep(snapshot, settings, thoroughness) ?? NO_STEP;
    if (step === NO_STEP && !isDue && !upgrade && !grouping) return false;
    // In the background, one core is left to queries.
    const limits = thoroughness === 'all' ? this.limits : { ...this.limits, threads: 1 };
    const job = { type: 'regroup', segments: step.segments.map(({ id }) => id), limits, indexing } as const;
    await catalogue.tidyAfter(async () => {
      const { snapshot: next } = await this.work.build(snapshot, job, options);
      const made = changeBetween(snapshot, next).segments;
      // Segments that will not merge stop being delta segments, or they would be tried for ever.
      const staysDelta = step.staysDelta && (made.length === 1 || made.length < step.segments.length);
      await catalogue.commit(
        withChange(next, { segments: staysDelta ? made.map((info) => ({ ...info, isLoose: true })) : [] }),
        grouping,
        upgrade,
      );
    });
    return true;
  }

  close(): Promise<void> {
    return this.work.close();
  }

  /** Groups are made as they were when the store was last indexed. */
  private usualOptions(): IndexOptions {
    const { groupSize, lsh, falsePositiveRate, textIndex } = this.catalogue.grouping ?? {};
    return { ...this.memory, groupSize, lshBands: lsh?.bands, lshRows: lsh?.rows, falsePositiveRate, textIndex };
  }
}
