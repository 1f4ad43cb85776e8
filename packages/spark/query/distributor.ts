/** The driver's side of a query on Spark: it plans the fragments, has them run as stages, and hands their rows to the engine. */
import { randomUUID } from 'node:crypto';
import type { Batch, Distributor, ExplainedStage, QueryRun } from '../../engine/index.js';
import type { Location } from '../../published/index.js';
import type { Pattern, Query } from '../../sparql/index.js';
import { Dataflow, type DataflowOptions, type Stage, type StageFigures } from '../cluster/dataflow.js';
import type { Scheduler } from '../cluster/scheduler.js';
import { explainStages } from './explain-stages.js';
import type { Exchange, Fragment } from './fragments.js';
import { RangePartitioner } from './partitioners.js';
import { planFragments } from './planner.js';
import { ORDERS, SAMPLE, SHARE, type FragmentSettings } from './query-task.js';
import { channelOf, receivedRows } from './row-pages.js';

const TASK_QUADS = 2 ** 20;
const PHASE = 'querying';

interface DistributorOptions extends Pick<DataflowOptions, 'onProgress'> {
  /** The quads that one task reads. Tests make it small. */
  readonly taskQuads?: number;
}

/** It serves one query, whose rows lie in temporary files until `close`. */
export class SparkDistributor implements Distributor<QueryRun> {
  private readonly flows: Dataflow[] = [];
  /** The plan that ran last, with the figures of its fragments. */
  private ran: { root: Fragment; figures: Map<Fragment, StageFigures> } | undefined;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly location: Location,
    private readonly options: DistributorOptions = {},
  ) {}

  get figures(): StageFigures[] {
    return this.flows.flatMap((flow) => flow.figures);
  }

  *run(pattern: Pattern, run: QueryRun): Generator<Batch, Pattern> {
    const root = this.plan(pattern, run);
    yield* run.waitFor(async (signal) => {
      const flow = new Dataflow(this.scheduler, this.location, run.snapshot.commit, { ...this.options, signal });
      this.flows.push(flow);
      const execution = new Execution(flow, run);
      for (const exchange of root.inputs) await execution.gather(exchange);
      await execution.checkMorsels();
      flow.forget();
      this.ran = {
        root,
        figures: new Map([...execution.stages].map(([each, stage]) => [each, flow.figuresOf(stage)])),
      };
    });
    return root.pattern;
  }

  explain(pattern: Pattern, prefixes: Query['prefixes'], run: QueryRun): ExplainedStage[] {
    return explainStages(this.ran?.root ?? this.plan(pattern, run), prefixes, this.ran?.figures);
  }

  close(): void {
    for (const flow of this.flows) flow.close();
  }

  private plan(pattern: Pattern, run: QueryRun): Fragment {
    return planFragments(pattern, run, this.options.taskQuads ?? TASK_QUADS);
  }
}

const hasMorsels = ({ shares }: Fragment): boolean => shares?.[0].type === 'morsel';

class Execution {
  readonly stages = new Map<Fragment, Stage>();
  private readonly common: Pick<FragmentSettings, 'run' | 'startedAt' | 'seed'>;

  constructor(
    private readonly flow: Dataflow,
    private readonly run: QueryRun,
  ) {
    // SERVICE has been answered, so no task needs the remote policy, with its credentials.
    const settings = { ...run.settings, remote: undefined, distributor: undefined };
    this.common = { run: settings, startedAt: run.startedAt, seed: randomUUID() };
  }

  /** Brings an exchange's rows to the driver. */
  async gather(exchange: Exchange): Promise<void> {
    const { number } = exchange.leaf;
    const parts: ReturnType<typeof receivedRows>[] = [];
    for (const stage of await this.sendersOf(exchange, 1)) {
      parts.push(receivedRows(await this.flow.results(stage, channelOf(number), PHASE), number));
    }
    this.run.received.set(number, {
      rows: parts.reduce((sum, { rows }) => sum + rows, 0),
      *batches() {
        for (const part of parts) yield* part.batches();
      },
    });
  }

  /** Morsels add up to their block only if all cut the same scans. One that has met its LIMIT may have reached fewer. */
  async checkMorsels(): Promise<void> {
    for (const [fragment, stage] of this.stages) {
      if (!hasMorsels(fragment)) continue;
      const lists = (await this.flow.results(stage, ORDERS, PHASE)).all(ORDERS);
      const longest = lists.reduce((a, b) => (b.length > a.length ? b : a));
      if (lists.some((orders) => orders.some((order, at) => order !== longest[at]))) {
        throw new Error('The tasks of a block have chosen different join orders');
      }
    }
  }

  private async sendersOf({ leaf: output, senders, partitioning }: Exchange, receivers: number): Promise<Stage[]> {
    const { flow } = this;
    const sending = { ...this.common, output, partitioning, receivers };
    const stages: Stage[] = [];
    for (const fragment of senders) {
      const { pattern, tasks, shares } = fragment;
      const inputs = [];
      for (const input of fragment.inputs) {
        const channel = channelOf(input.leaf.number);
        inputs.push(...(await this.sendersOf(input, tasks)).map((from) => ({ from, channel })));
      }
      const settings = { ...sending, pattern, inputs: fragment.inputs.map(({ leaf }) => leaf.number) };
      const isKept = partitioning.type === 'range' || hasMorsels(fragment);
      const stage = flow.add('query', tasks, settings, {
        inputs,
        own: shares && { channel: SHARE, values: shares },
        isKept,
      });
      this.stages.set(fragment, stage);
      stages.push(stage);
    }
    if (partitioning.type !== 'range') return stages;

    const samples = [];
    for (const stage of stages) samples.push((await flow.results(stage, SAMPLE, PHASE)).all(SAMPLE).flat());
    const splitters = new RangePartitioner(output.variables, partitioning.keys).splittersOf(samples.flat(), receivers);
    const settings = { ...sending, pattern: output, inputs: [output.number], splitters };
    return stages.map((from) =>
      flow.add('query', from.tasks, settings, { inputs: [{ from, channel: channelOf(output.number), isLocal: true }] }),
    );
  }
}
