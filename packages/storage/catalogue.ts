import { dirname } from 'node:path';
import { SHAPE_COUNT, type Shape } from '../pv-index/index.js';
import { RiqError } from '../rdf/index.js';
import {
  asJson,
  Checksums,
  EMPTY_ROOT,
  filterKey,
  FILTERS,
  GRAPHS,
  padded,
  recordsOf,
  ROOT_KEY,
  seal,
  SEGMENTS,
  snapshotOf,
  under,
  unseal,
  type Grouping,
  type Root,
} from './catalogue-records.js';
import { explained, hasSkippedRecords, openDatabase, readRecords, type Database } from './database.js';
import { KeptFiles } from './kept-files.js';
import { changeBetween, EMPTY_SNAPSHOT, type Snapshot } from './snapshot.js';
import {
  causeOfDamage,
  createFolder,
  damaged,
  draftMarker,
  FORMAT_VERSION,
  hasSpills,
  isDiskFault,
  publishMarker,
  readMarker,
  removeLitter,
  removeSpools,
  segmentPath,
  syncFolder,
  writeFailure,
  writeMarker,
} from './store-folder.js';
import type { WrittenSegment } from './write-segment.js';

/** Keeps a snapshot's files and filters from being removed. */
export interface Hold {
  readonly snapshot: Snapshot;
  release(): void;
}

/** The owner of a store's LevelDB, and so of its lock: it holds the current snapshot and makes commits. */
export class Catalogue {
  snapshot = EMPTY_SNAPSHOT;
  /** The id of the next segment, for any thread to take. Even a failed write's ids are used up, since caches know them. */
  readonly segmentIds = new Int32Array(new SharedArrayBuffer(4));
  private root = EMPTY_ROOT;
  private checksums = new Checksums();
  private readonly staged = new Set<number>();
  /** By segment, the first commit without it. */
  private readonly retiredAt = new Map<number, number>();
  private readonly holds = new Set<Hold>();
  /** A commit whose write failed may be on the disk all the same. Only the next opening can tell. */
  private isInDoubt = false;
  /** A failed write can leave half a record in LevelDB's log, which would hide all that is written after it. */
  private hasFailed = false;

  private constructor(
    readonly folder: string,
    private readonly database: Database,
  ) {}

  static async open(folder: string, create: boolean): Promise<Catalogue> {
    let catalogue: Catalogue | undefined;
    let kept: KeptFiles | undefined;
    try {
      const lastCommit = await readMarker(folder);
      if (lastCommit === undefined) {
        if (!create)
          throw new RiqError('STORE_MISSING', `There is no riq store in ${folder}: make one with riq index.`);
        await createFolder(folder);
      }
      kept = new KeptFiles(folder);
      catalogue = new Catalogue(folder, await openDatabase(folder, !lastCommit));
      await catalogue.load(lastCommit ?? 0);
      await removeSpools(folder);
      kept.discardAll();
      kept = undefined;
      await catalogue.discardUncommitted();
      await catalogue.discardRetired();
      return catalogue;
    } catch (error) {
      await catalogue?.close();
      const failure = explained(folder, error);
      if (failure instanceof RiqError && failure.code === 'STORE_DAMAGED') kept?.putBack();
      else kept?.discard();
      throw failure;
    }
  }

  /** To be called before anything is written. */
  checkWritable(): void {
    if (!this.hasFailed) return;
    throw new RiqError('WRITE_FAILED', `A write to the store in ${this.folder} has failed: open it again first.`);
  }

  get grouping(): Grouping | undefined {
    return this.root.grouping;
  }

  /** Whether there are files to remove, once nobody holds them. */
  get hasRetired(): boolean {
    return !this.hasFailed && (this.root.retired?.length ?? 0) > 0;
  }

  hold(): Hold {
    const hold: Hold = { snapshot: this.snapshot, release: () => void this.holds.delete(hold) };
    this.holds.add(hold);
    return hold;
  }

  /** Of a segment that has a file. */
  readFilter(segment: number, shape: Shape): Uint8Array {
    const key = filterKey(segment, shape);
    try {
      return this.contentsOf(key, this.database.getSync(key));
    } catch (error) {
      throw explained(this.folder, error);
    }
  }

  /** Stores a new segment's filters ahead of the commit that names it, so that they need not wait in memory. */
  async stage({ info, filters }: WrittenSegment): Promise<void> {
    const batch = this.database.batch();
    filters.forEach((filter, shape) => batch.put(filterKey(info.id, shape), seal(filterKey(info.id, shape), filter)));
    await this.guarded(batch.write({ sync: true }));
    this.staged.add(info.id);
  }

  /** Makes a snapshot that was derived from the current one current, durably. Its new files are synced and staged. */
  async commit(next: Snapshot, grouping = this.root.grouping): Promise<void> {
    const { snapshot, folder } = this;
    const commit = this.root.commit + 1;
    if (this.staged.size > 0) await syncFolder(dirname(segmentPath(folder, 0)));
    await draftMarker(folder, commit);
    const values = Array.from(
      recordsOf(changeBetween(snapshot, next), snapshot, this.checksums),
      ([key, contents]) => [key, contents && seal(key, contents)] as const,
    );
    const staying = new Set(next.segments.map(({ id }) => id));
    const withFiles = [...snapshot.segments.filter(({ inline }) => !inline).map(({ id }) => id), ...this.staged];
    const gone = withFiles.filter((id) => !staying.has(id));
    const root: Root = {
      format: FORMAT_VERSION,
      commit,
      nextSegment: Atomics.load(this.segmentIds, 0),
      nextReading: next.readings,
      digest: this.checksums.digestWith(values),
      retired: [...(this.root.retired ?? []), ...gone],
      grouping,
    };
    const batch = this.database.batch().put(ROOT_KEY, seal(ROOT_KEY, asJson(root)));
    for (const [key, value] of values) {
      if (value) batch.put(key, value);
      else batch.del(key);
    }
    this.isInDoubt = true;
    await this.guarded(batch.write({ sync: true }));
    this.isInDoubt = false;
    this.root = root;
    this.checksums.update(values);
    this.staged.clear();
    for (const id of gone) this.retiredAt.set(id, commit);
    this.snapshot = { ...next, commit };
    // The commit stands. A marker that lags is safe, and the next commit or opening brings it up to date.
    await publishMarker(folder).catch(() => undefined);
  }

