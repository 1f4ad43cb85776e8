import { existsSync, realpathSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Level } from 'level';
import { RiqError, systemCause } from '../rdf/index.js';
import { Checksums, EMPTY_ROOT, GRAPHS, ROOT_KEY, unseal, type Root } from './catalogue-records.js';
import { cataloguePath, damaged, removeSpills } from './store-folder.js';
import { malformedTable } from './table-structure.js';

/** Under Node, `level` is `classic-level`, which has more than its types say. */
export type Database = Level<string, Uint8Array> & { compactRange(start: string, end: string): Promise<void> };

/**
 * The real paths of the stores that this thread has open. LevelDB must not be asked for one again: under another path it would
 * open it twice, and in refusing the same path it drops the lock that keeps other processes out.
 */
const held = new Set<string>();

const locked = (folder: string): RiqError =>
  new RiqError('STORE_LOCKED', `The store in ${folder} is already open elsewhere.`);

export async function openDatabase(folder: string, createIfMissing: boolean): Promise<Database> {
  const path = cataloguePath(folder);
  if (!createIfMissing && !existsSync(join(path, 'CURRENT'))) throw damaged(folder, 'the catalogue is missing');
  const table = existsSync(path) ? malformedTable(path) : undefined;
  if (table) throw damaged(folder, `the catalogue's table ${table} is malformed`);
  // Threads import this package too, and have no use for LevelDB.
  const { Level } = await import('level');
  const realPath = realpathSync(folder);
  if (held.has(realPath)) throw locked(folder);
  held.add(realPath);
  // Filters do not compress.
  const options = { valueEncoding: 'view', createIfMissing, compression: false };
  // Other threads have their own `held`, and LevelDB refuses them only if they name the same path.
  const database = new Level(cataloguePath(realPath), options) as Database;
  try {
    await database.open().catch(async (error: Error) => {
      // LevelDB writes when it opens, once it has the lock, and what fills the disk may be the litter of a killed run.
      if (!/No space|quota/i.test(String(error.cause))) throw error;
      await removeSpills(folder);
      await database.open();
    });
  } catch (error) {
    held.delete(realPath);
    throw explained(folder, (error as Error).cause ?? error);
  }
  database.once('closed', () => held.delete(realPath));
  return database;
}

/** Whether LevelDB passed over a part of its log when it opened, which it tells only its diary. */
export async function hasSkippedRecords(folder: string): Promise<boolean> {
  return /dropping \d+ bytes|Ignoring error/.test(
    await readFile(join(cataloguePath(folder), 'LOG'), 'latin1').catch(() => ''),
  );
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

/** Turns the errors of LevelDB and of the file system into riq's. */
export function explained(folder: string, error: unknown): unknown {
  const { code, message, syscall } = error as NodeJS.ErrnoException;
  if (code === 'LEVEL_LOCKED') return locked(folder);
  if (error instanceof RiqError) return error;
  if (syscall || /Permission denied|Read-only|No space/.test(message)) {
    return new RiqError('WRITE_FAILED', `Cannot open a store in ${folder}: ${systemCause(error)}.`);
  }
  const isLevelDb = /^(?:Corruption|IO error|Invalid argument|NotFound)/.test(message);
  return isLevelDb ? damaged(folder, `LevelDB reports "${message}"`) : error;
}
