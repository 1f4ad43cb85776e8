import { DEFAULT_GRAPH, type Term } from '../rdf/index.js';

/** What the catalogue records of one group and its segment. */
export interface SegmentInfo {
  readonly id: number;
  readonly quads: number;
  readonly namedGraphs: number;
  /** In the order in which they lie in the file. */
  readonly sections: readonly { readonly length: number; readonly checksum: number }[];
  readonly filterBytes: number;
}

/** The store as of one commit. It is plain data, so that it can be sent to a thread. */
export interface Snapshot {
  readonly commit: number;
  readonly segments: readonly SegmentInfo[];
  /**
   * The graphs that do not lie in exactly one segment, with the ids of their segments. No quad is in two segments. All
   * other graphs are listed by their own segment alone, so that a store of millions of graphs opens at once.
   */
  readonly spreadGraphs: ReadonlyMap<Term, readonly number[]>;
  /** Those of the spread graphs in which all the quads of any one subject lie in one segment. */
  readonly subjectLocal: ReadonlySet<Term>;
}

export function countQuads(segments: Iterable<SegmentInfo>): number {
  let quads = 0;
  for (const segment of segments) quads += segment.quads;
  return quads;
}

export function countNamedGraphs({ segments, spreadGraphs }: Snapshot): number {
  let graphs = segments.reduce((sum, segment) => sum + segment.namedGraphs, 0);
  for (const [graph, ids] of spreadGraphs) if (graph !== DEFAULT_GRAPH) graphs -= ids.length - 1;
  return graphs;
}
