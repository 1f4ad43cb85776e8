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

const MAX_REUSED_SLOTS = 1000;

interface PlanOptions {
  /** Where the operators add up their rows and times, for `explain --analyze`. */
  readonly record?: OperatorRecord;
  /** Other threads can help with a plan only if they can make the same one from the query's text. */
  readonly mayBeShared?: boolean;
  readonly disabledPasses?: readonly PassName[];
}

/** A query ready to run, on any snapshot and any number of times. */
export class Plan {
  /** What the pruner and the operators work from. */
  readonly pattern: Pattern;
  /** The columns of the projected variables. */
  readonly slots: readonly Slot[];
  private readonly context: Context;
  /** A query with SERVICE has none: it is planned in each run, when the endpoints have answered. */
  private readonly root: Operator | undefined;
  private readonly blocks: SharedBlock[] = [];

  constructor(
    readonly query: Query,
    { record, mayBeShared = true, disabledPasses }: PlanOptions = {},
  ) {
    const { select, form } = query;
    const slots = new Slots();
    const sliced = form === 'ask' ? { ...select, limit: Math.min(select.limit, 1) } : select;
    this.pattern = optimize(sliced, disabledPasses);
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
    this.root = hasService(select) ? undefined : compile(this.pattern, this.context);
    isNumbering = false;
  }

  /** Parts of a plan are compiled as the data calls for them, and add columns. A new plan would be leaner than this. */
  get isOvergrown(): boolean {
    return this.context.slots.count > MAX_REUSED_SLOTS;
  }

  /** The solutions. A batch must be read before the next is asked for. */
  rows(run: QueryRun): Rows {
    if (!this.root) return this.federatedRows(run);
    this.chooseTerms(run);
    // All data is read inside blocks, so the outermost scope has none.
    const scope = new Scope(run, new MergedView(run, new GraphSet(run, [], false)), run.terms, run.account());
    return this.root.run(unitBatch(run.terms), scope);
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
    const options = { mayBeShared: false, disabledPasses: run.settings.disabledPasses };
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
