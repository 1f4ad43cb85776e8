/**
 * Level-synchronous breadth-first search, also bidirectional, over any kind of state. Property paths and the navigation
 * languages share it.
 */
import { BATCH_ROWS, rowNumbers } from '../../../storage/index.js';
import {
  columnsOf,
  keepRows,
  onlySlots,
  PAUSE,
  withColumn,
  type Batch,
  type Columns,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import { RowBuffer } from '../../runtime/row-buffer.js';
import { RowSet } from '../../runtime/row-set.js';
import type { Scope, Step } from '../operator.js';

/** What a search walks through. A state may be a node, a node in a graph, a whole path or a triple. */
export interface StateSpace {
  /** Leads from states to their successors. */
  readonly step: Step;
  readonly stateSlots: readonly Slot[];
  /** What is remembered of the first arrival at each state, and passed to the step with it. */
  readonly trailSlots?: readonly Slot[];
  /** Fills in trail columns that are only worth computing for new states. */
  readonly onArrival?: (fresh: Batch) => Batch;
  /** Where the step finds each state's number. If it is a trail slot and the step passes it on, states know their parents. */
  readonly numberSlot?: Slot;
}

/** All states of a level advance together, so that a level is a few batches of look-ups. */
export class Search {
  private readonly memory: MemoryAccount;
  /** The states are in order of arrival, which makes it the queue too. */
  private readonly visited: RowSet;
  private readonly trail: RowBuffer;
  private expanded = 0;

  constructor(
    private readonly space: StateSpace,
    private readonly scope: Scope,
  ) {
    this.memory = scope.run.account();
    this.visited = new RowSet(space.stateSlots.length, this.memory);
    this.trail = new RowBuffer(scope.terms, this.memory);
  }

  /** The number of states that were visited and not yet expanded. */
  get frontierSize(): number {
    return this.visited.count - this.expanded;
  }

  /** Returns the rows whose states are new. */
  visit(batch: Batch): Batch {
    if (batch.length === 0) return PAUSE;
    const { stateSlots, trailSlots, onArrival } = this.space;
    const reached = trailSlots ? batch : onlySlots(batch, stateSlots);
    const fresh = keepRows(reached, this.visited.addNew(columnsOf(reached, stateSlots), reached.length));
    if (!trailSlots || fresh.length === 0) return fresh;
    const labelled = onArrival?.(fresh) ?? fresh;
    this.trail.add(onlySlots(labelled, trailSlots));
    return labelled;
  }

  /** Takes the step from the whole frontier. The caller visits what it gives. */
  *successors(): Rows {
    const { step, numberSlot } = this.space;
    for (const end = this.visited.count; this.expanded < end;) {
      const start = this.expanded;
      this.expanded = Math.min(start + BATCH_ROWS, end);
      let frontier = this.states(start, this.expanded);
      if (numberSlot !== undefined) {
        const numbers = rowNumbers(frontier.length).map((row) => start + row);
        frontier = withColumn(frontier, numberSlot, numbers);
      }
      yield* step.run(frontier, this.scope);
    }
  }

  /** Marks the frontier as expanded, for a caller that takes the step from it itself. */
  skipFrontier(): void {
    this.expanded = this.visited.count;
  }

  /** The states with these numbers, each with its trail. */
  states(start: number, end: number): Batch {
    const columns: Columns = this.trail.contents().columns.map((column) => column?.subarray(start, end));
    this.space.stateSlots.forEach((slot, at) => (columns[slot] = this.visited.column(at, start, end)));
    return { length: end - start, columns, terms: this.scope.terms };
  }

  /** The number of each row's state, or -1 if it was not visited. */
  numbersOf(batch: Batch): Int32Array {
    return this.visited.find(columnsOf(batch, this.space.stateSlots), batch.length);
  }

  /** The states from this one back to a seed, which is one whose parent is -1. Each is a batch of one row. */
  *ancestry(number: number): Iterable<Batch> {
    while (number >= 0) {
      const state = this.states(number, number + 1);
      yield state;
      number = state.columns[this.space.numberSlot!]![0];
    }
  }

  release(): void {
    this.memory.release();
  }
}

/** Each state that lies from `least` to `most` steps behind a seed, once, the nearest first. */
export function* repeatStep(space: StateSpace, seeds: Rows, least: number, most: number, scope: Scope): Rows {
  let search = new Search(space, scope);
  let previous = search;
  try {
    for (let level = 0, arrivals = seeds; ; level++) {
      for (const batch of arrivals) {
        const fresh = search.visit(batch);
        yield level >= least ? fresh : PAUSE;
      }
      if (previous !== search) previous.release();
      if (level >= most || search.frontierSize === 0) return;
      previous = search;
      arrivals = previous.successors();
      // Below the lower bound, a state that was seen on an earlier level still counts on this one.
      if (level < least) search = new Search(space, scope);
    }
  } finally {
    previous.release();
    search.release();
  }
}

/** The number of one state in each of two searches, or why there is none. */
export type Meeting = readonly [ahead: number, behind: number] | 'apart' | 'too far';

/**
 * Advances two searches towards each other, always the one with the smaller frontier, for `most` steps in all. Since
 * whole levels take turns, the first meeting lies on a shortest path. It yields only pauses.
 */
export function* meet(
  searches: readonly [ahead: Search, behind: Search],
  seeds: readonly [ahead: Rows, behind: Rows],
  most: number,
): Generator<Batch, Meeting> {
  for (let steps = -2; ; steps++) {
    const [ahead, behind] = searches.map((search) => search.frontierSize);
    if (steps >= 0 && (ahead === 0 || behind === 0)) return 'apart';
    if (steps >= most) return 'too far';
    // The two rounds before the first step visit the seeds.
    const side = steps < 0 ? steps + 2 : Number(behind < ahead);
    for (const batch of steps < 0 ? seeds[side] : searches[side].successors()) {
      const fresh = searches[side].visit(batch);
      const row = fresh.length > 0 ? searches[1 - side].numbersOf(fresh).findIndex((number) => number >= 0) : -1;
      if (row >= 0) return [searches[0].numbersOf(fresh)[row], searches[1].numbersOf(fresh)[row]];
      yield PAUSE;
    }
  }
}
