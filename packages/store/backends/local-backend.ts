import { offerFilters, sizeOnDisk, StoreReader, type Catalogue } from '../../storage/index.js';
import { measured, type Backend } from './backend.js';

/** A store in its own folder, which this process holds. */
export function localBackend(catalogue: Catalogue): Backend {
  const { folder, readFilter } = catalogue;
  return {
    folder,
    get snapshot() {
      return catalogue.snapshot;
    },
    lineage: 0,
    hold: () => catalogue.hold(),
    newReader: (bufferPool) => new StoreReader(folder, bufferPool, readFilter),
    readerSetup() {
      const filters = offerFilters(readFilter);
      return { reader: { filters }, transfers: [filters.port] };
    },
    measureFilter: ({ id }, shape) => measured(readFilter(id, shape)),
    stats: async () => ({ bytes: await sizeOnDisk(folder) }),
    faults: () => catalogue.faults(),
    checkPresent: () => catalogue.checkPresent(),
    async close(removeIfUnused) {
      await catalogue.discardRetired();
      await catalogue.close(removeIfUnused);
    },
  };
}
