/**
 * Joins an input with a subquery or a GROUP BY. Without the hint of the pass `subquery-bindings` that is a hash join
 * with all of its solutions. With it, it is a memoized bind join: each distinct binding is evaluated once, until so
 * many have come that one evaluation of the whole is cheaper, or until their solutions fill the memory.
 */
import { withRoom } from '../../../base/index.js';
import { mentionedVariables, within, type PatternOf } from '../../../sparql/index.js';
import { newColumn, rowNumbers, sortRows } from '../../../storage/index.js';
import { hintsOf } from '../../optimizer/hints.js';
import {
  columnsOf,
  GRAPH,
  keepRows,
  keepWhere,
  ORIGIN,
  PAUSE,
  pickRows,
  splitByBoundness,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import { RowBuffer } from '../../runtime/row-buffer.js';
import { RowSet } from '../../runtime/row-set.js';
import { MemoryGrant } from '../../spill/memory-grant.js';
import type { Context } from '../context.js';
import type { Operator, Scope } from '../operator.js';
import { adaptiveJoin } from './adaptive-join.js';
import { narrow } from './correlate.js';
import { joinPartners } from './hash-join.js';

/** So many bindings are looked up whatever the subquery's size. */
const FEW_BINDINGS = 64;
/** Evaluating one binding costs about as much as making this many solutions in one evaluation of the whole. */
const BINDING_COST = 4;

/**
 * The slots by which a subquery's rows fall into partitions that are grouped, deduplicated and sliced apart: one for each
 * graph inside `GRAPH ?g`, and one for each outer row that it runs under.
 */
export function partitionSlots(seed: Batch, { perGraph }: Context): Slot[] {
  return [...(perGraph ? [GRAPH] : []), ...(seed.columns[ORIGIN] ? [ORIGIN] : [])];
}

export function subqueryJoin(inner: Operator, pattern: PatternOf<'select' | 'group'>, context: Context): Operator {
  const closed = adaptiveJoin(inner, pattern, context, { unsafe: 'all' });
  const { passable } = hintsOf(pattern);
  if (!passable || within(mentionedVariables(pattern), context.substituted).length > 0) return closed;
  const slots = context.slots.ofAll(passable);
  const keySlots = [GRAPH, ...slots];
  const passesAny = ({ columns }: Batch): boolean => slots.some((slot) => columns[slot]);

  function* memoizedJoin(input: Batch, scope: Scope): Rows {
    const memo = scope.stateOf(inner, () => new Memo(keySlots, scope));
    const unknown = memo.unknownKeysOf(input);
    if (!memo.isFull && memo.count + unknown.length <= Math.max(inner.size(scope) / BINDING_COST, FEW_BINDINGS)) {
      context.record?.noteAlgorithm('memoized bind join');
      if (unknown.length > 0) yield* memo.add(unknown, inner.run(narrow(unknown, keySlots), scope));
    }
    // A binding keeps the solutions that it got first, since SAMPLE or GROUP_CONCAT might give others next time.
    const numbers = memo.numbersOf(input);
    yield* memo.join(input, numbers);
    const rest = keepWhere(input, (row) => numbers[row] < 0);
    if (rest.length > 0) yield* closed.run(rest, scope);
  }

  function* runParts(input: Batch, scope: Scope): Rows {
    for (const part of splitByBoundness(input, slots)) {
      yield* passesAny(part) ? memoizedJoin(part, scope) : closed.run(part, scope);
    }
  }

  return {
    size: (scope) => inner.size(scope),
    run: (input, scope) => (passesAny(input) ? runParts(input, scope) : closed.run(input, scope)),
  };
}

/** The solutions for each key that has been evaluated, one key's after another's. */
class Memo {
  isFull = false;
  private readonly grant: MemoryGrant;
  private readonly keys: RowSet;
  private readonly solutions: RowBuffer;
  /** By a key's number: where its solutions start. */
  private offsets: Int32Array = new Int32Array(1);

  constructor(
    private readonly slots: readonly Slot[],
    private readonly scope: Scope,
  ) {
    this.grant = new MemoryGrant(scope, 0, scope.memory.subaccount());
    this.keys = new RowSet(slots.length, this.grant.memory);
    this.solutions = new RowBuffer(scope.terms, this.grant.memory);
  }

  get count(): number {
    return this.keys.count;
  }

  /** The number of each row's key, or -1. */
  numbersOf(input: Batch): Int32Array {
    return this.keys.find(columnsOf(input, this.slots), input.length);
  }

  /** One row for each distinct key that has not been evaluated. */
  unknownKeysOf(input: Batch): Batch {
    const numbers = this.numbersOf(input);
    const unknown = keepWhere(input, (row) => numbers[row] < 0);
    const memory = this.scope.memory.subaccount();
    const rows = new RowSet(this.slots.length, memory).addNew(columnsOf(unknown, this.slots), unknown.length);
    memory.release();
    return keepRows(unknown, rows);
  }

  /**
   * Each solution's ORIGIN is the row of its key. The memo takes them all, or none if they do not fit. It yields only
   * pauses.
   */
  *add(keys: Batch, solutions: Rows): Rows {
    const { grant } = this;
    const memory = grant.memory.subaccount();
    try {
      const buffer = new RowBuffer(this.scope.terms, memory);
      for (const batch of solutions) {
        if ((this.isFull = !grant.admits(batch.length))) return;
        grant.track(() => buffer.add(batch));
        yield PAUSE;
      }
      const found = buffer.contents();
      const { rows, offsets } = sortRows(rowNumbers(found.length), columnsOf(found, [ORIGIN])[0], keys.length);
      const [{ count }, { length }] = [this, this.solutions];
      this.offsets = withRoom(this.offsets, count + keys.length + 1);
      for (let at = 0; at <= keys.length; at++) this.offsets[count + at] = length + offsets[at];
      this.solutions.add(pickRows(withColumn(found, ORIGIN, undefined), rows));
      this.keys.add(columnsOf(keys, this.slots), keys.length);
    } finally {
      memory.release();
    }
  }

  join(input: Batch, numbers: Int32Array): Rows {
    const [starts, ends] = [newColumn(input.length), newColumn(input.length)];
    for (let row = 0; row < input.length; row++) {
      if (numbers[row] >= 0) [starts[row], ends[row]] = [this.offsets[numbers[row]], this.offsets[numbers[row] + 1]];
    }
    return joinPartners(input, this.solutions.contents(), { starts, ends }, this.slots);
  }
}
