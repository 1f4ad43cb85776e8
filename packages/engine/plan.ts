import { RiqError, textOf, type Quad } from '../rdf/index.js';
import {
  expressionsOf,
  subpatternsOf,
  unsupportedFunction,
  type Expression,
  type Pattern,
  type Query,
} from '../sparql/index.js';
import { unitBatch, type Rows, type Slot } from './batch.js';
import { compile } from './compile.js';
import { Slots, type Context } from './context.js';
import { construct, describe } from './graph-forms.js';
import { GraphSet } from './graph-set.js';
import { MergedView } from './merged-view.js';
import { Scope, type Operator } from './operator.js';
import type { QueryRun } from './query-run.js';
import { rewrite } from './rewrite.js';

/** A query ready to run, on any snapshot and any number of times. */
export class Plan {
  /** What the pruner and the operators work from. */
  readonly pattern: Pattern;
  /** The columns of the projected variables. */
  readonly slots: readonly Slot[];
  private readonly context: Context;
  private readonly root: Operator;

  constructor(readonly query: Query) {
    refuseUnknownFunctions(query.select);
    const { select, form } = query;
    const slots = new Slots();
    this.pattern = rewrite(form === 'ask' ? { ...select, limit: Math.min(select.limit, 1) } : select);
    this.slots = slots.ofAll(select.variables);
    const needed = new Set(select.variables);
    this.context = { slots, compile, needed, pinned: new Set(), perGraph: false, asSet: form === 'describe' };
    this.root = compile(this.pattern, this.context);
  }

  /** The solutions. A batch must be read before the next is asked for. */
  rows(run: QueryRun): Rows {
    // All data is read inside blocks, so the outermost scope has none.
    const scope = new Scope(run, new MergedView(run, new GraphSet(run, [], false)), run.terms, run.account());
    return this.root.run(unitBatch(run.terms), scope);
  }

  /** The triples of CONSTRUCT or DESCRIBE, some at a time, or none for a pause. */
  quads(run: QueryRun): Iterable<readonly Quad[]> {
    const { query } = this;
    if (query.form === 'construct') return construct(query.template, this.rows(run), this.context.slots, run);
    return describe(query.form === 'describe' ? query.resources : [], this.rows(run), this.slots, run);
  }
}

/** The specification makes each call an error, which would look like a query without answers. */
function refuseUnknownFunctions(pattern: Pattern): void {
  const check = (expression: Expression): void => {
    if (expression.type !== 'call') return;
    if (unsupportedFunction(expression.name, expression.args.length)) {
      const count = `${expression.args.length} argument${expression.args.length === 1 ? '' : 's'}`;
      throw new RiqError('UNSUPPORTED', `The function <${textOf(expression.name)}> with ${count} is not supported.`);
    }
    expression.args.forEach(check);
  };
  expressionsOf(pattern).forEach(check);
  subpatternsOf(pattern).forEach(refuseUnknownFunctions);
}
