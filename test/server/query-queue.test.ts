import { expect, onTestFinished, test, vi } from 'vitest';
import { Activity } from '../../packages/server/monitoring/activity.js';
import { QueryQueue } from '../../packages/server/query-queue.js';

const SOCKET = { remoteAddress: '127.0.0.1' } as never;

function setUp() {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const activity = new Activity();
  return { activity, queue: new QueryQueue(1), arrive: (text = 'ASK {}') => activity.begin(text, SOCKET) };
}

test('a query that has waited ten seconds is refused', async () => {
  const { queue, arrive } = setUp();
  expect(queue.enter(arrive())).toBeUndefined();
  const turn = queue.enter(arrive());
  vi.advanceTimersByTime(10_000);
  await expect(turn).rejects.toMatchObject({ statusCode: 503, headers: { 'retry-after': '1' } });
  expect(queue.sizes).toEqual({ running: 1, waiting: 0, sending: 0 });
});

test('one slow reader too many stops the oldest', () => {
  const { queue, arrive } = setUp();
  const queries = Array.from({ length: 5 }, () => arrive());
  for (const query of queries) {
    expect(queue.enter(query)).toBeUndefined();
    queue.stepAside(query);
  }
  expect(queries.map(({ controller }) => controller.signal.aborted)).toEqual([true, false, false, false, false]);
  expect(queue.sizes).toEqual({ running: 0, waiting: 0, sending: 4 });
});

test('cancelling reaches only the query that is named, though signals serve again', () => {
  const { activity, arrive } = setUp();
  const ended = arrive();
  activity.end(ended, 'answered');
  const next = arrive();
  expect([activity.cancel(ended.id), next.controller.signal.aborted]).toEqual([false, false]);
  expect([activity.cancel(next.id), next.controller.signal.aborted]).toEqual([true, true]);
  activity.end(next, 'cancelled');
  expect(arrive().controller.signal.aborted).toBe(false);
});

test('the last 50 slow queries are kept, the latest first, with long texts cut', () => {
  const { activity, arrive } = setUp();
  for (let n = 1; n <= 60; n++) {
    const query = arrive(`${n} ${'#'.repeat(20_000)}`);
    vi.advanceTimersByTime(n === 60 ? 999 : 1000);
    activity.end(query, 'answered');
  }
  expect(activity.slow().map(({ text }) => parseInt(text))).toEqual(Array.from({ length: 50 }, (_, at) => 59 - at));
  expect(activity.slow()[0]).toMatchObject({ text: expect.stringMatching(/^.{9999}…$/), milliseconds: 1000 });
  expect(activity.running()).toEqual([]);
});
