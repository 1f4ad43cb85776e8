import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Snapshot } from '../snapshot.js';
import { damaged, readFailure } from '../store-errors.js';
import type { StoreFolder } from './held-folder.js';
import { cataloguePath, MARKER, segmentName, segmentsPath } from './store-folder.js';

/** A folder that is missing has no files, which is for the caller to judge. */
function namesIn(folder: StoreFolder, path: string): Promise<string[]> {
  return readdir(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return [];
    throw readFailure(folder, basename(path), error);
  });
}

/** Throws unless the file of each segment is there. */
export async function checkSegmentFiles(folder: StoreFolder, { segments }: Snapshot): Promise<void> {
  const names = new Set(await namesIn(folder, segmentsPath(folder)));
  const missing = segments.find(({ id, inline }) => !inline && !names.has(segmentName(id)));
  if (missing) throw damaged(folder, `${segmentName(missing.id)} is missing`);
}

/** The bytes of the store's files, spill files apart. */
export async function sizeOnDisk(folder: StoreFolder): Promise<number> {
  const paths = [join(folder.root, MARKER)];
  for (const subfolder of [cataloguePath(folder), segmentsPath(folder)]) {
    for (const name of await namesIn(folder, subfolder)) paths.push(join(subfolder, name));
  }
  // A file may be removed between the listing and its `stat`.
  const sizes = await Promise.all(paths.map((path) => stat(path).catch(() => ({ size: 0 }))));
  return sizes.reduce((sum, { size }) => sum + size, 0);
}
