/** The parts of a query that warnings look at, and how a warning quotes them. */
import { toTurtle, XSD, type Term } from '../../rdf/index.js';
import {
  childrenOf,
  expressionsOf,
  formatExpression,
  isHidden,
  expressionVariables,
  memoized,
  subpatternsOf,
  type Expression,
  type Pattern,
  type Query,
  type TriplePattern,
} from '../../sparql/index.js';
import type { Call } from '../optimizer/conditions.js';

/** A check that may take samples looks at no more parts of a query than these. */
export const MAX_CHECKED = 32;

const MAX_QUOTED_LENGTH = 80;

/** A pattern and all below it, also in EXISTS. A SERVICE's pattern is its endpoint's affair. */
export const allPatterns: (pattern: Pattern) => readonly Pattern[] = memoized((root) => {
  const found = [root];
  for (const pattern of found) for (const below of subpatternsOf(pattern)) found.push(below);
  return found;
});

/** The patterns without whose solutions the whole has none. */
export const requiredPatterns: (pattern: Pattern) => readonly Pattern[] = memoized((root) => {
  const found = [root];
  for (const pattern of found) {
    const required = pattern.type === 'union' ? [] : 'left' in pattern ? [pattern.left] : childrenOf(pattern);
    for (const below of required) found.push(below);
  }
  return found;
});

export const callsIn = (expression: Expression): Call[] =>
  expression.type === 'call' ? [expression, ...expression.args.flatMap(callsIn)] : [];

/** A call, and the patterns on whose solutions it is evaluated. */
export interface ScopedCall {
  readonly call: Call;
  readonly inputs: readonly Pattern[];
}

export const allCalls: (pattern: Pattern) => readonly ScopedCall[] = memoized((root) =>
  allPatterns(root).flatMap((pattern) =>
    expressionsOf(pattern)
      .flatMap(callsIn)
      .map((call) => ({ call, inputs: childrenOf(pattern) })),
  ),
);

export const triplesOf = (patterns: readonly Pattern[]): TriplePattern[] =>
  patterns.flatMap((pattern) => (pattern.type === 'bgp' ? pattern.triples : []));

/** The pairs of operands that a call compares by value. */
export function comparedPairs({ name, args }: Call): (readonly [Expression, Expression])[] {
  if (name === 'in' || name === 'notin') return args.slice(1).map((member) => [args[0], member]);
  return /^(?:[<>]=?|!?=)$/.test(name) ? [[args[0], args[1]]] : [];
}

const cut = (text: string): string =>
  text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH).replace(/[\ud800-\udbff]$/, '')}…` : text;

export const quoteTerm = (term: Term, { prefixes }: Pick<Query, 'prefixes'> = { prefixes: {} }): string =>
  cut(toTurtle(term, { xsd: XSD, ...prefixes }));

export function quoteExpression(expression: Expression, { prefixes }: Query): string {
  const isMadeUp = [...expressionVariables(expression)].some(isHidden);
  return isMadeUp ? 'a computed value' : cut(formatExpression(expression, { xsd: XSD, ...prefixes }));
}
