/** A query from its algebra to a tree of operators: the optimiser's passes, and then `compile`. */
import type { Quad } from '../rdf/index.js';
import { hasService, type Pattern, type Query, type Select } from '../sparql/index.js';
import { GraphSet } from './dataset/graph-set.js';
import { MergedView } from './dataset/merged-view.js';
import type { OperatorRecord } from './explain/operator-record.js';
import { ServiceResolver } from './federation/service-resolver.js';
import { construct } from './forms/construct.js';
import { describe } from './forms/describe.js';
import { compile } from './operators/compile.js';
import { Slots, type Context } from './operators/context.js';
import { Scope, type Operator } from './operators/operator.js';
import { JoinOrders } from './optimizer/join-order/join-order-cache.js';
import { optimize, type PassName } from './optimizer/optimizer.js';
import { unitBatch, type Rows, type Slot } from './runtime/batch.js';
import type { GroupResult, HelpRequest } from './runtime/helper-protocol.js';
import type { QueryRun } from './runtime/query-run.js';
import { helpWith, type SharedBlock } from './runtime/work-stealing.js';
import { indexOfBlock, blocksIn } from './operators/graph/block-parts.js';
import type { Distributor } from './runtime/distribution.js';

const MAX_REUSED_SLOTS = 1000;

interface PlanOptions {
  /** Where the operators add up their rows and times, for `explain --analyze`. */
  readonly record?: OperatorRecord;
  /** Other threads can help with a plan only if they can make the same one from the query's text. */
  readonly mayBeShared?: boolean;
  readonly disabledPasses?: readonly PassName[];
  /** What to run in place of the query's own pattern. It is not optimised again. */
  readonly pattern?: Pattern;
  readonly distributor?: Distributor<QueryRun>;
}

/** A query ready to run, on any snapshot and any number of times. */
export class Plan {
  /** What the pruner and the operators work from. */
  readonly pattern: Pattern;
  /** The columns of the projected variables. */
  readonly slots: readonly Slot[];
  private readonly context: Context;
  /** A distributed query has none, and neither has one with SERVICE: they are planned in each run, when the rows have come. */
  private readonly root: Operator | undefined;
  private readonly blocks: SharedBlock[] = [];

  constructor(
    readonly query: Query,
    private readonly options: PlanOptions = {},
  ) {
    const { record, mayBeShared = true, disabledPasses, pattern, distributor } = options;
    const { select, form } = query;
    const slots = new Slots();
    const sliced = form === 'ask' ? { ...select, limit: Math.min(select.limit, 1) } : select;
    this.pattern = pattern ?? optimize(sliced, disabledPasses);
    this.slots = slots.ofAll(select.variables);
    const needed = new Set(select.variables);
    // Blocks that are compiled later, as the data calls for them, would get other numbers on other threads.
    let isNumbering = mayBeShared;
    this.context = {
      slots,
      compile,
      needed,
      substituted: new Set(),
      perGraph: false,
      asSet: form === 'describe',
      counted: false,
      dropsGraph: false,
      orders: new JoinOrders(),
      onBlock: (block) => (isNumbering ? this.blocks.push(block) - 1 : undefined),
      record,
    };
    this.root = distributor || hasService(select) ? undefined : compile(this.pattern, this.context);
    isNumbering = false;
  }

  /** Parts of a plan are compiled as the data calls for them, and add columns. A new plan would be leaner than this. */
  get isOvergrown(): boolean {
    return this.context.slots.count > MAX_REUSED_SLOTS;
  }

  /** The solutions. A batch must be read before the next is asked for. */
  rows(run: QueryRun): Rows {
    if (!this.root) return hasService(this.query.select) ? this.federatedRows(run) : this.distributedRows(run);
    const scope = this.outermostScope(run);
    return this.root.run(unitBatch(scope.terms), scope);
  }

  /** An estimate of the number of solutions. */
  size(run: QueryRun): number {
    return this.root!.size(this.outermostScope(run));
  }

  /** All data is read inside blocks, so it has none. */
  private outermostScope(run: QueryRun): Scope {
    this.chooseTerms(run);
    return new Scope(run, new MergedView(run, new GraphSet(run, [], false)), run.terms, run.account());
  }

  private *distributedRows(run: QueryRun): Rows {
    const { distributor, record } = this.options;
    const pattern = yield* distributor!.run(this.pattern, run);
    yield* new Plan(this.query, { mayBeShared: false, record, pattern }).rows(run);
  }

  /** Rows from a global index need no translation if the whole query has its ids. */
  private chooseTerms(run: QueryRun): void {
    for (const block of run.snapshot.global ? blocksIn(this.pattern) : []) {
      const index = indexOfBlock(block, run);
      if (index) return run.preferTerms(index.view.dictionary);
    }
  }

  private *federatedRows(run: QueryRun): Rows {
    const { query, context } = this;
    const { distributor } = this.options;
    const options = { mayBeShared: false, disabledPasses: run.settings.disabledPasses, distributor };
    const evaluate = (select: Select): { rows: Rows; slots: readonly Slot[] } => {
      const plan = new Plan({ form: 'select', select, prefixes: query.prefixes }, options);
      return { rows: plan.rows(run), slots: plan.slots };
    };
    const select = yield* new ServiceResolver(run, evaluate, context.record).resolved(query.select);
    // Projected variables get the first slots, and so the same in both plans.
    yield* new Plan({ ...query, select }, { ...options, record: context.record }).rows(run);
  }

  /** Runs groups for the thread that leads this query. It yields their results, and undefined for a pause. */
  help(request: HelpRequest, run: QueryRun): Iterable<GroupResult | undefined> {
    this.chooseTerms(run);
    return helpWith(this.blocks[request.block], request, run);
  }

  /** The triples that CONSTRUCT or DESCRIBE makes of the solutions, some at a time, or none for a pause. */
  quads(run: QueryRun, rows: Rows): Iterable<readonly Quad[]> {
    const { query } = this;
    if (query.form === 'construct') return construct(query.template, rows, this.context.slots, run);
    return describe(query.form === 'describe' ? query.resources : [], rows, this.slots, run);
  }
}
