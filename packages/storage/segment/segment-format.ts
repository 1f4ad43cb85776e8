/**
 * A segment is one immutable file of five sections: a dictionary, a directory, two CSR (compressed sparse row) adjacency
 * indexes and a sorted edge list. A sixth, the text index (../text/text-index.ts), is optional. Their lengths and checksums
 * are in the catalogue.
 *
 * Predicates and graphs are numbered within the segment, in the order of their term ids. An **edge label** packs the
 * two numbers into one integer, the predicate above the graph, so that one search finds a node's edges with a given
 * predicate, either in all graphs or in one.
 *
 * To add a section:
 *
 * 1. Give it the next number in `Section`. That is its place in the file, and its part number in the buffer pool.
 * 2. In write-segment.ts, append its columns to the list in `encodeSegment`.
 * 3. In segment.ts, give it a `PartKind` and a getter, and raise the number of `BY_GRAPH`, which must stay the highest.
 *    Filters have the parts from `FIRST_FILTER_PART` (8, in store-reader.ts) up to `PARTS_PER_SEGMENT` (16, in
 *    part-cache.ts), so a second new section has to raise both.
 * 4. Older segments lack it, and reading it there throws: test `info.sections.length` first.
 * 5. In check-segment.ts, read it in the segments that have it, or `riq check` never does.
 * 6. An older riq passes over sections that it does not know. If that would change answers, raise `FORMAT_VERSION` in
 *    store-folder.ts, and the "newer" version in damage.test.ts. `readMarker` must go on accepting older markers.
 * 7. Compaction leaves clean segments alone (`nextStep` in the indexer), so tell it if they should gain the section.
 * 8. Describe it in docs/architecture.md and docs/storage.md.
 *
 * Backups, the catalogue's records and inline segments go by `SegmentInfo.sections`, and need no change. The admin page
 * counts the new bytes as quads unless `Inspection.layout` is told of them.
 */

export const Section = { dictionary: 0, directory: 1, bySubject: 2, byObject: 3, byPredicate: 4, text: 5 } as const;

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

/** A CSR adjacency index: the quads sorted by one end (subject or object), then edge label, then the other end. */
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
