import { unionOf, type Pattern, type Variable, type Variables } from '../../sparql/index.js';
import type { OperatorRecord } from '../explain/operator-record.js';
import type { JoinOrders } from '../optimizer/join-order/join-order-cache.js';
import { FIRST_VARIABLE, type Slot } from '../runtime/batch.js';
import type { SharedBlock } from '../runtime/work-stealing.js';
import type { Operator } from './operator.js';

/** A query's variables and their slots. */
export class Slots {
  private readonly slots = new Map<Variable, Slot>();

  get count(): number {
    return this.slots.size;
  }

  of(variable: Variable): Slot {
    let slot = this.slots.get(variable);
    if (slot === undefined) this.slots.set(variable, (slot = FIRST_VARIABLE + this.slots.size));
    return slot;
  }

  ofAll(variables: Iterable<Variable>): Slot[] {
    return Array.from(variables, (variable) => this.of(variable));
  }

  /** A variable that is in no pattern yet. */
  fresh(): Variable {
    const variable: Variable = `?..${this.slots.size}`;
    this.of(variable);
    return variable;
  }
}

/** What the operators above a pattern tell its compilation. */
export interface Context {
  readonly slots: Slots;
  readonly compile: (pattern: Pattern, context: Context) => Operator;
  /** The variables that something else reads or joins on. Columns of others may be dropped. */
  readonly needed: Variables;
  /** The variables that an enclosing EXISTS has replaced with values: they are bound in every input row. */
  readonly substituted: Variables;
  /** Whether the source is a set of named graphs, so that rows have a GRAPH column. */
  readonly perGraph: boolean;
  /** Whether it makes no difference how often a row is repeated. */
  readonly asSet: boolean;
  /** Whether a row may stand for several, by its REPEATS column. */
  readonly counted: boolean;
  /** Whether the rows are added up, so that their order decides how floats are rounded. */
  readonly sums?: boolean;
  /** Whether the rows' graphs make no difference once the pattern has matched. */
  readonly dropsGraph: boolean;
  readonly orders: JoinOrders;
  /** Registers a block for work stealing, and returns the number by which all threads know it, if it gets one. */
  readonly onBlock: (block: SharedBlock) => number | undefined;
  /** The record of the enclosing operator, in a plan that is being analysed. */
  readonly record?: OperatorRecord;
}

export function needing(context: Context, ...more: readonly Iterable<Variable>[]): Context {
  return { ...context, needed: unionOf([context.needed, ...more]) };
}
