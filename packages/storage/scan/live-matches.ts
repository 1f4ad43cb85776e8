/** Visibility checks: drop a cursor's matches that have a tombstone or lie in a graph which the scan may not see. */
import { newColumn } from '../id-column.js';
import type { Tombstones } from '../segment/tombstones.js';
import type { AccessPath } from './access-path.js';
import { matchedPositions, matchedRows, type RowValues } from './segment-cursor.js';
import { matchedGraphs, matchedNodes } from './star-cursor.js';

/** Of the matches that a cursor has just found, keeps those that are visible and not deleted. Returns their number. */
export function keepLive(
  count: number,
  path: AccessPath,
  visible: Uint8Array | undefined,
  tombstones: Tombstones | undefined,
): number {
  const { labels, subjects, objects, indirection, entries } = path;
  const graphMask = (1 << path.graphBits) - 1;
  const deletedIn = tombstones?.deletedIn;
  let kept = 0;
  for (let at = 0; at < count; at++) {
    const position = indirection ? indirection[matchedPositions[at]] : matchedPositions[at];
    const label = labels[position];
    if (visible !== undefined && visible[label & graphMask] === 0) continue;
    if (deletedIn !== undefined && deletedIn[label & graphMask] > 0) {
      const entry = entries.values[matchedRows[at] & entries.mask];
      if (tombstones!.has(subjects ? subjects[position] : entry, label, objects ? objects[position] : entry)) continue;
    }
    matchedRows[kept] = matchedRows[at];
    matchedPositions[kept++] = matchedPositions[at];
  }
  return kept;
}

/** The values of a column whose edge labels are in visible graphs. */
export function inVisibleGraphs(
  column: Int32Array,
  labels: Int32Array,
  graphMask: number,
  visible: Uint8Array,
): Int32Array {
  const kept = newColumn(column.length);
  let count = 0;
  for (let at = 0; at < column.length; at++) {
    kept[count] = column[at];
    count += visible[labels[at] & graphMask];
  }
  return kept.subarray(0, count);
}

/** One arm of a star, by what its quads have in common. */
export interface ArmEdges {
  readonly otherEnds: RowValues;
  readonly firstLabel: number;
  readonly seeksObject: boolean;
}

/**
 * Does what `keepLive` does for a star cursor. `graphs` has the number of each row's graph, unless the cursor found it.
 */
export function keepLiveInStar(
  count: number,
  arms: readonly ArmEdges[],
  graphs: RowValues | undefined,
  tombstones: Tombstones,
): number {
  let kept = 0;
  for (let at = 0; at < count; at++) {
    const row = matchedRows[at];
    const node = matchedNodes[at];
    const graph = graphs ? graphs.values[row & graphs.mask] : matchedGraphs[at];
    const isDeleted = ({ otherEnds: { values, mask }, firstLabel, seeksObject }: ArmEdges): boolean =>
      seeksObject
        ? tombstones.has(values[row & mask], firstLabel + graph, node)
        : tombstones.has(node, firstLabel + graph, values[row & mask]);
    if (tombstones.deletedIn![graph] > 0 && arms.some(isDeleted)) continue;
    matchedRows[kept] = row;
    matchedNodes[kept] = node;
    matchedGraphs[kept++] = matchedGraphs[at];
  }
  return kept;
}
