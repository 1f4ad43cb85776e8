/**
 * The layout of a store's folder, and the removal of files that no commit names.
 *
 *     riq.json      the format version and the number of the last commit
 *     catalogue/    LevelDB: records of segments, inline segments, tombstones, spread graphs and filters
 *     segments/     one file for each larger group, and one for each tier of a global index
 *     scratch/      what a running indexer has spilled, uploads, and the nameless files of queries that spill
 */
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { mkdir, open, readdir, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { StoreFolder } from './held-folder.js';

export const FORMAT_VERSION = 2;

export const MARKER = 'riq.json';
export const MARKER_DRAFT = `${MARKER}.new`;
const SUBFOLDERS = ['catalogue', 'segments', 'scratch'];
const SEGMENT_NAME = /^(\d{8,})\.(?:segment|tier)$/;
const SPILL_NAME = /^(?:\d+|rejects)\.spill$/;

export const segmentName = (id: number): string => `${String(id).padStart(8, '0')}.segment`;

export const tierName = (id: number): string => `${String(id).padStart(8, '0')}.tier`;
export const cataloguePath = ({ root }: StoreFolder): string => join(root, 'catalogue');
export const segmentsPath = ({ root }: StoreFolder): string => join(root, 'segments');
export const scratchPath = ({ root }: StoreFolder): string => join(root, 'scratch');
export const segmentPath = (folder: StoreFolder, id: number): string => join(segmentsPath(folder), segmentName(id));
export const tierPath = (folder: StoreFolder, id: number): string => join(segmentsPath(folder), tierName(id));
export const spillPath = (folder: StoreFolder, id: number): string => join(scratchPath(folder), `${id}.spill`);
export const rejectsDraftPath = (folder: StoreFolder): string => join(scratchPath(folder), 'rejects.spill');

/**
 * A new path for an incoming upload or a query's spill file. These outlive writes, so only an opening removes what is
 * left of one.
 */
export const newSpoolPath = (folder: StoreFolder): string => join(scratchPath(folder), `${randomUUID()}.spool`);

/** Unlike `existsSync`, this throws where the system will not tell. */
export const exists = (path: string): boolean => statSync(path, { throwIfNoEntry: false }) !== undefined;

/** Whether a real path is the folder of any store, or one of the folders that riq keeps in it. */
export function isStoreFolder(path: string): boolean {
  const isRoot = (root: string): boolean => [MARKER, 'segments'].every((name) => existsSync(join(root, name)));
  return isRoot(path) || (SUBFOLDERS.includes(basename(path)) && isRoot(dirname(path)));
}

/**
 * Makes a subfolder again if it is missing. A cleaner of temporary files, an archive or a copy may drop an empty one.
 */
export function ensureFolder(path: string): void {
  try {
    if (!exists(path)) mkdirSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}

/** Node's own recursive `mkdir` loops for ever where a folder that exists refuses entries with ENOENT. */
export async function makeFolders(path: string): Promise<void> {
  if (existsSync(path)) return;
  if (dirname(path) !== path) await makeFolders(dirname(path));
  await mkdir(path).catch((error: unknown) => {
    if (!existsSync(path)) throw error;
  });
  await syncFolder(dirname(path)).catch(() => undefined);
}

/** Makes the names of new files durable. Windows cannot sync a folder, and does not need to. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}

export const hasSpills = (folder: StoreFolder): boolean =>
  readdirSync(scratchPath(folder)).some((name) => SPILL_NAME.test(name));

/** Removes what an interrupted write left: spill files, and segment files that the catalogue does not name. */
export async function removeOrphans(folder: StoreFolder, segmentIds: ReadonlySet<number>): Promise<void> {
  await rm(join(folder.root, MARKER_DRAFT), { force: true });
  await removeSpills(folder);
  await sweep(segmentsPath(folder), (name) => SEGMENT_NAME.test(name) && !segmentIds.has(parseInt(name, 10)));
}

export const removeSpills = (folder: StoreFolder): Promise<void> =>
  sweep(scratchPath(folder), (name) => SPILL_NAME.test(name));

export const removeSpools = (folder: StoreFolder): Promise<void> =>
  sweep(scratchPath(folder), (name) => /^[\da-f-]+\.spool$/.test(name));

async function sweep(path: string, isOrphan: (name: string) => boolean): Promise<void> {
  ensureFolder(path);
  for (const name of await readdir(path)) if (isOrphan(name)) await rm(join(path, name));
}

/** Removes a store whose catalogue is closed, and leaves its folder. */
export async function removeStore({ root }: StoreFolder): Promise<void> {
  for (const name of [...SUBFOLDERS, MARKER_DRAFT, MARKER]) {
    await rm(join(root, name), { recursive: true, force: true });
  }
}
