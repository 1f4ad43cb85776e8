import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import type { Level } from 'level';
import type { Shape } from '../pv-index/index.js';
import { RiqError, systemCause, type Term } from '../rdf/index.js';
import type { SegmentInfo, Snapshot } from './snapshot.js';
import {
  cataloguePath,
  createFolder,
  damaged,
  draftMarker,
  FORMAT_VERSION,
  publishMarker,
  readMarker,
  removeLitter,
  removeSpills,
  segmentPath,
  syncFolder,
  writeMarker,
} from './store-folder.js';
import type { WrittenSegment } from './write-segment.js';

/** The record that every commit rewrites. */
interface Root {
  readonly format: number;
  readonly commit: number;
  readonly nextSegment: number;
  /** Numbers the files that were read, which scopes their blank node labels. */
  readonly nextReading: number;
  /** The checksums of all segment and graph records, XORed: a lost or outdated record changes it. */
  readonly digest: number;
  /** Segments that were replaced, but whose files and filters a running query may still read. */
  readonly retired?: readonly number[];
}

/** The record of a graph that lies in several segments. */
export interface SpreadGraph {
  readonly segments: readonly number[];
  /** Whether all the quads of any one subject lie in one of them. */
  readonly subjectLocal: boolean;
}

export interface Change {
  /** Their files are synced and their filters staged. */
  readonly segments: readonly SegmentInfo[];
  /** Stored segments whose quads are all in the new ones. */
  readonly replaced: readonly SegmentInfo[];
  /** The new records of the spread graphs that changed, or undefined for one that is no longer spread. */
  readonly spreadGraphs: ReadonlyMap<Term, SpreadGraph | undefined>;
  readonly readings: number;
}

/** Under Node, `level` is `classic-level`, which has more than its types say. */
type Database = Level<string, Uint8Array> & { compactRange(start: string, end: string): Promise<void> };

const EMPTY_ROOT: Root = { format: FORMAT_VERSION, commit: 0, nextSegment: 1, nextReading: 0, digest: 0 };
const ROOT_KEY = 'root';
const SEGMENTS = 'segment/';
const GRAPHS = 'graph/';
const FILTERS = 'filter/';

const padded = (id: number): string => String(id).padStart(10, '0');
const filterKey = (segment: number, shape: Shape): string => `${FILTERS}${padded(segment)}/${shape}`;
const under = (prefix: string): { gte: string; lt: string } => ({ gte: prefix, lt: `${prefix.slice(0, -1)}0` });

/** LevelDB returns damaged values without an error, so each starts with a checksum of its key and its contents. */
function seal(key: string, contents: Uint8Array): Buffer {
  const value = Buffer.concat([Buffer.alloc(4), contents]);
  value.writeUInt32LE(crc32(contents, crc32(key)));
  return value;
}

const sealJson = (key: string, record: unknown): Buffer => seal(key, Buffer.from(JSON.stringify(record)));

function snapshotOf(commit: number, segments: readonly SegmentInfo[], graphs: Map<Term, SpreadGraph>): Snapshot {
  const spreadGraphs = new Map<Term, readonly number[]>();
  const subjectLocal = new Set<Term>();
  for (const [graph, record] of graphs) {
    spreadGraphs.set(graph, record.segments);
    if (record.subjectLocal) subjectLocal.add(graph);
  }
  return { commit, segments, spreadGraphs, subjectLocal };
}

