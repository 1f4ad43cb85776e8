/** Memory accounting for `--query-memory`. */
import { RiqError } from '../../base/index.js';

export const inMegabytes = (bytes: number): string => `${Number((bytes / 2 ** 20).toPrecision(4))} MB`;

/** What one query may hold at once. */
export class MemoryBudget {
  private used = 0;

  constructor(readonly limit: number) {}

  get taken(): number {
    return this.used;
  }

  /** Takes bytes, or with a negative number gives them back. */
  take(bytes: number): void {
    this.used += bytes;
    if (bytes > 0 && this.used > this.limit) throw this.exceeded();
  }

  /** `obstacle` says why the disk could not take the rest. */
  exceeded(obstacle?: string): RiqError {
    const needs = `The query needs more than ${inMegabytes(this.limit)} of memory`;
    return new RiqError('MEMORY_LIMIT', `${needs}${obstacle ? `, and ${obstacle}` : ''}: raise --query-memory.`);
  }
}

/** One holder's share of a budget. */
export class MemoryAccount {
  private bytes = 0;
  private cleanUps: (() => void)[] | undefined;

  constructor(private readonly budget: Pick<MemoryBudget, 'take'>) {}

  get held(): number {
    return this.bytes;
  }

  add(bytes: number): void {
    this.bytes += bytes;
    this.budget.take(bytes);
  }

  /** An account for a part that may be released sooner than the whole, but no later. */
  subaccount(): MemoryAccount {
    return new MemoryAccount({ take: (bytes) => this.add(bytes) });
  }

  /** Ties something else to the holder's life, such as a file. */
  onRelease(cleanUp: () => void): void {
    (this.cleanUps ??= []).push(cleanUp);
  }

  release(): void {
    this.add(-this.bytes);
    if (this.cleanUps) for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
  }
}

/** For buffers of a fixed size, such as a batch on its way to or from the disk. No limit counts them. */
export const bufferAccount = (): MemoryAccount => new MemoryAccount(new MemoryBudget(Infinity));
