/** OFFSET and LIMIT. */
import type { Select } from '../../sparql/index.js';
import { keepWhere, PAUSE, sliceRows, type Rows, type Slot } from '../runtime/batch.js';
import { GroupKeyTable } from '../runtime/group-key-table.js';
import type { Scope } from './operator.js';

export function* slice(rows: Rows, { offset, limit }: Pick<Select, 'offset' | 'limit'>): Rows {
  let passed = 0;
  for (const batch of rows) {
    const start = Math.max(offset - passed, 0);
    yield start < batch.length ? sliceRows(batch, start, offset + limit - passed) : PAUSE;
    if ((passed += batch.length) >= offset + limit) return;
  }
}

/** Slices the rows of each partition apart. */
export function* sliceEachPartition(
  rows: Rows,
  { offset, limit }: Select,
  partition: readonly Slot[],
  scope: Scope,
): Rows {
  const memory = scope.run.account();
  try {
    const parts = new GroupKeyTable(partition, scope.terms, memory);
    const passed: number[] = [];
    for (const batch of rows) {
      const numbers = parts.add(batch);
      yield keepWhere(batch, (row) => {
        const position = (passed[numbers[row]] = (passed[numbers[row]] ?? 0) + 1);
        return position > offset && position <= offset + limit;
      });
    }
  } finally {
    memory.release();
  }
}
