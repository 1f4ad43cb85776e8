import { accessSync, constants, readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Level, OpenOptions } from 'level';
import { RiqError } from '../../../base/index.js';
import type { Shape } from '../../../pv-index/index.js';
import { causeIn, damaged, isDiskFault, locked, unreadable } from '../../store-errors.js';
import { Checksums, EMPTY_ROOT, filterKey, GRAPHS, ROOT_KEY, unseal, type Root } from '../catalogue-records.js';
import { databasePath, type StoreFolder } from '../held-folder.js';
import { cataloguePath, ensureFolder, exists, removeSpills } from '../store-folder.js';
import { malformedTable } from './table-structure.js';

/** Under Node, `level` is `classic-level`, which has more than its types say. */
export type Database = Level<string, Uint8Array> & { compactRange(start: string, end: string): Promise<void> };

/** LevelDB's messages for wrong bytes, a missing file and one that is too short. Its other I/O errors are the system's. */
const DAMAGE = /^(?:Corruption|Invalid argument|NotFound|IO error.*: (?:No such file or directory|Invalid argument)$)/s;

/** The paths of LevelDB's logs, to which it appends each commit. */
export const logsOf = (folder: StoreFolder): string[] =>
  readdirSync(cataloguePath(folder))
    .filter((name) => /^\d+\.log$/.test(name))
    .sort((a, b) => parseInt(a, 10) - parseInt(b, 10))
    .map((name) => join(cataloguePath(folder), name));

async function newDatabase(path: string, options: OpenOptions): Promise<Database> {
  // Threads import this package too, and have no use for LevelDB.
  const { Level } = await import('level');
  // Filters do not compress.
  return new Level(path, { ...options, valueEncoding: 'view', compression: false }) as Database;
}

/** Throws if another process has LevelDB's lock. LevelDB takes it before it finds that it may neither make nor open. */
export async function checkUnlocked(folder: StoreFolder): Promise<void> {
  if (!exists(cataloguePath(folder))) return;
  const database = await newDatabase(cataloguePath(folder), { createIfMissing: false, errorIfExists: true });
  await database.open().catch((error: Error) => {
    const cause = (error.cause ?? error) as Error;
    if (!cause.message.startsWith('Invalid argument')) throw cause;
  });
}

export async function openDatabase(folder: StoreFolder, createIfMissing: boolean): Promise<Database> {
  const path = cataloguePath(folder);
  if (!createIfMissing && !exists(join(path, 'CURRENT'))) throw damaged(folder, 'the catalogue is missing');
  ensureFolder(path);
  const table = malformedTable(path);
  if (table) throw damaged(folder, `the catalogue's table ${table} is malformed`);
  // LevelDB would pass over a log that it may not read, and then delete it.
  for (const log of logsOf(folder)) if (exists(log)) accessSync(log, constants.R_OK);
  const database = await newDatabase(databasePath(folder), { createIfMissing });
  try {
    await database.open().catch(async (error: Error) => {
      // LevelDB writes when it opens, once it has the lock, and what fills the disk may be the litter of a killed run.
      if (!/No space|quota/i.test(String(error.cause))) throw error;
      await removeSpills(folder);
      await database.open();
    });
  } catch (error) {
    throw (error as Error).cause ?? error;
  }
  return database;
}

/**
 * Whether LevelDB passed over a damaged part of its log when it opened, which it tells only its diary. Throws if it did
 * so for a fault of the system.
 */
export async function hasSkippedRecords(folder: StoreFolder): Promise<boolean> {
  const diary = await readFile(join(cataloguePath(folder), 'LOG'), 'utf8').catch(() => '');
  const causes = Array.from(diary.matchAll(/(?:dropping \d+ bytes;|Ignoring error) (.*)/g), ([, cause]) => cause);
  const passing = causes.find((cause) => !DAMAGE.test(cause));
  if (passing) throw new Error(passing);
  return causes.length > 0;
}

export interface StoredRecords {
  readonly root: Root;
  /** All but the root and the filters, in the order of their keys. */
  readonly records: readonly (readonly [key: string, contents: Buffer])[];
  readonly checksums: Checksums;
  /** If there are any, the rest is not to be used. */
  readonly faults: readonly string[];
}

/** The records as of one moment, which must be no earlier than a commit that is known to have been made. */
export async function readRecords(database: Database, knownCommit: number): Promise<StoredRecords> {
  const records: [string, Buffer][] = [];
  const checksums = new Checksums();
  const faults: string[] = [];
  let root = EMPTY_ROOT;
  // Only the filters sort before the graphs.
  for (const [key, value] of await database.iterator({ gte: GRAPHS }).all()) {
    const contents = unseal(key, value);
    if (!contents) faults.push(`the record ${key} fails its checksum`);
    else if (key === ROOT_KEY) root = JSON.parse(contents.toString()) as Root;
    else {
      records.push([key, contents]);
      checksums.update([[key, Buffer.from(value.subarray(0, 4))]]);
    }
  }
  if (faults.length === 0) {
    if (root.commit < knownCommit) faults.push(`the catalogue ends at commit ${root.commit} of ${knownCommit}`);
    else if (checksums.digest !== root.digest) faults.push('the catalogue has lost records');
  }
  return { root, records, checksums, faults };
}

export function readFilter(database: Database, folder: StoreFolder, segment: number, shape: Shape): Uint8Array {
  const key = filterKey(segment, shape);
  try {
    const value = database.getSync(key);
    if (!value) throw damaged(folder, `the catalogue lacks ${key}`);
    const contents = unseal(key, value);
    if (!contents) throw damaged(folder, `the record ${key} fails its checksum`);
    return contents;
  } catch (error) {
    throw explained(folder, error);
  }
}

/** Opening writes too, so a fault of the system is one of writing. */
export function openingFailure(folder: StoreFolder, error: unknown): unknown {
  const failure = explained(folder, error);
  if (failure === error || (failure as RiqError).code !== 'READ_FAILED') return failure;
  return new RiqError('WRITE_FAILED', `Cannot open a store in ${folder.name}: ${causeIn(folder, error)}.`);
}

/** Turns the errors of LevelDB and of the file system into riq's. */
export function explained(folder: StoreFolder, error: unknown): unknown {
  const { code, message, syscall } = error as NodeJS.ErrnoException;
  if (code === 'LEVEL_LOCKED') return locked(folder.name);
  if (error instanceof RiqError) return error;
  if (DAMAGE.test(message)) return damaged(folder, `LevelDB reports "${causeIn(folder, error)}"`);
  return syscall || isDiskFault(error) ? unreadable(folder, error) : error;
}
