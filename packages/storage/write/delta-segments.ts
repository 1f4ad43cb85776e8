/** Delta segments: the small segments in which an update stores its new quads, until compaction regroups them. */
import type { StoreFolder } from '../catalogue/held-folder.js';
import { sortRows } from '../counting-sort.js';
import { bitsFor, LABEL_BITS } from '../segment/segment-format.js';
import {
  encodeSegment,
  writeSegment,
  type GroupContents,
  type SegmentOptions,
  type WrittenSegment,
} from '../segment/write-segment.js';
import type { SegmentInfo } from '../snapshot.js';
import type { Draft } from './draft.js';
import type { QuadList } from './quad-list.js';

/** Where an update's new segments go. */
export interface SegmentSink extends SegmentOptions {
  readonly folder: StoreFolder;
  newId(): number;
  /** Is told of each segment that has a file, since its filters must be staged before the commit. */
  onWritten(segment: WrittenSegment): void;
}

/** A segment within these limits goes into the commit itself, which spares a file and three syncs. */
export const MAX_INLINE_QUADS = 2048;
const MAX_INLINE_TEXT = 2 ** 19;

/** Building a segment of this size takes a query thread about a tenth of a second. */
const SEGMENT_QUADS = 2 ** 16;
const SEGMENT_TEXT = 2 ** 25;

/** Puts some rows of a list into new segments of a draft, cut between graphs or else between subjects where possible. */
export function* writeDeltaSegments(
  draft: Draft,
  list: QuadList,
  rows: Int32Array,
  sink: SegmentSink,
): Generator<undefined, void> {
  const { terms, columns } = list.contents();
  const [subjects, predicates, objects, graphs] = columns;
  const sorted = sortRows(sortRows(rows, subjects, terms.count + 1).rows, graphs, terms.count + 1).rows;
  const continues = (at: number, column: Int32Array): boolean =>
    at > 0 &&
    at < sorted.length &&
    graphs[sorted[at]] === graphs[sorted[at - 1]] &&
    column[sorted[at]] === column[sorted[at - 1]];

  for (let start = 0, end = 0; start < sorted.length; start = end) {
    const [seenPredicates, seenGraphs] = [new Set<number>(), new Set<number>()];
    let text = 0;
    for (; end < sorted.length; end++) {
      const load = Math.max((end - start) / SEGMENT_QUADS, text / SEGMENT_TEXT);
      if (load >= (continues(end, subjects) ? 3 : continues(end, graphs) ? 2 : 1)) break;
      const row = sorted[end];
      if (bitsFor(seenPredicates.size + 1) + bitsFor(seenGraphs.size + 1) > LABEL_BITS) break;
      seenPredicates.add(predicates[row]);
      seenGraphs.add(graphs[row]);
      text += terms.lengthOf(subjects[row]) + terms.lengthOf(objects[row]);
    }
    const isSmall = end - start <= MAX_INLINE_QUADS && text <= MAX_INLINE_TEXT;
    const info = (isSmall ? inlineSegment : fileSegment)(list.contents(sorted.subarray(start, end)), sink);
    draft.addSegment({ ...info, isLoose: true });
    if (continues(end, graphs)) draft.noteLocation(terms.term(graphs[sorted[end]]), info.id, !continues(end, subjects));
    for (const id of seenGraphs) {
      const graph = terms.term(id);
      if (draft.tracks(graph)) draft.noteLocation(graph, info.id);
    }
    yield;
  }
}

function fileSegment(group: GroupContents, sink: SegmentSink): SegmentInfo {
  const written = writeSegment(sink.folder, sink.newId(), group, sink);
  sink.onWritten(written);
  return written.info;
}

export function inlineSegment(
  group: GroupContents,
  sink: Pick<SegmentSink, 'newId' | 'falsePositiveRate'>,
): SegmentInfo {
  const sections: Uint8Array[] = [];
  // So few literals are indexed in no time when they are searched, and most such segments never are.
  const options = { falsePositiveRate: sink.falsePositiveRate, textIndex: false };
  const { info, filters } = encodeSegment(sink.newId(), group, options, (bytes) => sections.push(bytes));
  // The bytes get a buffer of their own, since a message to another thread carries all of a view's buffer.
  const bytes = new Uint8Array(Buffer.concat([...sections, ...filters]));
  return { ...info, inline: { bytes, filterLengths: filters.map(({ length }) => length) } };
}
