import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PartCache } from '../../../packages/storage/cache/part-cache.js';
import { BufferPool } from '../../../packages/storage/index.js';

/** A part whose size and contents follow from its segment's number. */
function countingKind() {
  const kind = {
    number: 0,
    loads: 0,
    load(segment: number) {
      kind.loads++;
      return { lengths: [segment * 23], fill: ([column]: readonly Int32Array[]) => void column.fill(segment) };
    },
    view: ([column]: readonly Int32Array[]) => column,
  };
  return kind;
}

test('a pinned part keeps its contents, whatever other threads load and evict', () => {
  const action = fc.record({ thread: fc.nat(2), segment: fc.integer({ min: 1, max: 50 }), pin: fc.boolean() });
  const property = fc.property(fc.array(action, { maxLength: 300, size: 'max' }), (actions) => {
    const memory = BufferPool.createMemory(16_000);
    const caches = [0, 1, 31].map((thread) => new PartCache(new BufferPool(memory, thread)));
    const kind = countingKind();
    const pinned = [];
    for (const { thread, segment, pin } of actions) {
      if (pin || pinned.length === 0) {
        pinned.push({ cache: caches[thread], segment, part: caches[thread].pin(segment, kind, segment) });
      } else {
        const [{ cache, part }] = pinned.splice(segment % pinned.length, 1);
        cache.unpin(part);
      }
      const intact = pinned.every(
        ({ part, segment }) => part.view.length === segment * 23 && part.view.every((word) => word === segment),
      );
      expect(intact).toBe(true);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('threads share one copy', () => {
  const memory = BufferPool.createMemory(16_000);
  const kind = countingKind();
  const [first, second] = [0, 1].map((thread) => new PartCache(new BufferPool(memory, thread)).pin(7, kind, 7));
  expect(kind.loads).toBe(1);
  expect(second.view.byteOffset).toBe(first.view.byteOffset);
});

test('the room that a dead thread had pinned comes back', () => {
  const memory = BufferPool.createMemory(16_000);
  const [own, dead] = [0, 1].map((thread) => new BufferPool(memory, thread));
  expect(dead.allocate(3000)).not.toBe(0);
  expect(own.allocate(3000)).toBe(0);
  own.bar(1);
  own.forget(1);
  expect(own.allocate(3000)).not.toBe(0);
});
