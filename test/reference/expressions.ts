import { termOf, valueOf, type Term } from '../../packages/rdf/index.js';
import {
  compileCondition,
  compileExpression,
  type Expression,
  type Pattern,
  type Variable,
} from '../../packages/sparql/index.js';
import { evaluatePattern } from './patterns.js';
import type { Scope } from './scope.js';
import { visiblePart, type Row } from './solutions.js';

export const valueOrError = (term: Term | undefined) => (term === undefined ? undefined : valueOf(term));

/** The nodes that `BNODE(label)` has made for a solution. */
const labelledNodes = new WeakMap<Row, Map<string, Term>>();

/** A row with one more binding. It is still the same solution to `BNODE(label)`. */
export function extendRow(row: Row, variable: Variable, term: Term): Row {
  const extended = new Map(row).set(variable, term);
  const nodes = labelledNodes.get(row);
  if (nodes) labelledNodes.set(extended, nodes);
  return extended;
}

function blankNodeFor(row: Row, label: string | undefined, { run }: Scope): Term {
  if (label === undefined) return run.freshBlankNode();
  const nodes = labelledNodes.get(row) ?? new Map<string, Term>();
  const node = nodes.get(label) ?? run.freshBlankNode();
  labelledNodes.set(row, nodes.set(label, node));
  return node;
}

const accessIn = (scope: Scope) => ({
  variable: (variable: Variable) => (row: Row) => valueOrError(row.get(variable)),
  exists: (pattern: Pattern) => (row: Row) =>
    evaluatePattern(pattern, { ...scope, pinned: visiblePart(row) }).length > 0,
  now: () => valueOf(scope.run.now),
  blankNode: (row: Row, label?: string) => valueOf(blankNodeFor(row, label, scope)),
});

/** The expression's term for a row, or undefined for an error. */
export function termFunction(expression: Expression, scope: Scope): (row: Row) => Term | undefined {
  const compiled = compileExpression<Row>(expression, accessIn(scope));
  return (row) => {
    const value = compiled(row);
    return value === undefined ? undefined : termOf(value);
  };
}

/** Whether the condition's effective boolean value is true for a row. */
export function testFunction(condition: Expression, scope: Scope): (row: Row) => boolean {
  const compiled = compileCondition<Row>(condition, accessIn(scope));
  return (row) => compiled(row) === true;
}
