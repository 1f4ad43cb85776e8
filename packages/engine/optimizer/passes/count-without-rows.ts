/**
 * Lets COUNT take the lengths of index ranges in the place of their rows. Counting a variable that is always bound
 * becomes `COUNT(*)`, which needs no column, and an aggregation that only counts or sums is told that one row may stand
 * for many.
 */
import { certainVariables, ignoresRepeats, type Aggregate, type Pattern } from '../../../sparql/index.js';
import { withHints } from '../hints.js';
import { bottomUp } from '../pass.js';

const takesRepeats = (aggregate: Aggregate): boolean =>
  ['count', 'sum', 'avg'].includes(aggregate.name) || ignoresRepeats(aggregate);

export function countWithoutRows(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node) => {
    if (node.type !== 'group') return node;
    const aggregates = node.aggregates.map((aggregate) => asRowCount(aggregate, node.input));
    const acceptsRepeats = aggregates.every(takesRepeats);
    return withHints({ ...node, aggregates }, { acceptsRepeats });
  });
}

function asRowCount(aggregate: Aggregate, input: Pattern): Aggregate {
  const { name, distinct, expression } = aggregate;
  const isCertain = expression?.type === 'variable' && certainVariables(input).has(expression.variable);
  return name === 'count' && !distinct && isCertain ? { ...aggregate, expression: undefined } : aggregate;
}
