/** Online backup: a verified copy of one snapshot, made while writes go on. */
import { mkdir, open, readdir, rmdir, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { RiqError } from '../../base/index.js';
import { SHAPE_COUNT } from '../../pv-index/index.js';
import type { Catalogue } from '../catalogue/catalogue.js';
import {
  Checksums,
  filterEntries,
  recordsOf,
  ROOT_KEY,
  seal,
  sealedRoot,
  type Root,
} from '../catalogue/catalogue-records.js';
import { holdFolder, type StoreFolder } from '../catalogue/held-folder.js';
import { createDatabase } from '../catalogue/leveldb/index.js';
import { writeMarker } from '../catalogue/marker.js';
import {
  cataloguePath,
  exists,
  makeFolders,
  removeStore,
  segmentsPath,
  syncFolder,
} from '../catalogue/store-folder.js';
import { sizeOnDisk, filesOf, type StoredFile } from '../catalogue/stored-files.js';
import { changeBetween, EMPTY_SNAPSHOT, type Snapshot } from '../snapshot.js';
import { causeIn } from '../store-errors.js';
import { checkedPieces } from './checked-pieces.js';

const PIECE_BYTES = 2 ** 20;

/**
 * Copies the current snapshot into a new or empty folder, and checks every byte on the way. The marker comes last, so
 * that the folder is no store until it is a whole one. Gives the snapshot and the size of the copy.
 */
export async function backUp(
  catalogue: Catalogue,
  path: string,
  signal: AbortSignal | undefined,
): Promise<{ snapshot: Snapshot; bytes: number }> {
  const hold = catalogue.hold();
  const { snapshot } = hold;
  const { grouping, format } = catalogue;
  const nextSegment = Atomics.load(catalogue.segmentIds, 0);
  let claim: Claim | undefined;
  try {
    claim = await claimFolder(path);
    const { target } = claim;
    const database = await createDatabase(target);
    try {
      for (const file of filesOf(snapshot)) await copyFile(file, catalogue.folder, target, signal);
      for (const info of snapshot.segments.filter(({ inline }) => !inline)) {
        const filters = Array.from({ length: SHAPE_COUNT }, (_, shape) => catalogue.readFilter(info.id, shape));
        await database.batch(filterEntries(info.id, filters)).write();
      }
      const checksums = new Checksums();
      const records = recordsOf(changeBetween(EMPTY_SNAPSHOT, snapshot), EMPTY_SNAPSHOT, checksums);
      const values = Array.from(records, ([key, contents]) => [key, seal(key, contents!)] as const);
      const { commit, readings: nextReading } = snapshot;
      const digest = checksums.digestWith(values);
      const root: Root = { format, commit, nextSegment, nextReading, digest, grouping };
      await database.batch([[ROOT_KEY, sealedRoot(root)], ...values]).write();
    } finally {
      await database.close();
    }
    for (const folder of [segmentsPath(target), cataloguePath(target), dirname(path)]) await syncFolder(folder);
    signal?.throwIfAborted();
    await writeMarker(target, { format, commit: snapshot.commit });
    return { snapshot, bytes: await sizeOnDisk(target) };
  } catch (error) {
    await claim?.undo().catch(() => undefined);
    if (signal?.aborted) throw new RiqError('CANCELLED', 'The backup was cancelled.');
    if (error instanceof RiqError) throw error;
    const cause = causeIn(claim?.target ?? { name: path, root: path }, error);
    throw new RiqError('WRITE_FAILED', `Cannot write the backup to ${path}: ${cause}.`);
  } finally {
    hold.release();
    await claim?.release();
  }
}

/** A folder that is held for one backup. */
interface Claim {
  readonly target: StoreFolder;
  /** Leaves the folder as it was found. */
  undo(): Promise<void>;
  release(): Promise<void>;
}

async function claimFolder(path: string): Promise<Claim> {
  const inUse = (): RiqError =>
    new RiqError('INVALID_OPTION', `${path} is not empty, and a backup overwrites nothing: name a new folder.`);
  const wasThere = exists(path);
  await makeFolders(path);
  const target = await holdFolder(path);
  if (!target) throw inUse();
  try {
    if ((await readdir(target.root)).some((name) => name !== 'lost+found')) throw inUse();
    await mkdir(segmentsPath(target));
  } catch (error) {
    await target.release();
    throw error;
  }
  const undo = async (): Promise<void> => {
    await removeStore(target);
    if (!wasThere) await rmdir(path);
  };
  return { target, undo, release: target.release };
}

async function copyFile(
  file: StoredFile,
  folder: StoreFolder,
  target: StoreFolder,
  signal?: AbortSignal,
): Promise<void> {
  let copy: FileHandle | undefined;
  try {
    for await (const piece of checkedPieces(file, folder, PIECE_BYTES)) {
      signal?.throwIfAborted();
      // The store's file is opened first, so a fault that would meet both is told as one of reading.
      copy ??= await open(join(segmentsPath(target), file.name), 'wx');
      await copy.writeFile(piece);
    }
    await copy?.sync();
  } finally {
    await copy?.close();
  }
}
