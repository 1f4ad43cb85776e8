/** Where the values of an expression come from, as far as the query's text shows: a light form of type inference. */
import { iri, stringLiteral, typedLiteral, XSD, type Term } from '../../rdf/index.js';
import {
  childrenOf,
  isVariable,
  possibleVariables,
  type Expression,
  type Pattern,
  type Variable,
} from '../../sparql/index.js';

export type Source =
  /** A term that the text has, or a made-up one that stands for a function's results. */
  | { readonly type: 'constant' | 'result'; readonly term: Term }
  | { readonly type: 'object'; readonly predicate: Term }
  /** A subject, a predicate or the name of a graph. */
  | { readonly type: 'node' }
  | { readonly type: 'language tag' | 'unknown' };

const MAX_SOURCES = 8;
const UNKNOWN: Source = { type: 'unknown' };

const xsd = (name: string, form: string): Term => typedLiteral(form, XSD + name);

const RESULTS = new Map([
  ['now', xsd('dateTime', '2000-01-01T00:00:00Z')],
  [iri(`${XSD}dateTime`), xsd('dateTime', '2000-01-01T00:00:00Z')],
  [iri(`${XSD}date`), xsd('date', '2000-01-01')],
  ...['duration', 'dayTimeDuration', 'yearMonthDuration'].map(
    (name) => [iri(XSD + name), xsd('duration', 'P1D')] as const,
  ),
  ...['year', 'month', 'day', 'hours', 'minutes', 'strlen'].map((name) => [name, xsd('integer', '1')] as const),
  ['str', stringLiteral('text')],
]);

const isDuration = (source: Source): boolean => 'term' in source && /^[^"]*uration"/.test(source.term);

/** `inputs` are the patterns on whose solutions the expression is evaluated. */
export function sourcesOf(expression: Expression, inputs: readonly Pattern[]): Source[] {
  // Each source takes steps, and BINDs that add variables could otherwise take exponentially many.
  let steps = 200;

  function ofExpression(node: Expression, scope: readonly Pattern[]): Source[] {
    if (node.type === 'term') return [{ type: 'constant', term: node.term }];
    if (node.type === 'variable') return ofVariable(node.variable, scope);
    if (node.type !== 'call' || --steps < 0) return [UNKNOWN];
    const { name, args } = node;
    if (name === 'lang' || (name === 'str' && args[0].type === 'call' && args[0].name === 'lang'))
      return [{ type: 'language tag' }];
    if ((name === '+' || name === '-') && ofExpression(args[1], scope).some(isDuration))
      return ofExpression(args[0], scope);
    return [RESULTS.has(name) ? { type: 'result', term: RESULTS.get(name)! } : UNKNOWN];
  }

  function ofVariable(variable: Variable, scope: readonly Pattern[]): Source[] {
    const found: Source[] = [];
    for (const pattern of scope) {
      if (found.length >= MAX_SOURCES) return [...found, UNKNOWN];
      if (possibleVariables(pattern).has(variable))
        found.push(...(--steps < 0 ? [UNKNOWN] : inPattern(variable, pattern)));
    }
    return found;
  }

  function inPattern(variable: Variable, pattern: Pattern): Source[] {
    if (pattern.type === 'bgp') {
      const triples = pattern.triples.filter((triple) => triple.includes(variable)).slice(0, MAX_SOURCES);
      return triples.map(([, predicate, object]) =>
        object !== variable ? { type: 'node' } : isVariable(predicate) ? UNKNOWN : { type: 'object', predicate },
      );
    }
    if (pattern.type === 'values') {
      const column = pattern.variables.indexOf(variable);
      const terms = pattern.rows.slice(0, MAX_SOURCES).flatMap((row) => row[column] ?? []);
      return [
        ...terms.map((term): Source => ({ type: 'constant', term })),
        ...(pattern.rows.length > MAX_SOURCES ? [UNKNOWN] : []),
      ];
    }
    if (pattern.type === 'extend' && pattern.variable === variable)
      return ofExpression(pattern.expression, [pattern.input]);
    if (pattern.type === 'graph' && pattern.name === variable) return [{ type: 'node' }];
    const below = ofVariable(variable, pattern.type === 'minus' ? [pattern.left] : childrenOf(pattern));
    return below.length > 0 ? below : [UNKNOWN];
  }

  return ofExpression(expression, inputs);
}
