import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Extent, ObjectPart, Snapshot } from '../snapshot.js';
import { damaged, readFailure } from '../store-errors.js';
import type { StoreFolder } from './held-folder.js';
import { cataloguePath, MARKER, segmentName, segmentsPath, tierName } from './store-folder.js';

/** A folder that is missing has no files, which is for the caller to judge. */
function namesIn(folder: StoreFolder, path: string): Promise<string[]> {
  return readdir(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return [];
    throw readFailure(folder, basename(path), error);
  });
}

/** The file of a segment or a tier. Only a published one has objects. */
export interface FileRef {
  readonly name: string;
  readonly objects?: readonly ObjectPart[];
}

export interface StoredFile extends FileRef {
  readonly id: number;
  readonly sections: readonly Extent[];
}

/** The files that a snapshot needs, each once. */
export function filesOf({ segments, global }: Snapshot): StoredFile[] {
  const tiers = new Map(global?.indexes.flatMap((index) => index.tiers.map((tier) => [tier.id, tier] as const)));
  return [
    ...[...segments, ...(global?.dropped ?? [])].flatMap(({ id, sections, inline, objects }) =>
      inline ? [] : [{ id, name: segmentName(id), sections, objects }],
    ),
    ...Array.from(tiers.values(), ({ id, sections, objects }) => ({ id, name: tierName(id), sections, objects })),
  ];
}

/** The ids of the same files, without the cost of their names. */
export function fileIdsOf({ segments, global }: Snapshot): Set<number> {
  const ids = new Set<number>();
  for (const { id, inline } of segments) if (!inline) ids.add(id);
  for (const { id } of global ? [...global.dropped, ...global.indexes.flatMap(({ tiers }) => tiers)] : []) ids.add(id);
  return ids;
}

/** Throws unless each of the snapshot's files is there. */
export async function checkSegmentFiles(folder: StoreFolder, snapshot: Snapshot): Promise<void> {
  const names = new Set(await namesIn(folder, segmentsPath(folder)));
  const missing = filesOf(snapshot).find(({ name }) => !names.has(name));
  if (missing) throw damaged(folder, `${missing.name} is missing`);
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
