/**
 * Hard links to LevelDB's files, by which an opening is rolled back. When LevelDB opens, it rewrites what it can read
 * and deletes the rest, before riq can tell that anything is missing. The links let a refused store be left for a
 * repair.
 */
import { randomUUID } from 'node:crypto';
import { copyFileSync, existsSync, linkSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { StoreFolder } from '../held-folder.js';
import { cataloguePath, ensureFolder, scratchPath } from '../store-folder.js';
import { DATA_FILE } from './files.js';

const KEPT_FOLDER = /^[\da-f-]{36}\.kept$/;

const dataFilesIn = (path: string): string[] => readdirSync(path).filter((name) => DATA_FILE.test(name));

export class KeptFiles {
  private readonly path: string;
  private names: readonly string[] | undefined;

  /** A full disk, or another process that has the store open, can make this fail, which must not stop the opening. */
  constructor(private readonly folder: StoreFolder) {
    this.path = join(scratchPath(folder), `${randomUUID()}.kept`);
    try {
      const names = dataFilesIn(cataloguePath(folder));
      ensureFolder(scratchPath(folder));
      mkdirSync(this.path);
      for (const name of names) this.keep(name);
      this.names = names;
    } catch {
      this.discard();
    }
  }

  /** LevelDB must be closed. Should this fail half way, the rest of the links stay in `scratch`. */
  putBack(): void {
    const { names, path } = this;
    if (!names) return;
    const catalogue = cataloguePath(this.folder);
    for (const name of readdirSync(path)) renameSync(join(path, name), join(catalogue, name));
    // Tables that could not be kept may have been merged into new ones.
    if (names.every((name) => existsSync(join(catalogue, name)))) {
      for (const name of dataFilesIn(catalogue)) if (!names.includes(name)) rmSync(join(catalogue, name));
    }
    this.discard();
  }

  discard(): void {
    remove(this.path);
  }

  /** Once the store has proved sound, the links of openings that were killed are of no use either. */
  discardAll(): void {
    const scratch = scratchPath(this.folder);
    for (const name of readdirSync(scratch)) if (KEPT_FOLDER.test(name)) remove(join(scratch, name));
  }

  private keep(name: string): void {
    const [from, to] = [join(cataloguePath(this.folder), name), join(this.path, name)];
    try {
      linkSync(from, to);
    } catch {
      // Some file systems have no links, and tables are too large to copy at every opening.
      if (!name.endsWith('.ldb')) copyFileSync(from, to);
    }
  }
}

function remove(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch {
    // The next opening removes the folder.
  }
}