  /** Does a write, and then removes its scratch files and all that it made but did not commit. */
  async tidyAfter<Result>(write: () => Promise<Result>): Promise<Result> {
    try {
      return await write();
    } catch (error) {
      if (!isDiskFault(error)) throw error;
      throw writeFailure(this.folder, error, this.isInDoubt);
    } finally {
      // An update that stays within its commit is the usual one, and leaves nothing.
      if (this.staged.size > 0 || Atomics.load(this.segmentIds, 0) > this.root.nextSegment || hasSpills(this.folder)) {
        await this.discardUncommitted().catch(() => undefined);
      }
    }
  }

  private async discardUncommitted(): Promise<void> {
    if (this.isInDoubt) return;
    const { retired = [], nextSegment } = this.root;
    this.staged.clear();
    await removeLitter(this.folder, new Set([...this.snapshot.segments.map(({ id }) => id), ...retired]));
    await this.tidy(() => this.dropFilters([[FILTERS + padded(nextSegment), under(FILTERS).lt]]));
  }

  /** Removes the files and filters of segments that have left the store, unless a held snapshot has them. */
  async discardRetired(): Promise<void> {
    const oldest = [...this.holds].reduce((least, { snapshot }) => Math.min(least, snapshot.commit), Infinity);
    const { retired = [] } = this.root;
    const held = retired.filter((id) => (this.retiredAt.get(id) ?? 0) > oldest);
    if (held.length === retired.length || this.isInDoubt) return;
    const free = retired.filter((id) => !held.includes(id));
    try {
      await removeLitter(this.folder, new Set([...this.snapshot.segments.map(({ id }) => id), ...held]));
    } catch {
      // The write that retired them stands, and they stay listed for the next attempt.
      return;
    }
    await this.tidy(async () => {
      await this.dropFilters(free.map((id) => [FILTERS + padded(id), FILTERS + padded(id + 1)]));
      const root = { ...this.root, retired: held };
      await this.database.put(ROOT_KEY, seal(ROOT_KEY, asJson(root)));
      this.root = root;
      for (const id of free) this.retiredAt.delete(id);
    });
  }

  /** Frees the space of the small segments and marks that are gone, which LevelDB would do in its own time. */
  async reclaim(): Promise<void> {
    await this.tidy(() => this.database.compactRange(GRAPHS, under(SEGMENTS).lt));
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

  async close(): Promise<void> {
    await this.database.close();
  }

  private async guarded(write: Promise<void>): Promise<void> {
    try {
      await write;
    } catch (error) {
      this.hasFailed = true;
      throw error;
    }
  }

  /** The store is right without this work, so a failure, as on a full disk, only leaves it to the next opening. */
  private async tidy(work: () => Promise<void>): Promise<void> {
    if (!this.hasFailed) await this.guarded(work()).catch(() => undefined);
  }

  /** LevelDB frees the space of deleted values only when it compacts them. */
  private async dropFilters(ranges: readonly (readonly [gte: string, lt: string])[]): Promise<void> {
    const { database } = this;
    let isFlushed = false;
    for (const [gte, lt] of ranges) {
      if ((await database.keys({ gte, lt, limit: 1 }).all()).length === 0) continue;
      // This puts earlier writes into a table of their own: one that held them and the deletions would span many others.
      if (!isFlushed) await database.compactRange('', '');
      isFlushed = true;
      await database.clear({ gte, lt });
      await database.compactRange(gte, lt);
    }
  }

  private async load(lastCommit: number): Promise<void> {
    const { folder } = this;
    const { root, records, checksums, faults } = await readRecords(this.database, lastCommit);
    if (faults.length > 0) throw damaged(folder, faults[0]);
    this.root = root;
    this.checksums = checksums;
    this.segmentIds[0] = root.nextSegment;
    this.snapshot = snapshotOf(records, root.commit, root.nextReading);
    // The digest leaves out the filters, which are too large to read at every opening.
    if (await hasSkippedRecords(folder)) {
      for (const { id } of this.snapshot.segments.filter(({ inline }) => !inline)) {
        for (let shape = 0; shape < SHAPE_COUNT; shape++) this.readFilter(id, shape);
      }
    }
    // A crash between a commit and its marker leaves the marker behind, which is safe.
    if (root.commit > lastCommit) await writeMarker(folder, root.commit).catch(() => undefined);
  }

  private contentsOf(key: string, value: Uint8Array | undefined): Buffer {
    if (!value) throw damaged(this.folder, `the catalogue lacks ${key}`);
    const contents = unseal(key, value);
    if (!contents) throw damaged(this.folder, `the record ${key} fails its checksum`);
    return contents;
  }
}
