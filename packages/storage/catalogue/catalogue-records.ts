/**
 * The catalogue's keys and values, their checksums, and how a snapshot maps to them.
 *
 *     root                            JSON: the commit, next ids, digest, retired segments and last indexing options
 *     filter/<id>/<shape>             one of the eight filters of a segment that has a file
 *     segment/<id>                    JSON: a segment's counts, and the length and CRC-32 of each section
 *     segment/<id>/bytes              an inline segment, which has no file: its sections and then its filters
 *     segment/<id>/marks/<position>   the tombstones that one commit added: four 32-bit term ids for a quad, or three
 *                                     zeros and a graph's name
 *     graph/<name>                    JSON: the segments of a spread graph, or none for an empty one; others have no record
 *     index                           JSON: the global indexes' tiers, and the state of the segments that they reflect
 *
 * Each value starts with a CRC-32 of its key and contents. The digest is the XOR of those of all records but the root
 * and the filters. Numbers are little-endian. test/safety/format-1 is a store with every kind of record, made by
 * make-format-1.js.
 */
import { crc32 } from 'node:zlib';
import type { LshOptions, Shape } from '../../pv-index/index.js';
import type { Term } from '../../rdf/index.js';
import {
  EMPTY_SNAPSHOT,
  withChange,
  type Change,
  type SegmentInfo,
  type Snapshot,
  type SpreadGraph,
  type GlobalIndexes,
} from '../snapshot.js';
import { FORMAT_VERSION } from './store-folder.js';

/** The options of the last indexing run, which updates and compaction go on using. */
export interface Grouping {
  readonly groupSize: number;
  readonly lsh: LshOptions;
  readonly falsePositiveRate: number;
  /** Whether segments get a text index. They do unless this is false. */
  readonly textIndex?: boolean;
}

/** The record that every commit rewrites. */
export interface Root {
  readonly format: number;
  readonly commit: number;
  readonly nextSegment: number;
  readonly nextReading: number;
  readonly digest: number;
  /** Segments that have left the store, but whose files and filters a running query may still read. */
  readonly retired?: readonly number[];
  readonly grouping?: Grouping;
}

export const EMPTY_ROOT: Root = { format: FORMAT_VERSION, commit: 0, nextSegment: 1, nextReading: 0, digest: 0 };

export const ROOT_KEY = 'root';
export const FILTERS = 'filter/';
export const SEGMENTS = 'segment/';
export const GRAPHS = 'graph/';
const INDEX_KEY = 'index';

export const padded = (id: number): string => String(id).padStart(10, '0');
export const filterKey = (segment: number, shape: Shape): string => `${FILTERS}${padded(segment)}/${shape}`;
export const under = (prefix: string): { gte: string; lt: string } => ({ gte: prefix, lt: `${prefix.slice(0, -1)}0` });

/**
 * Prefixes a value with a checksum of its key and contents, since the database returns damaged values without an error.
 */
export function seal(key: string, contents: Uint8Array): Buffer {
  const value = Buffer.concat([Buffer.alloc(4), contents]);
  value.writeUInt32LE(crc32(contents, crc32(key)));
  return value;
}

/** The contents of a value, if its checksum is right. */
export function unseal(key: string, value: Uint8Array): Buffer | undefined {
  const bytes = Buffer.from(value.buffer, value.byteOffset, value.length);
  return bytes.length >= 4 && bytes.readUInt32LE() === crc32(bytes.subarray(4), crc32(key))
    ? bytes.subarray(4)
    : undefined;
}

const asJson = (record: unknown): Buffer => Buffer.from(JSON.stringify(record));

export const sealedRoot = (root: Root): Buffer => seal(ROOT_KEY, asJson(root));

/** The keys and sealed values of a segment's filters, which are given by shape. */
export const filterEntries = (segment: number, filters: readonly Uint8Array[]): [string, Buffer][] =>
  filters.map((filter, shape) => [filterKey(segment, shape), seal(filterKey(segment, shape), filter)]);

/** The key of the record that a key is part of: a segment's bytes and tombstones belong to the segment. */
const ownerOf = (key: string): string => (key.startsWith(SEGMENTS) ? key.slice(0, SEGMENTS.length + 10) : key);

