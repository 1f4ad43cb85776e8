import { createHash } from 'node:crypto';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bytesOnDisk, filesBelow, ROOT, type Engine, type Store } from './engine.js';
import { freePorts, run, serve, type Cost, type Server } from './processes.js';

const RIQ = [process.execPath, join(ROOT, 'dist/cli/main.js')];
const STORE = ['--store', 'store'];
export const UNION = ['--union-default-graph'];

const indexing = (data: string): string[] => [...RIQ, 'index', data, '--format', 'nq', ...STORE];

/** The built command line, with its defaults except that the time limit is the client's, as for the peers. */
export function riqEngine(
  indexMemory: string,
  { groupSize, textIndex = true }: { groupSize?: number; textIndex?: boolean } = {},
): Engine {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as { version: string };
  const code = createHash('sha1');
  for (const file of filesBelow(join(ROOT, 'dist')).sort()) if (file.endsWith('.js')) code.update(readFileSync(file));
  return {
    name: `riq${groupSize ? `-groups-${groupSize}` : ''}${textIndex ? '' : '-no-text-index'}`,
    version,
    build: `${code.digest('hex')} ${indexMemory}`,
    async load(data, folder) {
      const flags = [...(groupSize ? ['--group-size', `${groupSize}`] : []), ...(textIndex ? [] : ['--no-text-index'])];
      const cost = await run([...indexing(data), '--memory', indexMemory, ...flags], folder, 'load.log');
      return { ...cost, diskBytes: bytesOnDisk(filesBelow(join(folder, 'store'))) };
    },
    async start(_data, folder, flags) {
      const [port] = await freePorts(1);
      return serve([...RIQ, 'serve', ...STORE, '--port', `${port}`, '--timeout', '0', ...flags], folder, [port]);
    },
  };
}

/** For a suite that writes, since the loaded store is used again by other runs. */
export function writableCopy(loaded: Store, label = 'updated'): Store {
  const folder = `${loaded.folder}-${label}`;
  rmSync(folder, { recursive: true, force: true });
  cpSync(join(loaded.folder, 'store'), join(folder, 'store'), { recursive: true });
  return { ...loaded, folder, start: (flags) => loaded.start(flags, folder) };
}

/** Runs `riq index` on a store that has data, and resolves to its milliseconds. */
export async function addTo({ folder }: Store, data: string): Promise<number> {
  return (await run(indexing(data), folder, 'add.log')).seconds * 1000;
}

/** Runs `riq index` on a file or folder of any syntax, with the store in `folder`. */
export function indexInto(folder: string, input: string, memory: string): Promise<Cost> {
  return run([...RIQ, 'index', input, ...STORE, '--memory', memory], folder, 'load.log');
}

/** Runs any command of riq. */
export const riqIn = (folder: string, args: string[], logName: string): Promise<Cost> =>
  run([...RIQ, ...args], folder, logName);

export interface Counts {
  readonly quads: number;
  readonly graphs: number;
  readonly groups: number;
  readonly bytes: number;
}

export async function countsOf({ folder }: Pick<Store, 'folder'>): Promise<Counts> {
  await run([...RIQ, 'stats', '--json', ...STORE], folder, 'stats.json');
  const { quads, graphs, groups, bytes } = JSON.parse(readFileSync(join(folder, 'stats.json'), 'utf8')) as Counts;
  return { quads, graphs, groups, bytes };
}

/** What `riq check` says, if it fails. */
export function faultsOf({ folder }: Store): Promise<string[]> {
  return run([...RIQ, 'check', ...STORE], folder, 'check.log').then(
    () => [],
    (error: Error) => [error.message],
  );
}

/** What the server has read from its store since it started. */
export async function bytesRead(server: Server): Promise<number> {
  const response = await fetch(new URL('/stats', server.url));
  return ((await response.json()) as { cache: { bytesRead: number } }).cache.bytesRead;
}
