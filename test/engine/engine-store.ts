import type { RunSettings } from '../../dist/engine/index.js';
import { BufferPool, Catalogue, StoreReader } from '../../dist/storage/index.js';

export const SETTINGS: RunSettings = {
  dataset: undefined,
  unionDefaultGraph: false,
  filter: true,
  queryMemory: 1 << 28,
};

/** A closed store's snapshot and a reader of it, for running plans without a pool. */
export async function withReader<Result>(folder: string, use: (reader: StoreReader, catalogue: Catalogue) => Result) {
  const catalogue = await Catalogue.open(folder, false);
  try {
    const bufferPool = new BufferPool(BufferPool.createMemory(1 << 24), 0);
    return await use(new StoreReader(catalogue.folder, bufferPool, catalogue.readFilter), catalogue);
  } finally {
    await catalogue.close();
  }
}
