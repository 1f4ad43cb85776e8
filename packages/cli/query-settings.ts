import type { OpenOptions } from '../store/index.js';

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
