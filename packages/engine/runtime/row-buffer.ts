import { withRoom } from '../../base/index.js';
import { translate, type Batch, type Columns } from './batch.js';
import type { MemoryAccount } from './memory-budget.js';
import type { TermSpace } from './term-space.js';

/** Rows that an operator keeps. They are copied, since a batch of one row would keep a whole slab alive. */
export class RowBuffer {
  length = 0;
  private readonly columns: Columns = [];

  constructor(
    readonly terms: TermSpace,
    private readonly memory: MemoryAccount,
  ) {}

  add(batch: Batch): void {
    if (batch.length === 0) return;
    const { columns } = translate(batch, this.terms);
    for (let slot = 0; slot < Math.max(columns.length, this.columns.length); slot++) {
      if (!columns[slot] && !this.columns[slot]) continue;
      const before = this.columns[slot] ?? new Int32Array(0);
      const column = (this.columns[slot] = withRoom(before, this.length + batch.length));
      this.memory.add(column.byteLength - before.byteLength);
      column.set(columns[slot] ?? [], this.length);
    }
    this.length += batch.length;
  }

  contents(): Batch {
    const { length, terms } = this;
    return { length, columns: this.columns.map((column) => column?.subarray(0, length)), terms };
  }
}
