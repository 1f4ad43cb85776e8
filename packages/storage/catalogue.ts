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
  FORMAT_VERSION,
  readMarker,
  removeLitter,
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
  /** The new records of the spread graphs that changed. */
  readonly spreadGraphs: ReadonlyMap<Term, SpreadGraph>;
  readonly readings: number;
}

type Database = Level<string, Uint8Array>;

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
      return catalogue;
    } catch (error) {
      await catalogue?.close();
      throw explained(folder, error);
    }
  }

  /** To be called before anything is written. */
  checkWritable(): void {
    if (!this.isInDoubt) return;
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
    await batch.write({ sync: true });
  }

  async commit({ segments, spreadGraphs, readings }: Change): Promise<void> {
    await syncFolder(dirname(segmentPath(this.folder, 0)));
    const batch = this.database.batch();
    let { digest } = this.root;
    const put = (key: string, record: unknown, replaced?: unknown): void => {
      const value = sealJson(key, record);
      digest ^= value.readInt32LE() ^ (replaced === undefined ? 0 : sealJson(key, replaced).readInt32LE());
      batch.put(key, value);
    };
    for (const segment of segments) put(SEGMENTS + padded(segment.id), segment);
    for (const [graph, record] of spreadGraphs) put(GRAPHS + graph, record, this.spreadGraphs.get(graph));
    const root: Root = {
      format: FORMAT_VERSION,
      commit: this.root.commit + 1,
      nextSegment: segments.reduce((next, { id }) => Math.max(next, id + 1), this.root.nextSegment),
      nextReading: this.root.nextReading + readings,
      digest,
    };
    this.isInDoubt = true;
    await batch.put(ROOT_KEY, sealJson(ROOT_KEY, root)).write({ sync: true });
    this.isInDoubt = false;
    this.root = root;
    for (const [graph, record] of spreadGraphs) this.spreadGraphs.set(graph, record);
    this.snapshot = snapshotOf(root.commit, [...this.snapshot.segments, ...segments], this.spreadGraphs);
    await writeMarker(this.folder, root.commit);
  }

  /** Removes the files and filters of a write that did not reach its commit. */
  async discardUncommitted(): Promise<void> {
    if (this.isInDoubt) return;
    await removeLitter(this.folder, new Set(this.snapshot.segments.map(({ id }) => id)));
    await this.database.clear({ ...under(FILTERS), gte: FILTERS + padded(this.root.nextSegment) });
  }

  async close(): Promise<void> {
    await this.database.close();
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
  const database: Database = new Level(path, { valueEncoding: 'view', createIfMissing, compression: false });
  try {
    await database.open();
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
