import { BATCH_ROWS } from '../storage/index.js';
import {
  columnsOf,
  GRAPH,
  keepRows,
  keepWhere,
  onlySlots,
  ORIGIN,
  PAUSE,
  withColumn,
  type Batch,
  type Columns,
  type Rows,
  type Slot,
} from './batch.js';
import { narrow } from './correlate.js';
import type { Scope, Step } from './operator.js';
import { RowSet } from './row-set.js';

export interface SearchShape {
  /** From each node in `fromSlot` to its neighbours in `toSlot`. */
  readonly step: Step;
  readonly fromSlot: Slot;
  readonly toSlot: Slot;
  readonly perGraph: boolean;
  /** Whether a node reaches itself in no steps, and whether there may be more than one. */
  readonly zero: boolean;
  readonly many: boolean;
}

/**
 * Breadth-first search from the node in each row, all advancing together, so that each level is a few batches of
 * look-ups. Gives every node that a row reaches once for each graph, or only its target if there are `targets`.
 */
export function* searchPaths(shape: SearchShape, starts: Batch, targets: Int32Array | undefined, scope: Scope): Rows {
  const { step, fromSlot, toSlot } = shape;
  const stateSlots = shape.perGraph ? [ORIGIN, GRAPH, toSlot] : [ORIGIN, toSlot];
  const memory = scope.run.account();
  // In order of arrival, which makes it the queue too.
  const visited = new RowSet(stateSlots.length, memory);
  // A row that has no graph yet may reach its target in several.
  const finished = targets && (!shape.perGraph || starts.columns[GRAPH]) ? new Uint8Array(starts.length) : undefined;

  const visit = (batch: Batch): Batch => {
    if (batch.length === 0) return PAUSE;
    const reached = onlySlots(batch, stateSlots);
    const fresh = keepRows(reached, visited.addNew(columnsOf(reached, stateSlots), reached.length));
    if (!targets) return fresh;
    const [origins, nodes] = columnsOf(fresh, [ORIGIN, toSlot]);
    return keepWhere(fresh, (row) => {
      if (nodes[row] !== targets[origins[row]]) return false;
      if (finished) finished[origins[row]] = 1;
      return true;
    });
  };

  try {
    const seeds = narrow(starts, [GRAPH, fromSlot]);
    if (shape.zero) yield visit(withColumn(seeds, toSlot, seeds.columns[fromSlot]));
    let expanded = visited.count;
    for (const batch of step.run(seeds, scope)) yield visit(batch);
    while (shape.many && expanded < visited.count) {
      const end = Math.min(expanded + BATCH_ROWS, visited.count);
      const columns: Columns = [];
      stateSlots.forEach(
        (slot, at) => (columns[slot === toSlot ? fromSlot : slot] = visited.column(at, expanded, end)),
      );
      let frontier: Batch = { length: end - expanded, columns, terms: scope.terms };
      if (finished) frontier = keepWhere(frontier, (row) => finished[columns[ORIGIN]![row]] === 0);
      expanded = end;
      if (frontier.length > 0) for (const batch of step.run(frontier, scope)) yield visit(batch);
    }
  } finally {
    memory.release();
  }
}
