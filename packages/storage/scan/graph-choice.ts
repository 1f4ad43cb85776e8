import { newColumn } from '../id-column.js';
import type { Segment } from '../segment/segment.js';
import type { Bound } from './scan.js';
import { ABSENT, forAllRows, UNCONSTRAINED, type RowValues } from './segment-cursor.js';

/** Which of a segment's graphs a source reads. */
export interface GraphChoice {
  /** The number of the one graph that the source stands for. Without it, the source is a set of named graphs. */
  readonly only: number | undefined;
  /** By graph number: whether the set has that graph. By default it has all. */
  readonly visible: Uint8Array | undefined;
}

/** The number of each row's graph within the segment, or ABSENT if it is not among the chosen ones. */
export function graphNumbersOf(graph: Bound, { only, visible }: GraphChoice, segment: Segment): RowValues {
  if (only !== undefined) return segment.graphBits === 0 ? UNCONSTRAINED : forAllRows(only);
  if (graph === 0) return UNCONSTRAINED;
  const names = typeof graph === 'number' ? forAllRows(graph).values : graph;
  const { graphNumbers } = segment.directory;
  const values = newColumn(names.length);
  for (let row = 0; row < names.length; row++) {
    const number = names[row] < graphNumbers.length ? graphNumbers[names[row]] - 1 : -1;
    values[row] = number < 0 || (visible !== undefined && visible[number] === 0) ? ABSENT : number;
  }
  return { values, mask: typeof graph === 'number' ? 0 : -1 };
}
