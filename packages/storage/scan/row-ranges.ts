/** Index range scans: for each row of a batch, the contiguous range of an index that holds its matches. */
import { BATCH_ROWS, gallop, lowerBound, newColumn } from '../id-column.js';
import { matchedPositions, matchedRows, type Cursor, type RowValues } from './segment-cursor.js';

/** For each row, the positions in a segment's sorted quads from its start up to its end. */
export interface RowRanges {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** The labels that each row asks for: `span` of them, from `base` plus the number of its graph on. */
export interface LabelRange {
  readonly base: number;
  readonly span: number;
  /** A row with a negative number finds nothing. */
  readonly graphs: RowValues;
}

/** Finds each row's labels among the edges of its entry. A row that has nothing in `required` is passed over. */
export function locate(
  length: number,
  { values: entries, mask: entryMask }: RowValues,
  offsets: Int32Array,
  labels: Int32Array,
  { base, span, graphs: { values: graphs, mask: graphMask } }: LabelRange,
  required?: RowRanges,
): RowRanges {
  const starts = newColumn(length);
  const ends = newColumn(length);
  const entryCount = offsets.length - 1;
  let lastEntry = -1;
  let lastGraph = -1;
  let start = 0;
  let end = 0;
  for (let row = 0; row < length; row++) {
    if (required !== undefined && required.starts[row] === required.ends[row]) continue;
    const entry = entries[row & entryMask];
    const graph = graphs[row & graphMask];
    if (entry !== lastEntry || graph !== lastGraph) {
      lastEntry = entry;
      lastGraph = graph;
      start = end = 0;
      if ((entry | graph) >= 0 && entry < entryCount) {
        const stop = offsets[entry + 1];
        start = lowerBound(labels, offsets[entry], stop, base + graph);
        end = gallop(labels, start, stop, base + graph + span);
      }
    }
    starts[row] = start;
    ends[row] = end;
  }
  return { starts, ends };
}

/** Narrows ranges that each lie under one label to the row's target, by binary search. */
export function narrowTo({ starts, ends }: RowRanges, neighbours: Int32Array, { values, mask }: RowValues): void {
  for (let row = 0; row < starts.length; row++) {
    const target = values[row & mask];
    const end = ends[row];
    const at = lowerBound(neighbours, starts[row], end, target);
    starts[row] = at;
    ends[row] = at < end && neighbours[at] === target ? at + 1 : at;
  }
}

/** Goes through every position of the ranges, or only the first of each. It changes the ranges as it goes. */
export class RowRangeCursor implements Cursor {
  done = false;
  private row = 0;

  constructor(
    private readonly ranges: RowRanges,
    private readonly once: boolean,
  ) {}

  advance(): number {
    const { starts, ends } = this.ranges;
    const most = this.once ? 1 : BATCH_ROWS;
    let { row } = this;
    let count = 0;
    for (; row < starts.length; row++) {
      let at = starts[row];
      const end = ends[row];
      const stop = Math.min(end, at + Math.min(most, BATCH_ROWS - count));
      for (; at < stop; at++) {
        matchedRows[count] = row;
        matchedPositions[count++] = at;
      }
      if (at < end && (most > 1 || at === starts[row])) {
        starts[row] = at;
        break;
      }
    }
    this.row = row;
    this.done = row === starts.length;
    return count;
  }
}

export function totalOf({ starts, ends }: RowRanges): number {
  let total = 0;
  for (let row = 0; row < starts.length; row++) total += ends[row] - starts[row];
  return total;
}

const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** Stratified sampling: puts one position from each of `count` equal shares of the ranges into `matchedPositions`. */
export function pickEvenly({ starts, ends }: RowRanges, total: number, count: number): void {
  for (let picked = 0, row = 0, before = 0; picked < count; picked++) {
    // Data often repeats with a period, which a fixed stride could fall in with.
    const wanted = Math.floor(((picked + ((picked * GOLDEN_RATIO) % 1)) * total) / count);
    for (; wanted >= before + ends[row] - starts[row]; row++) before += ends[row] - starts[row];
    matchedRows[picked] = row;
    matchedPositions[picked] = starts[row] + wanted - before;
  }
}
