/** One thread's access to the global indexes of any snapshot. It keeps what it has opened for the next query. */
import type { Term } from '../../rdf/index.js';
import type { StoreReader } from '../cache/store-reader.js';
import { rowValues } from '../scan/access-path.js';
import type { Snapshot, TierInfo } from '../snapshot.js';
import { indexOfGraph, pendingIn, pendingQuads } from './coverage.js';
import type { GlobalDictionary } from './global-dictionary.js';
import { POSTINGS } from './index-rows.js';
import { IndexSource } from './index-source.js';
import { TierStack } from './index-view.js';
import { Table } from './table.js';

/** With more pending quads than this, an overlay would take too long to build. Compaction steps in well before. */
export const MAX_OVERLAY_QUADS = 2 ** 17;

const MAX_IDLE_STACKS = 4;

const readers = new WeakMap<StoreReader, GlobalReader>();

/** For each term of the tiers, the segments that have it. Those that came after the tiers are not listed. */
export class Postings {
  private readonly table: Table;

  constructor(stack: TierStack) {
    this.table = new Table(stack.view, POSTINGS);
  }

  /** The number of segments of each id. */
  counts(ids: Int32Array): Int32Array {
    return this.table.degrees(rowValues(ids), ids.length);
  }

  /** Pairs of a position in `ids` and a segment, some at a time. A segment may have left the store. */
  segmentsOf(ids: Int32Array): Iterable<{ rows: Int32Array; values: Int32Array }> {
    return this.table.expand(rowValues(ids), ids.length);
  }
}

interface Opened {
  readonly stack: TierStack;
  readonly source: IndexSource;
  readonly postings: Postings;
}

export class GlobalReader {
  /** By the id of the top tier. */
  private readonly opened = new Map<number, Opened>();
  private readonly sources = new WeakMap<Snapshot, Map<Term | undefined, IndexSource>>();

  private constructor(private readonly reader: StoreReader) {}

  static of(reader: StoreReader): GlobalReader {
    if (!readers.has(reader)) readers.set(reader, new GlobalReader(reader));
    return readers.get(reader)!;
  }

  /** Whether `sourceOf` can serve a graph, or without one the union of all graphs. */
  static serves(snapshot: Snapshot, graph: Term | undefined): boolean {
    return !!indexOfGraph(snapshot, graph) && pendingQuads(pendingIn(snapshot, graph)) <= MAX_OVERLAY_QUADS;
  }

  sourceOf(snapshot: Snapshot, graph: Term | undefined): IndexSource {
    let sources = this.sources.get(snapshot);
    if (!sources) this.sources.set(snapshot, (sources = new Map<Term | undefined, IndexSource>()));
    let source = sources.get(graph);
    if (!source) {
      const opened = this.open(indexOfGraph(snapshot, graph)!.tiers, snapshot);
      const view = opened.stack.viewWith(pendingIn(snapshot, graph), graph);
      sources.set(graph, (source = view === opened.stack.view ? opened.source : new IndexSource(view)));
    }
    return source;
  }

  /** The terms of all graphs and their postings, as far as the tiers have them. That takes no overlay. */
  termsOf(snapshot: Snapshot): { dictionary: GlobalDictionary; postings: Postings } | undefined {
    const index = indexOfGraph(snapshot, undefined);
    const opened = index && this.open(index.tiers, snapshot);
    return opened && { dictionary: opened.stack.dictionary, postings: opened.postings };
  }

  stackOf(tiers: readonly TierInfo[]): TierStack {
    return this.open(tiers, undefined).stack;
  }

  private open(tiers: readonly TierInfo[], snapshot: Snapshot | undefined): Opened {
    const { id } = tiers[tiers.length - 1];
    let opened = this.opened.get(id);
    if (!opened) {
      const stack = new TierStack(this.reader, tiers);
      opened = { stack, source: new IndexSource(stack.view), postings: new Postings(stack) };
      const inUse = new Set(snapshot?.global?.indexes.map((index) => index.tiers.at(-1)!.id));
      const idle = [...this.opened.keys()].filter((top) => !inUse.has(top));
      for (const top of snapshot ? idle : idle.slice(0, -MAX_IDLE_STACKS)) this.opened.delete(top);
      this.opened.set(id, opened);
    }
    return opened;
  }
}
