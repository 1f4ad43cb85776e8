/**
 * Streaming hash DISTINCT: the first row with each key passes at once. When the keys outgrow memory, they and all later
 * rows are partitioned to disk, and each partition is done in the same way at the end.
 */
import { newColumn } from '../../storage/index.js';
import {
  keepRows,
  keepWhere,
  onlySlots,
  PAUSE,
  REPEATS,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from '../runtime/batch.js';
import { GroupKeyTable } from '../runtime/group-key-table.js';
import { MemoryGrant, type SpillScope } from '../spill/memory-grant.js';
import { Partitions, PARTITIONS } from '../spill/partitions.js';
import type { SpillFile } from '../spill/spill-files.js';
import { sort } from './sort/sort.js';

/**
 * On disk, a row's number in order of arrival, from 1. A key that has passed already has 0. Repeats mean nothing here.
 */
const POSITION = REPEATS;
const MAX_POSITION = 2 ** 31 - 1;

export interface DistinctOptions {
  /** Whether rows that were spilled must still come in their order of arrival. */
  readonly keepsOrder: boolean;
  readonly onSpill?: () => void;
}

export class DistinctRows {
  private seen: GroupKeyTable | undefined;
  private spilled: { readonly file: SpillFile; readonly partitions: Partitions } | undefined;
  private position = 0;

  constructor(
    private readonly slots: readonly Slot[],
    private readonly scope: SpillScope,
    private readonly options: DistinctOptions,
    private readonly grant = new MemoryGrant(scope),
  ) {}

  /**
   * Adds the rows, and returns the places of those that are known to be new. The others that are new come from
   * `deferred`. The batch must have no REPEATS column. It yields only pauses.
   */
  *addNew(batch: Batch): Generator<Batch, Int32Array> {
    if (!this.spilled && this.grant.admits(batch.length)) return this.hold(batch);
    const { partitions } = this.spilled ?? (yield* this.spill());
    const positions = batch.columns[POSITION] ?? this.nextPositions(batch.length);
    partitions.add(withColumn(onlySlots(batch, this.slots), POSITION, positions));
    return newColumn(0);
  }

  /** Does what `addNew` does, and never spills: that is left to whoever shares the grant. */
  hold(batch: Batch): Int32Array {
    const { grant } = this;
    const seen = (this.seen ??= new GroupKeyTable(this.slots, grant.keySpace(), grant.memory));
    return grant.track(() => seen.addNew(batch));
  }

  /** After the last batch: the new rows that `addNew` has held back. */
  *deferred(): Rows {
    if (!this.spilled) return;
    const rows = this.newInPartitions();
    const ordered = this.options.keepsOrder ? sort(rows, [{ slot: POSITION, descending: false }], this.scope) : rows;
    for (const batch of ordered) yield onlySlots(batch, this.slots);
  }

  /** Every key so far, at least once. */
  *keys(): Rows {
    const { seen, spilled } = this;
    if (seen) yield* seen.keys();
    for (let partition = 0; spilled && partition < PARTITIONS; partition++) {
      for (const batch of spilled.partitions.rowsOf(partition)) yield onlySlots(batch, this.slots);
    }
  }

  release(): void {
    this.seen = undefined;
    this.grant.release();
    this.spilled?.file.close();
  }

  private *spill(): Generator<Batch, NonNullable<DistinctRows['spilled']>> {
    const { scope, grant } = this;
    this.options.onSpill?.();
    const file = scope.run.spillFiles.open();
    const partitions = new Partitions(file, scope.terms, this.slots, grant.depth);
    this.spilled = { file, partitions };
    for (const batch of this.seen?.keys() ?? []) {
      partitions.add(withColumn(batch, POSITION, newColumn(batch.length)));
      yield PAUSE;
    }
    this.seen = undefined;
    grant.release();
    return this.spilled;
  }

  private nextPositions(count: number): Int32Array {
    if (!this.options.keepsOrder) return newColumn(count).fill(1);
    if (this.position + count > MAX_POSITION) throw this.scope.run.budget.exceeded('has too many rows to spill');
    return newColumn(count).map(() => ++this.position);
  }

  private *newInPartitions(): Rows {
    const { slots, scope, options } = this;
    const { file, partitions } = this.spilled!;
    for (let partition = 0; partition < PARTITIONS; partition++) {
      const part = new DistinctRows(slots, scope, options, new MemoryGrant(scope, this.grant.depth + 1));
      try {
        for (const batch of partitions.rowsOf(partition)) {
          const first = keepRows(batch, yield* part.addNew(batch));
          yield keepWhere(first, (row) => first.columns[POSITION]![row] !== 0);
        }
        if (part.spilled) yield* part.newInPartitions();
      } finally {
        part.release();
      }
    }
    file.close();
  }
}

export function* withoutDuplicates(
  rows: Rows,
  slots: readonly Slot[],
  scope: SpillScope,
  options: DistinctOptions,
): Rows {
  const distinct = new DistinctRows(slots, scope, options);
  try {
    for (const batch of rows) {
      const keys = onlySlots(batch, slots);
      yield batch.length === 0 ? PAUSE : keepRows(keys, yield* distinct.addNew(keys));
    }
    yield* distinct.deferred();
  } finally {
    distinct.release();
  }
}
