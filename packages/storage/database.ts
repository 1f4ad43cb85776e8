import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Level } from 'level';
import { RiqError, systemCause } from '../rdf/index.js';
import { cataloguePath, damaged, removeSpills } from './store-folder.js';

/** Under Node, `level` is `classic-level`, which has more than its types say. */
export type Database = Level<string, Uint8Array> & { compactRange(start: string, end: string): Promise<void> };

export async function openDatabase(folder: string, createIfMissing: boolean): Promise<Database> {
  const path = cataloguePath(folder);
  if (!createIfMissing && !existsSync(join(path, 'CURRENT'))) throw damaged(folder, 'its catalogue is missing');
  // Threads import this package too, and have no use for LevelDB.
  const { Level } = await import('level');
  // Filters do not compress.
  const database = new Level(path, { valueEncoding: 'view', createIfMissing, compression: false }) as Database;
  try {
    await database.open().catch(async (error: Error) => {
      // LevelDB writes when it opens, once it has the lock, and what fills the disk may be the litter of a killed run.
      if (!/No space|quota/i.test(String(error.cause))) throw error;
      await removeSpills(folder);
      await database.open();
    });
  } catch (error) {
    throw explained(folder, (error as Error).cause ?? error);
  }
  return database;
}

/** Turns the errors of LevelDB and of the file system into riq's. */
export function explained(folder: string, error: unknown): unknown {
  const { code, message, syscall } = error as NodeJS.ErrnoException;
  if (code === 'LEVEL_LOCKED') return new RiqError('STORE_LOCKED', `The store in ${folder} is already open elsewhere.`);
  if (error instanceof RiqError) return error;
  if (syscall || /Permission denied|Read-only|No space/.test(message)) {
    return new RiqError('WRITE_FAILED', `Cannot open a store in ${folder}: ${systemCause(error)}.`);
  }
  const isLevelDb = /^(?:Corruption|IO error|Invalid argument|NotFound)/.test(message);
  return isLevelDb ? damaged(folder, `LevelDB reports "${message}"`) : error;
}
