import { keyHalf, Shape } from '../pv-index/index.js';
import type { Term } from '../rdf/index.js';
import {
  gather,
  rowNumbers,
  Segment,
  SegmentSource,
  soughtTerm,
  type GroupContents,
  type SegmentInfo,
  type SpreadGraph,
  type StoreReader,
} from '../storage/index.js';

export interface NewQuads {
  readonly group: GroupContents;
  /**
   * Those of the remaining quads' graphs that the store has already: their segments, and whether the remaining quads
   * keep clear of the subjects that the graph has there.
   */
  readonly storedGraphs: ReadonlyMap<Term, SpreadGraph>;
}

/** Takes out of a group the quads that the store has already. Only segments that share a graph with it are opened. */
export function withoutStoredQuads(
  group: GroupContents,
  stored: readonly SegmentInfo[],
  reader: StoreReader,
): NewQuads {
  const { terms, fingerprints, columns } = group;
  const graphs = Int32Array.from(new Set(columns[3]));
  const allRows = rowNumbers(columns[3].length);
  const segmentsOfGraph = new Map<number, number[]>();
  const isStored = new Uint8Array(allRows.length);
  const hasStoredSubject = new Uint8Array(allRows.length);
  const keys: Int32Array[] = [];

  for (const info of stored) {
    const candidates = reader.sift(info, Shape.graphName, fingerprints, graphs.slice());
    if (candidates.length === 0) continue;
    const segment = new Segment(reader, info);
    try {
      const known = new Int32Array(terms.count + 1).fill(-1);
      const idInSegment = (id: number): number =>
        known[id] < 0 ? (known[id] = segment.dictionary.find(soughtTerm(terms.term(id)))) : known[id];
      const shared = new Set(candidates.filter((graph) => segment.directory.graphNumbers[idInSegment(graph)] > 0));
      if (shared.size === 0) continue;
      for (const graph of shared) segmentsOfGraph.set(graph, [...(segmentsOfGraph.get(graph) ?? []), info.id]);

      /** Marks the rows that the segment has in the same graph, as far as the shape's positions go. */
      const mark = (shape: Shape, rows: Int32Array, marks: Uint8Array): Int32Array => {
        const compared = columns.map((column, at) => (at === 3 || shape & (4 >> at) ? column : undefined));
        const suspects = reader
          .sift(info, shape, (keys[shape] ??= keysOf(group, shape)), rows)
          .filter((row) => compared.every((column) => !column || idInSegment(column[row]) !== 0));
        if (suspects.length === 0) return suspects;
        const [s, p, o, g] = compared.map((column) => (column ? gather(column, suspects).map(idInSegment) : 0));
        const wanted = [false, false, false, false] as const;
        const scan = { length: suspects.length, bound: [s, p, o, g] as const, wanted, once: true, counted: false };
        for (const found of new SegmentSource(segment, { only: undefined, visible: undefined }).match(scan)) {
          for (const row of found.rows) marks[suspects[row]] = 1;
        }
        return suspects;
      };
      const inSharedGraphs = allRows.filter((row) => shared.has(columns[3][row]));
      mark(Shape.SPO, mark(Shape.S, inSharedGraphs, hasStoredSubject), isStored);
    } finally {
      segment.release();
    }
  }

  const kept = allRows.filter((row) => isStored[row] === 0);
  const [s, p, o, g] = columns.map((column) => gather(column, kept));
  const remaining = new Set(g);
  const overlapping = new Set(g.filter((_, at) => hasStoredSubject[kept[at]] === 1));
  const storedGraphs = new Map<Term, SpreadGraph>();
  for (const [graph, segments] of segmentsOfGraph) {
    if (remaining.has(graph)) storedGraphs.set(terms.term(graph), { segments, subjectLocal: !overlapping.has(graph) });
  }
  return { group: { terms, fingerprints, columns: [s, p, o, g] }, storedGraphs };
}

/** Two halves for each row. */
function keysOf({ fingerprints, columns }: GroupContents, shape: Shape): Int32Array {
  const keys = new Int32Array(columns[0].length * 2);
  const half = (position: number, at: number): number =>
    shape & (4 >> position) ? fingerprints[columns[position][at >> 1] * 2 + (at & 1)] : 0;
  for (let at = 0; at < keys.length; at++) keys[at] = keyHalf(half(0, at), half(1, at), half(2, at));
  return keys;
}