/** The owner of a store's LevelDB, and so of its lock: it holds the current snapshot and makes commits. */
export class Catalogue {
  private spreadGraphs = new Map<Term, SpreadGraph>();
  snapshot = snapshotOf(0, [], this.spreadGraphs);
  private root = EMPTY_ROOT;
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
    try {
      const lastCommit = await readMarker(folder);
      if (lastCommit === undefined) {
        if (!create)
          throw new RiqError('STORE_MISSING', `There is no riq store in ${folder}: make one with riq index.`);
        await createFolder(folder);
      }
      catalogue = new Catalogue(folder, await openDatabase(folder, !lastCommit));
      await catalogue.load(lastCommit ?? 0);
      await catalogue.discardUncommitted();
      await catalogue.discardRetired();
      return catalogue;
    } catch (error) {
      await catalogue?.close();
      throw explained(folder, error);
    }
  }

  /** To be called before anything is written. */
  checkWritable(): void {
    if (!this.hasFailed) return;
    throw new RiqError('WRITE_FAILED', `A write to the store in ${this.folder} has failed: open it again first.`);
  }

  get nextSegment(): number {
    return this.root.nextSegment;
  }

  get nextReading(): number {
    return this.root.nextReading;
  }

  readFilter(segment: number, shape: Shape): Uint8Array {
    const key = filterKey(segment, shape);
    try {
      return this.unseal(key, this.database.getSync(key));
    } catch (error) {
      throw explained(this.folder, error);
    }
  }

  /** Stores a new segment's filters ahead of the commit that names it, so that they need not wait in memory. */
  async stage({ info, filters }: WrittenSegment): Promise<void> {
    const batch = this.database.batch();
    filters.forEach((filter, shape) => batch.put(filterKey(info.id, shape), seal(filterKey(info.id, shape), filter)));
    await this.guarded(batch.write({ sync: true }));
  }

  async commit({ segments, replaced, spreadGraphs, readings }: Change): Promise<void> {
    await syncFolder(dirname(segmentPath(this.folder, 0)));
    await draftMarker(this.folder, this.root.commit + 1);
    const batch = this.database.batch();
    let { digest } = this.root;
    const replace = (key: string, before: unknown, after: unknown): void => {
      if (before !== undefined) digest ^= sealJson(key, before).readInt32LE();
      if (after === undefined) return void batch.del(key);
      const value = sealJson(key, after);
      digest ^= value.readInt32LE();
      batch.put(key, value);
    };
    for (const segment of segments) replace(SEGMENTS + padded(segment.id), undefined, segment);
    for (const segment of replaced) replace(SEGMENTS + padded(segment.id), segment, undefined);
    for (const [graph, record] of spreadGraphs) replace(GRAPHS + graph, this.spreadGraphs.get(graph), record);
    const gone = new Set(replaced.map(({ id }) => id));
    const root: Root = {
      format: FORMAT_VERSION,
      commit: this.root.commit + 1,
      nextSegment: segments.reduce((next, { id }) => Math.max(next, id + 1), this.root.nextSegment),
      nextReading: this.root.nextReading + readings,
      digest,
      retired: [...(this.root.retired ?? []), ...gone],
    };
    this.isInDoubt = true;
    await this.guarded(batch.put(ROOT_KEY, sealJson(ROOT_KEY, root)).write({ sync: true }));
    this.isInDoubt = false;
    this.root = root;
    for (const [graph, record] of spreadGraphs) {
      if (record) this.spreadGraphs.set(graph, record);
      else this.spreadGraphs.delete(graph);
    }
    const staying = this.snapshot.segments.filter(({ id }) => !gone.has(id));
    this.snapshot = snapshotOf(root.commit, [...staying, ...segments], this.spreadGraphs);
    await publishMarker(this.folder);
  }

  /** Removes the files and filters of a write that did not reach its commit. */
  async discardUncommitted(): Promise<void> {
    if (this.isInDoubt) return;
    const { retired = [], nextSegment } = this.root;
    await removeLitter(this.folder, new Set([...this.snapshot.segments.map(({ id }) => id), ...retired]));
    await this.tidy(() => this.dropFilters(FILTERS + padded(nextSegment), under(FILTERS).lt));
  }

  /** Removes the files and filters of replaced segments. No query on an older snapshot may be running. */
  async discardRetired(): Promise<void> {
    const { retired = [], ...root } = this.root;
    if (retired.length === 0 || this.isInDoubt) return;
    await removeLitter(this.folder, new Set(this.snapshot.segments.map(({ id }) => id)));
    await this.tidy(async () => {
      for (const id of retired) await this.dropFilters(FILTERS + padded(id), FILTERS + padded(id + 1));
      await this.database.put(ROOT_KEY, sealJson(ROOT_KEY, root));
      this.root = root;
    });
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
  private async dropFilters(gte: string, lt: string): Promise<void> {
    if ((await this.database.keys({ gte, lt, limit: 1 }).all()).length === 0) return;
    // This puts earlier writes into a table of their own: one that held them and the deletions would span many others.
    await this.database.compactRange('', '');
    await this.database.clear({ gte, lt });
    await this.database.compactRange(gte, lt);
  }

  private async load(lastCommit: number): Promise<void> {
    const parse = (key: string, value: Uint8Array): unknown => JSON.parse(this.unseal(key, value).toString());
    const stored: Uint8Array | undefined = await this.database.get(ROOT_KEY);
    const root = stored ? (parse(ROOT_KEY, stored) as Root) : EMPTY_ROOT;
    if (root.commit < lastCommit) {
      throw damaged(this.folder, `its catalogue ends at commit ${root.commit} of ${lastCommit}`);
    }
    let digest = 0;
    const recordsUnder = async (prefix: string): Promise<[string, unknown][]> =>
      (await this.database.iterator(under(prefix)).all()).map(([key, value]) => {
        const record = parse(key, value);
        digest ^= Buffer.from(value).readInt32LE();
        return [key.slice(prefix.length), record];
      });
    const segments = (await recordsUnder(SEGMENTS)).map(([, record]) => record as SegmentInfo);
    const graphRecords = await recordsUnder(GRAPHS);
    if (digest !== root.digest) throw damaged(this.folder, 'its catalogue has lost records');
    this.root = root;
    this.spreadGraphs = new Map(graphRecords as [Term, SpreadGraph][]);
    this.snapshot = snapshotOf(root.commit, segments, this.spreadGraphs);
    // A crash between a commit and its marker leaves the marker behind.
    if (root.commit > lastCommit) await writeMarker(this.folder, root.commit);
  }

  private unseal(key: string, value: Uint8Array | undefined): Buffer {
    if (!value) throw damaged(this.folder, `its catalogue lacks ${key}`);
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.length);
    if (bytes.length < 4 || bytes.readUInt32LE() !== crc32(bytes.subarray(4), crc32(key))) {
      throw damaged(this.folder, 'a record in its catalogue fails its checksum');
    }
    return bytes.subarray(4);
  }
}

