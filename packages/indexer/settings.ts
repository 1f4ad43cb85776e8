import type { LshOptions } from '../pv-index/index.js';
import { checkIriOption, DEFAULT_GRAPH, iri, RiqError, syntaxNamed, type Syntax, type Term } from '../rdf/index.js';

export interface IndexOptions {
  /** The syntax of the inputs (`nq`, `nt`, `trig`, `ttl` or `rdfxml`), where their names do not tell it. */
  readonly format?: string;
  /** The IRI of the graph that takes the triples which name no graph. */
  readonly graph?: string;
  /** The IRI against which relative IRIs resolve. By default each file's own URL. */
  readonly base?: string;
  /** The number of quads up to which graphs are put into one group. 131,072 by default. */
  readonly groupSize?: number;
  /** The LSH parameter k: more bands connect less similar graphs. 4 by default. */
  readonly lshBands?: number;
  /** The LSH parameter l: more min-hashes in a band connect only more similar graphs. 6 by default. */
  readonly lshRows?: number;
  /** The rate for which filters are sized. 0.01 by default. */
  readonly falsePositiveRate?: number;
  /** Bytes by which the indexer sizes its buffers and its number of threads. 2 GiB by default. */
  readonly memory?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: IndexProgress) => void;
}

export interface IndexProgress {
  readonly phase: 'reading' | 'grouping' | 'building';
  /** Bytes while reading, quads afterwards. The total is unknown for a stream. */
  readonly done: number;
  readonly total?: number;
}

export interface IndexSummary {
  readonly files: number;
  readonly quadsRead: number;
  /** Those that were neither repeated nor in the store already. */
  readonly quadsAdded: number;
  readonly groupsAdded: number;
}

export interface Settings {
  readonly syntax: Syntax | undefined;
  readonly graph: Term;
  readonly base: string | undefined;
  readonly groupSize: number;
  /** A graph with more quads is split over several segments. */
  readonly segmentSize: number;
  readonly lsh: LshOptions;
  readonly falsePositiveRate: number;
  readonly memory: number;
  readonly signal: AbortSignal | undefined;
}

const LARGEST_GROUP = 2 ** 22;
const LARGEST_UNSPLIT_GRAPH = 2 ** 20;

export function settingsOf(options: IndexOptions): Settings {
  const { format, graph, base, falsePositiveRate = 0.01 } = options;
  const invalid = (message: string): never => {
    throw new RiqError('INVALID_OPTION', message);
  };
  const whole = (name: string, value: number, most = Infinity): number =>
    Number.isInteger(value) && value >= 1 && value <= most
      ? value
      : invalid(`The ${name} must be a whole number from 1${most < Infinity ? ` to ${most}` : ' up'}, not ${value}.`);
  checkIriOption('graph', graph);
  checkIriOption('base', base);
  if (!(falsePositiveRate >= 1e-6 && falsePositiveRate <= 0.5)) {
    invalid(`The false-positive rate must be from 0.000001 to 0.5, not ${falsePositiveRate}.`);
  }
  const groupSize = Math.min(whole('group size', options.groupSize ?? 2 ** 17), LARGEST_GROUP);
  return {
    syntax:
      format === undefined
        ? undefined
        : (syntaxNamed(format) ??
          invalid(`The format ${JSON.stringify(format)} is none of nq, nt, trig, ttl, rdfxml.`)),
    graph: graph === undefined ? DEFAULT_GRAPH : iri(graph),
    base,
    groupSize,
    segmentSize: Math.max(groupSize, LARGEST_UNSPLIT_GRAPH),
    lsh: {
      bands: whole('number of LSH bands', options.lshBands ?? 4, 32),
      rows: whole('number of LSH rows', options.lshRows ?? 6, 32),
    },
    falsePositiveRate,
    memory: whole('memory in bytes', options.memory ?? 2 ** 31),
    signal: options.signal,
  };
}
