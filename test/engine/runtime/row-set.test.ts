import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MemoryAccount, MemoryBudget } from '../../../packages/engine/runtime/memory-budget.js';
import { RowSet } from '../../../packages/engine/runtime/row-set.js';

test('single ids are numbered in order of arrival, whether they are dense, sparse or each in turn', () => {
  const batch = fc.constantFrom(10, 1000, 50_000, 60_000, 2 ** 31 - 1).chain((max) =>
    fc.array(fc.integer({ min: { 1000: -1, 50_000: 45_000, 60_000: 59_000 }[max] ?? 0, max }), {
      maxLength: max < 1e6 ? 4000 : 2,
      size: 'max',
    }),
  );
  const property = fc.property(fc.array(batch, { maxLength: 6 }), (batches) => {
    const set = new RowSet(1, new MemoryAccount(new MemoryBudget(1 << 24)));
    const numbers = new Map<number, number>();
    for (const ids of batches) {
      const columns = [Int32Array.from(ids)];
      expect([...set.find(columns, ids.length)]).toEqual(ids.map((id) => numbers.get(id) ?? -1));
      for (const id of ids) if (!numbers.has(id)) numbers.set(id, numbers.size);
      expect([...set.add(columns, ids.length)]).toEqual(ids.map((id) => numbers.get(id)));
    }
    expect([...set.column(0, 0, set.count)]).toEqual([...numbers.keys()]);
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});