async function openDatabase(folder: string, createIfMissing: boolean): Promise<Database> {
  const path = cataloguePath(folder);
  if (!createIfMissing && !existsSync(join(path, 'CURRENT'))) throw damaged(folder, 'its catalogue is missing');
  // Threads import this package too, and have no use for LevelDB.
  const { Level } = await import('level');
  // Filters do not compress.
  const database = new Level(path, { valueEncoding: 'view', createIfMissing, compression: false }) as Database;
  try {
    await database.open().catch(async (error: Error) => {
      // LevelDB writes when it opens, once it has the lock, and what fills the disk may be the litter of a killed run.
      if (!/No space|quota/i.test(String(error.cause))) throw error;
      await removeSpills(folder);
      await database.open();
    });
  } catch (error) {
    throw explained(folder, (error as Error).cause ?? error);
  }
  return database;
}

/** Turns the errors of LevelDB and of the file system into riq's. */
function explained(folder: string, error: unknown): unknown {
  const { code, message, syscall } = error as NodeJS.ErrnoException;
  if (code === 'LEVEL_LOCKED') return new RiqError('STORE_LOCKED', `The store in ${folder} is already open elsewhere.`);
  if (error instanceof RiqError) return error;
  if (syscall || /Permission denied|Read-only|No space/.test(message)) {
    return new RiqError('WRITE_FAILED', `Cannot open a store in ${folder}: ${systemCause(error)}.`);
  }
  const isLevelDb = /^(?:Corruption|IO error|Invalid argument|NotFound)/.test(message);
  return isLevelDb ? damaged(folder, `LevelDB reports "${message}"`) : error;
}
