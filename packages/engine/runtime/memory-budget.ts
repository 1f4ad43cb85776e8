/** Memory accounting for `--query-memory`. */
import { RiqError } from '../../base/index.js';

/** What one query may hold at once. */
export class MemoryBudget {
  private used = 0;

  constructor(private readonly limit: number) {}

  /** Takes bytes, or with a negative number gives them back. */
  take(bytes: number): void {
    this.used += bytes;
    if (bytes > 0 && this.used > this.limit) {
      const limit = `${Number((this.limit / 2 ** 20).toPrecision(4))} MB`;
      throw new RiqError('MEMORY_LIMIT', `The query needs more than ${limit} of memory: raise --query-memory.`);
    }
  }
}

/** One holder's share of a budget. */
export class MemoryAccount {
  private held = 0;

  constructor(private readonly budget: Pick<MemoryBudget, 'take'>) {}

  add(bytes: number): void {
    this.held += bytes;
    this.budget.take(bytes);
  }

  /** An account for a part that may be released sooner than the whole, but no later. */
  subaccount(): MemoryAccount {
    return new MemoryAccount({ take: (bytes) => this.add(bytes) });
  }

  release(): void {
    this.add(-this.held);
  }
}
