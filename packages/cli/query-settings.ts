import { pathToFileURL } from 'node:url';
import type { OpenOptions, QueryOptions } from '../store/index.js';

/** The options of every command that runs queries. */
export interface SettingFlags extends Omit<OpenOptions, 'create'> {
  readonly store: string;
}

export function openOptions(flags: SettingFlags): OpenOptions {
  const { unionDefaultGraph, filter, timeout, cache, queryMemory, workers } = flags;
  const { allowRemote, remoteTimeout, remoteSize } = flags;
  const remote = { allowRemote, remoteTimeout, remoteSize };
  return {
    ...remote,
    unionDefaultGraph,
    filter,
    timeout: timeout === 0 ? undefined : timeout,
    cache,
    queryMemory,
    workers,
  };
}

export interface QueryFlags extends SettingFlags {
  readonly file?: string;
  readonly base?: string;
  readonly defaultGraph?: readonly string[];
  readonly namedGraph?: readonly string[];
}

export function queryOptions({ file, base, defaultGraph, namedGraph }: QueryFlags): QueryOptions {
  return {
    base: base ?? (file && file !== '-' ? pathToFileURL(file).href : undefined),
    dataset: (defaultGraph ?? namedGraph) && { defaultGraphs: defaultGraph ?? [], namedGraphs: namedGraph ?? [] },
  };
}
