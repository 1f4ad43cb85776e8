/**
 * Multi-way galloping intersection of sorted lists. Each row's shortest list leads, and the others seek forwards to its
 * nodes, so the work follows the shortest list. Unlike in a leapfrog join, the leading list never seeks.
 */
import { BATCH_ROWS, gallop } from '../id-column.js';
import type { RowRanges } from './row-ranges.js';
import { matchedRows, WORK_PER_STEP, type Cursor } from './segment-cursor.js';

/** One arm of a star: each row's range is sorted by graph and then by neighbour. */
export interface ArmLists extends RowRanges {
  readonly labels: Int32Array;
  readonly neighbours: Int32Array;
}

/** What the last `advance` of any star cursor found, beside the rows: the node and the number of its graph. */
export const matchedNodes = new Int32Array(BATCH_ROWS);
export const matchedGraphs = new Int32Array(BATCH_ROWS);

/** Advancing moves the starts of the arms' ranges, so they serve one cursor only. */
export class StarCursor implements Cursor {
  done = false;
  private row = 0;

  constructor(
    private readonly arms: readonly ArmLists[],
    /** Selects a label's graph, or is 0 if each range lies in one graph. */
    private readonly graphMask: number,
    private readonly visible: Uint8Array | undefined,
  ) {}

  advance(): number {
    const { arms, graphMask, visible } = this;
    const { length } = arms[0].starts;
    let { row } = this;
    let count = 0;
    for (let work = 0; row < length; row++) {
      let lead = arms[0];
      for (let index = 1; index < arms.length; index++) {
        const arm = arms[index];
        if (arm.ends[row] - arm.starts[row] < lead.ends[row] - lead.starts[row]) lead = arm;
      }
      let at = lead.starts[row];
      const end = lead.ends[row];
      for (; at < end && count < BATCH_ROWS && work < WORK_PER_STEP; at++, work++) {
        const node = lead.neighbours[at];
        const graph = graphMask === 0 ? 0 : lead.labels[at] & graphMask;
        let index = 0;
        while (index < arms.length && (arms[index] === lead || seek(arms[index], row, node, graph, graphMask))) index++;
        if (index < arms.length || (visible !== undefined && visible[graph] === 0)) continue;
        matchedRows[count] = row;
        matchedNodes[count] = node;
        matchedGraphs[count++] = graph;
      }
      lead.starts[row] = at;
      if (at < end) break;
    }
    this.row = row;
    this.done = row === length;
    return count;
  }
}

/** Moves the start of the row's range past the node, and tells whether the node was in it. */
function seek(arm: ArmLists, row: number, node: number, graph: number, graphMask: number): boolean {
  const { starts, labels, neighbours } = arm;
  let at = starts[row];
  let end = arm.ends[row];
  if (graphMask !== 0 && at < end) {
    const label = (labels[at] & ~graphMask) | graph;
    at = gallop(labels, at, end, label);
    end = gallop(labels, at, end, label + 1);
  }
  at = gallop(neighbours, at, end, node);
  const isThere = at < end && neighbours[at] === node;
  starts[row] = isThere ? at + 1 : at;
  return isThere;
}
