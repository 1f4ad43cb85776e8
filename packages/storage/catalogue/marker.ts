/**
 * `riq.json` marks a folder as a store, and has the number of its last commit. The number is kept outside the
 * catalogue, so that an opening can tell when damage has cost the catalogue its last commits.
 */
import { open, readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { RiqError } from '../../base/index.js';
import { damaged } from '../store-errors.js';
import type { StoreFolder } from './held-folder.js';
import { hasDatabase } from './leveldb/index.js';
import { exists, FORMAT_VERSION, MARKER, MARKER_DRAFT, syncFolder } from './store-folder.js';

const markerText = ({ format, commit }: Marker): string =>
  `${JSON.stringify({ format, commit, checksum: checksumOf(format, commit) })}\n`;

const checksumOf = (format: number, commit: number): number =>
  crc32(format === 1 ? `${commit}` : `${format} ${commit}`);

export interface Marker {
  readonly format: number;
  readonly commit: number;
}

/** The number of the last commit, or undefined where there is no store. */
export async function readMarker(folder: StoreFolder): Promise<number | undefined> {
  const path = join(folder.root, MARKER);
  if (!exists(path)) {
    if (hasDatabase(folder)) throw damaged(folder, `${MARKER} is missing`);
    return undefined;
  }
  const text = await readFile(path, 'utf8');
  const format = Number(/"format": ?(\d+)/.exec(text)?.[1]);
  if (format > FORMAT_VERSION) {
    const message = `The store in ${folder.name} has format ${format}, and this riq reads up to format ${FORMAT_VERSION}: upgrade riq.`;
    throw new RiqError('STORE_VERSION', message);
  }
  const commit = Number(/"commit":(\d+)/.exec(text)?.[1]);
  if (text !== markerText({ format, commit })) throw damaged(folder, `${MARKER} fails its checksum`);
  return commit;
}

export async function writeMarker(folder: StoreFolder, marker: Marker): Promise<void> {
  await draftMarker(folder, marker);
  await publishMarker(folder);
}

/**
 * Writes the next marker under another name. This step needs room on the disk, and so comes before the commit itself.
 */
export async function draftMarker({ root }: StoreFolder, marker: Marker): Promise<void> {
  const file = await open(join(root, MARKER_DRAFT), 'w');
  try {
    await file.writeFile(markerText(marker));
    await file.sync();
  } finally {
    await file.close();
  }
}

export async function publishMarker({ root }: StoreFolder): Promise<void> {
  // On macOS the catalogue's sync stops at the drive's cache, where the marker could overtake it. Node's empties that
  // cache.
  if (process.platform === 'darwin') await syncFolder(root);
  await rename(join(root, MARKER_DRAFT), join(root, MARKER));
  await syncFolder(root);
}
