import { pathToFileURL } from 'node:url';
import type { OpenOptions, QueryOptions } from '../store/index.js';
import { readCredentials } from './credentials-file.js';

export interface RemoteFlags {
  readonly remoteContact?: string;
  /** The path of a file. */
  readonly remoteCredentials?: string;
}

export function remoteOptions({ remoteContact, remoteCredentials: file }: RemoteFlags): OpenOptions {
  return { remoteContact, remoteCredentials: file ? readCredentials(file) : undefined };
}

/** The options of every command that runs queries. */
export interface SettingFlags extends Omit<OpenOptions, 'create' | keyof RemoteFlags>, RemoteFlags {
  readonly store: string;
}

export function openOptions(flags: SettingFlags): OpenOptions {
  const { unionDefaultGraph, filter, timeout, cache, queryMemory, querySpill, memory, workers } = flags;
  const { allowRemote, remoteTimeout, remoteSize } = flags;
  const remote = { allowRemote, remoteTimeout, remoteSize, ...remoteOptions(flags) };
  return {
    ...remote,
    unionDefaultGraph,
    filter,
    timeout: timeout === 0 ? undefined : timeout,
    cache,
    queryMemory,
    querySpill,
    memory,
    workers,
    lenientGraphs: flags.lenientGraphs,
    prefixes: flags.prefixes,
    cacheDir: flags.cacheDir,
    cacheDisk: flags.cacheDisk,
  };
}

export interface SparkFlags {
  /** The master of the Spark cluster that is to do the work. */
  readonly spark?: string;
  /** The path of a file for the figures of its stages. */
  readonly figures?: string;
}

export interface QueryFlags extends SettingFlags, SparkFlags {
  readonly file?: string;
  readonly base?: string;
  readonly defaultGraph?: readonly string[];
  readonly namedGraph?: readonly string[];
}

export function queryOptions({ file, base, defaultGraph, namedGraph, prefixes = {} }: QueryFlags): QueryOptions {
  return {
    // A command means the same with and without a server, whose own prefixes must not apply.
    prefixes,
    base: base ?? (file && file !== '-' ? pathToFileURL(file).href : undefined),
    dataset: (defaultGraph ?? namedGraph) && { defaultGraphs: defaultGraph ?? [], namedGraphs: namedGraph ?? [] },
  };
}
