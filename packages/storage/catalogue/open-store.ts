import { readdir } from 'node:fs/promises';
import { RiqError } from '../../base/index.js';
import { SHAPE_COUNT } from '../../pv-index/index.js';
import type { Snapshot } from '../snapshot.js';
import { damaged, locked } from '../store-errors.js';
import { snapshotOf, type Checksums, type Root } from './catalogue-records.js';
import { holdFolder, stampOf, type HeldFolder, type StoreFolder } from './held-folder.js';
import {
  hasSkippedRecords,
  openDatabase,
  openingFailure,
  readFilter,
  readRecords,
  type Database,
} from './leveldb/database.js';
import { KeptFiles } from './leveldb/kept-files.js';
import { cutEarlierLinks, cutLink, isCutOff, makeLink } from './leveldb/writer-link.js';
import { readMarker, writeMarker } from './marker.js';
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
  await writeMarker(folder, 0);
}

async function openCatalogue(held: HeldFolder, lastCommit: number): Promise<OpenedStore> {
  const linked = { name: held.name, root: held.root, link: makeLink(held) };
  let kept: KeptFiles | undefined;
  let database: Database | undefined;
  try {
    await cutEarlierLinks(linked);
    kept = new KeptFiles(held);
    database = await openDatabase(linked, lastCommit === 0);
    if (isCutOff(linked)) throw locked(held.name);
    const folder = { ...linked, stamp: stampOf(linked) };
    const contents = await load(database, folder, lastCommit);
    await removeSpools(folder);
    kept.discardAll();
    return { held, folder, database, ...contents };
  } catch (error) {
    await database?.close();
    const isOusted = isCutOff(linked);
    const failure = isOusted ? locked(held.name) : openingFailure(linked, error);
    // Whatever went wrong, LevelDB may have dropped what it could not read.
    if (!isOusted && (database || (failure as RiqError).code === 'STORE_DAMAGED')) kept?.putBack();
    else kept?.discard();
    cutLink(linked);
    throw failure;
  }
}

async function load(
  database: Database,
  folder: StoreFolder,
  lastCommit: number,
): Promise<Pick<OpenedStore, 'root' | 'checksums' | 'snapshot'>> {
  const hasSkipped = await hasSkippedRecords(folder);
  const { root, records, checksums, faults } = await readRecords(database, lastCommit);
  if (faults.length > 0) throw damaged(folder, faults[0]);
  // A writer that has lost its lock has made a commit since LevelDB read the log.
  if (((await readMarker(folder)) ?? 0) > root.commit) throw locked(folder.name);
  const snapshot = snapshotOf(records, root.commit, root.nextReading);
  // The digest leaves out the filters, which are too large to read at every opening.
  for (const { id } of hasSkipped ? snapshot.segments.filter(({ inline }) => !inline) : []) {
    for (let shape = 0; shape < SHAPE_COUNT; shape++) readFilter(database, folder, id, shape);
  }
  // A crash between a commit and its marker leaves the marker behind, which is safe.
  if (root.commit > lastCommit) await writeMarker(folder, root.commit).catch(() => undefined);
  return { root, checksums, snapshot };
}
