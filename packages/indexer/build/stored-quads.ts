/** Removes from an addition the quads that the store has already: an anti-join with the stored segments. */
import { Shape } from '../../pv-index/index.js';
import type { Term } from '../../rdf/index.js';
import {
  gather,
  QuadFinder,
  rowNumbers,
  type GroupContents,
  type SegmentInfo,
  type SpreadGraph,
  type StoreReader,
} from '../../storage/index.js';

export interface NewQuads {
  readonly group: GroupContents;
  /**
   * The graphs of the remaining quads that the store has already, each with its segments, and whether the remaining
   * quads keep clear of the subjects that the graph has there.
   */
  readonly storedGraphs: ReadonlyMap<Term, SpreadGraph>;
}

/** Only the segments that share a graph with the group are opened. */
export function withoutStoredQuads(
  group: GroupContents,
  stored: readonly SegmentInfo[],
  reader: StoreReader,
): NewQuads {
  const { terms, fingerprints, columns } = group;
  const allRows = rowNumbers(columns[3].length);
  const segmentsOfGraph = new Map<number, number[]>();
  const isStored = new Uint8Array(allRows.length);
  const hasStoredSubject = new Uint8Array(allRows.length);
  const finder = new QuadFinder(group, reader);
  for (const shared of finder.sharing(stored)) {
    const { id } = shared.segment.info;
    for (const graph of shared.graphs) segmentsOfGraph.set(graph, [...(segmentsOfGraph.get(graph) ?? []), id]);
    const rows = shared.holding(Shape.S, finder.rowsIn(shared.graphs));
    for (const row of rows) hasStoredSubject[row] = 1;
    for (const row of shared.holding(Shape.SPO, rows)) isStored[row] = 1;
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
