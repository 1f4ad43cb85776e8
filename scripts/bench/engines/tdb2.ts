// What the two peers that keep their data in Jena's TDB2 have in common.
import { rmSync, symlinkSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { bytesOnDisk, filesBelow, PEER_MEMORY, type Load } from './engine.js';
import { run } from './processes.js';

export const javaWith = (classPath: string): string[] => [
  'java',
  `-Xmx${Math.floor(PEER_MEMORY / 2 ** 20)}m`,
  '-cp',
  classPath,
];

/** Runs the bulk loader, which leaves the database in the folder's `store`. */
export async function loadTdb2(java: string[], data: string, folder: string): Promise<Load> {
  // The loader goes by the extension.
  symlinkSync(data, join(folder, 'data.nq'));
  const loader = `--loader=${availableParallelism() >= 4 ? 'parallel' : 'phased'}`;
  const cost = await run([...java, 'tdb2.tdbloader', loader, '--loc=store', 'data.nq'], folder, 'load.log');
  rmSync(join(folder, 'data.nq'));
  return { ...cost, diskBytes: bytesOnDisk(filesBelow(join(folder, 'store'))) };
}
