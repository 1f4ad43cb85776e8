/** Decides when an operator spills: each may fill about a third of the memory that the others have left. */
import type { MemoryAccount } from '../runtime/memory-budget.js';
import type { QueryRun } from '../runtime/query-run.js';
import type { TermSpace } from '../runtime/term-space.js';

/** What an operator that spills needs of its scope. */
export interface SpillScope {
  readonly run: QueryRun;
  readonly terms: TermSpace;
}

/** Rows that this many partitionings have not parted will not be parted by another. */
const MAX_DEPTH = 6;
/** The depths at which `spillAfterRows` applies. */
const FORCED_DEPTHS = 2;

export class MemoryGrant {
  /** The bytes of the terms that the operator has added to the scope's space, which has another account. */
  private interned = 0;
  private rows = 0;

  /** `depth` is the number of times that the operator's rows have been partitioned. */
  constructor(
    private readonly scope: SpillScope,
    readonly depth = 0,
    readonly memory: MemoryAccount = scope.run.account(),
  ) {}

  /** What the query has left, or no limit if running out would be no reason to spill. */
  get room(): number {
    const { spillFiles, budget } = this.scope.run;
    return spillFiles.isEnabled && this.depth < MAX_DEPTH ? budget.limit - budget.taken : Infinity;
  }

  /**
   * Whether more rows may be held. There must be room for every table to double, and for `reserve` bytes of later work.
   */
  admits(rows: number, reserve = 0): boolean {
    const { room } = this;
    if (room === Infinity) return true;
    this.rows += rows;
    if (this.rows > (this.scope.run.settings.spillAfterRows ?? Infinity) && this.depth < FORCED_DEPTHS) return false;
    return 2 * (this.memory.held + this.interned) + reserve <= room;
  }

  /** Does work that may add terms to the scope's space, and counts those as held. */
  track<Result>(work: () => Result): Result {
    const { budget } = this.scope.run;
    const others = budget.taken - this.memory.held;
    const result = work();
    this.interned += budget.taken - this.memory.held - others;
    return result;
  }

  /**
   * A space to hold keys in. The scope's spares a translation, but keeps its terms, so it is only taken while memory is
   * ample.
   */
  keySpace(): TermSpace {
    const { run, terms } = this.scope;
    return this.depth === 0 && run.budget.taken * 2 < run.budget.limit ? terms : terms.sibling(this.memory);
  }

  release(): void {
    this.memory.release();
    this.interned = this.rows = 0;
  }
}
