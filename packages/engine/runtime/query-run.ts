import type { RemotePolicy } from '../../base/index.js';
import type { PatternKey } from '../../pv-index/index.js';
import { blank, typedLiteral, valueOf, XSD, type Term, type Value } from '../../rdf/index.js';
import type { Dataset } from '../../sparql/index.js';
import {
  Segment,
  type SegmentInfo,
  type Snapshot,
  type SoughtTerm,
  type StoreFolder,
  type StoreReader,
  GlobalReader,
  type GlobalDictionary,
} from '../../storage/index.js';
import type { PassName } from '../optimizer/optimizer.js';
import { SpillFiles } from '../spill/spill-files.js';
import { PAUSE, type Batch } from './batch.js';
import type { HelperChannel, HelpRequest } from './helper-protocol.js';
import { MemoryAccount, MemoryBudget } from './memory-budget.js';

import { TermSpace } from './term-space.js';
import type { BlockShare, Distributor, ReceivedRows } from './distribution.js';

export interface RunSettings {
  readonly dataset: Dataset | undefined;
  readonly unionDefaultGraph: boolean;
  /** Whether to use the filters at all. */
  readonly filter: boolean;
  readonly queryMemory: number;
  /** The bytes that the query may spill to disk. Without any, nothing spills. */
  readonly querySpill?: number;
  /** The user's own predeclared prefixes, from `packPrefixes`. */
  readonly prefixes?: string;
  /** Whether CREATE, CLEAR and DROP act as if they were SILENT. */
  readonly lenientGraphs?: boolean;
  /** Tests make operators spill once they hold so many rows. */
  readonly spillAfterRows?: number;
  /** Tests cut a join of so few rows into morsels. */
  readonly morselRows?: number;
  /** Without a dataset, the graph that takes the place of the default graph. */
  readonly defaultGraph?: Term;
  /** The start of the labels of new blank nodes that may be stored. */
  readonly blankPrefix?: string;
  /** Without a policy, nothing outside the store is reached. */
  readonly remote?: RemotePolicy;
  /** Tests switch passes off, to show that no answer depends on one. */
  readonly disabledPasses?: readonly PassName[];
  /** Runs most of the query on other machines. It cannot be sent to another thread. */
  readonly distributor?: Distributor<QueryRun>;
}

/** What RAND and UUID draw on. */
export interface Randomness {
  random(): number;
  uuid(): string;
}

const TRUE_RANDOMNESS: Randomness = { random: Math.random, uuid: () => crypto.randomUUID() };

/** What a task of a distributed query is told, so that it gives the same rows however often it runs. */
interface TaskSettings {
  readonly startedAt: number;
  readonly randomness: Randomness;
  readonly share: BlockShare | undefined;
}

/** The first sort key of the last row that ORDER BY with LIMIT still needs. It tightens as the query runs. */
export interface Threshold {
  readonly value: Value;
  readonly sought: SoughtTerm;
  readonly descending: boolean;
  /** That row's second key, if it has one. */
  readonly secondKey?: Pick<Threshold, 'value' | 'sought'>;
}

/** What a run is given by the thread that it is on. */
interface Host {
  /** The store that has the scratch folder. Without one, nothing spills. */
  readonly folder?: StoreFolder;
  readonly askForHelp?: (request: HelpRequest) => HelperChannel;
  readonly helping?: HelpRequest;
  readonly task?: TaskSettings;
  /** Is told that the run has nothing to do until the promise, which never rejects, resolves. */
  readonly onWait?: (until: Promise<unknown>) => void;
}

