/**
 * The general index scan: a resumable cursor that looks up each row of a batch in a CSR index, and skips unwanted
 * graphs by galloping.
 */
import { BATCH_ROWS, gallop, lowerBound, newColumn } from '../id-column.js';

/** No predicate or graph is asked for. */
export const ANY = -1;
/** The predicate or graph that is asked for is not in the segment. */
export const ABSENT = -2;

/** A value for each row, or (with a mask of 0) one value for all: reading `values[row & mask]` needs no branch. */
export interface RowValues {
  readonly values: Int32Array;
  readonly mask: number;
}

export function forAllRows(value: number): RowValues {
  const values = newColumn(1);
  values[0] = value;
  return { values, mask: 0 };
}

export const UNCONSTRAINED = forAllRows(ANY);
export const ZERO = forAllRows(0);

/** An index of a segment, and what each row looks up in it. */
export interface Walk {
  readonly length: number;
  /** Each row enters at `offsets[entry]`. From there to the next offset, the labels are sorted. */
  readonly entries: RowValues;
  readonly offsets: Int32Array;
  readonly labels: Int32Array;
  readonly graphBits: number;
  /** Each row's predicate and graph: a number within the segment, ANY or ABSENT. */
  readonly predicates: RowValues;
  readonly graphs: RowValues;
  /** `neighbours` are sorted under each label. `targets` has the id that each row seeks among them, or 0 for any. */
  readonly neighbours: Int32Array;
  readonly targets: RowValues;
  /** By graph number: whether a row that asks for any graph may see this one. */
  readonly visible: Uint8Array | undefined;
  readonly once: boolean;
}

/** What the last `advance` of any cursor found: the row and the position in the sorted quads of each match. */
export const matchedRows = new Int32Array(BATCH_ROWS);
export const matchedPositions = new Int32Array(BATCH_ROWS);

export const WORK_PER_STEP = BATCH_ROWS * 8;

/** Finds matches some at a time, and can stop anywhere. */
export interface Cursor {
  readonly done: boolean;
  /** Returns the number of matches. */
  advance(): number;
}

/** Follows any walk. Where each row's matches are contiguous, as they mostly are, `RowRangeCursor` is faster. */
export class SegmentCursor implements Cursor {
  done = false;
  private row = -1;
  private at = 0;
  private end = 0;

  constructor(private readonly walk: Walk) {}

  advance(): number {
    const { length, offsets, labels, graphBits, neighbours, visible, once } = this.walk;
    const { values: entries, mask: entryMask } = this.walk.entries;
    const { values: predicates, mask: predicateMask } = this.walk.predicates;
    const { values: graphs, mask: graphMask } = this.walk.graphs;
    const { values: targets, mask: targetMask } = this.walk.targets;
    const lastGraph = (1 << graphBits) - 1;
    let { row, at, end } = this;
    let count = 0;
    for (let work = 0; count < BATCH_ROWS && work < WORK_PER_STEP; work++) {
      if (at >= end) {
        if (++row === length) {
          this.done = true;
          break;
        }
        const entry = entries[row & entryMask];
        const predicate = predicates[row & predicateMask];
        const graph = graphs[row & graphMask];
        if (entry < 0 || entry + 1 >= offsets.length || predicate === ABSENT || graph === ABSENT) continue;
        at = offsets[entry];
        end = offsets[entry + 1];
        if (predicate !== ANY) {
          const first = (predicate << graphBits) | (graph === ANY ? 0 : graph);
          at = lowerBound(labels, at, end, first);
          end = gallop(labels, at, end, (graph === ANY ? first | lastGraph : first) + 1);
        }
        if (at === end) continue;
      }

      const graph = graphs[row & graphMask];
      const target = targets[row & targetMask];
      const label = labels[at];
      let stop = end;
      // Where several labels are left and not all of them will do, they are taken one at a time.
      if (label !== labels[end - 1] && (target !== 0 || graph !== ANY || visible !== undefined)) {
        if (graph !== ANY && (label & lastGraph) !== graph) {
          const next = (label & lastGraph) < graph ? (label & ~lastGraph) | graph : (label | lastGraph) + 1;
          at = gallop(labels, at, end, next);
          continue;
        }
        stop = gallop(labels, at, end, label + 1);
      }
      if (graph === ANY ? visible !== undefined && visible[label & lastGraph] === 0 : (label & lastGraph) !== graph) {
        at = stop;
      } else if (target !== 0 || once) {
        const position = target === 0 ? at : lowerBound(neighbours, at, stop, target);
        at = stop;
        if (position < stop && (target === 0 || neighbours[position] === target)) {
          matchedRows[count] = row;
          matchedPositions[count++] = position;
          if (once) at = end;
        }
      } else {
        for (stop = Math.min(stop, at + BATCH_ROWS - count); at < stop; at++) {
          matchedRows[count] = row;
          matchedPositions[count++] = at;
        }
      }
    }
    this.row = row;
    this.at = at;
    this.end = end;
    return count;
  }
}
