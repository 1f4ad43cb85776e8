import type * as RDF from '@rdfjs/types';
import type { RunSettings } from '../../engine/index.js';
import type { IndexerOptions } from '../../indexer/index.js';
import type { PublishProgress, PublishSummary, S3Settings } from '../../published/index.js';
import type { GraphFormat, RowFormat } from '../../rdf/index.js';

/** How a query reads the store. Given to `Store.open`, these are the defaults of its queries. */
export interface QuerySettings {
  /** Make the default graph the merge of the stored default graph and all named graphs. */
  readonly unionDefaultGraph?: boolean;
  /** Set to false to run on every group, without pruning. The answers are the same. */
  readonly filter?: boolean;
  /** Namespace IRIs by prefix, which need no declaration, beside the well-known ones. They also shorten output. */
  readonly prefixes?: Readonly<Record<string, string>>;
  /** Seconds after which a query fails. There is no limit by default. */
  readonly timeout?: number;
  /**
   * Bytes that one query may hold for sorting, grouping, joining and removing duplicates. The default is that of
   * `cache`.
   */
  readonly queryMemory?: number;
  /**
   * Bytes of disk that one query may take for what does not fit in `queryMemory`. 16 GiB by default; with 0 nothing
   * spills.
   */
  readonly querySpill?: number;
}

export interface UpdateSettings {
  /** Let CREATE of a graph that exists, and CLEAR or DROP of one that does not, succeed as if they were SILENT. */
  readonly lenientGraphs?: boolean;
}

/** For a published store. */
export interface PublishedSettings {
  /** The folder of the disk cache. By default `riq` in the user's cache folder. */
  readonly cacheDir?: string;
  /** Bytes that the disk cache may take. 10 GiB by default. */
  readonly cacheDisk?: number;
  /** Seconds between two looks for a new commit: 2 by default, and `Infinity` for none. */
  readonly refresh?: number;
  /** What is left out comes from the usual `AWS_*` variables. */
  readonly s3?: S3Settings;
  /** Is told of each new commit, or why the look for one has failed. @internal */
  readonly onRefresh?: (outcome: { commit: number } | { error: unknown }) => void;
}

export interface OpenOptions extends QuerySettings, UpdateSettings, PublishedSettings {
  /** Make an empty store if the folder is missing or empty. */
  readonly create?: boolean;
  /**
   * Bytes of segments and filters kept in memory, shared by all threads. By default 1 GiB, or a quarter of the usable
   * memory if that is less.
   */
  readonly cache?: number;
  /**
   * Bytes for parsing and indexing what LOAD fetches, for compaction, and for an `index` that is given none. The
   * default is that of `index`.
   */
  readonly memory?: number;
  /**
   * Threads that run queries: by default one for each core, up to 8. With 0, queries and indexing run on the calling
   * thread.
   */
  readonly workers?: number;
  /** Makes the calling thread the first query thread, so that only a heavy query starts any other. @internal */
  readonly leadsHere?: boolean;
  /** Lets a small store take the paths of a large one, for tests. @internal */
  readonly indexLimits?: IndexerOptions['limits'];
  /** Called when a step of background compaction fails, which changes nothing. @internal */
  readonly onCompactionFailure?: (error: unknown) => void;
  /**
   * The http, https and file URLs, or their prefixes, that SERVICE and LOAD may reach. None by default; `true` allows
   * all.
   */
  readonly allowRemote?: boolean | readonly string[];
  /** Seconds that one reply from the web may take. 60 by default. */
  readonly remoteTimeout?: number;
  /** Bytes that one reply from the web may have after decompression. 1 GiB by default. */
  readonly remoteSize?: number;
  /**
   * A URL or an email address for the `User-Agent`, by which an endpoint's operator can reach you. `RIQ_CONTACT` by
   * default.
   */
  readonly remoteContact?: string;
  /** What to send as `Authorization`, by URL prefix: `Bearer TOKEN`, or `USER:PASSWORD` for Basic authentication. */
  readonly remoteCredentials?: Readonly<Record<string, string>>;
}

export interface QueryOptions extends QuerySettings {
  /** The IRI against which the query's relative IRIs resolve. */
  readonly base?: string;
  /** Graph IRIs that replace the query's FROM and FROM NAMED clauses. */
  readonly dataset?: { readonly defaultGraphs?: readonly string[]; readonly namedGraphs?: readonly string[] };
  readonly signal?: AbortSignal;
  /** Called each time that the query begins to wait for another endpoint. @internal */
  readonly onWait?: () => void;
  /** Passes of the optimiser to leave out, for tests. @internal */
  readonly disabledPasses?: RunSettings['disabledPasses'];
  /** Runs the query on a cluster. The store must have no workers. @internal */
  readonly distributor?: RunSettings['distributor'];
  /** Makes operators spill once they hold so many rows, for tests. @internal */
  readonly spillAfterRows?: number;
  /** Cuts a join of so few rows into morsels, for tests. @internal */
  readonly morselRows?: number;
}

