/**
 * The semi-join behind EXISTS, NOT EXISTS and MINUS: for each row, whether a pattern has any solution under it. The
 * pattern runs once for each distinct binding, and stops soon after its first match.
 */
import { withRoom } from '../../../base/index.js';
import { hasVolatileExpression, type Pattern, type Variable } from '../../../sparql/index.js';
import { gather, newColumn } from '../../../storage/index.js';
import { GRAPH, keepRows, keepWhere, ORIGIN, PAUSE, sliceRows, type Batch, type Slot } from '../../runtime/batch.js';
import { RecentKeys } from '../../runtime/recent-keys.js';
import type { Context } from '../context.js';
import type { Scope, Step } from '../operator.js';
import { narrow } from './correlate.js';

/** Returns 1 for each row that has a match, and 0 for the others. It yields only pauses. */
export type SemiJoin = (input: Batch, scope: Scope) => Generator<Batch, Int32Array>;

/** How many matches for each of its rows a run may make before it is cut short. */
const MATCHES_PER_ROW = 4;

/** `bound` has the variables that the rows pass to the pattern. */
export function compileSemiJoin(pattern: Pattern, bound: readonly Variable[], context: Context): SemiJoin {
  const operator = context.compile(pattern, { ...context, asSet: true, counted: false });
  const slots = [...(context.perGraph ? [GRAPH] : []), ...context.slots.ofAll(bound)];
  const unmemoized: SemiJoin = (input, scope) => findMatched(operator, slots, input, scope);
  // One look-up in the index costs no more than one in the memo.
  const isOneLookUp = pattern.type === 'bgp' && pattern.triples.length < 2;
  const memoizes = !isOneLookUp && !hasVolatileExpression(pattern);
  context.record?.noteAlgorithm(memoizes ? 'memoized semi-join' : 'semi-join');
  return memoizes ? memoized(unmemoized, slots) : unmemoized;
}

function memoized(semiJoin: SemiJoin, slots: readonly Slot[]): SemiJoin {
  return function* (input, scope) {
    const memo = scope.stateOf(semiJoin, () => ({
      keys: new RecentKeys(slots, scope.memory.subaccount()),
      matched: newColumn(0),
      isComplete: true,
    }));
    // A run that was abandoned half way has left keys without an outcome.
    if (!memo.isComplete) memo.keys.clear();
    const { numbers, newRows, firstNew } = memo.keys.add(input);
    if (newRows.length > 0) {
      memo.isComplete = false;
      const matched = yield* semiJoin(keepRows(input, newRows), scope);
      (memo.matched = withRoom(memo.matched, firstNew + matched.length)).set(matched, firstNew);
    }
    memo.isComplete = true;
    return gather(memo.matched, numbers);
  };
}

/**
 * A semi-join with any step, which sees the given slots. Rows run together, so those that have their match go on making
 * more. When that has cost enough the run stops, and the rest start again in two halves: a single row stops at its first.
 */
export function* findMatched(
  step: Step,
  slots: readonly Slot[],
  input: Batch,
  scope: Scope,
): Generator<Batch, Int32Array> {
  const matched = newColumn(input.length);
  for (const waiting = [narrow(input, slots)]; waiting.length > 0;) {
    const rows = waiting.pop()!;
    let unmatched = rows.length;
    let produced = 0;
    for (const { length, columns } of step.run(rows, scope)) {
      const origins = columns[ORIGIN]!;
      for (let row = 0; row < length; row++) {
        unmatched -= 1 - matched[origins[row]];
        matched[origins[row]] = 1;
      }
      if (unmatched === 0) break;
      if ((produced += length) > MATCHES_PER_ROW * rows.length) {
        const rest = keepWhere(rows, (row) => matched[rows.columns[ORIGIN]![row]] === 0);
        const half = rest.length >> 1;
        waiting.push(sliceRows(rest, half, rest.length), ...(half > 0 ? [sliceRows(rest, 0, half)] : []));
        break;
      }
      yield PAUSE;
    }
    if (waiting.length > 0) yield PAUSE;
  }
  return matched;
}
