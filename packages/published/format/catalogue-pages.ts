/**
 * The catalogue of a published store: records of JSON in the order of their keys, in deflated pages. A page ends where
 * the hash of a key says so (content-defined chunking), so a commit shares the pages that it has not changed.
 *
 *     graph/<name>    the segments of a spread graph
 *     index           the global indexes, with the objects of their tiers
 *     run/<hash>      the sliced filters of a run of groups
 *     segment/<id>    a segment's record with its tombstones, and its objects or its inline bytes
 */
import { createHash } from 'node:crypto';
import { crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { SHAPE_COUNT } from '../../pv-index/index.js';
import type { Term } from '../../rdf/index.js';
import {
  EMPTY_SNAPSHOT,
  Section,
  withChange,
  type FilterRun,
  type GlobalIndexes,
  type SegmentInfo,
  type Snapshot,
  type SpreadGraph,
} from '../../storage/index.js';
import { MAX_SLICE_BITS, shareBytes } from './filter-slices.js';
import { MAX_PAGE_BYTES, type Manifest } from './manifest.js';
import { damagedAt } from './span.js';
import { count, flag, hash, list, optional, positive, record, text, tuple, validated, valuesOf } from './validation.js';

export type CatalogueRecord = readonly [key: string, json: string];

const RECORDS_IN_PAGE = 128;
/** A record of this length, such as an inline segment's, has a page of its own. */
const LONG_RECORD = 16 * 1024;

const CHECKSUM = count(2 ** 32);
const EXTENTS = (least: number): ReturnType<typeof list> =>
  list(record({ length: count(2 ** 48), checksum: CHECKSUM }), least);
const OBJECTS = list(tuple(hash, count()));
const SHARE = record({
  cellBits: count(2),
  cells: count(),
  hashes: count(64),
  keys: count(),
  fill: positive,
  offset: count(),
});
const RUN = record({
  members: count(),
  shapes: list(
    record({ object: hash, sliceBits: count(MAX_SLICE_BITS), sliceBytes: count(), seed: CHECKSUM }),
    SHAPE_COUNT,
  ),
});
const SEGMENT = record({
  id: count(),
  quads: count(),
  namedGraphs: count(),
  sections: EXTENTS(Section.byPredicate + 1),
  filterBytes: count(),
  text: optional(record({ documents: count(), words: positive })),
  isLoose: optional(flag),
  inline: optional(record({ bytes: text, filterLengths: list(count(), SHAPE_COUNT) })),
  deletions: optional(text),
  deletedQuads: optional(count()),
  objects: optional(OBJECTS),
  filters: optional(record({ run: hash, shares: list(SHARE, SHAPE_COUNT) })),
});
const TIER = record({ id: count(), sections: EXTENTS(2), triples: positive, lastSegment: count(), objects: OBJECTS });
const INDEX = record({
  indexes: list(record({ graph: optional(text), soleGraph: optional(text), tiers: list(TIER, 1) })),
  lastSegment: count(),
  tombstones: valuesOf(tuple(count(), count())),
  dropped: list(SEGMENT),
});
const GRAPH = record({ segments: list(count()), subjectLocal: flag });

interface StoredSegment extends Omit<SegmentInfo, 'inline' | 'deletions' | 'filters'> {
  readonly inline?: { readonly bytes: string; readonly filterLengths: readonly number[] };
  readonly deletions?: string;
  readonly filters?: { readonly run: string; readonly shares: NonNullable<SegmentInfo['filters']>['shares'] };
}

const base64 = ({ buffer, byteOffset, byteLength }: ArrayBufferView): string =>
  Buffer.from(buffer, byteOffset, byteLength).toString('base64');

const bytesIn = (base64: string): Uint8Array<ArrayBuffer> => new Uint8Array(Buffer.from(base64, 'base64'));

const nameOf = (run: FilterRun): string => createHash('sha256').update(JSON.stringify(run)).digest('hex');

function stored(info: SegmentInfo): StoredSegment {
  const { id, quads, namedGraphs, sections, filterBytes, isLoose, inline, deletions, deletedQuads, objects, filters } =
    info;
  return {
    ...{ id, quads, namedGraphs, sections, filterBytes, isLoose, deletedQuads, objects, text: info.text },
    inline: inline && { bytes: base64(inline.bytes), filterLengths: inline.filterLengths },
    deletions: deletions && base64(deletions),
    filters: filters && { run: nameOf(filters.run), shares: filters.shares },
  };
}

/** Each file of the snapshot must have its objects, and each segment file its filters. */
export function encodePages({ segments, spreadGraphs, subjectLocal, global }: Snapshot): Buffer[] {
  const records = new Map<string, unknown>();
  for (const [graph, ids] of spreadGraphs)
    records.set(`graph/${graph}`, { segments: ids, subjectLocal: subjectLocal.has(graph) });
  if (global)
    records.set('index', { ...global, dropped: global.dropped.map((info) => stored({ ...info, filters: undefined })) });
  for (const info of segments) {
    records.set(`segment/${String(info.id).padStart(10, '0')}`, stored(info));
    if (info.filters) records.set(`run/${nameOf(info.filters.run)}`, info.filters.run);
  }
  const pages: CatalogueRecord[][] = [[]];
  for (const key of [...records.keys()].sort()) {
    const json = JSON.stringify(records.get(key));
    const isAlone = json.length >= LONG_RECORD || key === 'index';
    if (isAlone || pages.at(-1)![0]?.[0][0] !== key[0]) pages.push([]);
    pages.at(-1)!.push([key, json]);
    if (isAlone || crc32(key) % RECORDS_IN_PAGE === 0) pages.push([]);
  }
  return pages.filter((page) => page.length > 0).map((page) => deflateRawSync(JSON.stringify(page)));
}

export function decodePage(store: string, bytes: Uint8Array): CatalogueRecord[] {
  const what = 'a page of the catalogue';
  return validated(
    store,
    what,
    parsed(store, () => inflateRawSync(bytes, { maxOutputLength: MAX_PAGE_BYTES }).toString()),
    list(tuple(text, text)),
  );
}

function parsed(store: string, json: () => string): unknown {
  try {
    return JSON.parse(json());
  } catch {
    throw damagedAt(store, 'a page of the catalogue is malformed');
  }
}

/** Makes snapshots of one store. A segment whose record is as in the last one stays the same object. */
export class SnapshotDecoder {
  private known = new Map<string, SegmentInfo>();

  constructor(private readonly store: string) {}

  decode({ commit, readings }: Manifest, records: readonly CatalogueRecord[]): Snapshot {
    const runs = new Map<string, FilterRun>();
    const graphs = new Map<Term, SpreadGraph>();
    const segments = new Map<string, SegmentInfo>();
    let global: GlobalIndexes | undefined;
    for (const [key, json] of records) {
      const read = <Value>(check: typeof GRAPH): Value =>
        validated(
          this.store,
          `the record ${JSON.stringify(key.slice(0, 80))}`,
          parsed(this.store, () => json),
          check,
        );
      if (key.startsWith('graph/')) graphs.set(key.slice('graph/'.length), read(GRAPH));
      else if (key.startsWith('run/')) runs.set(key.slice('run/'.length), read(RUN));
      else if (key.startsWith('segment/'))
        segments.set(json, this.known.get(json) ?? this.segment(read(SEGMENT), runs, true));
      else if (key === 'index') {
        const index = read<Omit<GlobalIndexes, 'dropped'> & { dropped: StoredSegment[] }>(INDEX);
        global = { ...index, dropped: index.dropped.map((each) => this.segment(each, runs, false)) };
      }
    }
    this.known = segments;
    return withChange(EMPTY_SNAPSHOT, { commit, readings, segments: [...segments.values()], graphs, global });
  }

  private segment(
    { inline, deletions, filters, ...rest }: StoredSegment,
    runs: ReadonlyMap<string, FilterRun>,
    isLive: boolean,
  ): SegmentInfo {
    const run = filters && runs.get(filters.run);
    const fits = run?.shapes.every(
      ({ sliceBits, sliceBytes }, shape) =>
        filters!.shares[shape].offset + shareBytes(filters!.shares[shape], sliceBits) < sliceBytes,
    );
    const tombstones = deletions === undefined ? undefined : bytesIn(deletions);
    if (!(inline ?? (rest.objects && (fits === true || !isLive))) || (tombstones?.length ?? 0) % 16 !== 0) {
      throw damagedAt(this.store, `the record of group ${rest.id} is malformed`);
    }
    return {
      ...rest,
      inline: inline && { bytes: bytesIn(inline.bytes), filterLengths: inline.filterLengths },
      deletions: tombstones && new Int32Array(tombstones.buffer),
      filters: run && { run, shares: filters.shares },
    };
  }
}
