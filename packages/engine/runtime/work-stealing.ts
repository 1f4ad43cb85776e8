/**
 * Work stealing between the threads of one query. The leader takes a block's groups, or its morsels, from the first on,
 * and idle threads, its helpers, take them from the last backwards until they meet. The leader never waits: where a
 * helper's result has not come, it runs the group itself. So rows come in the same order as on one thread, and a helper
 * may fail or stop at will.
 */
import { Unplanned } from '../optimizer/join-order/join-order-cache.js';
import { translate, type Batch, type Columns, type Rows, type Slot } from './batch.js';
import type { GroupResult, HelperChannel, HelpRequest } from './helper-protocol.js';
import type { QueryRun } from './query-run.js';
import type { TermSpace } from './term-space.js';

/**
 * Runs a block on the candidate group or the morsel at a place. All its batches are in one space. It fills in `orders`
 * for a morsel.
 */
export type PlaceRunner = (place: number, orders: string[]) => Rows;

export interface SharedBlock {
  /** The columns that matter, in an order that is the same on all threads. */
  readonly sharedSlots: readonly Slot[];
  placeRunner(run: QueryRun, places: number): PlaceRunner;
}

// The three integers of `HelpRequest.progress`.
const LEADER = 0;
/** The lowest place that a helper has taken. */
const TAKEN = 1;
const CELLS_LEFT = 2;

/** Help is asked for this many groups at a time, so that results do not wait for long. */
const WINDOW_GROUPS = 128;
const MAX_CELLS = 2 ** 23;
/** A block gets help once it has run for this long, if what remains should take long enough to be worth the messages. */
const PATIENCE_MS = 2;
const WORTH_HELP_MS = 6;

/** The leader's side, for one run of a block. */
export class Leader {
  private readonly startedAt = performance.now();
  private readonly results = new Map<number, GroupResult>();
  private ownMs = 0;
  private ownGroups = 0;
  private window: { readonly help: HelperChannel; readonly progress: Int32Array; readonly end: number } | undefined;

  constructor(
    private readonly run: QueryRun,
    private readonly request: Pick<HelpRequest, 'block' | 'orders' | 'places'>,
  ) {}

  private get groups(): number {
    return this.request.places;
  }

  /** Call it for each place in turn. Without a result, the leader must run the group itself. */
  resultAt(place: number): GroupResult | undefined {
    if (place === this.window?.end) this.close();
    if (!this.window && this.isWorthHelp(place)) this.askForHelp(place);
    if (!this.window) return undefined;
    const { help, progress } = this.window;
    Atomics.store(progress, LEADER, place);
    if (place < Atomics.load(progress, TAKEN)) return undefined;
    for (let result = help.receive(); result; result = help.receive()) this.results.set(result.place, result);
    return this.results.get(place);
  }

  /** A group's rows, timed without what their reader does with them. */
  *timed(rows: Rows): Rows {
    this.ownGroups++;
    let since = performance.now();
    for (const batch of rows) {
      this.ownMs += performance.now() - since;
      yield batch;
      since = performance.now();
    }
    this.ownMs += performance.now() - since;
  }

  close(): void {
    if (!this.window) return;
    Atomics.store(this.window.progress, LEADER, this.groups);
    this.window.help.close();
    this.window = undefined;
    this.results.clear();
  }

  /** Where writing the result takes most of the time, a helper would only compete with the threads that send it. */
  private isWorthHelp(place: number): boolean {
    const { ownMs } = this;
    const left = this.groups - place;
    if (left < 2 || ownMs < PATIENCE_MS || (ownMs / this.ownGroups) * left < WORTH_HELP_MS) return false;
    return ownMs > (performance.now() - this.startedAt) * 0.6;
  }

  private askForHelp(first: number): void {
    const { askForHelp, startedAt, settings } = this.run;
    const end = Math.min(first + WINDOW_GROUPS, this.groups);
    const progress = new Int32Array(new SharedArrayBuffer(12));
    progress.set([first, end, Math.min(MAX_CELLS, settings.queryMemory / 32)]);
    this.window = { help: askForHelp!({ ...this.request, progress, startedAt }), progress, end };
  }
}

/** A helper's side: results, with undefined for a pause. */
export function* helpWith(
  block: SharedBlock,
  { progress, places }: HelpRequest,
  run: QueryRun,
): Iterable<GroupResult | undefined> {
  const runPlace = block.placeRunner(run, places);
  const isWanted = (place: number): boolean => place > Atomics.load(progress, LEADER) && progress[CELLS_LEFT] > 0;
  for (let place; isWanted((place = Atomics.sub(progress, TAKEN, 1) - 1));) {
    const batches: Batch[] = [];
    const orders: string[] = [];
    try {
      for (const batch of runPlace(place, orders)) {
        if (batch.length > 0) batches.push(batch);
        Atomics.sub(progress, CELLS_LEFT, batch.length * block.sharedSlots.length);
        if (!isWanted(place)) return;
        yield;
      }
    } catch (error) {
      if (error instanceof Unplanned) continue;
      throw error;
    }
    const result = { place, orders: orders.join(), ...pack(batches, block.sharedSlots) };
    const addedCells = result.added.reduce((cells, term) => cells + term.length / 2, 0);
    Atomics.sub(progress, CELLS_LEFT, Math.min(addedCells, MAX_CELLS));
    yield result;
  }
}

function pack(batches: readonly Batch[], slots: readonly Slot[]): Pick<GroupResult, 'cells' | 'added'> {
  const sizeOf = ({ length, columns }: Batch): number =>
    slots.reduce((size, slot) => size + (columns[slot] ? length + 1 : 1), 1);
  const cells = new Int32Array(batches.reduce((size, batch) => size + sizeOf(batch), 0));
  const terms = batches[0]?.terms;
  let at = 0;
  for (const batch of batches) {
    const { length, columns } = translate(batch, terms);
    cells[at++] = length;
    for (const slot of slots) {
      const column = columns[slot];
      if (!(cells[at++] = Number(column !== undefined))) continue;
      cells.set(column!, at);
      at += length;
    }
  }
  const added = Array.from({ length: terms ? terms.count - terms.stored : 0 }, (_, index) =>
    terms.term(terms.stored + index + 1),
  );
  return { cells, added };
}

/** `terms` is a new space on the result's dictionary, in which its added terms get the ids that they had. */
export function* unpack({ cells, added }: GroupResult, slots: readonly Slot[], terms: TermSpace): Rows {
  for (const term of added) terms.idOf(term);
  for (let at = 0; at < cells.length;) {
    const length = cells[at++];
    const columns: Columns = [];
    for (const slot of slots) if (cells[at++] === 1) columns[slot] = cells.subarray(at, (at += length));
    yield { length, columns, terms };
  }
}
