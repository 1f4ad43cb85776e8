/** The catalogue of a published store, for reading. It follows new commits, and a query keeps the snapshot that it began on. */
import { afterSeconds, RiqError } from '../../base/index.js';
import { causeOfDamage, filesOf, type Hold, type Snapshot, type StoreFolder } from '../../storage/index.js';
import type { Manifest } from '../format/manifest.js';
import { sizeOfCommit } from '../format/objects-of.js';
import type { Location } from '../objects/location.js';
import type { CacheSettings } from './disk-cache.js';
import { StoreAccess } from './store-access.js';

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
  private looks = 0;
  private looking: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  private constructor(
    readonly access: StoreAccess,
    private readonly settings: FollowSettings,
  ) {
    this.folder = { name: access.location.name, root: settings.cache.folder };
  }

  static async open(location: Location, settings: FollowSettings): Promise<PublishedCatalogue> {
    const catalogue = new PublishedCatalogue(await StoreAccess.open(location, settings.cache), settings);
    try {
      const manifest = await catalogue.access.commits.newest();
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

  /** The size of the commit's objects. */
  get bytes(): number {
    return sizeOfCommit(this.manifest, this.snapshot);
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
    return this.access.commits.manifest(commit).then(
      (found) => (found ? [] : [`the manifest of commit ${commit} is missing`]),
      (error: unknown) => [causeOfDamage(error)],
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.access.close();
  }

  private async look(): Promise<void> {
    const [{ commits }, { manifest }] = [this.access, this];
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
    const snapshot = await this.access.commits.snapshotOf(manifest);
    const [before, now] = [this.highestId > 0 ? signaturesOf(this.snapshot) : undefined, signaturesOf(snapshot)];
    const reusesIds = [...now].some(([id, signature]) => id <= this.highestId && before?.get(id) !== signature);
    if (reusesIds) this.lineage++;
    this.highestId = [...now.keys()].reduce((most, id) => Math.max(most, id), reusesIds ? 0 : this.highestId);
    [this.manifest, this.snapshot] = [manifest, snapshot];
  }
}
