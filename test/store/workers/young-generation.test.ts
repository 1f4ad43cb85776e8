import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { keepYoungGeneration } from '../../../packages/store/workers/young-generation.js';
import { PREFIXES, rowsOf, times, workshop } from '../stores.js';

const { file, open } = workshop();

beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] }));
afterEach(() => void vi.useRealTimers());

const timersAfter = (seconds: number) => vi.advanceTimersByTime(seconds * 1000).getTimerCount();

test('the timer stops after a minute without a job, and jobs start one timer again', () => {
  const jobCounts = new Int32Array(2);
  const restart = keepYoungGeneration(jobCounts);
  expect([timersAfter(59), timersAfter(2)]).toEqual([1, 0]);
  jobCounts.fill(2);
  restart();
  restart();
  expect([timersAfter(59), timersAfter(2)]).toEqual([1, 0]);
});

test("other threads' jobs keep the timer going, and so does one long job", () => {
  const jobCounts = new Int32Array(2);
  keepYoungGeneration(jobCounts);
  for (let jobs = 1; jobs <= 3; jobs++) {
    expect(timersAfter(50)).toBe(1);
    jobCounts.fill(jobs);
  }
  jobCounts[0]++;
  expect(timersAfter(600)).toBe(1);
  jobCounts[1]++;
  expect([timersAfter(59), timersAfter(2)]).toEqual([1, 0]);
});

test('a store has the timer only after its warm-up, and a query restarts it', async () => {
  const store = await open();
  await store.index(file('data.ttl', `${PREFIXES} :s :p ${times(100_000, String).join(', ')} .`));
  await rowsOf(store, 'SELECT * { :s :p 1 }');
  expect(timersAfter(0)).toBe(0);
  await (store as unknown as { warmUp(): Promise<void> }).warmUp();
  expect([timersAfter(59), timersAfter(2)]).toEqual([1, 0]);
  await rowsOf(store, 'SELECT * { :s :p 1 }');
  expect([timersAfter(59), timersAfter(2)]).toEqual([1, 0]);
});
