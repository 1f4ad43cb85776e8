/** One process's way to a published store: its commits, and a transport for each thread that reads from it. */
import { mkdir } from 'node:fs/promises';
import { RiqError, systemCause } from '../../base/index.js';
import { FolderObjects } from '../objects/folder-objects.js';
import type { Location } from '../objects/location.js';
import { Commits } from './commits.js';
import type { CacheSettings } from './disk-cache.js';
import { Traffic } from './fetch-protocol.js';
import { FetchThread } from './fetch-thread.js';
import { SpanFetcher } from './span-fetcher.js';
import type { TransportSetup } from './transport.js';

export class StoreAccess {
  readonly commits: Commits;
  private readonly thread: FetchThread | undefined;

  private constructor(
    readonly location: Location,
    private readonly cache: CacheSettings,
  ) {
    const { name } = location;
    this.thread = location.type === 'folder' ? undefined : new FetchThread({ location, cache });
    this.commits = new Commits(name, this.thread ?? new SpanFetcher(name, new FolderObjects(name)));
  }

  static async open(location: Location, cache: CacheSettings): Promise<StoreAccess> {
    await mkdir(cache.folder, { recursive: true, mode: 0o700 }).catch((error: unknown) => {
      // A folder is read in place, and needs the cache's only to spill.
      if (location.type === 'folder') return;
      throw new RiqError(
        'INVALID_OPTION',
        `Cannot make the cache folder ${cache.folder}: ${systemCause(error)}. Choose another with --cache-dir.`,
      );
    });
    return new StoreAccess(location, cache);
  }

  newTransport(): TransportSetup {
    return { store: this.location.name, remote: this.thread && { link: this.thread.newLink(), cache: this.cache } };
  }

  /** What all threads have fetched since the store was opened. */
  get fetched(): { bytes: number; requests: number } {
    const traffic = this.thread?.traffic;
    return { bytes: traffic?.[Traffic.bytes] ?? 0, requests: traffic?.[Traffic.requests] ?? 0 };
  }

  async close(): Promise<void> {
    await this.thread?.close();
  }
}
