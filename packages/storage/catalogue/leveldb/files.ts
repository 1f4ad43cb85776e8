/** The files in LevelDB's folder, and what their names and times tell. */
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { StoreFolder } from '../held-folder.js';
import { cataloguePath, exists } from '../store-folder.js';

/** The files that hold data, which leaves out the lock file `LOCK` and the info log `LOG`. */
export const DATA_FILE = /^(?:CURRENT|MANIFEST-\d+|\d+\.(?:log|ldb))$/;
export const TABLE_NAME = /^\d+\.ldb$/;

/** The path by which this process's LevelDB knows the catalogue. */
export const databasePath = ({ root, link }: StoreFolder): string => join(root, link ?? 'catalogue');

export const infoLogPath = (folder: StoreFolder): string => join(cataloguePath(folder), 'LOG');

export const hasDatabase = (folder: StoreFolder): boolean => exists(join(cataloguePath(folder), 'CURRENT'));

/** The paths of the write-ahead logs, oldest first. LevelDB appends each commit to the last. */
export const logsOf = (folder: StoreFolder): string[] =>
  readdirSync(cataloguePath(folder))
    .filter((name) => /^\d+\.log$/.test(name))
    .sort((a, b) => parseInt(a, 10) - parseInt(b, 10))
    .map((name) => join(cataloguePath(folder), name));

/** Identifies the latest opening: LevelDB writes the file `CURRENT` anew each time that it opens, and at no other time. */
export function stampOf(folder: StoreFolder): string {
  const stats = statSync(join(databasePath(folder), 'CURRENT'), { bigint: true });
  return `${stats.ino}-${stats.mtimeNs}`;
}

/** Whether the catalogue under `root` is known to be gone, to be another one, or to have been opened by another writer. */
export function isTakenOver(folder: StoreFolder): boolean {
  try {
    return folder.stamp !== undefined && stampOf(folder) !== folder.stamp;
  } catch (error) {
    return ['ENOENT', 'ENOTDIR', 'ESTALE'].includes((error as NodeJS.ErrnoException).code ?? '');
  }
}
