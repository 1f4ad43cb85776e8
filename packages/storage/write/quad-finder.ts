/**
 * Finds the segments that hold given quads: Bloom filter probes first, then index look-ups for the candidates. The
 * quads come in ids of their own.
 */
import { keyHalf, Shape } from '../../pv-index/index.js';
import type { StoreReader } from '../cache/store-reader.js';
import { sortRows, type SortedRows } from '../counting-sort.js';
import { gather, rowNumbers } from '../id-column.js';
import { SegmentSource } from '../scan/segment-source.js';
import { soughtTerm } from '../segment/dictionary.js';
import { Segment } from '../segment/segment.js';
import type { GroupContents } from '../segment/write-segment.js';
import type { SegmentInfo } from '../snapshot.js';

export class QuadFinder {
  /** The distinct graphs, ascending. */
  readonly graphs: Int32Array;
  private readonly byGraph: SortedRows;
  private readonly keys: Int32Array[] = [];

  constructor(
    private readonly quads: GroupContents,
    private readonly reader: StoreReader,
  ) {
    const names = quads.columns[3];
    this.byGraph = sortRows(rowNumbers(names.length), names, quads.terms.count + 1);
    const { offsets } = this.byGraph;
    this.graphs = rowNumbers(quads.terms.count + 1).filter((id) => offsets[id + 1] > offsets[id]);
  }

  /** Opens, one at a time, the segments that hold any of the quads' graphs. */
  *sharing(segments: Iterable<SegmentInfo>): Iterable<SharingSegment> {
    for (const info of segments) {
      const candidates = this.reader.sift(info, Shape.graphName, this.quads.fingerprints, this.graphs.slice());
      if (candidates.length === 0) continue;
      const segment = new Segment(this.reader, info);
      try {
        const shared = new SharingSegment(segment, candidates, this.quads, (shape) => this.keysOf(shape));
        if (shared.graphs.length > 0) yield shared;
      } finally {
        segment.release();
      }
    }
  }

  rowsIn(graphs: Int32Array): Int32Array {
    const { rows, offsets } = this.byGraph;
    const found = new Int32Array(graphs.reduce((count, graph) => count + offsets[graph + 1] - offsets[graph], 0));
    let count = 0;
    for (const graph of graphs) for (let at = offsets[graph]; at < offsets[graph + 1]; at++) found[count++] = rows[at];
    return found;
  }

  /** The rows' pattern keys of one shape, as two halves for each row. */
  private keysOf(shape: Shape): Int32Array {
    if (this.keys[shape]) return this.keys[shape];
    const { fingerprints, columns } = this.quads;
    const keys = new Int32Array(columns[0].length * 2);
    const half = (position: number, at: number): number =>
      shape & (4 >> position) ? fingerprints[columns[position][at >> 1] * 2 + (at & 1)] : 0;
    for (let at = 0; at < keys.length; at++) keys[at] = keyHalf(half(0, at), half(1, at), half(2, at));
    return (this.keys[shape] = keys);
  }
}

/** A segment that holds some of the given quads' graphs. */
export class SharingSegment {
  /** The graphs that it shares, in the quads' ids. */
  readonly graphs: Int32Array;
  private readonly known = new Map<number, number>();

  constructor(
    readonly segment: Segment,
    candidates: Int32Array,
    private readonly quads: GroupContents,
    private readonly keysOf: (shape: Shape) => Int32Array,
  ) {
    this.graphs = candidates.filter((graph) => segment.quadsIn(this.idOf(graph)) > 0);
  }

  /** The segment's id for one of the quads' terms, or 0. */
  idOf(id: number): number {
    let found = this.known.get(id);
    if (found === undefined)
      this.known.set(id, (found = this.segment.dictionary.find(soughtTerm(this.quads.terms.term(id)))));
    return found;
  }

  /** The rows for which the segment has a quad that is the same in the graph and in the shape's positions. */
  holding(shape: Shape, rows: Int32Array): Int32Array {
    const { segment } = this;
    const compared = this.quads.columns.map((column, at) => (at === 3 || shape & (4 >> at) ? column : undefined));
    const suspects = segment.reader
      .sift(segment.info, shape, this.keysOf(shape), rows.slice())
      .filter((row) => compared.every((column) => !column || this.idOf(column[row]) !== 0));
    if (suspects.length === 0) return suspects;
    const [s, p, o, g] = compared.map((column) => (column ? gather(column, suspects).map((id) => this.idOf(id)) : 0));
    const wanted = [false, false, false, false] as const;
    const isHeld = new Uint8Array(suspects.length);
    const scan = { length: suspects.length, bound: [s, p, o, g] as const, wanted, once: true, counted: false };
    for (const matches of new SegmentSource(segment).match(scan)) for (const row of matches.rows) isHeld[row] = 1;
    return suspects.filter((_, at) => isHeld[at] === 1);
  }
}
