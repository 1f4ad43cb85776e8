import { mkdir, open, readdir, rm, rmdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { SHAPE_COUNT } from '../pv-index/index.js';
import { RiqError, systemCause } from '../rdf/index.js';
import { asJson, Checksums, filterKey, recordsOf, ROOT_KEY, seal, type Root } from './catalogue-records.js';
import type { Catalogue } from './catalogue.js';
import { openDatabase } from './database.js';
import { changeBetween, EMPTY_SNAPSHOT, type SegmentInfo, type Snapshot } from './snapshot.js';
import {
  cataloguePath,
  damaged,
  FORMAT_VERSION,
  makeFolders,
  segmentPath,
  sizeOnDisk,
  syncFolder,
  writeMarker,
} from './store-folder.js';

/** Small enough for its checksum not to hold up the thread's other work. */
const PIECE_BYTES = 2 ** 20;

/**
 * Copies the current snapshot into a new or empty folder, and checks every byte on the way. The marker comes last, so
 * that the folder is no store until it is a whole one. Gives the snapshot and the size of the copy.
 */
export async function backUp(
  catalogue: Catalogue,
  target: string,
  signal: AbortSignal | undefined,
): Promise<{ snapshot: Snapshot; bytes: number }> {
  const hold = catalogue.hold();
  const { snapshot } = hold;
  const { grouping } = catalogue;
  const nextSegment = Atomics.load(catalogue.segmentIds, 0);
  let undo: (() => Promise<void>) | undefined;
  try {
    undo = await claim(target);
    const database = await openDatabase(target, true);
    try {
      for (const info of snapshot.segments.filter(({ inline }) => !inline)) {
        await copySegment(info, catalogue.folder, target, signal);
        const filters = Array.from({ length: SHAPE_COUNT }, (_, shape) => {
          const key = filterKey(info.id, shape);
          return { type: 'put', key, value: seal(key, catalogue.readFilter(info.id, shape)) } as const;
        });
        await database.batch(filters, { sync: true });
      }
      const checksums = new Checksums();
      const records = recordsOf(changeBetween(EMPTY_SNAPSHOT, snapshot), EMPTY_SNAPSHOT, checksums);
      const values = Array.from(records, ([key, contents]) => [key, seal(key, contents!)] as const);
      const { commit, readings: nextReading } = snapshot;
      const digest = checksums.digestWith(values);
      const root: Root = { format: FORMAT_VERSION, commit, nextSegment, nextReading, digest, grouping };
      const batch = database.batch().put(ROOT_KEY, seal(ROOT_KEY, asJson(root)));
      for (const [key, value] of values) batch.put(key, value);
      await batch.write({ sync: true });
    } finally {
      await database.close();
    }
    for (const path of [join(target, 'segments'), cataloguePath(target), dirname(target)]) await syncFolder(path);
    signal?.throwIfAborted();
    await writeMarker(target, snapshot.commit);
    return { snapshot, bytes: await sizeOnDisk(target) };
  } catch (error) {
    await undo?.().catch(() => undefined);
    if (signal?.aborted) throw new RiqError('CANCELLED', 'The backup was cancelled.');
    if (error instanceof RiqError) throw error;
    throw new RiqError('WRITE_FAILED', `Cannot write the backup to ${target}: ${systemCause(error)}.`);
  } finally {
    hold.release();
  }
}

/** Takes the folder for one backup. Gives a function that leaves it as it was found. */
async function claim(target: string): Promise<() => Promise<void>> {
  const found = await readdir(target).catch(() => undefined);
  if (found?.some((name) => name !== 'lost+found')) {
    throw new RiqError('INVALID_OPTION', `${target} is not empty, and a backup overwrites nothing: name a new folder.`);
  }
  await makeFolders(target);
  // Of two backups to one folder, the second fails here.
  await mkdir(join(target, 'segments'));
  return async () => {
    for (const name of ['riq.json', 'riq.json.new', 'catalogue', 'scratch', 'segments']) {
      await rm(join(target, name), { recursive: true, force: true });
    }
    if (!found) await rmdir(target);
  };
}

async function copySegment(info: SegmentInfo, folder: string, target: string, signal?: AbortSignal): Promise<void> {
  const path = segmentPath(folder, info.id);
  const fault = (problem: string): RiqError => damaged(folder, `${basename(path)} ${problem}`);
  const unreadable = ({ code }: NodeJS.ErrnoException): never => {
    throw fault(code === 'ENOENT' ? 'is missing' : `cannot be read, ${code}`);
  };
  const piece = Buffer.allocUnsafe(PIECE_BYTES);
  const source = await open(path, 'r').catch(unreadable);
  try {
    const copy = await open(segmentPath(target, info.id), 'wx');
    try {
      for (const { length, checksum } of info.sections) {
        let sum = 0;
        for (let left = length; left > 0;) {
          signal?.throwIfAborted();
          const { bytesRead } = await source.read(piece, 0, Math.min(left, PIECE_BYTES)).catch(unreadable);
          if (bytesRead === 0) throw fault('is cut short');
          sum = crc32(piece.subarray(0, bytesRead), sum);
          await copy.writeFile(piece.subarray(0, bytesRead));
          left -= bytesRead;
        }
        if (sum !== checksum) throw fault('fails its checksum');
      }
      await copy.sync();
    } finally {
      await copy.close();
    }
  } finally {
    await source.close();
  }
}
