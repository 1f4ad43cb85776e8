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
  type StoreReader,
} from '../storage/index.js';

export interface NewQuads {
  readonly group: GroupContents;
  /** Those of the remaining quads' graphs that the store has already, with their segments. */
  readonly storedGraphs: ReadonlyMap<Term, readonly number[]>;
}

/** Takes out of a group the quads that the store has already. Only segments that share a graph with it are opened. */
export function withoutStoredQuads(
  group: GroupContents,
  stored: readonly SegmentInfo[],
  reader: StoreReader,
): NewQuads {
  const { terms, fingerprints, columns } = group;
  const graphs = Int32Array.from(new Set(columns[3]));
  const segmentsOfGraph = new Map<number, number[]>();
  const isStored = new Uint8Array(columns[3].length);
  let tripleKeys: Int32Array | undefined;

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

      const inSharedGraphs = rowNumbers(isStored.length).filter((row) => shared.has(columns[3][row]));
      const suspects = reader
        .sift(info, Shape.SPO, (tripleKeys ??= tripleKeysOf(group)), inSharedGraphs)
        .filter((row) => columns.every((column) => idInSegment(column[row]) !== 0));
      if (suspects.length === 0) continue;
      const [s, p, o, g] = columns.map((column) => gather(column, suspects).map(idInSegment));
      const wanted = [false, false, false, false] as const;
      const scan = { length: suspects.length, bound: [s, p, o, g] as const, wanted, once: true };
      for (const { rows } of new SegmentSource(segment, {}).match(scan)) {
        for (const row of rows) isStored[suspects[row]] = 1;
      }
    } finally {
      segment.release();
    }
  }

  const kept = rowNumbers(isStored.length).filter((row) => isStored[row] === 0);
  const [s, p, o, g] = columns.map((column) => gather(column, kept));
  const remaining = new Set(g);
  const storedGraphs = [...segmentsOfGraph].filter(([graph]) => remaining.has(graph));
  return {
    group: { terms, fingerprints, columns: [s, p, o, g] },
    storedGraphs: new Map(storedGraphs.map(([graph, ids]) => [terms.term(graph), ids])),
  };
}

function tripleKeysOf({ fingerprints, columns: [subjects, predicates, objects] }: GroupContents): Int32Array {
  return new Int32Array(subjects.length * 2).map((_, at) => {
    const [row, half] = [at >> 1, at & 1];
    return keyHalf(
      fingerprints[subjects[row] * 2 + half],
      fingerprints[predicates[row] * 2 + half],
      fingerprints[objects[row] * 2 + half],
    );
  });
}
