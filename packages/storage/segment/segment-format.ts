/**
 * A segment is one immutable file of five sections. Their lengths and checksums are in the catalogue.
 *
 * Predicates and graphs are numbered within the segment, in the order of their term ids. An **edge label** packs the
 * two numbers into one integer, the predicate above the graph, so that one search finds a node's edges with a given
 * predicate, either in all graphs or in one.
 */
export const Section = { dictionary: 0, directory: 1, bySubject: 2, byObject: 3, byPredicate: 4 } as const;

export const LABEL_BITS = 30;

/** The bits needed to number that many things. */
export const bitsFor = (count: number): number => 32 - Math.clz32(count - 1);

/** The segment's predicates and graphs. */
export interface Directory {
  /** Term ids, ascending. */
  readonly predicates: Int32Array;
  /** Where each predicate's quads start in the order by predicate. */
  readonly predicateOffsets: Int32Array;
  /** For each predicate, the distinct pairs of subject and graph, and of object and graph: the planner's fan-outs. */
  readonly subjectCounts: Int32Array;
  readonly objectCounts: Int32Array;
  /** Term ids, ascending. */
  readonly graphs: Int32Array;
  readonly graphSizes: Int32Array;
  /** By term id: the number of the graph of that name plus 1, or 0. */
  readonly graphNumbers: Int32Array;
}

export const DIRECTORY_COLUMNS = [
  'predicates',
  'predicateOffsets',
  'subjectCounts',
  'objectCounts',
  'graphs',
  'graphSizes',
  'graphNumbers',
] as const satisfies readonly (keyof Directory)[];

/** The quads sorted by one end (subject or object), then edge label, then the other end. */
export interface Adjacency {
  /** By term id: where the node's edges start. */
  readonly offsets: Int32Array;
  readonly labels: Int32Array;
  readonly neighbours: Int32Array;
}

/** The quads sorted by edge label, subject and object. */
export interface EdgeList {
  readonly labels: Int32Array;
  readonly subjects: Int32Array;
  readonly objects: Int32Array;
}
