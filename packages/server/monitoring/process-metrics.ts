/**
 * The default metrics of prom-client. Its monitor of the event loop's delay wakes the process a hundred times a second and
 * cannot be stopped, so those gauges are fed by a monitor that runs only while the server has work.
 */
import { monitorEventLoopDelay, type IntervalHistogram } from 'node:perf_hooks';
import { collectDefaultMetrics, Gauge, type Registry } from 'prom-client';

const RESOLUTION_MS = 10;
/** The longest delay that a timer takes: 24 days. */
const NEVER_MS = 2 ** 31 - 1;
const QUIET_MS = 60_000;

/** Reads each statistic, in nanoseconds. */
const STATISTICS: Readonly<Record<string, (delays: IntervalHistogram) => number>> = {
  min: ({ min }) => min,
  max: ({ max }) => max,
  mean: ({ mean }) => mean,
  stddev: ({ stddev }) => stddev,
  p50: (delays) => delays.percentile(50),
  p90: (delays) => delays.percentile(90),
  p99: (delays) => delays.percentile(99),
};

export class ProcessMetrics {
  private readonly delays = monitorEventLoopDelay({ resolution: RESOLUTION_MS });
  private readonly gauges: readonly { gauge: Gauge; read: (delays: IntervalHistogram) => number }[];
  /** Set while the monitor runs. */
  private quietTimer: NodeJS.Timeout | undefined;

  constructor(
    registry: Registry,
    private readonly isBusy: () => boolean,
  ) {
    collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: NEVER_MS });
    this.gauges = Object.entries(STATISTICS).map(([statistic, read]) => {
      const name = `nodejs_eventloop_lag_${statistic}_seconds`;
      const { help } = registry.getSingleMetric(name) as unknown as { help: string };
      registry.removeSingleMetric(name);
      return { gauge: new Gauge({ name, help, registers: [registry] }), read };
    });
    if (isBusy()) this.noteWork();
  }

  /** Keeps the monitor running for another minute. */
  noteWork(): void {
    if (this.quietTimer) return void this.quietTimer.refresh();
    // Without the reset, the whole pause would be recorded as one delay.
    this.delays.reset();
    this.delays.enable();
    this.quietTimer = setTimeout(() => this.pauseUnlessBusy(), QUIET_MS).unref();
  }

  /** Sets the gauges to the delays since the last call, or to 0 if none was sampled. */
  update(): void {
    const { delays } = this;
    for (const { gauge, read } of this.gauges) gauge.set(delays.max > 0 ? read(delays) / 1e9 : 0);
    delays.reset();
  }

  private pauseUnlessBusy(): void {
    if (this.isBusy()) return this.noteWork();
    this.delays.disable();
    this.quietTimer = undefined;
  }
}
