import { createHook } from 'node:async_hooks';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect, type AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { Registry } from 'prom-client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pauseTimeoutChecksWhenIdle, TIMEOUT_CHECK_MS } from '../../packages/server/http/timeout-checks.js';
import { ProcessMetrics } from '../../packages/server/monitoring/process-metrics.js';

const monitor = vi.hoisted(() => ({ enable: vi.fn(), disable: vi.fn(), reset: vi.fn(), max: 0 }));
vi.mock('node:perf_hooks', () => ({ monitorEventLoopDelay: () => monitor }));

/** Gives the periods of the live interval timers that start from now on. Fake timers do not reach Node's own. */
function watchIntervals() {
  const timers: { _repeat: number | null; _destroyed: boolean }[] = [];
  const hook = createHook({ init: (_, type, __, timer) => void (type === 'Timeout' && timers.push(timer as never)) });
  hook.enable();
  onTestFinished(() => void hook.disable());
  return () => timers.filter((timer) => timer._repeat && !timer._destroyed).map((timer) => timer._repeat);
}

test('Node checks for overdue requests only while a connection is open, and a slow client still gets 408', async () => {
  const intervals = watchIntervals();
  const server = createServer({ connectionsCheckingInterval: TIMEOUT_CHECK_MS, requestTimeout: 1 });
  onTestFinished(() => void server.close());
  pauseTimeoutChecksWhenIdle(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  for (let round = 0; round < 2; round++) {
    expect(intervals()).toEqual([2 ** 31 - 1]);
    const client = connect((server.address() as AddressInfo).port, '127.0.0.1');
    client.write('GET / HTTP/1.1\r\n');
    const [socket] = await once(server, 'connection');
    const closed = new Promise((resolve) => socket.on('close', resolve));
    expect(intervals()).toEqual([TIMEOUT_CHECK_MS]);
    expect(await text(client)).toMatch(/^HTTP\/1.1 408/);
    await closed;
  }
  expect(intervals()).toEqual([2 ** 31 - 1]);
});

test("the event loop's delay is sampled only during work and for a minute after its start", async () => {
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const isSampledAfter = (seconds: number) => {
    vi.advanceTimersByTime(seconds * 1000);
    return monitor.enable.mock.calls.length > monitor.disable.mock.calls.length;
  };
  const registry = new Registry();
  let isBusy = false;
  const metrics = new ProcessMetrics(registry, () => isBusy);
  metrics.update();
  expect(await registry.metrics()).toContain('\nnodejs_eventloop_lag_p99_seconds 0\n');
  expect(isSampledAfter(0)).toBe(false);

  metrics.noteWork();
  expect(isSampledAfter(50)).toBe(true);
  metrics.noteWork();
  expect([isSampledAfter(59), isSampledAfter(2)]).toEqual([true, false]);

  metrics.noteWork();
  isBusy = true;
  expect(isSampledAfter(600)).toBe(true);
  isBusy = false;
  expect([isSampledAfter(61), vi.getTimerCount()]).toEqual([false, 0]);
});
