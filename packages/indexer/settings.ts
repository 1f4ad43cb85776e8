import type { Readable } from 'node:stream';
import { getHeapStatistics } from 'node:v8';
import { RiqError, usableMemory, type RemotePolicy } from '../base/index.js';
import { DEFAULT_FALSE_POSITIVE_RATE, type LshOptions } from '../pv-index/index.js';
import { checkIriOption, DEFAULT_GRAPH, iri, SYNTAX_NAMES, syntaxNamed, type Syntax, type Term } from '../rdf/index.js';
import type { Rejected } from './input/rejects.js';

/** How a document came that was uploaded or fetched, and is now at hand as a stream. */
export interface Delivery {
  /** The syntax that the sender states. It says nothing of the members of an archive. */
  readonly syntax: Syntax | undefined;
  /** Where it was fetched. */
  readonly url?: string;
  /** The most that it may unpack to. */
  readonly maxBytes?: number;
  /** The length of its file, which is less than the stream's if it has lost a layer of gzip on the way. */
  readonly sourceBytes?: number;
}

export interface IndexOptions {
  /** The syntax of the inputs (`nq`, `nt`, `trig`, `ttl`, `jsonld` or `rdfxml`), in place of what they seem to be. */
  readonly format?: string;
  /** The IRI of the graph that takes the triples which name no graph. */
  readonly graph?: string;
  /** Refuses quads that name any other graph than the one for triples without a graph. @internal */
  readonly oneGraph?: boolean;
  /** Puts the triples that name no graph into a graph named by the URL of their file. */
  readonly graphPerFile?: boolean;
  /** The IRI against which relative IRIs resolve. By default each file's own URL. */
  readonly base?: string;
  /** Sets bad lines, bad statements and broken files aside and loads the rest, rather than failing at the first. */
  readonly skipInvalid?: boolean;
  /** The path of the file for what `skipInvalid` sets aside. By default a new one in the store's folder. */
  readonly rejects?: string;
  /** Lets JSON-LD documents fetch their contexts over HTTP. */
  readonly allowRemote?: boolean;
  /** The paths of local copies of JSON-LD contexts, by the URLs that they stand in for. */
  readonly contexts?: Readonly<Record<string, string>>;
  /** @internal */
  readonly delivery?: Delivery;
  /** All that contexts may be read from, if the documents are not the owner's own. @internal */
  readonly remote?: RemotePolicy;
  /** The number of quads up to which graphs are put into one group. 131,072 by default. */
  readonly groupSize?: number;
  /** The LSH parameter k: more bands connect less similar graphs. 4 by default. */
  readonly lshBands?: number;
  /** The LSH parameter l: more min-hashes in a band connect only more similar graphs. 6 by default. */
  readonly lshRows?: number;
  /** The rate for which filters are sized. 0.01 by default. */
  readonly falsePositiveRate?: number;
  /** Whether to store an index for text search. By default as the store was last told, and at first true. */
  readonly textIndex?: boolean;
  /**
   * The bytes of memory to stay within, at least 256 MiB. By default 2 GiB, or half of the usable memory if that is
   * less.
   */
  readonly memory?: number;
  /** The limit on the heap of the parser process. @internal */
  readonly parserMemory?: number;
  /** Streams to read in place of these paths, for a command that runs in another process. @internal */
  readonly streams?: ReadonlyMap<string, Readable>;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: IndexProgress) => void;
}

export interface IndexProgress {
  readonly phase: 'reading' | 'grouping' | 'building';
  /** Bytes of the files, compressed or not, while reading; quads afterwards. The total is unknown for a stream. */
  readonly done: number;
  readonly total?: number;
}

export interface IndexSummary {
  /** The files and the members of archives that were read. */
  readonly files: number;
  readonly quadsRead: number;
  /** The quads that were neither repeated nor in the store already. */
  readonly quadsAdded: number;
  /** The groups that were written, including those that take the place of older ones. */
  readonly groupsAdded: number;
  /** What `skipInvalid` left out, if anything. */
  readonly rejected?: Rejected;
  /** The files in folders and archives that are hidden or not RDF, if there are any. A hidden folder counts as one. */
  readonly passedOver?: readonly string[];
  /** Sentences on those of them that may have been meant as data, if there are any. */
  readonly warnings?: readonly string[];
}

