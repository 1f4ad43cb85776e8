/**
 * A stable external merge sort. It sorts in memory while the rows fit, and otherwise writes sorted runs and merges
 * them.
 */
import { BATCH_ROWS } from '../../../storage/index.js';
import { holdsIds, PAUSE, pickRows, sliceRows, type Batch, type Rows } from '../../runtime/batch.js';
import { RowBuffer } from '../../runtime/row-buffer.js';
import { MemoryGrant, type SpillScope } from '../../spill/memory-grant.js';
import type { SpillFile } from '../../spill/spill-files.js';
import { SpilledRows } from '../../spill/spilled-rows.js';
import { slice } from '../slice.js';
import { mergeRuns } from './merge-runs.js';
import type { SortKey } from './row-order.js';
import { firstRows, selectRows, type Pivot } from './selection.js';
import { decodingBytes } from './sort-codes.js';

/** The positions in the order of the rows that are wanted. */
export interface Window {
  readonly offset: number;
  readonly limit: number;
}

export const ALL_ROWS: Window = { offset: 0, limit: Infinity };

/** The runs that are merged at once. Each has a page in memory. */
const FAN_IN = 32;
/** What the arrays of a sort take for each row. */
const WORK_BYTES = 32;
/** A selection decodes no more than this share of the rows, beside those that it is asked for. */
const SELECTION_SHARE = 1 / 8;
/** With this much room for each row, it is not worth counting what would be decoded. */
const AMPLE_BYTES = 4096;

export class Sorter {
  private readonly grant: MemoryGrant;
  private buffer: RowBuffer | undefined;
  /** While all rows come in the scope's space, holding them there adds no term to it. */
  private isInScopeSpace = true;
  private runs: SpilledRows[] = [];
  private readonly files: SpillFile[] = [];

  constructor(
    private readonly keys: readonly SortKey[],
    private readonly window: Window,
    private readonly scope: SpillScope,
    private readonly onSpill?: () => void,
  ) {
    this.grant = new MemoryGrant(scope);
  }

  /** The rows in memory. */
  get held(): number {
    return this.buffer?.length ?? 0;
  }

  /** It yields only pauses. */
  *add(batch: Batch): Rows {
    if (batch.length === 0) return;
    if (!this.grant.admits(batch.length, this.held * WORK_BYTES)) yield* this.writeRuns();
    this.isInScopeSpace &&= batch.terms === this.scope.terms;
    this.hold(batch);
  }

  /** Drops the rows in memory that sort after the window, and returns the keys of the last that stays. */
  *trim(): Generator<Batch, Pivot> {
    const { grant, window } = this;
    const table = this.buffer!.contents();
    const { rows, last } = yield* firstRows(table, this.keys, window.offset + window.limit, grant.memory);
    this.clear();
    this.hold(pickRows(table, rows));
    return last;
  }

  /** The rows of the window, in order. */
  *sorted(): Rows {
    const { keys, window, scope } = this;
    if (this.runs.length === 0) {
      if (!this.buffer) return;
      const table = this.buffer.contents();
      const share = Math.min((4 * window.limit) / table.length + SELECTION_SHARE, 1);
      if (this.rowsPerRun(table) >= table.length * share) {
        yield* this.inOrder(table, window.offset);
        return;
      }
    }
    yield* this.writeRuns();
    while (this.runs.length > FAN_IN) yield* this.mergePass();
    yield* slice(mergeRuns(this.runs, keys, scope.terms), window);
  }

  release(): void {
    this.clear();
    for (const file of this.files) file.close();
  }

  private hold(batch: Batch): void {
    const { grant, scope } = this;
    const { memory } = grant;
    this.buffer ??= new RowBuffer(this.isInScopeSpace ? scope.terms : scope.terms.sibling(memory), memory);
    grant.track(() => this.buffer!.add(batch));
  }

  private clear(): void {
    this.buffer = undefined;
    this.grant.release();
  }

  /** How many of the rows can be sorted at once, with the terms that must be decoded for that. */
  private rowsPerRun({ length, columns, terms }: Batch): number {
    const { room } = this.grant;
    if (length <= BATCH_ROWS || length * AMPLE_BYTES <= room) return length;
    const needs = this.keys.map(({ slot }) =>
      columns[slot] && holdsIds(slot) ? decodingBytes(columns[slot], terms) : 0,
    );
    const bytes = Math.max(...needs);
    // Terms differ in length, so a part leaves room to spare.
    return bytes <= room ? length : Math.max(Math.floor((length * room) / bytes / 2), BATCH_ROWS);
  }

  private *inOrder(table: Batch, start: number): Rows {
    const { offset, limit } = this.window;
    const order = yield* selectRows(table, this.keys, start, offset + limit, this.grant.memory);
    for (let at = 0; at < order.length; at += BATCH_ROWS) yield pickRows(table, order.subarray(at, at + BATCH_ROWS));
  }

  private *writeRuns(): Rows {
    if (!this.buffer) return;
    this.onSpill?.();
    if (this.files.length === 0) this.files.push(this.scope.run.spillFiles.open());
    const table = this.buffer.contents();
    for (let start = 0, count = this.rowsPerRun(table); start < table.length; start += count) {
      yield* this.write(this.inOrder(sliceRows(table, start, start + count), 0));
    }
    this.clear();
  }

  /** Merges neighbouring runs into fewer, in a new file. */
  private *mergePass(): Rows {
    const { keys, scope, window, files } = this;
    const runs = this.runs.splice(0);
    files.push(scope.run.spillFiles.open());
    for (let at = 0; at < runs.length; at += FAN_IN) {
      const merged = mergeRuns(runs.slice(at, at + FAN_IN), keys, scope.terms);
      yield* this.write(slice(merged, { offset: 0, limit: window.offset + window.limit }));
    }
    files.shift()!.close();
  }

  private *write(rows: Rows): Rows {
    const run = new SpilledRows(this.files[this.files.length - 1], this.scope.terms);
    for (const batch of rows) {
      run.add(batch);
      yield PAUSE;
    }
    this.runs.push(run);
  }
}