/** The checksums of all records. XORed they are the digest, which a lost or outdated record changes. */
export class Checksums {
  digest = 0;
  private readonly byOwner = new Map<string, Map<string, number>>();

  /** What the digest would be with some values written, or removed where they are undefined. */
  digestWith(values: readonly (readonly [string, Buffer | undefined])[]): number {
    const before = (key: string): number => this.byOwner.get(ownerOf(key))?.get(key) ?? 0;
    return values.reduce((digest, [key, value]) => digest ^ before(key) ^ (value?.readInt32LE() ?? 0), this.digest);
  }

  update(values: readonly (readonly [string, Buffer | undefined])[]): void {
    this.digest = this.digestWith(values);
    for (const [key, value] of values) {
      const owner = ownerOf(key);
      const checksums = this.byOwner.get(owner) ?? new Map<string, number>();
      if (value) checksums.set(key, value.readInt32LE());
      else checksums.delete(key);
      if (checksums.size > 0) this.byOwner.set(owner, checksums);
      else this.byOwner.delete(owner);
    }
  }

  keysOfSegment(id: number): Iterable<string> {
    return this.byOwner.get(SEGMENTS + padded(id))?.keys() ?? [];
  }
}

/** The keys and contents that a commit writes, with undefined for a key that it removes. */
export function* recordsOf(
  change: Change,
  before: Snapshot,
  checksums: Checksums,
): Iterable<[string, Uint8Array | undefined]> {
  const storedById = new Map(before.segments.map((info) => [info.id, info]));
  for (const info of change.segments) {
    const key = SEGMENTS + padded(info.id);
    const stored = storedById.get(info.id);
    const { inline, deletions } = info;
    yield [key, asJson({ ...info, inline: inline && { filterLengths: inline.filterLengths }, deletions: undefined })];
    if (inline && !stored) yield [`${key}/bytes`, inline.bytes];
    const known = stored?.deletions?.length ?? 0;
    if (deletions && deletions.length > known) {
      yield [`${key}/marks/${padded(known)}`, new Uint8Array(deletions.slice(known).buffer)];
    }
  }
  for (const id of change.removed) for (const key of checksums.keysOfSegment(id)) yield [key, undefined];
  for (const [graph, record] of change.graphs) yield [GRAPHS + graph, record && asJson(record)];
  if (change.global === null) yield [INDEX_KEY, undefined];
  else if (change.global) yield [INDEX_KEY, Buffer.from(JSON.stringify(change.global, tombstonesToJson))];
}

const tombstonesToJson = (_key: string, value: unknown): unknown => (value instanceof Int32Array ? [...value] : value);

const tombstonesFromJson = (key: string, value: unknown): unknown =>
  key === 'deletions' ? Int32Array.from(value as number[]) : value;

/** Builds the snapshot from all records, which come in the order of their keys. */
export function snapshotOf(
  records: readonly (readonly [string, Buffer])[],
  commit: number,
  readings: number,
): Snapshot {
  const parts: { info: SegmentInfo; tombstones: Buffer[] }[] = [];
  const graphs = new Map<Term, SpreadGraph>();
  let global: GlobalIndexes | undefined;
  for (const [key, contents] of records) {
    const last = parts[parts.length - 1];
    if (key.startsWith(GRAPHS)) graphs.set(key.slice(GRAPHS.length), JSON.parse(contents.toString()) as SpreadGraph);
    else if (key === INDEX_KEY) global = JSON.parse(contents.toString(), tombstonesFromJson) as GlobalIndexes;
    else if (key.includes('/marks/')) last.tombstones.push(contents);
    else if (key.endsWith('/bytes'))
      last.info = { ...last.info, inline: { ...last.info.inline!, bytes: new Uint8Array(contents) } };
    else parts.push({ info: JSON.parse(contents.toString()) as SegmentInfo, tombstones: [] });
  }
  const segments = parts.map(({ info, tombstones }) =>
    tombstones.length === 0
      ? info
      : { ...info, deletions: new Int32Array(new Uint8Array(Buffer.concat(tombstones)).buffer) },
  );
  return withChange(EMPTY_SNAPSHOT, { commit, segments, graphs, readings, global });
}
