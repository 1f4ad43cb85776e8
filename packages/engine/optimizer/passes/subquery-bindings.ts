/**
 * Sideways information passing into subqueries. A subquery is evaluated on its own, but an outer binding may go in where
 * that only leaves out solutions which would not join: for a variable that is projected, or is a group key, and that every
 * solution binds. With LIMIT or OFFSET it would change which rows are taken. See `operators/join/subquery-join.ts`.
 */
import { certainVariables, hasVolatileExpression, isSliced, type Pattern } from '../../../sparql/index.js';
import { withHints } from '../hints.js';
import { bottomUp, mapSubpatterns } from '../pass.js';

export function subqueryBindings(query: Pattern): Pattern {
  return mapSubpatterns(query, (pattern) =>
    bottomUp(pattern, (node) => {
      if (node.type !== 'group' && (node.type !== 'select' || isSliced(node))) return node;
      const passable = [...certainVariables(node)];
      return passable.length === 0 || hasVolatileExpression(node) ? node : withHints(node, { passable });
    }),
  );
}
