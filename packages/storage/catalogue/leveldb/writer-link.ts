/**
 * Fencing of stale writers. LevelDB's lock belongs to the process, which loses it by closing any descriptor of the lock
 * file, and does not keep out a second opening in the process under another path. LevelDB also makes and deletes files
 * in the background, where no check of riq's can stop it. So each opening reaches the catalogue through a symbolic link
 * of its own, and first cuts those of earlier ones: the LevelDB of a writer that lost its locks can no longer name a file.
 */
import { randomUUID } from 'node:crypto';
import { copyFileSync, lstatSync, readdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { HeldFolder, StoreFolder } from '../held-folder.js';
import { cataloguePath, ensureFolder, newSpoolPath, scratchPath } from '../store-folder.js';
import { unfinishedTables } from './table-structure.js';

const LINK_NAME = /^writer-[\da-f-]{36}$/;

/**
 * Makes this writer's link. Returns its name, or undefined where there can be none, as on a file system without links.
 */
export function makeLink(held: HeldFolder): string | undefined {
  // Without riq's own lock, only the real path makes LevelDB refuse a second opening in this process.
  if (!held.isLocked || process.platform === 'win32') return undefined;
  const link = `writer-${randomUUID()}`;
  try {
    symlinkSync(basename(cataloguePath(held)), join(held.root, link));
    return link;
  } catch {
    return undefined;
  }
}

/** The links of other openings. Most are those of killed processes. */
export const earlierLinks = (folder: StoreFolder): string[] =>
  readdirSync(folder.root).filter((name) => LINK_NAME.test(name) && name !== folder.link);

/** Fences off the writers that made the links. No process may have LevelDB's lock. */
export function cutEarlierLinks(folder: StoreFolder, earlier: readonly string[]): void {
  for (const link of earlier) remove(join(folder.root, link));
  for (const path of unfinishedTables(cataloguePath(folder))) replaceByCopy(folder, path);
}

/** A program that has copied the store may have made a folder of the link. */
const remove = (path: string): void => rmSync(path, { recursive: true, force: true });

/** Removes this writer's own link. Its LevelDB must be closed. */
export function cutLink({ root, link }: StoreFolder): void {
  try {
    if (link) remove(join(root, link));
  } catch {
    // The next opening removes the link.
  }
}

/** Whether another writer has cut this one's link. Given a link that is gone, LevelDB makes a folder in its place. */
export const isCutOff = ({ root, link }: StoreFolder): boolean =>
  link !== undefined && !lstatSync(join(root, link), { throwIfNoEntry: false })?.isSymbolicLink();

/** An earlier writer may still have the table open, and this one may give its number to a new table. */
function replaceByCopy(folder: StoreFolder, path: string): void {
  const copy = newSpoolPath(folder);
  try {
    ensureFolder(scratchPath(folder));
    copyFileSync(path, copy);
    renameSync(copy, path);
  } catch {
    // A full disk must not keep a store from opening after a kill.
    rmSync(copy, { force: true });
  }
}
