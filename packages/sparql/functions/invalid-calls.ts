/** A static check for calls that always fail, from which a query's warnings come. */
import { RiqError } from '../../base/index.js';
import { textOf, type Value } from '../../rdf/index.js';
import type { Expression, Pattern } from '../algebra/algebra.js';
import { expressionsOf, subpatternsOf } from '../algebra/analysis.js';
import { constantValue, isConstant } from './compile-expression.js';
import { unsupportedFunction } from './function-table.js';
import { regexFault } from './regex/regex-functions.js';

type Call = Expression & { readonly type: 'call' };

/**
 * The value of a constant argument. A constant that is an error counts as unknown, like a variable. So does one that is
 * too large, which fails when the query runs.
 */
function knownValue(argument: Expression | undefined): Value | undefined {
  try {
    return argument && isConstant(argument) ? constantValue(argument) : undefined;
  } catch (error) {
    if (error instanceof RiqError) return undefined;
    throw error;
  }
}

function faultOf({ name, args }: Call): string | undefined {
  if (unsupportedFunction(name, args.length)) {
    return `There is no function <${textOf(name)}> with ${args.length} argument${args.length === 1 ? '' : 's'}`;
  }
  if (name !== 'regex' && name !== 'replace') return undefined;
  const [pattern, replacement, flags] = name === 'replace' ? args.slice(1) : [args[1], undefined, args[2]];
  const knownFlags = flags ? knownValue(flags) : 'none';
  // The flag `q` makes any pattern and any replacement valid.
  return knownFlags && regexFault(name, knownValue(pattern), knownValue(replacement), knownFlags);
}

/**
 * Why some calls in a pattern are errors whatever the data, each as a sentence without its full stop: unknown functions,
 * and constant regular expressions, flags and replacements that are invalid. A SERVICE's pattern is its endpoint's affair.
 */
export function invalidCallsIn(pattern: Pattern): string[] {
  const inExpression = (expression: Expression): string[] =>
    expression.type === 'call' ? [faultOf(expression) ?? [], ...expression.args.map(inExpression)].flat() : [];
  return [...expressionsOf(pattern).flatMap(inExpression), ...subpatternsOf(pattern).flatMap(invalidCallsIn)];
}
