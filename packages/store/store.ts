/** The library's facade. Reads go to the query pool as jobs, and writes to the single-writer queue. */
import { resolve } from 'node:path';
import type * as RDF from '@rdfjs/types';
import { RiqError } from '../base/index.js';
import type { Explanation } from '../engine/index.js';
import { pendingSegments, type IndexOptions, type IndexSummary } from '../indexer/index.js';
import { checkIriOption, DEFAULT_GRAPH, type GraphFormat, type Term, KnownPrefixes } from '../rdf/index.js';
import type { Operation, Query } from '../sparql/index.js';
import { backUp, Catalogue, countNamedGraphs, countQuads } from '../storage/index.js';
import { countMatchingQuads, matchingQuads } from './api/match.js';
import {
  Navigation,
  type NavigateOptions,
  type NavigationRequest,
  type SerializedNavigation,
} from './api/navigation.js';
import type {
  ConnectOptions,
  ConnectResult,
  PathOptions,
  PathResult,
  TrialOptions,
  TrialResult,
} from './api/navigation-types.js';
import { checkDefaults, poolSettings, runSettings, timeoutOf } from './api/options.js';
import { queryResult, serializedResult } from './api/results.js';
import { searchHits, searchQuery } from './api/search.js';
import type {
  BackupSummary,
  CheckReport,
  CompactionSummary,
  CompactOptions,
  ExplainOptions,
  OpenOptions,
  PatternTerm,
  PublishOptions,
  PublishResult,
  QuadStream,
  QueryOptions,
  QueryResult,
  SearchHit,
  SearchOptions,
  SerializedResult,
  SerializeOptions,
  Stats,
  UpdateOptions,
  UpdateSummary,
} from './api/types.js';
import type { Backend } from './backends/backend.js';
import { isPublished, readOnly } from './backends/is-published.js';
import { localBackend } from './backends/local-backend.js';
import { Exploration } from './inspection/exploration/exploration.js';
import { Inspection } from './inspection/inspection.js';
import type { Format, Head, InspectRequest, InspectResults } from './jobs/job.js';
import { QueryPool } from './workers/query-pool.js';
import type { Reply } from './workers/reply.js';
import { Writes, type Upload } from './write/writes.js';

/** A smaller store needs no warm-up: even code that is not compiled yet answers at once. */
const MIN_WARM_UP_QUADS = 100_000;

/**
 * A quad store: in a folder, which one process has open at a time, or published, which any number may read. Failures that
 * a user can act on are `RiqError`s.
 */
export class Store {
  /** @internal */
  readonly inspection: Inspection;
  /** @internal */
  readonly exploration: Exploration;
  readonly #backend: Backend;
  /** A published store has neither. */
  readonly #own: { readonly catalogue: Catalogue; readonly writes: Writes } | undefined;
  readonly #pool: QueryPool;
  readonly #defaults: OpenOptions;

  readonly #navigation: Navigation;
  /** Work outside the queue of writes for which the catalogue must stay open. */
  readonly #inFlight = new Set<Promise<unknown>>();
  #closing: Promise<void> | undefined;

