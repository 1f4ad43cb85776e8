/**
 * The scan interface over one segment, in the segment's own ids: index scans, counts, samples and cardinality
 * estimates.
 */
import { BATCH_ROWS, gallop, gather, head, lowerBound, newColumn, rowNumbers } from '../id-column.js';
import type { Segment } from '../segment/segment.js';
import type { Adjacency } from '../segment/segment-format.js';
import type { Tombstones } from '../segment/tombstones.js';
import { accessPathOf, predicateNumber, rowRangesOf, type AccessPath } from './access-path.js';
import { graphNumbersOf, type GraphChoice } from './graph-choice.js';
import { inVisibleGraphs, keepLive } from './live-matches.js';
import { countsByRow, countsByValue, valueCountsOf } from './range-counts.js';
import { pickEvenly, RowRangeCursor, totalOf, type RowRanges } from './row-ranges.js';
import {
  NO_MATCHES,
  type Estimate,
  type Matches,
  type Scan,
  type SortedLists,
  type Source,
  type Star,
} from './scan.js';
import {
  ABSENT,
  ANY,
  matchedPositions,
  matchedRows,
  SegmentCursor,
  UNCONSTRAINED,
  type Cursor,
} from './segment-cursor.js';
import { intersectIn } from './star-intersection.js';

export class SegmentSource implements Source, SortedLists {
  readonly lists: SortedLists = this;

  private readonly choice: GraphChoice;
  /**
   * A choice may hide most graphs, which a cursor must then skip. Deleted graphs are few, and are dropped afterwards.
   */
  private readonly skipsGraphs: boolean;
  /** The tombstones, if any of them is of a quad in a graph that is not deleted as a whole. */
  private readonly tombstones: Tombstones | undefined;

  constructor(
    readonly segment: Segment,
    { only, visible }: Partial<GraphChoice> = {},
  ) {
    const { tombstones } = segment;
    const alive = tombstones?.alive;
    this.choice = {
      only,
      visible: visible && alive ? visible.map((flag, at) => flag & alive[at]) : (visible ?? alive),
    };
    this.skipsGraphs = visible !== undefined;
    this.tombstones = tombstones?.deletedIn && tombstones;
  }

  match(scan: Scan): Iterable<Matches> {
    const known = scan.counted ? this.countsInDirectory(scan) : undefined;
    if (known) return known;
    const path = accessPathOf(
      this.tombstones && scan.once ? { ...scan, once: false } : scan,
      this.choice,
      this.segment,
    );
    const visible = path.graphs === UNCONSTRAINED ? path.visible : undefined;
    const ranges = visible && this.skipsGraphs ? undefined : rowRangesOf(path);
    if (!ranges) return this.follow(new SegmentCursor(path), scan, path, undefined);
    const isExact = !visible && !this.tombstones;
    const counts = scan.counted && !this.tombstones ? this.countsInRanges(scan, path, ranges, visible) : undefined;
    return counts ?? this.follow(new RowRangeCursor(ranges, scan.once && isExact), scan, path, visible);
  }

  intersect(star: Star): Iterable<Matches> {
    return intersectIn(this.segment, star, this.choice, this.tombstones);
  }

  sample(scan: Scan, most: number): (Matches & { total: number }) | undefined {
    const path = accessPathOf(scan, this.choice, this.segment);
    const ranges = rowRangesOf(path);
    if (!ranges) return undefined;
    const total = totalOf(ranges);
    pickEvenly(ranges, total, Math.min(total, most));
    const { rows, found, repeats } = this.matched(Math.min(total, most), scan, path);
    return { rows, found, repeats, total };
  }

  estimate(subject: number, predicate: number, object: number): Estimate {
    const { segment } = this;
    const { directory } = segment;
    const { only } = this.choice;
    const number = predicateNumber(segment, predicate);
    if (number === ABSENT) return NO_MATCHES;
    const share = only === undefined ? 1 : Math.min(directory.graphSizes[only] / segment.info.quads, 1);
    const graphs = only === undefined ? directory.graphs.length : 1;
    const predicates = number === ANY ? directory.predicates.length : 1;
    if (subject !== 0 || object !== 0) {
      const matches = Math.min(
        subject === 0 ? Infinity : this.countEdges(segment.bySubject, subject, number),
        object === 0 ? Infinity : this.countEdges(segment.byObject, object, number),
      );
      return { matches, subjects: matches, predicates, objects: matches, graphs: Math.min(graphs, matches) };
    }
    if (number === ANY) {
      const nodes = segment.dictionary.count * share;
      return { matches: segment.info.quads * share, subjects: nodes / 2, predicates, objects: nodes, graphs };
    }
    const matches = (directory.predicateOffsets[number + 1] - directory.predicateOffsets[number]) * share;
    const subjects = directory.subjectCounts[number] * share;
    const objects = directory.objectCounts[number] * share;
    return { matches, subjects, predicates, objects, graphs: Math.min(graphs, subjects, objects) };
  }

