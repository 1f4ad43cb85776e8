/**
 * Multi-source reachability for property paths: one breadth-first search for each input row, all advancing together.
 */
import {
  columnsOf,
  GRAPH,
  keepWhere,
  ORIGIN,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import { narrow } from '../join/correlate.js';
import type { Scope, Step } from '../operator.js';
import { meet, Search } from './breadth-first-search.js';

export interface SearchShape {
  /** Leads from each node in `fromSlot` to its neighbours in `toSlot`. */
  readonly step: Step;
  readonly fromSlot: Slot;
  readonly toSlot: Slot;
  readonly perGraph: boolean;
  /** Whether a node reaches itself in no steps, and whether there may be more than one. */
  readonly zero: boolean;
  readonly many: boolean;
}

/** A search through the nodes in `toSlot`, for each origin that is not `finished`. */
function nodeSearch({ step, fromSlot, toSlot, perGraph }: SearchShape, scope: Scope, finished?: Uint8Array): Search {
  const onward: Step = {
    run(states) {
      const { columns } = states;
      let frontier = withColumn(withColumn(states, fromSlot, columns[toSlot]), toSlot, undefined);
      if (finished) frontier = keepWhere(frontier, (row) => finished[columns[ORIGIN]![row]] === 0);
      return frontier.length > 0 ? step.run(frontier, scope) : [];
    },
  };
  return new Search({ step: onward, stateSlots: perGraph ? [ORIGIN, GRAPH, toSlot] : [ORIGIN, toSlot] }, scope);
}

/** Bidirectional search, for `*` or `+` on one row that has its target and its graph. It gives what `searchPaths` would. */
export function* searchBothWays(
  shape: SearchShape,
  stepBack: Step,
  start: Batch,
  target: Int32Array,
  scope: Scope,
): Rows {
  const { step, fromSlot, toSlot } = shape;
  const searches = [nodeSearch(shape, scope), nodeSearch({ ...shape, step: stepBack }, scope)] as const;
  try {
    const seed = narrow(start, [GRAPH, fromSlot]);
    const first = shape.zero ? [withColumn(seed, toSlot, seed.columns[fromSlot])] : step.run(seed, scope);
    const last = withColumn(seed, toSlot, target);
    if ((yield* meet(searches, [first, [last]], Infinity)) !== 'apart') yield last;
  } finally {
    for (const search of searches) search.release();
  }
}

/**
 * SPARQL's reachability, from the node in each row. Gives every node that a row reaches once for each graph, or only its
 * target if there are `targets`.
 */
export function* searchPaths(shape: SearchShape, starts: Batch, targets: Int32Array | undefined, scope: Scope): Rows {
  const { step, fromSlot, toSlot } = shape;
  // A row that has no graph yet may reach its target in several.
  const finished = targets && (!shape.perGraph || starts.columns[GRAPH]) ? new Uint8Array(starts.length) : undefined;
  const search = nodeSearch(shape, scope, finished);

  const visit = (batch: Batch): Batch => {
    const fresh = search.visit(batch);
    if (!targets || fresh.length === 0) return fresh;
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
    search.skipFrontier();
    for (const batch of step.run(seeds, scope)) yield visit(batch);
    while (shape.many && search.frontierSize > 0) for (const batch of search.successors()) yield visit(batch);
  } finally {
    search.release();
  }
}
