/** An open LevelDB: reads, atomic batches, and the flushes and compactions that riq has to ask for. */
import { accessSync, constants } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { Level, OpenOptions } from 'level';
import type { StoreFolder } from '../held-folder.js';
import { cataloguePath, ensureFolder, exists, removeSpills } from '../store-folder.js';
import { DamagedFiles, isDiskFull, isRefusedByOptions, reportsSkippedRecords } from './errors.js';
import { databasePath, hasDatabase, infoLogPath, isTakenOver, logsOf } from './files.js';
import { malformedTable } from './table-structure.js';
import { cutLink } from './writer-link.js';

/** Under Node, `level` is `classic-level`, which has more than its types say. */
export type ClassicLevel = Level<string, Uint8Array> & { compactRange(start: string, end: string): Promise<void> };

/** A key and its new value, or undefined to delete it. */
type Entry = readonly [key: string, value: Uint8Array | undefined];

type KeyRange = readonly [gte: string, lt: string];

/** A range without keys. Compacting it only flushes the memtable into a table, and starts a new write-ahead log. */
const FLUSH: KeyRange = ['', ''];

/** Methods that take `checkHeld` call it before each compaction, since that deletes files. It throws to stop them. */
export class Database {
  /** The write-ahead log to which LevelDB was last seen to append. */
  private log: string | undefined;

  constructor(
    private readonly level: ClassicLevel,
    readonly folder: StoreFolder,
  ) {}

  /** The value may be damaged: LevelDB does not verify it. */
  get(key: string): Uint8Array | undefined {
    return this.level.getSync(key);
  }

  /** The entries from a key on, in order and as of one moment. */
  entriesFrom(gte: string): Promise<[key: string, value: Uint8Array][]> {
    return this.level.iterator({ gte }).all();
  }

  /**
   * Prepares an atomic, synced write. If `write` fails, nothing more may be written until the next opening: it can leave
   * half a record in the write-ahead log, which would hide all that comes after it.
   */
  batch(entries: Iterable<Entry>): { write: () => Promise<void> } {
    const batch = this.level.batch();
    for (const [key, value] of entries) {
      if (value) batch.put(key, value);
      else batch.del(key);
    }
    return { write: () => batch.write({ sync: true }) };
  }

  putUnsynced(key: string, value: Uint8Array): Promise<void> {
    return this.level.put(key, value);
  }

  /** Frees the space of a range's deleted values, which LevelDB does only when it compacts them. */
  async compact([gte, lt]: KeyRange, checkHeld: () => void): Promise<void> {
    checkHeld();
    await this.level.compactRange(gte, lt);
  }

  /** Deletes the ranges and frees their space. */
  async deleteRanges(ranges: readonly KeyRange[], checkHeld: () => void): Promise<void> {
    const { level } = this;
    let isFlushed = false;
    for (const [gte, lt] of ranges) {
      if ((await level.keys({ gte, lt, limit: 1 }).all()).length === 0) continue;
      // Earlier writes get a table of their own: one that held them and the deletions would span many others.
      if (!isFlushed) await this.compact(FLUSH, checkHeld);
      isFlushed = true;
      await level.clear({ gte, lt });
      await this.compact([gte, lt], checkHeld);
    }
  }

  /**
   * Makes sure that what was written is still on the disk. A cleaner of old log files may have deleted the write-ahead
   * log, whose commits a flush then saves from memory. `key` and `value` are an entry that is safe to write again.
   */
  async ensureDurable(key: string, value: Uint8Array, checkHeld: () => void): Promise<void> {
    if (!this.hasLostLog()) return;
    await this.compact(FLUSH, checkHeld);
    // A flush reports its failure only through the next write.
    await this.level.put(key, value, { sync: true });
  }

  /**
   * Whether the opening skipped a damaged part of the write-ahead log, which LevelDB tells only its info log. Throws if
   * it did so for a fault of the system.
   */
  async hasSkippedRecords(): Promise<boolean> {
    return reportsSkippedRecords(await readFile(infoLogPath(this.folder), 'utf8').catch(() => ''));
  }

  /** Also tells whether the catalogue was taken over, which cannot be asked once this writer's link is gone. */
  async close(): Promise<{ wasTakenOver: boolean }> {
    await this.level.close();
    const wasTakenOver = isTakenOver(this.folder);
    cutLink(this.folder);
    return { wasTakenOver };
  }

  private hasLostLog(): boolean {
    try {
      if (this.log === undefined || !exists(this.log)) this.log = logsOf(this.folder).at(-1);
      return this.log === undefined;
    } catch {
      // A fault of the system is no sign that the log is gone.
      return false;
    }
  }
}

async function newLevel(path: string, options: OpenOptions): Promise<ClassicLevel> {
  // Threads import this package too, and have no use for LevelDB.
  const { Level } = await import('level');
  // Filters do not compress.
  return new Level(path, { ...options, valueEncoding: 'view', compression: false }) as ClassicLevel;
}

/** Throws if another process has LevelDB's lock. LevelDB takes it before it finds that it may neither create nor open. */
export async function checkUnlocked(folder: StoreFolder): Promise<void> {
  if (!exists(cataloguePath(folder))) return;
  const level = await newLevel(cataloguePath(folder), { createIfMissing: false, errorIfExists: true });
  await level.open().catch((error: Error) => {
    const cause = (error.cause ?? error) as Error;
    if (!isRefusedByOptions(cause)) throw cause;
  });
}

export async function openLevel(folder: StoreFolder, createIfMissing: boolean): Promise<ClassicLevel> {
  const path = cataloguePath(folder);
  if (!createIfMissing && !hasDatabase(folder)) throw new DamagedFiles('the catalogue is missing');
  ensureFolder(path);
  const table = malformedTable(path);
  if (table) throw new DamagedFiles(`the catalogue's table ${table} is malformed`);
  // LevelDB would skip a write-ahead log that it may not read, and then delete it.
  for (const log of logsOf(folder)) if (exists(log)) accessSync(log, constants.R_OK);
  const level = await newLevel(databasePath(folder), { createIfMissing });
  try {
    await level.open().catch(async (error: Error) => {
      // LevelDB writes when it opens, once it has the lock, and the spill files of a killed run may be what fills the disk.
      if (!isDiskFull(error)) throw error;
      await removeSpills(folder);
      await level.open();
    });
  } catch (error) {
    throw (error as Error).cause ?? error;
  }
  return level;
}

/** Creates the catalogue of a folder that is held and has none, such as the target of a backup. */
export const createDatabase = async (folder: StoreFolder): Promise<Database> =>
  new Database(await openLevel(folder, true), folder);