  graphs(): Iterable<Int32Array> {
    const { visible } = this.choice;
    const { graphs } = this.segment.directory;
    return [visible ? graphs.filter((_, number) => visible[number] === 1) : head(graphs, graphs.length)];
  }

  rowsNamingGraphs(names: Int32Array): Int32Array {
    const { values } = graphNumbersOf(names, this.choice, this.segment);
    return rowNumbers(names.length).filter((row) => values[row] !== ABSENT);
  }

  private *follow(cursor: Cursor, scan: Scan, path: AccessPath, visible: Uint8Array | undefined): Iterable<Matches> {
    const { tombstones } = this;
    while (!cursor.done) {
      const count = cursor.advance();
      yield this.matched(visible || tombstones ? keepLive(count, path, visible, tombstones) : count, scan, path);
    }
  }

  /** Gathers the wanted columns of the matches that a cursor has just found. */
  private matched(count: number, { wanted }: Scan, { labels, subjects, objects, indirection }: AccessPath): Matches {
    const positions = indirection ? gather(indirection, matchedPositions, count) : matchedPositions;
    return {
      rows: head(matchedRows, count),
      found: [
        wanted[0] ? gather(subjects!, positions, count) : undefined,
        wanted[1] ? this.labelParts(labels, positions, count, true) : undefined,
        wanted[2] ? gather(objects!, positions, count) : undefined,
        wanted[3] ? this.labelParts(labels, positions, count, false) : undefined,
      ],
      repeats: undefined,
    };
  }

  /** Counts all quads by predicate or by graph from the directory alone, if that is what the scan asks. */
  private countsInDirectory({ length, bound, wanted }: Scan): Iterable<Matches> | undefined {
    const { only, visible } = this.choice;
    if (length > 1 || only !== undefined || visible || this.tombstones || bound.some((each) => each !== 0))
      return undefined;
    if (wanted[0] || wanted[2] || wanted[1] === wanted[3]) return undefined;
    const { predicates, predicateOffsets: offsets, graphs, graphSizes } = this.segment.directory;
    if (wanted[3]) return countsByValue({ values: graphs, counts: graphSizes }, 3);
    const counts = predicates.map((_, number) => offsets[number + 1] - offsets[number]);
    return countsByValue({ values: predicates, counts }, 1);
  }

  private countsInRanges(
    { length, wanted }: Scan,
    path: AccessPath,
    at: RowRanges,
    visible: Uint8Array | undefined,
  ): Iterable<Matches> | undefined {
    const position = wanted.indexOf(true);
    if (position < 0) return visible ? undefined : [countsByRow(at)];
    const isLong = length === 1 && at.ends[0] - at.starts[0] > BATCH_ROWS;
    if (!isLong || position !== wanted.lastIndexOf(true) || path.indirection) return undefined;
    const { graphBits, directory, dictionary } = this.segment;
    const ids = [undefined, directory.predicates, undefined, directory.graphs][position];
    const column = ids ? path.labels : position === 0 ? path.subjects! : path.objects!;
    const inRange = (of: Int32Array): Int32Array => of.subarray(at.starts[0], at.ends[0]);
    const { values, counts } = valueCountsOf(
      visible ? inVisibleGraphs(inRange(column), inRange(path.labels), (1 << graphBits) - 1, visible) : inRange(column),
      position === 1 ? graphBits : 0,
      position === 3 ? (1 << graphBits) - 1 : -1,
      ids?.length ?? dictionary.count + 1,
    );
    return countsByValue({ values: ids ? gather(ids, values) : values, counts }, position);
  }

  /** The term ids of the predicates, or else the graphs, of the edge labels at some positions. */
  private labelParts(labels: Int32Array, positions: Int32Array, count: number, predicates: boolean): Int32Array {
    const { graphBits, directory } = this.segment;
    const ids = predicates ? directory.predicates : directory.graphs;
    const shift = predicates ? graphBits : 0;
    const mask = predicates ? -1 : (1 << graphBits) - 1;
    const column = newColumn(count);
    for (let at = 0; at < count; at++) column[at] = ids[(labels[positions[at]] >> shift) & mask];
    return column;
  }

  private countEdges({ offsets, labels }: Adjacency, node: number, predicate: number): number {
    if (node + 1 >= offsets.length) return 0;
    if (predicate === ANY) return offsets[node + 1] - offsets[node];
    const { graphBits } = this.segment;
    const { only } = this.choice;
    const first = (predicate << graphBits) | (only ?? 0);
    const start = lowerBound(labels, offsets[node], offsets[node + 1], first);
    return gallop(labels, start, offsets[node + 1], first + (only === undefined ? 1 << graphBits : 1)) - start;
  }
}
