/** Opens a store: takes its lock, verifies the catalogue against the marker and the digest, and loads the snapshot. */
import { readdir } from 'node:fs/promises';
import { RiqError } from '../../base/index.js';
import { SHAPE_COUNT } from '../../pv-index/index.js';
import type { Snapshot } from '../snapshot.js';
import { damaged, locked, openingFailure } from '../store-errors.js';
import { snapshotOf, type Checksums, type Root, EMPTY_ROOT } from './catalogue-records.js';
import { holdFolder, type HeldFolder, type StoreFolder } from './held-folder.js';
import { FencedOpening, type Database } from './leveldb/index.js';
import { readMarker, writeMarker } from './marker.js';
import { readFilter, readRecords } from './read-records.js';
import { exists, makeFolders, MARKER_DRAFT, removeSpools } from './store-folder.js';

/** A store that this process has locked, and whose catalogue has proved whole. */
export interface OpenedStore {
  readonly held: HeldFolder;
  readonly folder: StoreFolder;
  readonly database: Database;
  readonly root: Root;
  readonly checksums: Checksums;
  readonly snapshot: Snapshot;
}

const missing = (path: string): RiqError =>
  new RiqError('STORE_MISSING', `There is no riq store in ${path}: make one with riq index.`);

/** A store that is refused is left as it was found. */
export async function openStore(path: string, create: boolean): Promise<OpenedStore> {
  let held: HeldFolder | undefined;
  try {
    if (create) await makeFolders(path);
    else if (!exists(path)) throw missing(path);
    held = await holdFolder(path);
    if (!held) throw locked(path);
    const lastCommit = await readMarker(held);
    if (lastCommit === undefined) {
      if (!create) throw missing(path);
      await markAsStore(held);
    }
    return await openCatalogue(held, lastCommit ?? 0);
  } catch (error) {
    const failure = openingFailure(held ?? { name: path, root: path }, error);
    await held?.release();
    const isAbsent = !create && !held && (error as NodeJS.ErrnoException).code === 'ENOTDIR';
    throw isAbsent ? missing(path) : failure;
  }
}

/** The folder of a new store must not hold anything of the user's. */
async function markAsStore(folder: StoreFolder): Promise<void> {
  if ((await readdir(folder.root)).some((name) => name !== MARKER_DRAFT && name !== 'lost+found')) {
    throw new RiqError('STORE_MISSING', `${folder.name} is not a riq store and is not empty: choose another folder.`);
  }
  await writeMarker(folder, EMPTY_ROOT);
}

async function openCatalogue(held: HeldFolder, lastCommit: number): Promise<OpenedStore> {
  const opening = new FencedOpening(held);
  try {
    const database = await opening.open(lastCommit === 0);
    const { folder } = database;
    const contents = await load(database, lastCommit);
    await removeSpools(folder);
    opening.accept();
    return { held, folder, database, ...contents };
  } catch (error) {
    throw openingFailure(opening.folder, await opening.rollBack(error));
  }
}

async function load(
  database: Database,
  lastCommit: number,
): Promise<Pick<OpenedStore, 'root' | 'checksums' | 'snapshot'>> {
  const { folder } = database;
  const hasSkipped = await database.hasSkippedRecords();
  const { root, records, checksums, faults } = await readRecords(database, lastCommit);
  if (faults.length > 0) throw damaged(folder, faults[0]);
  // A writer that has lost its lock has made a commit since the catalogue was opened.
  if (((await readMarker(folder)) ?? 0) > root.commit) throw locked(folder.name);
  const snapshot = snapshotOf(records, root.commit, root.nextReading);
  // The digest leaves out the filters, which are too large to read at every opening.
  for (const { id } of hasSkipped ? snapshot.segments.filter(({ inline }) => !inline) : []) {
    for (let shape = 0; shape < SHAPE_COUNT; shape++) readFilter(database, id, shape);
  }
  // After a crash between a commit and its marker, the marker lags, which is safe.
  if (root.commit > lastCommit) await writeMarker(folder, root).catch(() => undefined);
  return { root, checksums, snapshot };
}
