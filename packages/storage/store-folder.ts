import { existsSync, readdirSync } from 'node:fs';
import { mkdir, open, readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { RiqError, systemCause } from '../rdf/index.js';

/**
 *     riq.json      the format version and the number of the last commit
 *     catalogue/    LevelDB: segments, small ones whole, deletions, spread graphs and filters
 *     segments/     one file for each larger group
 *     scratch/      what a running indexer has spilled, and uploads
 */
export const FORMAT_VERSION = 1;

const MARKER = 'riq.json';
const DRAFT = `${MARKER}.new`;
const SEGMENT_NAME = /^(\d{8,})\.segment$/;
const SPILL_NAME = /^(?:\d+|rejects)\.spill$/;

export const cataloguePath = (folder: string): string => join(folder, 'catalogue');
export const segmentPath = (folder: string, id: number): string =>
  join(folder, 'segments', `${String(id).padStart(8, '0')}.segment`);
export const spillPath = (folder: string, id: number): string => join(folder, 'scratch', `${id}.spill`);
export const rejectsDraftPath = (folder: string): string => join(folder, 'scratch', 'rejects.spill');

/** An upload on its way in. It outlives other writes, so only an opening removes what is left of one. */
export const spoolPath = (folder: string, id: number): string => join(folder, 'scratch', `${id}.spool`);

export const isDiskFault = (error: unknown): boolean =>
  error instanceof Error && /^(?:ENOSPC|EDQUOT|EFBIG|EACCES|EROFS|EIO|IO error)\b/.test(error.message);

export function writeFailure(folder: string, error: unknown, isInDoubt = false): RiqError {
  // An error from another thread has lost its number, and has only its message to go by.
  const cause = /^E[A-Z]+: ([^,]+)/.exec((error as Error).message)?.[1] ?? systemCause(error);
  const doubt = isInDoubt ? ' The next opening will find the write either whole or not at all.' : '';
  return new RiqError('WRITE_FAILED', `Cannot write to the store in ${folder}: ${cause}.${doubt}`);
}

export const hasSpills = (folder: string): boolean =>
  readdirSync(join(folder, 'scratch')).some((name) => SPILL_NAME.test(name));

export function damaged(folder: string, what: string): RiqError {
  return new RiqError('STORE_DAMAGED', `The store in ${folder} is damaged (${what}): restore it or index it anew.`);
}

/** What `damaged` was told. Any other error is thrown again. */
export function causeOfDamage(error: unknown): string {
  if (!(error instanceof RiqError && error.code === 'STORE_DAMAGED')) throw error;
  return / is damaged \((.*)\): restore/s.exec(error.message)![1];
}

const markerText = (commit: number): string =>
  `${JSON.stringify({ format: FORMAT_VERSION, commit, checksum: crc32(String(commit)) })}\n`;

/**
 * The number of the last commit, or undefined where there is no store. It is kept outside LevelDB, which drops the
 * rest of its log without a word when one record is damaged.
 */
export async function readMarker(folder: string): Promise<number | undefined> {
  if (!existsSync(join(folder, MARKER))) {
    if (existsSync(join(cataloguePath(folder), 'CURRENT'))) throw damaged(folder, `${MARKER} is missing`);
    return undefined;
  }
  const text = await readFile(join(folder, MARKER), 'utf8');
  const format = Number(/"format": ?(\d+)/.exec(text)?.[1]);
  if (format > FORMAT_VERSION) {
    const message = `The store in ${folder} has format ${format}, and this riq reads up to format ${FORMAT_VERSION}: upgrade riq.`;
    throw new RiqError('STORE_VERSION', message);
  }
  const commit = Number(/"commit":(\d+)/.exec(text)?.[1]);
  if (text !== markerText(commit)) throw damaged(folder, `${MARKER} fails its checksum`);
  return commit;
}

export async function writeMarker(folder: string, commit: number): Promise<void> {
  await draftMarker(folder, commit);
  await publishMarker(folder);
}

/** The half of writing the marker that needs room on the disk, and so comes before the commit itself. */
export async function draftMarker(folder: string, commit: number): Promise<void> {
  const file = await open(join(folder, DRAFT), 'w');
  try {
    await file.writeFile(markerText(commit));
    await file.sync();
  } finally {
    await file.close();
  }
}

export async function publishMarker(folder: string): Promise<void> {
  await rename(join(folder, DRAFT), join(folder, MARKER));
  await syncFolder(folder);
}

/** Makes the folder of a new store, which must not hold anything of the user's. */
export async function createFolder(folder: string): Promise<void> {
  await makeFolders(folder);
  if ((await readdir(folder)).some((name) => name !== DRAFT && name !== 'lost+found')) {
    throw new RiqError('STORE_MISSING', `${folder} is not a riq store and is not empty: choose another folder.`);
  }
  await writeMarker(folder, 0);
}

/** Node's own recursive `mkdir` loops for ever where a folder that exists refuses entries with ENOENT. */
export async function makeFolders(path: string): Promise<void> {
  if (existsSync(path)) return;
  if (dirname(path) !== path) await makeFolders(dirname(path));
  await mkdir(path).catch((error: unknown) => {
    if (!existsSync(path)) throw error;
  });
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

/** Removes what an interrupted write left: spill files, and segment files that the catalogue does not name. */
export async function removeLitter(folder: string, segmentIds: ReadonlySet<number>): Promise<void> {
  await rm(join(folder, DRAFT), { force: true });
  await removeSpills(folder);
  await sweep(join(folder, 'segments'), (name) => SEGMENT_NAME.test(name) && !segmentIds.has(parseInt(name, 10)));
}

export const removeSpills = (folder: string): Promise<void> =>
  sweep(join(folder, 'scratch'), (name) => SPILL_NAME.test(name));

export const removeSpools = (folder: string): Promise<void> =>
  sweep(join(folder, 'scratch'), (name) => /^\d+\.spool$/.test(name));

async function sweep(path: string, isLitter: (name: string) => boolean): Promise<void> {
  await mkdir(path, { recursive: true });
  for (const name of await readdir(path)) if (isLitter(name)) await rm(join(path, name));
}

/** The bytes of the store's files, spill files apart. */
export async function sizeOnDisk(folder: string): Promise<number> {
  const paths = [join(folder, MARKER)];
  for (const subfolder of [cataloguePath(folder), join(folder, 'segments')]) {
    for (const name of await readdir(subfolder)) paths.push(join(subfolder, name));
  }
  // LevelDB may remove a file at any moment.
  const sizes = await Promise.all(paths.map((path) => stat(path).catch(() => ({ size: 0 }))));
  return sizes.reduce((sum, { size }) => sum + size, 0);
}