export interface SearchOptions extends Pick<
  QueryOptions,
  'timeout' | 'signal' | 'filter' | 'queryMemory' | 'querySpill'
> {
  /** The number of best hits to give. All by default. */
  readonly limit?: number;
}

/** A quad whose object a search has found, and its BM25 score. */
export interface SearchHit {
  readonly score: number;
  readonly subject: RDF.Quad_Subject;
  readonly predicate: RDF.NamedNode;
  readonly literal: RDF.Literal;
  readonly graph: RDF.Quad_Graph;
}

export interface ExplainOptions extends QueryOptions {
  /** Also run the query, and report each operator's estimated rows, actual rows and time. */
  readonly analyze?: boolean;
}

/** `dataset` takes the place of USING and USING NAMED. */
export type UpdateOptions = QueryOptions & UpdateSettings;

/** The quads that were really added and removed, summed over the operations. */
export interface UpdateSummary {
  readonly inserted: number;
  readonly deleted: number;
  /** Present if triples of a template were left out for an error, or if a pattern probably has a mistake. */
  readonly warnings?: readonly string[];
}

export interface CompactOptions {
  /** Gives every group a text index, or takes them all away. Later writes keep to that. */
  readonly textIndex?: boolean;
  readonly signal?: AbortSignal;
}

export interface CompactionSummary {
  readonly groupsBefore: number;
  readonly groupsAfter: number;
  readonly bytesBefore: number;
  readonly bytesAfter: number;
}

export interface CheckReport {
  readonly quads: number;
  readonly groups: number;
  /** What is wrong, for people. A sound store has none. */
  readonly faults: readonly string[];
}

export interface PublishOptions extends Pick<PublishedSettings, 's3'> {
  /** Afterwards remove the objects that no commit has needed for `grace` seconds, by default a day. */
  readonly prune?: boolean;
  readonly grace?: number;
  readonly onProgress?: (progress: PublishProgress) => void;
  readonly signal?: AbortSignal;
}

export interface PublishResult extends PublishSummary {
  /** What `prune` has removed. If that failed after the commit, `warnings` says why. */
  readonly removed?: { readonly objects: number; readonly bytes: number };
  readonly warnings?: readonly string[];
}

export interface BackupSummary {
  readonly quads: number;
  /** The size of the copy's files. */
  readonly bytes: number;
}

/** One solution: the terms of its bound variables, by name without the request mark. */
export type Row = Record<string, RDF.Term | undefined>;

interface WithWarnings {
  /** Sentences on what is legal in the query but probably a mistake, or on why its result is empty. */
  readonly warnings: readonly string[];
}

/** Rows and quads stream: iterate once, and leave the loop early to stop the query. */
export type QueryResult = WithWarnings &
  (
    | ({ readonly type: 'rows'; readonly variables: readonly string[] } & AsyncIterable<Row>)
    | ({ readonly type: 'quads' } & AsyncIterable<RDF.Quad>)
    | { readonly type: 'boolean'; readonly value: boolean }
  );

/** One position of a quad pattern. Null, undefined and any variable match every term. */
export type PatternTerm = RDF.Term | null | undefined;

/** An RDF/JS stream of quads, which can be iterated too. Destroying it stops the search. */
export type QuadStream = RDF.Stream<RDF.Quad> & AsyncIterable<RDF.Quad> & { destroy(error?: Error): void };

export interface SerializeOptions extends QueryOptions {
  /**
   * The format, or several in order of preference, of which the first that suits the query's form is taken.
   * By default `json` for SELECT and ASK, and `ttl` for CONSTRUCT and DESCRIBE.
   */
  readonly format?: RowFormat | GraphFormat | readonly (RowFormat | GraphFormat)[];
}

/** A result as UTF-8 bytes. The iteration throws if the query fails half way. */
export interface SerializedResult extends WithWarnings, AsyncIterable<Uint8Array> {
  readonly format: RowFormat | GraphFormat;
  readonly mediaType: string;
  /** The whole result, where it was small enough to arrive in one piece. @internal */
  readonly whole?: Uint8Array;
  /** Gives a chunk's memory up for reuse. @internal */
  readonly recycle?: (chunk: Uint8Array) => void;
}

export interface Stats {
  readonly quads: number;
  /** Named graphs. */
  readonly graphs: number;
  readonly groups: number;
  /** The size of the store's files, filters included. */
  readonly bytes: number;
  readonly filterBytes: number;
  /** The groups that updates have made or deleted from, and the deleted quads that still take space. */
  readonly pendingCompaction: { readonly groups: number; readonly deletedQuads: number };
  /** Only a published store has this: the commit that new queries read, and all that was fetched since it was opened. */
  readonly published?: {
    readonly commit: number;
    readonly fetched: { readonly bytes: number; readonly requests: number };
  };
  /** The cache's sizes in bytes. `bytesRead` is what has been read into it from disk since the store was opened. */
  readonly cache: { readonly capacity: number; readonly used: number; readonly bytesRead: number };
}
