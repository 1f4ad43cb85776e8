/** The catalogue of a published store, for reading. It follows new commits, and a query keeps the snapshot that it began on. */
import { mkdir } from 'node:fs/promises';
import { afterSeconds, RiqError, systemCause } from '../../base/index.js';
import { causeOfDamage, filesOf, type Hold, type Snapshot, type StoreFolder } from '../../storage/index.js';
import type { Manifest } from '../format/manifest.js';
import { objectsOf } from '../format/objects-of.js';
import { FolderObjects } from '../objects/folder-objects.js';
import type { Location } from '../objects/location.js';
import { Commits } from './commits.js';
import type { CacheSettings } from './disk-cache.js';
import { Traffic } from './fetch-protocol.js';
import { FetchThread } from './fetch-thread.js';
import { SpanFetcher } from './span-fetcher.js';
import type { TransportSetup } from './transport.js';

export interface FollowSettings {
  readonly cache: CacheSettings;
  /** The seconds between two looks for a new commit. */
  readonly refresh: number;
  /** Is told of each new commit, or why the look for one has failed. */
  readonly onRefresh?: (outcome: { commit: number } | { error: unknown }) => void;
}

/** So often, a look starts from the hint, and so finds a store that was removed and published anew. */
const LOOKS_BETWEEN_RESTARTS = 16;

/** What tells two files of one id apart. */
function signaturesOf(snapshot: Snapshot): Map<number, string> {
  const inline = snapshot.segments.filter((info) => info.inline);
  return new Map([...filesOf(snapshot), ...inline].map(({ id, sections }) => [id, JSON.stringify(sections)]));
}

export class PublishedCatalogue {
  /** Its root is that of the disk cache, where queries spill. */
  readonly folder: StoreFolder;
  snapshot!: Snapshot;
  /** It changes with a commit that gives known ids to other files, as another store's does. Caches are then of no use. */
  lineage = 0;
  private manifest!: Manifest;
  private highestId = 0;
  private readonly thread: FetchThread | undefined;
  private readonly commits: Commits;
  private looks = 0;
  private looking: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  private constructor(
    private readonly location: Location,
    private readonly settings: FollowSettings,
  ) {
    const { name } = location;
    this.folder = { name, root: settings.cache.folder };
    this.thread = location.type === 'folder' ? undefined : new FetchThread({ location, cache: settings.cache });
    this.commits = new Commits(name, this.thread ?? new SpanFetcher(name, new FolderObjects(name)));
  }

  static async open(location: Location, settings: FollowSettings): Promise<PublishedCatalogue> {
    const { folder } = settings.cache;
    await mkdir(folder, { recursive: true, mode: 0o700 }).catch((error: unknown) => {
      // A folder is read in place, and needs the cache's only to spill.
      if (location.type === 'folder') return;
      throw new RiqError(
        'INVALID_OPTION',
        `Cannot make the cache folder ${folder}: ${systemCause(error)}. Choose another with --cache-dir.`,
      );
    });
    const catalogue = new PublishedCatalogue(location, settings);
    try {
      const manifest = await catalogue.commits.newest();
      if (!manifest)
        throw new RiqError('STORE_MISSING', `There is no published store at ${location.name}: riq publish makes one.`);
      await catalogue.adopt(manifest);
    } catch (error) {
      await catalogue.close();
      throw error;
    }
    catalogue.awaitNextLook();
    return catalogue;
  }

  /** Published objects outlast their commit by a period of grace, so a hold has nothing to do. */
  hold(): Hold {
    return { snapshot: this.snapshot, release: () => undefined };
  }

  newTransport(): TransportSetup {
    const remote = this.thread && { link: this.thread.newLink(), cache: this.settings.cache };
    return { store: this.location.name, remote };
  }

  /** What all threads have fetched since the store was opened. */
  get fetched(): { bytes: number; requests: number } {
    const traffic = this.thread?.traffic;
    return { bytes: traffic?.[Traffic.bytes] ?? 0, requests: traffic?.[Traffic.requests] ?? 0 };
  }

  /** The size of the commit's objects. */
  get bytes(): number {
    return [...objectsOf(this.manifest, this.snapshot).values()].reduce((sum, length) => sum + length, 0);
  }

  /** Moves on to the newest commit. */
  async refresh(): Promise<void> {
    // A look that is under way may have begun before the commit that the caller knows of.
    await this.looking?.catch(() => undefined);
    await (this.looking ??= this.look().finally(() => (this.looking = undefined)));
  }

  /** What is wrong with the manifest as it is stored now. The pages have been checked against it. */
  async faults(): Promise<string[]> {
    const { commit } = this.manifest;
    return this.commits.manifest(commit).then(
      (found) => (found ? [] : [`the manifest of commit ${commit} is missing`]),
      (error: unknown) => [causeOfDamage(error)],
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.thread?.close();
  }

  private async look(): Promise<void> {
    const { commits, manifest } = this;
    const isRestart = ++this.looks % LOOKS_BETWEEN_RESTARTS === 0;
    const found = await (isRestart ? commits.newest() : commits.newestAfter(manifest.commit));
    if (!found || found.nonce === manifest.nonce) return;
    await this.adopt(found);
    this.settings.onRefresh?.({ commit: found.commit });
  }

  private awaitNextLook(): void {
    const look = (): void =>
      void this.refresh()
        .catch((error: unknown) => this.isClosed || this.settings.onRefresh?.({ error }))
        .then(() => this.awaitNextLook());
    if (!this.isClosed) this.timer = afterSeconds(this.settings.refresh, look)?.unref();
  }

  private async adopt(manifest: Manifest): Promise<void> {
    const snapshot = await this.commits.snapshotOf(manifest);
    const [before, now] = [this.highestId > 0 ? signaturesOf(this.snapshot) : undefined, signaturesOf(snapshot)];
    const reusesIds = [...now].some(([id, signature]) => id <= this.highestId && before?.get(id) !== signature);
    if (reusesIds) this.lineage++;
    this.highestId = [...now.keys()].reduce((most, id) => Math.max(most, id), reusesIds ? 0 : this.highestId);
    [this.manifest, this.snapshot] = [manifest, snapshot];
  }
}
