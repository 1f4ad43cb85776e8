/** Reads the catalogue's records and filters, and verifies their checksums and the digest. */
import type { Shape } from '../../pv-index/index.js';
import { damaged, explained } from '../store-errors.js';
import { Checksums, EMPTY_ROOT, filterKey, GRAPHS, ROOT_KEY, unseal, type Root } from './catalogue-records.js';
import type { Database } from './leveldb/index.js';

export interface StoredRecords {
  readonly root: Root;
  /** All but the root and the filters, in the order of their keys. */
  readonly records: readonly (readonly [key: string, contents: Buffer])[];
  readonly checksums: Checksums;
  /** If there are any, the rest is not to be used. */
  readonly faults: readonly string[];
}

/** The records as of one moment, which must be no earlier than a commit that is known to have been made. */
export async function readRecords(database: Database, knownCommit: number): Promise<StoredRecords> {
  const records: [string, Buffer][] = [];
  const checksums = new Checksums();
  const faults: string[] = [];
  let root = EMPTY_ROOT;
  // Only the filters sort before the graphs.
  for (const [key, value] of await database.entriesFrom(GRAPHS)) {
    const contents = unseal(key, value);
    if (!contents) faults.push(`the record ${key} fails its checksum`);
    else if (key === ROOT_KEY) root = JSON.parse(contents.toString()) as Root;
    else {
      records.push([key, contents]);
      checksums.update([[key, Buffer.from(value.subarray(0, 4))]]);
    }
  }
  if (faults.length === 0) {
    if (root.commit < knownCommit) faults.push(`the catalogue ends at commit ${root.commit} of ${knownCommit}`);
    else if (checksums.digest !== root.digest) faults.push('the catalogue has lost records');
  }
  return { root, records, checksums, faults };
}

export function readFilter(database: Database, segment: number, shape: Shape): Uint8Array {
  const { folder } = database;
  const key = filterKey(segment, shape);
  try {
    const value = database.get(key);
    if (!value) throw damaged(folder, `the catalogue lacks ${key}`);
    const contents = unseal(key, value);
    if (!contents) throw damaged(folder, `the record ${key} fails its checksum`);
    return contents;
  } catch (error) {
    throw explained(folder, error);
  }
}