  private constructor(backend: Backend, catalogue: Catalogue | undefined, pool: QueryPool, defaults: OpenOptions) {
    this.#backend = backend;
    this.#pool = pool;
    this.#defaults = defaults;
    this.#own = catalogue && { catalogue, writes: new Writes(catalogue, pool, defaults) };
    this.#navigation = new Navigation(pool, () => this.#writable().writes, defaults);
    this.inspection = new Inspection(backend, (request) => this.#inspect(request));
    this.exploration = new Exploration(backend, (request, signal) => this.#inspect(request, signal, defaults));
  }

  /** `address` is a store's folder, or a published store: an `s3://`, `https://` or `http://` URL, or a folder. */
  static async open(address: string, options: OpenOptions = {}): Promise<Store> {
    const settings = poolSettings(options);
    checkDefaults(options);
    const catalogue = isPublished(address)
      ? undefined
      : await Catalogue.open(resolve(address), options.create ?? false);
    const backend = catalogue
      ? localBackend(catalogue)
      : await (await import('./backends/published-backend.js')).publishedBackend(address, options);
    try {
      return new Store(backend, catalogue, new QueryPool(backend, settings), options);
    } catch (error) {
      await backend.close(false);
      throw error;
    }
  }

  /** @internal */
  static isPublished(address: string): boolean {
    return isPublished(address);
  }

  /** Uploads what a published store lacks of this one as it is now, and commits it. Queries and writes go on. */
  async publish(destination: string, options: PublishOptions = {}): Promise<PublishResult> {
    const { catalogue } = this.#writable();
    const s3 = options.s3 ?? this.#defaults.s3;
    return this.#beforeClosing(
      import('./write/publishing.js').then(({ publishTo }) => publishTo(destination, catalogue, { ...options, s3 })),
    );
  }

  /** Moves a published store on to its newest commit at once. Any other store is always at its newest. */
  async refresh(): Promise<void> {
    this.#checkOpen();
    await this.#backend.refresh?.();
  }

  /** Adds files, folders or standard input (`-`) to the store, all or nothing. Running queries do not see the change. */
  async index(paths: string | readonly string[], options: IndexOptions = {}): Promise<IndexSummary> {
    return this.#writable().writes.index([paths].flat(), options);
  }

  /** Runs a request of SPARQL Update, all or nothing. It is on the disk when the promise resolves. */
  async update(text: string, options: UpdateOptions = {}): Promise<UpdateSummary> {
    this.#checkOpen();
    if (typeof text !== 'string')
      throw new RiqError('INVALID_OPTION', `An update must be a string, not ${typeof text}.`);
    return this.#writable().writes.update({ text, base: options.base }, options);
  }

  /** Runs an update that is given as algebra. @internal */
  async apply(operations: readonly Operation[], options: UpdateOptions = {}): Promise<UpdateSummary> {
    return this.#writable().writes.update(operations, options);
  }

  /** @internal */
  async upload(upload: Upload): Promise<UpdateSummary & { created: boolean }> {
    return this.#beforeClosing(this.#writable().writes.upload(upload));
  }

  /** @internal */
  async hasGraph(graph: Term): Promise<boolean> {
    this.#checkOpen();
    if (graph === DEFAULT_GRAPH || this.#backend.snapshot.spreadGraphs.has(graph)) return true;
    return (await this.#inspect({ topic: 'location', graph })).length > 0;
  }

  /** Regroups all that updates have touched, and frees the space of deleted quads. Otherwise that happens bit by bit. */
  async compact(options: CompactOptions = {}): Promise<CompactionSummary> {
    return this.#writable().writes.compact(options);
  }

  /** Reads the whole store from the disk, and reports all that is wrong with it. Queries and writes go on. */
  async check(options: { readonly signal?: AbortSignal } = {}): Promise<CheckReport> {
    this.#checkOpen();
    const { segments } = this.#backend.snapshot;
    const found = await Promise.all([
      this.#beforeClosing(this.#backend.faults()),
      this.#inspect({ topic: 'faults' }, options.signal),
    ]);
    return { quads: countQuads(segments), groups: segments.length, faults: found.flat() };
  }

  /** Copies the store as it is now into a new or empty folder, which then opens as a store. Queries and writes go on. */
  async backup(folder: string, options: { readonly signal?: AbortSignal } = {}): Promise<BackupSummary> {
    this.#checkOpen();
    if (typeof folder !== 'string' || folder === '')
      throw new RiqError('INVALID_OPTION', 'A backup needs the path of a folder.');
    const { snapshot, bytes } = await this.#beforeClosing(
      backUp(this.#writable().catalogue, resolve(folder), options.signal),
    );
    return { quads: countQuads(snapshot.segments), bytes };
  }

  /** Answers a SPARQL query with RDF/JS terms. */
  async query(text: string, options: QueryOptions = {}): Promise<QueryResult> {
    return queryResult(this.#submit({ type: 'terms' }, text, options), options.signal);
  }

  /** Answers a SPARQL query in one of the standard formats, which is much faster than writing its terms. */
  async serialize(text: string, options: SerializeOptions = {}): Promise<SerializedResult> {
    const formats: readonly Format[] = [options.format ?? (['json', 'ttl'] as const)].flat();
    return serializedResult(this.#submit({ type: 'bytes', formats }, text, options));
  }

  /** Tells which groups a query would be run on, and which of its branches are dropped there. */
  async explain(text: string, options: ExplainOptions = {}): Promise<Explanation> {
    const head = await this.#submit({ type: options.analyze ? 'analyze' : 'explain' }, text, options).started();
    return (head as Head & { type: 'explanation' }).explanation;
  }

  /** Finds words in the string literals of all graphs. The best hit comes first. */
  async search(words: string, options: SearchOptions = {}): Promise<SearchHit[]> {
    return searchHits(await this.query(searchQuery(words, options.limit), { ...options, unionDefaultGraph: true }));
  }

  /** Runs `search`, and gives the hits as bytes. @internal */
  async serializeSearch(words: string, options: SearchOptions & SerializeOptions = {}): Promise<SerializedResult> {
    return this.serialize(searchQuery(words, options.limit), { ...options, unionDefaultGraph: true });
  }

  /** Answers an RDFPath query. */
  async path(text: string, options: PathOptions = {}): Promise<PathResult> {
    this.#checkOpen();
    return this.#navigation.path(text, options);
  }

  /** Finds a shortest path between two IRIs or terms. */
  async connect(from: string | RDF.Term, to: string | RDF.Term, options: ConnectOptions = {}): Promise<ConnectResult> {
    this.#checkOpen();
    return this.#navigation.connect(from, to, options);
  }

  /** Runs a TriAL-QL program. Its STORE and DROP statements are one atomic update. */
  async trial(text: string, options: TrialOptions = {}): Promise<TrialResult> {
    this.#checkOpen();
    return this.#navigation.trial(text, options);
  }

  /** Runs `path`, `connect` or `trial`, and gives the result as bytes. @internal */
  async navigate(request: NavigationRequest, options: NavigateOptions = {}): Promise<SerializedNavigation> {
    this.#checkOpen();
    return this.#navigation.serialize(request, options);
  }

  /** The quads that match a pattern. This makes the store an RDF/JS source. Its blank nodes can be passed back in. */
  match(subject?: PatternTerm, predicate?: PatternTerm, object?: PatternTerm, graph?: PatternTerm): QuadStream {
    return matchingQuads([subject, predicate, object, graph], (query) => this.#submitAlgebra(query));
  }

  /** The number of quads that `match` would give. */
  countQuads(
    subject?: PatternTerm,
    predicate?: PatternTerm,
    object?: PatternTerm,
    graph?: PatternTerm,
  ): Promise<number> {
    return countMatchingQuads([subject, predicate, object, graph], (query) => this.#submitAlgebra(query));
  }

  /** All quads, as N-Quads by default. */
  async export(
    options: { readonly format?: 'nq' | 'trig'; readonly signal?: AbortSignal } = {},
  ): Promise<SerializedResult> {
    this.#checkOpen();
    const { format = 'nq', signal } = options;
    if (!['nq', 'trig'].includes(format)) {
      throw new RiqError('INVALID_OPTION', `A store cannot be exported as ${format}: use nq or trig.`);
    }
    return serializedResult(
      this.#pool.submit({ type: 'export', format, settings: runSettings({}, {}) }, undefined, signal),
    );
  }

  /** The triples of one graph, or all quads. Unlike CONSTRUCT, this holds none of them in memory. @internal */
  async exportGraph(graph: Term | undefined, format: GraphFormat, signal: AbortSignal): Promise<SerializedResult> {
    this.#checkOpen();
    const job = {
      type: 'export',
      format,
      graph,
      settings: runSettings({}, { prefixes: this.#defaults.prefixes }),
    } as const;
    return serializedResult(this.#pool.submit(job, undefined, signal));
  }

  /** Starts all query threads and has them compile their code while they are idle, as befits a server. @internal */
  async warmUp(): Promise<void> {
    if (countQuads(this.#backend.snapshot.segments) < MIN_WARM_UP_QUADS) return;
    await this.#pool.warmUp(runSettings({}, this.#defaults));
  }

  async stats(): Promise<Stats> {
    this.#checkOpen();
    const { snapshot } = this.#backend;
    return {
      quads: countQuads(snapshot.segments),
      graphs: countNamedGraphs(snapshot),
      groups: snapshot.segments.length,
      ...(await this.#beforeClosing(this.#backend.stats())),
      filterBytes: snapshot.segments.reduce((sum, { filterBytes }) => sum + filterBytes, 0),
      pendingCompaction: {
        groups: pendingSegments(snapshot).length,
        deletedQuads: snapshot.segments.reduce((sum, { deletedQuads = 0 }) => sum + deletedQuads, 0),
      },
      cache: this.#pool.cacheStats(),
    };
  }

  /** Throws if the store's files are gone or have been replaced. It is cheap enough for a health check. @internal */
  async checkPresent(): Promise<void> {
    this.#checkOpen();
    await this.#beforeClosing(this.#backend.checkPresent());
  }

  /** The prefixes that need no declaration, with their namespaces. @internal */
  get prefixes(): ReadonlyMap<string, string> {
    return KnownPrefixes.with(runSettings({}, this.#defaults).prefixes).namespaces;
  }

  /** A path that leads to the store's folder until it is closed. A published store has none. @internal */
  get root(): string | undefined {
    return this.#own?.catalogue.folder.root;
  }

  /** @internal */
  checkWritable(): void {
    this.#writable();
  }

  /** Closes the store, and deletes it if nothing has ever been written to it. @internal */
  discardIfUnused(): Promise<void> {
    return (this.#closing ??= this.#close(true));
  }

  /** Waits for the writes and backups that were asked for, stops running queries, and releases the folder. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close(false));
  }

  async #close(removeIfUnused: boolean): Promise<void> {
    // An upload that is still arriving has yet to join the queue of writes.
    await Promise.allSettled(this.#inFlight);
    await this.#own?.writes.close();
    await this.#pool.close();
    await this.#backend.close(removeIfUnused);
  }

  #beforeClosing<Result>(work: Promise<Result>): Promise<Result> {
    this.#inFlight.add(work);
    return work.finally(() => this.#inFlight.delete(work));
  }

  #submit(
    kind: { type: 'terms' | 'explain' | 'analyze' } | { type: 'bytes'; formats: readonly Format[] },
    text: string,
    options: QueryOptions,
  ): Reply {
    this.#checkOpen();
    const { base, signal } = options;
    if (typeof text !== 'string') throw new RiqError('INVALID_OPTION', `A query must be a string, not ${typeof text}.`);
    checkIriOption('base', base);
    const job = { ...kind, text, base, settings: runSettings(options, this.#defaults) };
    return this.#pool.submit(job, timeoutOf(options, this.#defaults), signal, options.onWait);
  }

  /** Runs a query on the quads as they are stored and without a timeout, whatever the defaults for queries are. */
  #submitAlgebra(query: Query): Reply {
    this.#checkOpen();
    const settings = runSettings({ unionDefaultGraph: false }, this.#defaults);
    return this.#pool.submit({ type: 'terms', text: query, base: undefined, settings }, undefined, undefined);
  }

  async #inspect<Request extends InspectRequest>(
    request: Request,
    signal?: AbortSignal,
    limits: OpenOptions = {},
  ): Promise<InspectResults[Request['topic']]> {
    this.#checkOpen();
    const job = { type: 'inspect', request, settings: runSettings({}, limits) } as const;
    const reply = this.#pool.submit(job, timeoutOf({}, limits), signal);
    return ((await reply.started()) as Head & { type: 'inspect' }).result as InspectResults[Request['topic']];
  }

  #writable(): { readonly catalogue: Catalogue; readonly writes: Writes } {
    this.#checkOpen();
    if (this.#own) return this.#own;
    throw readOnly(this.#backend.folder.name);
  }

  #checkOpen(): void {
    if (this.#closing) throw new RiqError('STORE_CLOSED', 'The store is closed.');
  }
}
