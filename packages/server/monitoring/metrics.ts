/** The Prometheus metrics of `/metrics`. No label holds text from a request, so the number of series is bounded. */
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Stats, Store } from '../../store/index.js';
import type { QueryQueue } from '../query-queue.js';
import type { Outcome } from './activity.js';
import { ProcessMetrics } from './process-metrics.js';

export type Work = 'query' | 'write';

const SECONDS_BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60];

const STORE_GAUGES: readonly [name: string, help: string, read: (stats: Stats) => number][] = [
  ['riq_store_quads', 'Quads in the store.', ({ quads }) => quads],
  ['riq_store_graphs', 'Named graphs in the store.', ({ graphs }) => graphs],
  ['riq_store_groups', 'Groups in the store.', ({ groups }) => groups],
  ['riq_store_bytes', "The size of the store's files.", ({ bytes }) => bytes],
  [
    'riq_compaction_pending_groups',
    'Groups that compaction has yet to rewrite.',
    (stats) => stats.pendingCompaction.groups,
  ],
  [
    'riq_compaction_pending_deleted_quads',
    'Deleted quads that still take space.',
    (stats) => stats.pendingCompaction.deletedQuads,
  ],
  ['riq_cache_capacity_bytes', 'The memory for segments and filters.', ({ cache }) => cache.capacity],
  ['riq_cache_used_bytes', 'The part of the cache that is in use.', ({ cache }) => cache.used],
];

/** Only a published store has these. */
const FETCH_COUNTERS = [
  ['riq_fetched_bytes_total', 'Bytes fetched from the published store.', 'bytes'],
  ['riq_fetch_requests_total', 'Requests sent to the published store.', 'requests'],
] as const;

export class Metrics {
  private readonly registry = new Registry();
  readonly contentType = this.registry.contentType;
  private readonly requests = new Counter({
    name: 'riq_http_requests_total',
    help: 'Requests by route and status. The status 499 stands for a response that was not sent in full.',
    labelNames: ['route', 'status'],
    registers: [this.registry],
  });
  private readonly durations = { query: this.durationsOf('query'), write: this.durationsOf('write') };
  private readonly queries = new Gauge({
    name: 'riq_queries',
    help: 'Queries that are running, waiting for a place, or sending to a slow reader.',
    labelNames: ['state'],
    registers: [this.registry],
  });
  private readonly writes = new Gauge({
    name: 'riq_writes',
    help: 'Writes that have a place, where they still run one at a time, or are waiting for one.',
    labelNames: ['state'],
    registers: [this.registry],
  });
  private readonly storeGauges = STORE_GAUGES.map(([name, help, read]) => ({
    gauge: new Gauge({ name, help, registers: [this.registry] }),
    read,
  }));
  private published: { readonly commit: Gauge; readonly counters: readonly Counter[] } | undefined;
  /** Made by the first scrape, so a server that nobody watches is spared their cost. */
  private processMetrics: ProcessMetrics | undefined;

  constructor(
    private readonly store: Store,
    private readonly queue: QueryQueue,
    private readonly writeQueue: QueryQueue,
  ) {}

  countRequest(route: string, status: number): void {
    this.requests.inc({ route, status });
  }

  noteArrival(): void {
    this.processMetrics?.noteWork();
  }

  countWork(work: Work, outcome: Outcome, milliseconds: number): void {
    this.durations[work].observe({ outcome }, milliseconds / 1000);
  }

  async text(): Promise<string> {
    const isBusy = (): boolean => this.queue.sizes.running + this.writeQueue.sizes.running > 0;
    (this.processMetrics ??= new ProcessMetrics(this.registry, isBusy)).update();
    const stats = await this.store.stats();
    for (const { gauge, read } of this.storeGauges) gauge.set(read(stats));
    if (stats.published) this.setPublished(stats.published);
    for (const [state, count] of Object.entries(this.queue.sizes)) this.queries.set({ state }, count);
    for (const state of ['running', 'waiting'] as const) this.writes.set({ state }, this.writeQueue.sizes[state]);
    return this.registry.metrics();
  }

  private setPublished({ commit, fetched }: NonNullable<Stats['published']>): void {
    const registers = [this.registry];
    this.published ??= {
      commit: new Gauge({ name: 'riq_store_commit', help: 'The published commit that new queries read.', registers }),
      counters: FETCH_COUNTERS.map(([name, help]) => new Counter({ name, help, registers })),
    };
    this.published.commit.set(commit);
    this.published.counters.forEach((counter, at) => {
      counter.reset();
      counter.inc(fetched[FETCH_COUNTERS[at][2]]);
    });
  }

  private durationsOf(work: Work): Histogram<'outcome'> {
    return new Histogram({
      name: `riq_${work}_duration_seconds`,
      help: `The time from the arrival of a ${work} to its end, by outcome.`,
      labelNames: ['outcome'],
      buckets: SECONDS_BUCKETS,
      registers: [this.registry],
    });
  }
}
