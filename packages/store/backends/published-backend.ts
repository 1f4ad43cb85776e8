/** Only a published store loads this file, and with it the package `published`. */
import { resolve } from 'node:path';
import { defaultCacheFolder, locationOf, PublishedCatalogue, publishedReader } from '../../published/index.js';
import { FILTER_HEADER_BYTES } from '../../pv-index/index.js';
import { followSettings, remotePolicy } from '../api/options.js';
import type { OpenOptions } from '../api/types.js';
import type { Backend } from './backend.js';

export async function publishedBackend(address: string, options: OpenOptions): Promise<Backend> {
  const { cacheDisk: bytes, refresh } = followSettings(options);
  const cache = { folder: resolve(options.cacheDir ?? defaultCacheFolder()), bytes };
  const location = locationOf(address, options.s3, remotePolicy(options));
  const catalogue = await PublishedCatalogue.open(location, { cache, refresh, onRefresh: options.onRefresh });
  return {
    folder: catalogue.folder,
    get snapshot() {
      return catalogue.snapshot;
    },
    get lineage() {
      return catalogue.lineage;
    },
    hold: () => catalogue.hold(),
    newReader: (bufferPool) => publishedReader(catalogue.access.newTransport(), bufferPool),
    readerSetup() {
      const transport = catalogue.access.newTransport();
      return { reader: { transport }, transfers: transport.remote ? [transport.remote.link.port] : [] };
    },
    measureFilter({ filters }, shape) {
      const share = filters!.shares[shape];
      return { ...share, bytes: FILTER_HEADER_BYTES + Math.ceil((share.cells * share.cellBits) / 8) };
    },
    stats: () =>
      Promise.resolve({
        bytes: catalogue.bytes,
        published: { commit: catalogue.snapshot.commit, fetched: catalogue.access.fetched },
      }),
    faults: () => catalogue.faults(),
    // A replica that cannot reach the store still answers from its cache, and all replicas would fail the check at once.
    checkPresent: () => Promise.resolve(),
    refresh: () => catalogue.refresh(),
    close: () => catalogue.close(),
  };
}