/** The state of one execution of a query. Plans hold none, so that they can be cached and shared. */
export class QueryRun {
  /** The ids of the groups that were opened, and of those in which a block had solutions. */
  readonly opened = new Set<number>();
  readonly matched = new Set<number>();
  /** The current thresholds, by the number of their top-k. */
  readonly thresholds = new Map<number, Threshold>();
  /** The matches that index scans have returned. */
  rowsRead = 0;
  readonly startedAt: number;
  readonly randomness: Randomness;
  /** In a distributed query: this task's part of the divided block, and the rows that have come, by their exchange. */
  readonly share: BlockShare | undefined;
  readonly received = new Map<number, ReceivedRows>();
  /** It is absent where no other thread may help. */
  readonly askForHelp: Host['askForHelp'];
  /** In a helper's run, the join orders of the leader. */
  readonly borrowedOrders: HelpRequest['orders'] | undefined;
  readonly budget: MemoryBudget;
  readonly spillFiles: SpillFiles;
  private readonly pinning = new Set<Segment>();
  private readonly onWait: Host['onWait'];
  private requests: AbortController | undefined;
  private nowValue: Value | undefined;
  private blankNodes = 0;
  private ownTerms: TermSpace | undefined;
  private readonly spaces = new Map<GlobalDictionary, TermSpace>();

  constructor(
    readonly reader: StoreReader,
    readonly snapshot: Snapshot,
    readonly settings: RunSettings,
    { folder, askForHelp, helping, task, onWait }: Host = {},
  ) {
    this.startedAt = (helping ?? task)?.startedAt ?? Date.now();
    this.randomness = task?.randomness ?? TRUE_RANDOMNESS;
    this.share = task?.share;
    this.askForHelp = askForHelp;
    this.onWait = onWait;
    this.borrowedOrders = helping?.orders;
    this.budget = new MemoryBudget(settings.queryMemory);
    this.spillFiles = new SpillFiles(folder, settings.querySpill ?? 0, this.budget);
  }

  /** The term space of all rows that cross groups. It has store-wide ids, if the store does. */
  get terms(): TermSpace {
    if (this.ownTerms) return this.ownTerms;
    const dictionary = GlobalReader.of(this.reader).termsOf(this.snapshot)?.dictionary;
    return (this.ownTerms = dictionary ? this.termsOf(dictionary) : new TermSpace(this.account()));
  }

  /** Makes `terms` the space of an index that the query will read, unless it is in use already. */
  preferTerms(dictionary: GlobalDictionary): void {
    this.ownTerms ??= this.termsOf(dictionary);
  }

  termsOf(dictionary: GlobalDictionary): TermSpace {
    if (!this.spaces.has(dictionary)) this.spaces.set(dictionary, new TermSpace(this.account(), dictionary));
    return this.spaces.get(dictionary)!;
  }

  get now(): Value {
    return (this.nowValue ??= valueOf(typedLiteral(new Date(this.startedAt).toISOString(), `${XSD}dateTime`)));
  }

  /**
   * Pauses until work that `close` can abort is done. Its reader must pass each pause on, or the work never gets a
   * turn.
   */
  *waitFor<Result>(work: (signal: AbortSignal) => Promise<Result>): Generator<Batch, Result> {
    this.requests = new AbortController();
    let outcome: PromiseSettledResult<Result> | undefined;
    const settled = Promise.allSettled([work(this.requests.signal)]).then((all) => ([outcome] = all));
    this.onWait?.(settled);
    while (!outcome) yield PAUSE;
    // A reply that was given up half way still has its connection.
    this.requests.abort();
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  }

  /** The labels of stored blank nodes start with another letter. */
  newBlankNode(): Term {
    return blank(`${this.settings.blankPrefix ?? 'q'}${this.blankNodes++}`);
  }

  account(): MemoryAccount {
    return new MemoryAccount(this.budget);
  }

  /** An upper bound on how often the key occurs in any one graph of the group. */
  count(segment: SegmentInfo, key: PatternKey): number {
    const isInFilters = !key.isWord || segment.text !== undefined;
    return this.settings.filter && isInFilters ? this.reader.count(segment, key) : Infinity;
  }

  hasOpened(info: SegmentInfo): boolean {
    return this.opened.has(info.id);
  }

  /** The caller releases the segment when it turns to another. Whatever is still pinned goes with `close`. */
  open(info: SegmentInfo): Segment {
    this.opened.add(info.id);
    return new Segment(this.reader, info, this.pinning);
  }

  close(): void {
    this.requests?.abort();
    this.spillFiles.close();
    for (const segment of this.pinning) segment.release();
    this.reader.pages.release();
  }
}