export interface Settings {
  readonly syntax: Syntax | undefined;
  readonly graph: Term;
  readonly oneGraph: boolean;
  readonly graphPerFile: boolean;
  readonly base: string | undefined;
  readonly skipInvalid: boolean;
  readonly rejects: string | undefined;
  readonly allowRemote: RemotePolicy | boolean;
  readonly contexts: Readonly<Record<string, string>>;
  readonly delivery: Delivery | undefined;
  readonly groupSize: number;
  readonly lsh: LshOptions;
  readonly falsePositiveRate: number;
  readonly textIndex: boolean;
  readonly memory: number;
  readonly parserMemory: number;
  readonly streams: ReadonlyMap<string, Readable> | undefined;
  readonly signal: AbortSignal | undefined;
}

const MAX_GROUP_SIZE = 2 ** 22;
/** Node itself and one thread take most of this. */
const MIN_MEMORY = 256 * 2 ** 20;

export const defaultMemory = (): number => Math.max(MIN_MEMORY, Math.min(2 ** 31, Math.floor(usableMemory() / 2)));

/** A limit on this process's heap also caps the parser's: whoever set it has not meant another process to have more. */
export const defaultParserMemory = (): number => Math.min(defaultMemory(), getHeapStatistics().heap_size_limit);

function invalid(message: string): never {
  throw new RiqError('INVALID_OPTION', message);
}

const whole = (name: string, value: number, most = Infinity): number =>
  Number.isInteger(value) && value >= 1 && value <= most
    ? value
    : invalid(`The ${name} must be a whole number from 1${most < Infinity ? ` to ${most}` : ' up'}, not ${value}.`);

export function checkedMemory(memory = defaultMemory()): number {
  if (whole('memory in bytes', memory) >= MIN_MEMORY) return memory;
  return invalid(`The memory for indexing must be at least 256M, not ${memory} bytes.`);
}

function checkedContexts(contexts: IndexOptions['contexts'] = {}): Settings['contexts'] {
  const isRecord = typeof contexts === 'object' && contexts !== null && !(Symbol.iterator in contexts);
  if (!isRecord) invalid('The contexts must be an object that maps URLs to the paths of files.');
  for (const [url, path] of Object.entries(contexts)) {
    checkIriOption('URL of a context', url);
    if (typeof path !== 'string' || ['', '-'].includes(path)) invalid(`The context ${url} needs the path of a file.`);
  }
  return contexts;
}

export function settingsOf(options: IndexOptions): Settings {
  const {
    format,
    graph,
    graphPerFile = false,
    base,
    skipInvalid = false,
    rejects,
    falsePositiveRate = DEFAULT_FALSE_POSITIVE_RATE,
  } = options;
  checkIriOption('graph', graph);
  checkIriOption('base', base);
  if (graphPerFile && graph !== undefined) invalid('Give either --graph or --graph-per-file, not both.');
  if (rejects !== undefined && !skipInvalid) invalid('A rejects file is written only with --skip-invalid.');
  if (!(falsePositiveRate >= 1e-6 && falsePositiveRate <= 0.5)) {
    invalid(`The false-positive rate must be from 0.000001 to 0.5, not ${falsePositiveRate}.`);
  }
  const memory = checkedMemory(options.memory ?? undefined);
  const groupSize = Math.min(whole('group size', options.groupSize ?? 2 ** 17), MAX_GROUP_SIZE);
  return {
    syntax:
      format === undefined
        ? undefined
        : (syntaxNamed(format) ?? invalid(`The format ${JSON.stringify(format)} is none of ${SYNTAX_NAMES}.`)),
    graph: graph === undefined ? DEFAULT_GRAPH : iri(graph),
    oneGraph: options.oneGraph ?? false,
    graphPerFile,
    base,
    skipInvalid,
    rejects,
    allowRemote: options.remote ?? options.allowRemote ?? false,
    contexts: checkedContexts(options.contexts),
    delivery: options.delivery,
    groupSize,
    lsh: {
      bands: whole('number of LSH bands', options.lshBands ?? 4, 32),
      rows: whole('number of LSH rows', options.lshRows ?? 6, 32),
    },
    falsePositiveRate,
    textIndex: options.textIndex !== false,
    memory,
    parserMemory: options.parserMemory ?? memory,
    streams: options.streams,
    signal: options.signal,
  };
}
