/** Validates the library's options and fills in their defaults. */
import { availableParallelism } from 'node:os';
import type * as RDF from '@rdfjs/types';
import {
  allowedPrefix,
  checkedContact,
  credentialFor,
  NOTHING_REMOTE,
  RiqError,
  usableMemory,
  type RemotePolicy,
} from '../../base/index.js';
import type { RunSettings } from '../../engine/index.js';
import { checkedMemory } from '../../indexer/index.js';
import { checkIriOption, fromRdfJs, iri, type Term, isPlainName, packPrefixes } from '../../rdf/index.js';
import { memoized } from '../../sparql/index.js';
import { MAX_WORKERS, type PoolSettings } from '../workers/query-threads.js';
import type { OpenOptions, QueryOptions, UpdateOptions } from './types.js';

const DEFAULT_MAX_WORKERS = 8;
const MEMORY_PER_WORKER = 2 ** 28;

/** The default size of the buffer pool, and also the default memory limit of one query. */
const DEFAULT_MEMORY = Math.min(2 ** 30, Math.floor(usableMemory() / 4));

const DEFAULT_SPILL = 2 ** 34;
const DEFAULT_CACHE_DISK = 10 * 2 ** 30;
const DEFAULT_REFRESH_SECONDS = 2;

function positive<Value extends number | undefined>(name: string, value: Value): Value {
  if (value === undefined || value > 0) return value;
  throw new RiqError('INVALID_OPTION', `The ${name} must be a number above 0, not ${value}.`);
}

function notNegative(name: string, value: number): number {
  if (value >= 0) return value;
  throw new RiqError('INVALID_OPTION', `The ${name} must be a number of at least 0, not ${value}.`);
}

/** A caller without types may well give an IRI as a string. */
export function givenTerm(name: string, term: RDF.Term): Term {
  if (typeof term.termType === 'string') return fromRdfJs(term);
  throw new RiqError('INVALID_OPTION', `The ${name} must be an RDF/JS term, such as a data factory's namedNode makes.`);
}

export function poolSettings({ workers, cache = DEFAULT_MEMORY, leadsHere = false }: OpenOptions): PoolSettings {
  if (workers !== undefined && !(Number.isInteger(workers) && workers >= 0 && workers <= MAX_WORKERS)) {
    throw new RiqError('INVALID_OPTION', `The number of workers must be from 0 to ${MAX_WORKERS}, not ${workers}.`);
  }
  return {
    workers:
      workers ?? Math.min(availableParallelism(), DEFAULT_MAX_WORKERS, Math.ceil(usableMemory() / MEMORY_PER_WORKER)),
    cache: positive('cache size', cache),
    leadsHere,
  };
}

export function followSettings({ cacheDisk = DEFAULT_CACHE_DISK, refresh = DEFAULT_REFRESH_SECONDS }: OpenOptions): {
  cacheDisk: number;
  refresh: number;
} {
  return {
    cacheDisk: positive('size of the disk cache', cacheDisk),
    refresh: positive('time between refreshes', refresh),
  };
}

export const remotePolicy: (options: OpenOptions) => RemotePolicy = memoized(
  ({ allowRemote, remoteTimeout, remoteSize, remoteContact = process.env.RIQ_CONTACT, remoteCredentials = {} }) => ({
    allowed: allowRemote === true || [allowRemote || []].flat().map(allowedPrefix),
    seconds: positive('remote timeout', remoteTimeout ?? NOTHING_REMOTE.seconds),
    bytes: positive('remote size', remoteSize ?? NOTHING_REMOTE.bytes),
    contact: checkedContact(remoteContact),
    credentials: Object.entries(remoteCredentials).map(([prefix, secret]) => credentialFor(prefix, secret)),
  }),
);

function checkedPrefixes(prefixes: NonNullable<QueryOptions['prefixes']>): string {
  if (Object.prototype.toString.call(prefixes) !== '[object Object]')
    throw new RiqError('INVALID_OPTION', 'The prefixes must be a plain object of namespace IRIs by prefix.');
  for (const [prefix, namespace] of Object.entries(prefixes)) {
    if (prefix !== '' && !(isPlainName(prefix) && !/^[\d_]/.test(prefix)))
      throw new RiqError('INVALID_OPTION', `${JSON.stringify(prefix)} cannot be a prefix.`);
    checkIriOption(`namespace of "${prefix}:"`, String(namespace));
  }
  return packPrefixes(prefixes);
}

const defaultPrefixes = memoized(checkedPrefixes);

export const timeoutOf = (options: QueryOptions, defaults: OpenOptions): number | undefined =>
  positive('timeout', options.timeout ?? defaults.timeout);

export function runSettings(options: UpdateOptions, defaults: OpenOptions): RunSettings {
  const graphs = (names: readonly string[] = []): Term[] => {
    for (const name of names) checkIriOption('graph', name);
    return names.map(iri);
  };
  const { dataset, prefixes } = options;
  return {
    dataset: dataset && { defaultGraphs: graphs(dataset.defaultGraphs), namedGraphs: graphs(dataset.namedGraphs) },
    unionDefaultGraph: options.unionDefaultGraph ?? defaults.unionDefaultGraph ?? false,
    filter: options.filter ?? defaults.filter ?? true,
    queryMemory: positive('query memory', options.queryMemory ?? defaults.queryMemory ?? DEFAULT_MEMORY),
    querySpill: notNegative('query spill limit', options.querySpill ?? defaults.querySpill ?? DEFAULT_SPILL),
    prefixes: prefixes ? checkedPrefixes(prefixes) : defaults.prefixes && defaultPrefixes(defaults.prefixes),
    lenientGraphs: options.lenientGraphs ?? defaults.lenientGraphs,
    spillAfterRows: options.spillAfterRows,
    morselRows: options.morselRows,
    remote: defaults.allowRemote ? remotePolicy(defaults) : undefined,
    disabledPasses: options.disabledPasses,
    distributor: options.distributor,
  };
}

/** Refuses bad defaults when a store is opened, and not at its first query. */
export function checkDefaults(defaults: OpenOptions): void {
  remotePolicy(defaults);
  checkedMemory(defaults.memory);
  runSettings({}, defaults);
  timeoutOf({}, defaults);
}
