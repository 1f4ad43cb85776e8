/**
 * The adaptive join of an input with a pattern that is not a triple: it chooses between a bind join, a hash join and a
 * cross product as the rows come. SPARQL evaluates a pattern alone and joins afterwards, so the bind join, which passes
 * the input's bindings in (sideways information passing), is only a short cut. Unsafe variables are hidden from the
 * pattern and compared afterwards. It takes the hash join where no safe variable narrows the pattern, and past a
 * pattern's own limit on look-ups. A table that outgrows memory is given up if look-ups can do without it, or else
 * spills.
 */
import {
  certainVariables,
  hasVolatileExpression,
  mentionedVariables,
  outside,
  within,
  type Pattern,
  type Variable,
} from '../../../sparql/index.js';
import {
  allPairs,
  GRAPH,
  isUnit,
  ORIGIN,
  PAUSE,
  pickRows,
  unitBatch,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import type { Context } from '../context.js';
import type { Operator, Scope } from '../operator.js';
import { buildSide, joinSpilled } from './build-side.js';
import { rejoin, runWithHiddenColumns } from './correlate.js';
import { INDEX_BYTES, JoinTable } from './hash-join.js';
import { SpilledTable } from './spilled-table.js';

export interface JoinRules {
  /** Variables that would change the pattern's meaning if they came in bound. 'all' for a pattern that takes no input. */
  readonly unsafe: readonly Variable[] | 'all';
  /** The number of look-ups beyond which one evaluation and a hash join are cheaper than one for each row. */
  readonly lookupsWorthMaking?: (scope: Scope) => number;
  /** The look-ups that some rows would take, if that is not one each. */
  readonly lookupsFor?: (input: Batch, scope: Scope) => number;
  /** Whether the pattern is the same in every active graph. */
  readonly ignoresGraph?: boolean;
}

interface JoinState {
  /** For the input rows so far. */
  lookups: number;
  /** Whether a whole evaluation has shown that the solutions are few. */
  isSmall?: boolean;
  /** Whether a table was given up, since it did not fit in memory. */
  isLarge?: boolean;
  table?: JoinTable | SpilledTable;
}

/** For this few rows, evaluating a pattern once for each beats holding its solutions in memory. */
const FEW_ROWS = 2;
const SMALL_TABLE_ROWS = 2 ** 16;

/** Whether putting terms in the place of its variables comes to the same as joining its solutions with them. */
const isOnlyJoined = (pattern: Pattern): boolean =>
  ['values', 'text', 'exchange'].includes(pattern.type) || (pattern.type === 'graph' && pattern.input.type === 'bgp');

/** Wraps an operator so that it is right for any input, and chooses how to join with it. */
export function adaptiveJoin(inner: Operator, pattern: Pattern, context: Context, rules: JoinRules): Operator {
  const { slots, substituted, record } = context;
  const closed = rules.unsafe === 'all';
  const mentioned = mentionedVariables(pattern);
  const unsafe = new Set(outside(rules.unsafe === 'all' ? mentioned : rules.unsafe, substituted));
  const mentionedSlots = slots.ofAll(mentioned);
  const unsafeSlots = slots.ofAll(unsafe);
  const safeSlots = [GRAPH, ...slots.ofAll(outside(mentioned, unsafe))];
  const linkSlots = slots.ofAll(outside(certainVariables(pattern), unsafe));
  // Under EXISTS a pattern that names an outer variable means something else for each row.
  const correlated = within(mentioned, substituted).length > 0 && !isOnlyJoined(pattern);
  const onceOnly = closed || hasVolatileExpression(pattern);

  const isLinked = ({ columns }: Batch): boolean =>
    (!rules.ignoresGraph && !!columns[GRAPH]) || mentionedSlots.some((slot) => columns[slot]);

  const bindsAny = ({ columns }: Batch, some: readonly Slot[]): boolean => some.some((slot) => columns[slot]);
  const needsHiding = (input: Batch): boolean => closed || bindsAny(input, unsafeSlots);
  const isSelective = (input: Batch): boolean =>
    bindsAny(input, linkSlots) || (!rules.ignoresGraph && !!input.columns[GRAPH] && !needsHiding(input));

  function bindJoin(input: Batch, scope: Scope): Rows {
    record?.noteAlgorithm('bind join');
    return needsHiding(input) ? runWithHiddenColumns(inner, safeSlots, input, scope) : inner.run(input, scope);
  }

  function* hashJoin(state: JoinState, input: Batch, scope: Scope): Rows {
    if (!state.table) {
      const spill = (): SpilledTable | undefined =>
        onceOnly || !isSelective(input) ? new SpilledTable(scope) : undefined;
      const built = yield* buildSide(inner.run(unitBatch(scope.terms), scope), scope, INDEX_BYTES, spill);
      if (!built) {
        state.isLarge = true;
        yield* bindJoin(input, scope);
        return;
      }
      state.table = built instanceof SpilledTable ? built : new JoinTable(built, scope.memory);
    }
    const { table } = state;
    const algorithm = isLinked(input) ? 'hash join' : 'cross product';
    record?.noteAlgorithm(table instanceof SpilledTable ? `external ${algorithm}` : algorithm);
    yield* table instanceof SpilledTable ? joinSpilled(input, table) : table.join(input);
  }

  /** Pairs the pattern's solutions with the input's rows as they come, which takes no memory. */
  function* crossJoin(state: JoinState, input: Batch, scope: Scope): Rows {
    record?.noteAlgorithm('cross product');
    let solutions = 0;
    for (const batch of inner.run(unitBatch(scope.terms), scope)) {
      solutions += batch.length;
      yield PAUSE;
      for (const [rows, origins] of allPairs(batch.length, input.length)) {
        yield rejoin(input, withColumn(pickRows(batch, rows), ORIGIN, origins), []).batch;
      }
    }
    state.isSmall = solutions <= SMALL_TABLE_ROWS;
  }

  const operator: Operator = {
    size: (scope) => inner.size(scope),
    fanOut: inner.fanOut,
    divides: inner.divides,
    run(input, scope) {
      if (isUnit(input)) return inner.run(input, scope);
      if (correlated) return bindJoin(input, scope);
      const state = scope.stateOf(operator, (): JoinState => ({ lookups: 0 }));
      if (onceOnly || state.table) return hashJoin(state, input, scope);
      if (!isLinked(input)) return (state.isSmall ? hashJoin : crossJoin)(state, input, scope);
      state.lookups += rules.lookupsFor?.(input, scope) ?? input.length;
      const takesTable =
        state.lookups > FEW_ROWS &&
        (!isSelective(input) || (!state.isLarge && state.lookups > (rules.lookupsWorthMaking?.(scope) ?? Infinity)));
      return takesTable ? hashJoin(state, input, scope) : bindJoin(input, scope);
    },
  };
  return operator;
}
