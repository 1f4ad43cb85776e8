/**
 * Reports on a store's layout, groups and filters, for the admin page. Whatever reads a segment runs as an inspect job
 * on a query thread.
 */
import { setImmediate } from 'node:timers/promises';
import { Shape } from '../../pv-index/index.js';
import type { Term } from '../../rdf/index.js';
import { inlineFilter, Section, type SegmentInfo, type Snapshot } from '../../storage/index.js';
import { measured, type Backend } from '../backends/backend.js';
import type { InspectRequest, InspectResults } from '../jobs/job.js';
import { evenSample } from './example-queries.js';
import type * as Report from './inspection-reports.js';

/** Measuring reads whole filters, so a store with more groups is sampled. */
const MAX_MEASURED_GROUPS = 512;

const SHAPES: readonly (readonly [name: string, shape: Shape])[] = [
  ['SPO', Shape.SPO],
  ['SP?', Shape.SP],
  ['S?O', Shape.SO],
  ['?PO', Shape.PO],
  ['S??', Shape.S],
  ['?P?', Shape.P],
  ['??O', Shape.O],
  ['graph', Shape.graphName],
];

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const segmentBytes = ({ sections }: Pick<SegmentInfo, 'sections'>): number => sum(sections.map(({ length }) => length));

const spreadOf = (values: readonly number[]): Report.Spread => ({
  least: Math.min(...values),
  mean: sum(values) / values.length,
  most: Math.max(...values),
});

const summaryOf = (info: SegmentInfo): Report.GroupSummary => ({
  id: info.id,
  quads: info.quads,
  graphs: info.namedGraphs,
  bytes: segmentBytes(info) + info.filterBytes,
});

/** Memoises by segment or snapshot, which never change. A failure is not kept. */
function memoizedAsync<Key extends object, Value>(compute: (key: Key) => Promise<Value>): (key: Key) => Promise<Value> {
  const known = new WeakMap<Key, Promise<Value>>();
  return (key) => {
    let value = known.get(key);
    if (!value) {
      known.set(key, (value = compute(key)));
      value.catch(() => known.delete(key));
    }
    return value;
  };
}

export class Inspection {
  private lastJob: Promise<unknown> = Promise.resolve();
  private readonly vocabularyOf = memoizedAsync(({ id }: SegmentInfo) =>
    this.enqueue({ topic: 'vocabulary', group: id }),
  );
  private readonly examplesOf = memoizedAsync<Snapshot, Report.Example[]>(() => this.enqueue({ topic: 'examples' }));
  private readonly filtersOf = memoizedAsync((info: SegmentInfo) => this.measureHeld([info]));
  private readonly surveyOf = memoizedAsync(({ segments }: Snapshot) =>
    this.measureHeld(evenSample(segments, MAX_MEASURED_GROUPS)),
  );

  constructor(
    private readonly backend: Backend,
    private readonly submit: <Request extends InspectRequest>(
      request: Request,
    ) => Promise<InspectResults[Request['topic']]>,
  ) {}

  layout(): Report.Layout {
    const { segments, global } = this.backend.snapshot;
    const bytesIn = (section: number): number => sum(segments.map(({ sections }) => sections.at(section)?.length ?? 0));
    const [dictionaries, directories, textIndex] = [Section.dictionary, Section.directory, Section.text].map(bytesIn);
    const quads = sum(segments.map(segmentBytes)) - dictionaries - directories - textIndex;
    const filters = sum(segments.map(({ filterBytes }) => filterBytes));
    const files = new Map(global?.indexes.flatMap(({ tiers }) => tiers.map((tier) => [tier.id, tier])));
    const globalIndexes = sum([...files.values(), ...(global?.dropped ?? [])].map(segmentBytes));
    const disk = { dictionaries, quads, directories, textIndex, filters, globalIndexes };
    return { disk, groups: segments.map(summaryOf) };
  }

  filters(): Promise<Report.FilterSurvey> {
    return this.surveyOf(this.backend.snapshot);
  }

  async groups(
    sort: keyof Report.GroupSummary,
    descending: boolean,
    { offset, limit }: Report.Range,
  ): Promise<Report.Page<Report.Group>> {
    const all = this.backend.snapshot.segments.map((info) => ({ info, summary: summaryOf(info) }));
    all.sort((a, b) => (a.summary[sort] - b.summary[sort]) * (descending ? -1 : 1));
    const items = all
      .slice(offset, offset + limit)
      .map(async ({ info, summary }) => ({ ...summary, ...(await this.vocabularyOf(info)) }));
    return { total: all.length, items: await Promise.all(items) };
  }

  async group(id: number): Promise<(Report.Group & Report.FilterSurvey) | undefined> {
    const info = this.segment(id);
    return (
      info && Object.assign(summaryOf(info), ...(await Promise.all([this.vocabularyOf(info), this.filtersOf(info)])))
    );
  }

  /** Lists a group's graphs, largest first. */
  async graphsOf(group: number, range: Report.Range): Promise<Report.Page<Report.Counted> | undefined> {
    return this.segment(group) && this.enqueue({ topic: 'graphs', group, range });
  }

  /** Most graphs lie in one group. A very large one, or one that was added to, lies in several. */
  locate(graph: Term): Promise<Report.GraphPart[]> {
    return this.enqueue({ topic: 'location', graph });
  }

  examples(): Promise<Report.Example[]> {
    return this.examplesOf(this.backend.snapshot);
  }

  private segment(id: number): SegmentInfo | undefined {
    return this.backend.snapshot.segments.find((info) => info.id === id);
  }

  /** Runs inspect jobs one at a time, which leaves the other threads to queries. */
  private enqueue<Request extends InspectRequest>(request: Request): Promise<InspectResults[Request['topic']]> {
    const result = this.lastJob.then(() => this.submit(request));
    this.lastJob = result.catch(() => undefined);
    return result;
  }

  private measureHeld(segments: readonly SegmentInfo[]): Promise<Report.FilterSurvey> {
    const hold = this.backend.hold();
    return this.measure(segments).finally(() => hold.release());
  }

  /**
   * Reads the filters one by one, with a pause after each. It bypasses the buffer pool, where so many would evict what
   * queries use.
   */
  private async measure(segments: readonly SegmentInfo[]): Promise<Report.FilterSurvey> {
    const filters: Report.FilterReport[] = [];
    for (const [name, shape] of segments.length > 0 ? SHAPES : []) {
      const total = { keys: 0, bytes: 0 };
      const fills: number[] = [];
      const rates: number[] = [];
      for (const info of segments) {
        const { keys, bytes, fill, hashes } = info.inline
          ? measured(inlineFilter(info, shape))
          : this.backend.measureFilter(info, shape);
        total.keys += keys;
        total.bytes += bytes;
        fills.push(fill);
        rates.push(fill ** hashes);
        await setImmediate();
      }
      filters.push({ shape: name, ...total, fill: spreadOf(fills), falsePositiveRate: spreadOf(rates) });
    }
    return { groupsMeasured: segments.length, filters };
  }
}
