import { headingOf, type Pattern, type Query } from '../../sparql/index.js';
import { ROWS_PER_KEY } from '../operators/aggregate/aggregate.js';
import type { Context } from '../operators/context.js';
import type { Operator, Scope } from '../operators/operator.js';
import { isUnit, type Batch } from '../runtime/batch.js';
import type { Derivation, OperatorRecord } from './operator-record.js';

/** Compiles a pattern into an operator that adds up its rows and its time in a record of its own. */
export function compileRecorded(
  pattern: Pattern,
  context: Context,
  parent: OperatorRecord,
  compile: Context['compile'],
): Operator {
  const derive = derivationOf(pattern);
  const record = parent.child(labelOf(pattern, parent.prefixes), derive);
  const operator = compile(pattern, { ...context, record });
  const size = (scope: Scope): number => operator.size(scope);
  // A conjunction tells its record what its join order expects.
  const isPlanned = pattern.type === 'bgp' || pattern.type === 'join' || pattern.type === 'filter';
  const guess = (input: Batch, scope: Scope): number => (isUnit(input) ? size(scope) : input.length);
  return { size, fanOut: operator.fanOut, run: record.measure(operator, derive || isPlanned ? undefined : guess) };
}

function labelOf(pattern: Pattern, prefixes: Query['prefixes']): string {
  // Its conditions are among its children.
  return pattern.type === 'filter' ? 'FILTER' : headingOf(pattern, prefixes);
}

function derivationOf(pattern: Pattern): Derivation | undefined {
  switch (pattern.type) {
    case 'graph':
    case 'union':
      return (estimates) => estimates.reduce((sum, each) => sum + each, 0);
    case 'optional':
    case 'minus':
    case 'extend':
      return ([input = 0]) => input;
    case 'select':
      return ([input = 0]) => Math.min(input, pattern.limit);
    case 'group':
      return ([input = 0]) => (pattern.keys.length === 0 ? 1 : input / ROWS_PER_KEY);
    default:
      return undefined;
  }
}
