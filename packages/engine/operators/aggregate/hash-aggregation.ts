/**
 * Hash aggregation. Each distinct key gets a number, and each aggregate keeps its state by that number. When the groups
 * outgrow memory, a summary of each and then all later rows are partitioned to disk, and each partition is aggregated in
 * the same way at the end. So a group still meets its rows in their order, and a sum of floats is rounded as in memory.
 */
import type { Aggregate } from '../../../sparql/index.js';
import { BATCH_ROWS } from '../../../storage/index.js';
import {
  columnsOf,
  keepRows,
  onlySlots,
  ORIGIN,
  PAUSE,
  REPEATS,
  translate,
  withColumn,
  type Batch,
  type Columns,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import { GroupKeyTable } from '../../runtime/group-key-table.js';
import { MAX_TIMES } from '../../runtime/repeats.js';
import { MemoryGrant, type SpillScope } from '../../spill/memory-grant.js';
import { Partitions, PARTITIONS } from '../../spill/partitions.js';
import type { SpillFile } from '../../spill/spill-files.js';
import { DistinctRows } from '../distinct.js';
import { aggregateStateOf, type AggregateState } from './aggregate-states.js';
import { IdBitmap } from './id-bitmap.js';

export interface AggregateColumn {
  readonly aggregate: Aggregate;
  /** The slot of its expression, or for `COUNT(DISTINCT *)` those of all variables. */
  readonly read: readonly Slot[];
  /** The slot of its result, and of the values in its summary. */
  readonly slot: Slot;
}

export interface Aggregation {
  readonly keySlots: readonly Slot[];
  readonly columns: readonly AggregateColumn[];
  readonly noteAlgorithm: (name: string) => void;
}

/**
 * What a batch has: keys that only open their groups, the summary of the aggregate with this index, or rows of the
 * input.
 */
type Content = 'keys' | number | 'rows';

interface RunningAggregate extends AggregateColumn {
  readonly state: AggregateState;
  /**
   * For DISTINCT, the arguments so far. Their group's number is in the ORIGIN column, which is never translated as an
   * id.
   */
  readonly seen: DistinctRows | undefined;
  /** Where it exists, `seen` gets only the terms that are not stored. */
  readonly bitmap: IdBitmap | undefined;
}

/** Of the query's memory. */
const MAX_BITMAP_SHARE = 1 / 32;

export class HashAggregation {
  private readonly grant: MemoryGrant;
  private table: GroupKeyTable | undefined;
  private running: readonly RunningAggregate[];
  private spilled: { readonly file: SpillFile; readonly partitions: Map<Content, Partitions> } | undefined;

  constructor(
    private readonly aggregation: Aggregation,
    private readonly scope: SpillScope,
    depth = 0,
  ) {
    const grant = (this.grant = new MemoryGrant(scope, depth));
    this.table = new GroupKeyTable(aggregation.keySlots, grant.keySpace(), grant.memory);
    this.running = aggregation.columns.map((column) => ({
      ...column,
      state: aggregateStateOf(column.aggregate, grant.memory),
      seen: this.distinctRowsFor(column),
      bitmap: this.bitmapFor(column),
    }));
  }

  /** It yields only pauses. */
  *add(batch: Batch, content: Content): Rows {
    const { grant, aggregation } = this;
    const isGrouped = aggregation.keySlots.length > 0;
    // Partitioning cannot make one group smaller.
    if (this.table && isGrouped && !grant.admits(batch.length) && this.table.all.count > 1) yield* this.spill();
    const { table, running } = this;
    if (!table) return this.write(batch, content);
    const groups = isGrouped || content === 'keys' ? grant.track(() => table.add(batch)) : undefined;
    if (content === 'keys') return;
    for (const each of content === 'rows' ? running : [running[content]]) {
      const { aggregate, read, slot, seen, bitmap } = each;
      if (!seen) {
        this.accumulate(each, batch, content === 'rows' ? read[0] : slot, groups);
        continue;
      }
      let values = withColumn(onlySlots(batch, read), ORIGIN, groups);
      if (bitmap) {
        const { fresh, unknown } = bitmap.add(values);
        this.accumulateDistinct(each, fresh);
        if ((values = unknown).length === 0) continue;
      }
      const rows = aggregate.name === 'group_concat' ? seen.hold(values) : yield* seen.addNew(values);
      this.accumulateDistinct(each, keepRows(values, rows));
    }
  }

  /** After the last batch: a row for each group. */
  *results(): Rows {
    const { table, running } = this;
    if (!table) {
      yield* this.resultsOfPartitions();
      return;
    }
    for (const each of running) {
      for (const batch of each.seen?.deferred() ?? []) {
        this.accumulateDistinct(each, batch);
        yield PAUSE;
      }
    }
    let start = 0;
    for (const { length, columns: keys, terms } of table.keys()) {
      const columns = keys.slice();
      for (const { slot, state } of running) columns[slot] = state.results(start, length, terms);
      start += length;
      yield { length, columns, terms };
    }
  }

  release(): void {
    this.clear();
    this.spilled?.file.close();
  }

  private clear(): void {
    for (const { seen } of this.running) seen?.release();
    this.running = [];
    this.table = undefined;
    this.grant.release();
  }

  private distinctRowsFor({ aggregate: { name, distinct }, read }: AggregateColumn): DistinctRows | undefined {
    if (!distinct || name === 'min' || name === 'max' || name === 'sample') return undefined;
    const { aggregation, scope, grant } = this;
    const slots = aggregation.keySlots.length > 0 ? [ORIGIN, ...read] : read;
    const options = {
      keepsOrder: name !== 'count',
      onSpill: () => aggregation.noteAlgorithm('external hash distinct'),
    };
    // A concatenation is as large as its set of values, so the two can only leave memory together.
    return new DistinctRows(
      slots,
      scope,
      options,
      name === 'group_concat' ? grant : new MemoryGrant(scope, grant.depth),
    );
  }

  private bitmapFor({ aggregate: { name, distinct, expression }, read }: AggregateColumn): IdBitmap | undefined {
    const { terms, run } = this.scope;
    const isPlainCount = name === 'count' && distinct && expression && this.aggregation.keySlots.length === 0;
    const fits = terms.stored > 0 && terms.stored / 8 < run.budget.limit * MAX_BITMAP_SHARE;
    return isPlainCount && fits ? new IdBitmap(read[0], terms, this.grant.memory) : undefined;
  }

  private accumulate({ state }: RunningAggregate, batch: Batch, slot: Slot | undefined, groups?: Int32Array): void {
    const { length, columns, terms } = batch;
    const ids = slot === undefined ? undefined : columnsOf(batch, [slot])[0];
    state.add({ length, ids, terms, repeats: columns[REPEATS] }, groups, this.table!.all.count);
  }

  private accumulateDistinct(each: RunningAggregate, values: Batch): void {
    if (values.length === 0) return;
    this.accumulate(each, values, each.aggregate.expression && each.read[0], values.columns[ORIGIN]);
  }

  private *spill(): Rows {
    const { aggregation, scope, running } = this;
    const table = this.table!;
    aggregation.noteAlgorithm('external hash aggregate');
    const file = scope.run.spillFiles.open();
    const contents: Content[] = ['keys', ...running.keys(), 'rows'];
    const newPartitions = (): Partitions => new Partitions(file, scope.terms, aggregation.keySlots, this.grant.depth);
    this.spilled = { file, partitions: new Map(contents.map((content) => [content, newPartitions()])) };
    for (const [content, partitions] of this.spilled.partitions) {
      if (content === 'rows') continue;
      for (const batch of content === 'keys' ? table.keys() : this.summaryOf(running[content])) {
        partitions.add(batch);
        yield PAUSE;
      }
      partitions.flush();
    }
    this.clear();
  }

  /** Rows, with their keys, that would bring an aggregate's new states to where these are. */
  private *summaryOf(each: RunningAggregate): Rows {
    for (const found of each.seen?.keys() ?? this.summaryOfStates(each)) {
      const terms = this.scope.terms.sibling();
      const columns = withColumn(translate(found, terms), ORIGIN, undefined).columns.slice();
      const keys = translate(this.table!.keysOf(found.columns[ORIGIN]!), terms);
      for (const slot of this.aggregation.keySlots) columns[slot] = keys.columns[slot];
      yield { length: found.length, columns, terms };
    }
  }

  private *summaryOfStates({ state, slot }: RunningAggregate): Rows {
    const { count } = this.table!.all;
    for (let start = 0; start < count; start += BATCH_ROWS) {
      const terms = this.scope.terms.sibling();
      const [groups, ids, repeats]: number[][] = [[], [], []];
      for (let group = start; group < Math.min(start + BATCH_ROWS, count); group++) {
        for (const [value, times] of state.summary(group)) {
          for (let left = times; left > 0; left -= MAX_TIMES) {
            groups.push(group);
            ids.push(value ? terms.idOfValue(value) : 0);
            repeats.push(Math.min(left, MAX_TIMES) - 1);
          }
        }
      }
      const columns: Columns = [];
      columns[ORIGIN] = Int32Array.from(groups);
      columns[REPEATS] = Int32Array.from(repeats);
      columns[slot] = Int32Array.from(ids);
      yield { length: groups.length, columns, terms };
    }
  }

  private write(batch: Batch, content: Content): void {
    const { keySlots, columns } = this.aggregation;
    const read = content === 'rows' ? [REPEATS, ...columns.flatMap((column) => column.read)] : [];
    const kept = typeof content === 'number' ? batch : onlySlots(batch, [...keySlots, ...read]);
    this.spilled!.partitions.get(content)!.add(kept);
  }

  private *resultsOfPartitions(): Rows {
    for (let partition = 0; partition < PARTITIONS; partition++) {
      const part = new HashAggregation(this.aggregation, this.scope, this.grant.depth + 1);
      try {
        for (const [content, partitions] of this.spilled!.partitions) {
          for (const batch of partitions.rowsOf(partition)) {
            yield* part.add(batch, content);
            yield PAUSE;
          }
        }
        yield* part.results();
      } finally {
        part.release();
      }
    }
  }
}
