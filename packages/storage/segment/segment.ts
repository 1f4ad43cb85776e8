/**
 * A segment in use. Each section is loaded and pinned in the buffer pool when it is first asked for, and what was
 * handed out is valid until `release`. The segment can be used again afterwards.
 */
import type { PartKind, Pinned } from '../cache/part-cache.js';
import type { StoreReader } from '../cache/store-reader.js';
import { sortRows, type SortedRows } from '../counting-sort.js';
import { rowNumbers } from '../id-column.js';
import type { SegmentInfo } from '../snapshot.js';
import { buildTextIndex } from '../text/build-text-index.js';
import { TEXT_COLUMNS, TextIndex } from '../text/text-index.js';
import type { Dictionary } from './dictionary.js';
import { FrontCodedDictionary } from './front-coded-dictionary.js';
import { bytesOf } from './section-codec.js';
import {
  bitsFor,
  DIRECTORY_COLUMNS,
  Section,
  type Adjacency,
  type Directory,
  type EdgeList,
} from './segment-format.js';
import { Tombstones } from './tombstones.js';

function section<View>(number: number, view: (columns: readonly Int32Array[]) => View): PartKind<View, Segment> {
  return { number, view, load: ({ reader, info }) => reader.loadSection(info, number) };
}

const adjacency = ([offsets, labels, neighbours]: readonly Int32Array[]): Adjacency => ({
  offsets,
  labels,
  neighbours,
});

const DICTIONARY = section(Section.dictionary, (columns) => new FrontCodedDictionary(columns));
const DIRECTORY = section(Section.directory, (columns) => {
  const entries = DIRECTORY_COLUMNS.map((name, index) => [name, columns[index]]);
  return Object.fromEntries(entries) as Record<keyof Directory, Int32Array>;
});
const BY_SUBJECT = section(Section.bySubject, adjacency);
const BY_OBJECT = section(Section.byObject, adjacency);
const BY_PREDICATE = section(Section.byPredicate, ([labels, subjects, objects]) => ({ labels, subjects, objects }));

/** A segment that was written without a text index gets one in memory, when it is first searched. */
const TEXT: PartKind<TextIndex, Segment> = {
  number: Section.text,
  load(segment) {
    const { reader, info } = segment;
    if (info.text && info.sections.length > Section.text) return reader.loadSection(info, Section.text);
    const built = buildTextIndex(segment.dictionary, segment.byObject.offsets);
    const bytes = TEXT_COLUMNS.map((name) => built[name]).map(
      ({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength),
    );
    return {
      lengths: bytes.map(({ length }) => Math.ceil(length / 4)),
      fill: (columns) => bytes.forEach((from, at) => bytesOf(columns[at]).set(from)),
    };
  },
  view: (columns) => new TextIndex(columns),
};

/** Few queries read a whole graph, and one pass derives this order, so it is not stored. */
const BY_GRAPH: PartKind<SortedRows, Segment> = {
  number: Section.text + 1,
  load({ byPredicate: { labels }, directory, graphBits }) {
    const graphs = labels.map((label) => label & ((1 << graphBits) - 1));
    const { rows, offsets } = sortRows(rowNumbers(labels.length), graphs, directory.graphs.length);
    const fill = (columns: readonly Int32Array[]): void => [rows, offsets].forEach((from, at) => columns[at].set(from));
    return { lengths: [rows.length, offsets.length], fill };
  },
  view: ([rows, offsets]) => ({ rows, offsets }),
};

const tombstonesByList = new WeakMap<Int32Array, Tombstones>();

export class Segment {
  private readonly pinned: (Pinned<unknown> | undefined)[] = new Array<undefined>(BY_GRAPH.number + 1).fill(undefined);

  /** The segment is in `holders` while it has anything pinned. */
  constructor(
    readonly reader: StoreReader,
    readonly info: SegmentInfo,
    private readonly holders?: Set<Segment>,
  ) {}

  get dictionary(): Dictionary {
    return this.part(DICTIONARY);
  }

  get directory(): Directory {
    return this.part(DIRECTORY);
  }

  get bySubject(): Adjacency {
    return this.part(BY_SUBJECT);
  }

  get byObject(): Adjacency {
    return this.part(BY_OBJECT);
  }

  get byPredicate(): EdgeList {
    return this.part(BY_PREDICATE);
  }

  get text(): TextIndex {
    return this.part(TEXT);
  }

  /** The index by subject, or else by object, if it is pinned already. */
  pinnedAdjacency(bySubject: boolean): Adjacency | undefined {
    return this.pinned[bySubject ? Section.bySubject : Section.byObject]?.view as Adjacency | undefined;
  }

  /** The positions in `byPredicate` of each graph's quads. */
  get byGraph(): SortedRows {
    return this.part(BY_GRAPH);
  }

  /** The low bits of an edge label that number its graph. */
  get graphBits(): number {
    return bitsFor(this.directory.graphs.length);
  }

  get tombstones(): Tombstones | undefined {
    const stored = this.info.deletions;
    if (!stored) return undefined;
    let tombstones = tombstonesByList.get(stored);
    if (!tombstones) tombstonesByList.set(stored, (tombstones = new Tombstones(stored, this.directory)));
    return tombstones;
  }

  /** The number of quads, deleted ones apart, in the graph whose name has this id. */
  quadsIn(name: number): number {
    const { directory, tombstones } = this;
    const number = directory.graphNumbers[name] - 1;
    if (number < 0 || tombstones?.alive?.[number] === 0) return 0;
    return directory.graphSizes[number] - (tombstones?.deletedIn?.[number] ?? 0);
  }

  /** The ids of the names of the graphs that are not deleted. */
  liveGraphs(): Int32Array {
    const alive = this.tombstones?.alive;
    return this.directory.graphs.filter((_, number) => alive?.[number] !== 0);
  }

  release(): void {
    for (let number = 0; number < this.pinned.length; number++) {
      const part = this.pinned[number];
      if (part !== undefined) this.reader.cache.unpin(part);
      this.pinned[number] = undefined;
    }
    this.holders?.delete(this);
  }

  private part<View>(kind: PartKind<View, Segment>): View {
    return (this.pinned[kind.number] ?? this.pin(kind)).view as View;
  }

  private pin(kind: PartKind<unknown, Segment>): Pinned<unknown> {
    this.holders?.add(this);
    return (this.pinned[kind.number] = this.reader.pin(this.info, kind, this));
  }
}
