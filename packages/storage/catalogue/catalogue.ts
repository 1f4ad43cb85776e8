/**
 * The catalogue holds the store's lock and its current snapshot, and makes atomic commits. Readers hold the snapshot
 * that they began on (multi-version concurrency control), and a segment's file is removed once no held snapshot has it.
 */
import { RiqError } from '../../base/index.js';
import type { Shape } from '../../pv-index/index.js';
import type { WrittenSegment } from '../segment/write-segment.js';
import { changeBetween, type Snapshot } from '../snapshot.js';
import { causeOfDamage, explained, isDiskFault, openingFailure, replaced, writeFailure } from '../store-errors.js';
import {
  filterEntries,
  FILTERS,
  GRAPHS,
  padded,
  recordsOf,
  ROOT_KEY,
  seal,
  sealedRoot,
  SEGMENTS,
  under,
  type Checksums,
  type Grouping,
  type Root,
} from './catalogue-records.js';
import type { HeldFolder, StoreFolder } from './held-folder.js';
import { isTakenOver, type Database } from './leveldb/index.js';
import { draftMarker, publishMarker, readMarker } from './marker.js';
import { openStore, type OpenedStore } from './open-store.js';
import { readFilter, readRecords } from './read-records.js';
import {
  ensureFolder,
  FORMAT_VERSION,
  hasSpills,
  removeOrphans,
  removeStore,
  scratchPath,
  segmentsPath,
  syncFolder,
} from './store-folder.js';
import { checkSegmentFiles, fileIdsOf } from './stored-files.js';

/** Keeps a snapshot's files and filters from being removed. */
export interface Hold {
  readonly snapshot: Snapshot;
  release(): void;
}

export class Catalogue {
  readonly folder: StoreFolder;
  snapshot: Snapshot;
  /**
   * The id of the next segment, for any thread to take. Even a failed write's ids are used up, since caches know them.
   */
  readonly segmentIds = new Int32Array(new SharedArrayBuffer(4));
  private readonly held: HeldFolder;
  private readonly database: Database;
  private root: Root;
  private readonly checksums: Checksums;
  private readonly staged = new Set<number>();
  /** By segment, the first commit without it. */
  private readonly retiredAt = new Map<number, number>();
  private readonly holds = new Set<Hold>();
  /** A commit whose write failed may be on the disk all the same. Only the next opening can tell. */
  private isInDoubt = false;
  /** After a failed write, the database takes no other until it is opened again. */
  private hasFailed = false;

  private constructor({ held, folder, database, root, checksums, snapshot }: OpenedStore) {
    this.held = held;
    this.folder = folder;
    this.database = database;
    this.root = root;
    this.checksums = checksums;
    this.snapshot = snapshot;
    this.segmentIds[0] = root.nextSegment;
  }

  static async open(path: string, create: boolean): Promise<Catalogue> {
    const catalogue = new Catalogue(await openStore(path, create));
    try {
      await catalogue.discardUncommitted();
      await catalogue.discardRetired();
      return catalogue;
    } catch (error) {
      await catalogue.close();
      throw openingFailure(catalogue.folder, error);
    }
  }

  /** Throws if the store's files are no longer all there, or no longer this process's. It reads none of them. */
  async checkPresent(): Promise<void> {
    if (isTakenOver(this.folder)) throw replaced(this.folder);
    const hold = this.hold();
    await checkSegmentFiles(this.folder, hold.snapshot).finally(() => hold.release());
  }

  get grouping(): Grouping | undefined {
    return this.root.grouping;
  }

  /** Whether the store has an older format, which it keeps until a commit upgrades it. */
  get isOutdated(): boolean {
    return this.root.format < FORMAT_VERSION;
  }

  get format(): number {
    return this.root.format;
  }

  /** Whether there are files to remove, once nobody holds them. */
  get hasRetired(): boolean {
    return (this.root.retired?.length ?? 0) > 0 && !this.hasFailed && this.mayRemoveFiles;
  }

  hold(): Hold {
    const hold: Hold = { snapshot: this.snapshot, release: () => void this.holds.delete(hold) };
    this.holds.add(hold);
    return hold;
  }

  /** Reads a filter of a segment that has a file. */
  readonly readFilter = (segment: number, shape: Shape): Uint8Array => readFilter(this.database, segment, shape);

  /** Stores a new segment's filters ahead of the commit that names it, so that they need not wait in memory. */
  async stage({ info, filters }: WrittenSegment): Promise<void> {
    this.checkWritable();
    const batch = this.database.batch(filterEntries(info.id, filters));
    await this.guarded(batch.write);
    this.staged.add(info.id);
  }

  /** Makes a snapshot that was derived from the current one current, durably. Its new files are synced and staged. */
  async commit(next: Snapshot, grouping = this.root.grouping, upgrade = false): Promise<void> {
    const format = upgrade ? FORMAT_VERSION : this.root.format;
    const { snapshot, folder } = this;
    const commit = this.root.commit + 1;
    this.checkWritable();
    if (this.staged.size > 0 || next.global !== snapshot.global) await syncFolder(segmentsPath(folder));
    await draftMarker(folder, { format, commit });
    this.checkHeld();
    const values = Array.from(
      recordsOf(changeBetween(snapshot, next), snapshot, this.checksums),
      ([key, contents]) => [key, contents && seal(key, contents)] as const,
    );
    const staying = fileIdsOf(next);
    const gone = [...fileIdsOf(snapshot), ...this.staged].filter((id) => !staying.has(id));
    const root: Root = {
      format,
      commit,
      nextSegment: Atomics.load(this.segmentIds, 0),
      nextReading: next.readings,
      digest: this.checksums.digestWith(values),
      retired: [...(this.root.retired ?? []), ...gone],
      grouping,
    };
    const rootValue = sealedRoot(root);
    const batch = this.database.batch([[ROOT_KEY, rootValue], ...values]);
    this.isInDoubt = true;
    await this.guarded(async () => {
      await batch.write();
      await this.database.ensureDurable(ROOT_KEY, rootValue, this.checkHeld);
      this.checkHeld();
      // A marker that lags is safe, and the next commit or opening brings it up to date.
      await publishMarker(folder).catch(() => undefined);
      // A writer that was opening the store meanwhile either shows now, or sees the marker and backs off.
      this.checkHeld();
    });
    // The commit stands, and nothing from here on may fail.
    this.isInDoubt = false;
    this.root = root;
    this.checksums.update(values);
    this.staged.clear();
    for (const id of gone) this.retiredAt.set(id, commit);
    this.snapshot = { ...next, commit };
  }

