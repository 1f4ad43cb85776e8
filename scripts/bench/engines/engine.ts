import { hash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { join, parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { progress } from '../report.js';
import type { Cost, Server } from './processes.js';

/** The checkout. The sources and their build are both two folders down. */
export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
/** What a peer may take for its buffers or its heap. */
export const PEER_MEMORY = Math.floor(totalmem() / 4);

/** What a peer is set up for. */
export interface PeerLimits {
  readonly clients: number;
  /** The client's limit in seconds. A peer is given the same, so that it too gives up on the query. */
  readonly timeout: number;
}

export interface Load extends Cost {
  readonly diskBytes?: number;
  /** The figures are those of an earlier run, whose store is used again. */
  readonly reused?: boolean;
}

export interface Engine {
  readonly name: string;
  readonly version: string;
  /** Whatever else decides if a store that was loaded earlier is still good. */
  readonly build?: string;
  /** Absent from an engine that keeps its data in memory, and so loads at each start. */
  load?(data: string, folder: string): Promise<Load>;
  start(data: string, folder: string, flags: readonly string[]): Promise<Server>;
  /** The same peer, set to index its literals for text search as it loads. */
  readonly withTextIndex?: Engine;
}

/** An engine with its data. */
export interface Store {
  readonly name: string;
  readonly folder: string;
  readonly load?: Load;
  /** With `folder`, on a copy of the store that is there. */
  start(flags?: readonly string[], folder?: string): Promise<Server>;
}

export const filesBelow = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

/** The holes of sparse files do not count. */
export const bytesOnDisk = (files: string[]): number =>
  files.map((file) => statSync(file)).reduce((sum, { size, blocks }) => sum + Math.min(size, blocks * 512), 0);

/** Where in the work folder all that is made from a data file goes. */
export function folderFor(data: string, work: string): string {
  const folder = join(work, `${parse(data).name}-${hash('sha1', data).slice(0, 6)}`);
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** Loads the data, unless the work folder has it from the same file and the same engine. */
export async function loadStore(
  engine: Engine,
  data: string,
  options: { work: string; fresh?: boolean },
): Promise<Store> {
  const folder = join(folderFor(data, options.work), engine.name);
  const store: Store = { name: engine.name, folder, start: (flags = [], at = folder) => engine.start(data, at, flags) };
  const record = join(folder, 'load.json');
  const { size, mtimeMs } = statSync(data);
  const stamp = [size, mtimeMs, engine.version, engine.build].join();
  if (!options.fresh && existsSync(record)) {
    const earlier = JSON.parse(readFileSync(record, 'utf8')) as { stamp: string; load: Load };
    if (earlier.stamp === stamp) return { ...store, load: { ...earlier.load, reused: true } };
  }
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  if (!engine.load) return store;
  progress(`${engine.name}: loading ${data}`);
  const load = await engine.load(data, folder);
  writeFileSync(record, JSON.stringify({ stamp, load }));
  return { ...store, load };
}

/** For data that is all in the default graph: queries then see nothing that the engine stores beside it. */
export function onDefaultGraph(store: Store): Store {
  return {
    ...store,
    async start(flags) {
      const server = await store.start(flags);
      return { ...server, url: server.defaultGraphUrl ?? server.url };
    },
  };
}

export async function withServer<T>(store: Store, flags: string[], task: (server: Server) => Promise<T>): Promise<T> {
  const server = await store.start(flags);
  try {
    return await task(server);
  } finally {
    await server.stop();
  }
}