  /** Does a write, and then removes its scratch files and all that it made but did not commit. */
  async tidyAfter<Result>(write: () => Promise<Result>): Promise<Result> {
    this.checkWritable();
    try {
      ensureFolder(scratchPath(this.folder));
      ensureFolder(segmentsPath(this.folder));
      return await write();
    } catch (error) {
      throw isDiskFault(error) ? writeFailure(this.folder, error, this.isInDoubt) : error;
    } finally {
      await this.discardLeftovers().catch(() => undefined);
    }
  }

  /** Skips the work after the usual update, whose segments are all inline and leave nothing behind. */
  private async discardLeftovers(): Promise<void> {
    if (this.staged.size > 0 || Atomics.load(this.segmentIds, 0) > this.root.nextSegment || hasSpills(this.folder)) {
      await this.discardUncommitted();
    }
  }

  private async discardUncommitted(): Promise<void> {
    if (!this.mayRemoveFiles) return;
    const { retired = [], nextSegment } = this.root;
    this.staged.clear();
    await removeOrphans(this.folder, new Set([...fileIdsOf(this.snapshot), ...retired]));
    await this.tidy(() =>
      this.database.deleteRanges([[FILTERS + padded(nextSegment), under(FILTERS).lt]], this.checkHeld),
    );
  }

  /**
   * Removes the files and filters of segments that have left the store, unless a held snapshot has them. It never
   * fails.
   */
  async discardRetired(): Promise<void> {
    const oldest = [...this.holds].reduce((least, { snapshot }) => Math.min(least, snapshot.commit), Infinity);
    const { retired = [] } = this.root;
    const held = retired.filter((id) => (this.retiredAt.get(id) ?? 0) > oldest);
    if (held.length === retired.length || !this.mayRemoveFiles) return;
    const free = retired.filter((id) => !held.includes(id));
    try {
      await removeOrphans(this.folder, new Set([...fileIdsOf(this.snapshot), ...held]));
    } catch {
      // The write that retired them stands, and they stay listed for the next attempt.
      return;
    }
    await this.tidy(async () => {
      const filters = free.map((id) => [FILTERS + padded(id), FILTERS + padded(id + 1)] as const);
      await this.database.deleteRanges(filters, this.checkHeld);
      const root = { ...this.root, retired: held };
      this.checkHeld();
      await this.database.putUnsynced(ROOT_KEY, sealedRoot(root));
      this.root = root;
      for (const id of free) this.retiredAt.delete(id);
    });
  }

  /**
   * Frees the space of the inline segments and tombstones that are gone, which the database would do in its own time.
   */
  async reclaim(): Promise<void> {
    await this.tidy(() => this.database.compact([GRAPHS, under(SEGMENTS).lt], this.checkHeld));
  }

  /** What is wrong with the marker and the records as they are stored now. Writes may go on meanwhile. */
  async faults(): Promise<string[]> {
    const faults: string[] = [];
    const note = (error: unknown): undefined => void faults.push(causeOfDamage(explained(this.folder, error)));
    const { commit } = this.root;
    const marked = await readMarker(this.folder).catch(note);
    const stored = await readRecords(this.database, Math.max(commit, marked ?? 0)).catch(note);
    return [...faults, ...(stored?.faults ?? [])];
  }

  /** With `remove`, a store that has never had a commit is deleted, before another process can write to it. */
  async close(remove = false): Promise<void> {
    try {
      await this.tidy(() => this.database.ensureDurable(ROOT_KEY, sealedRoot(this.root), this.checkHeld));
      const { wasTakenOver } = await this.database.close();
      if (remove && this.root.commit === 0 && !this.isInDoubt && !wasTakenOver) await removeStore(this.folder);
    } finally {
      await this.held.release();
    }
  }

  /** While a commit is in doubt or after a takeover, unknown files may be that commit's, or another writer's. */
  private get mayRemoveFiles(): boolean {
    return !this.isInDoubt && !isTakenOver(this.folder);
  }

  private checkWritable(): void {
    this.checkHeld();
    if (!this.hasFailed) return;
    throw new RiqError('WRITE_FAILED', `A write to the store in ${this.folder.name} has failed: open it again first.`);
  }

  /**
   * Once another writer has opened the catalogue, this one's writes are lost, or do harm where it cannot be fenced off.
   */
  private readonly checkHeld = (): void => {
    if (isTakenOver(this.folder)) throw replaced(this.folder, this.isInDoubt);
  };

  private async guarded(write: () => Promise<void>): Promise<void> {
    try {
      await write();
    } catch (error) {
      this.hasFailed = true;
      throw error;
    }
  }

  /**
   * Runs clean-up that the store is right without. A failure, as on a full disk, only leaves it to the next opening.
   */
  private async tidy(work: () => Promise<void>): Promise<void> {
    if (!this.hasFailed && this.mayRemoveFiles) await this.guarded(work).catch(() => undefined);
  }
}
