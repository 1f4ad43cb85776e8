import { MAX_PROBED_VALUES } from '../../pruner/index.js';
import { DEFAULT_GRAPH, Tag, type Term } from '../../rdf/index.js';
import {
  certainVariables,
  conjunctsOf,
  existsPatternsOf,
  expressionVariables,
  hasGraphBlock,
  isVolatile,
  joinOf,
  mapExists,
  mapPattern,
  memoized,
  possibleVariables,
  subpatternsOf,
  type Expression,
  type Pattern,
  type Variable,
} from '../../sparql/index.js';

/** A pattern with the same solutions that is quicker to run, and in which all data is read inside a block. */
export function rewrite(pattern: Pattern): Pattern {
  return hoistValues(wrapDefaultGraph(pushFilters(pattern)));
}

function mapBelow(pattern: Pattern, map: (pattern: Pattern) => Pattern): Pattern {
  return mapPattern(pattern, map, (expression) => mapExists(expression, map));
}

export function pushFilters(original: Pattern): Pattern {
  const pattern = mapBelow(original, pushFilters);
  if (pattern.type !== 'filter') return pattern;
  return conjunctsOf(pattern.condition).reduce(pushCondition, pattern.input);
}

/** Applies a condition to the smallest part of a pattern that binds its variables for good. */
export function pushCondition(pattern: Pattern, condition: Expression): Pattern {
  const hasExists = existsPatternsOf(condition).length > 0;
  const read = [...expressionVariables(condition)].filter((variable) => possibleVariables(pattern).has(variable));
  const fits = (part: Pattern): boolean => read.every((variable) => certainVariables(part).has(variable));
  if (!isVolatile(condition)) {
    switch (pattern.type) {
      case 'filter': {
        const input = pushCondition(pattern.input, condition);
        if (input.type !== 'filter') return { ...pattern, input };
        const args = [...conjunctsOf(pattern.condition), ...conjunctsOf(input.condition)];
        return { type: 'filter', input: input.input, condition: { type: 'call', name: '&&', args } };
      }
      case 'optional':
      case 'minus':
        if (fits(pattern.left)) return { ...pattern, left: pushCondition(pattern.left, condition) };
        break;
      case 'extend':
        if (!read.includes(pattern.variable)) return { ...pattern, input: pushCondition(pattern.input, condition) };
        break;
      case 'graph':
        // Inside a block, EXISTS would read another graph.
        if (fits(pattern.input) && !hasExists) return { ...pattern, input: pushCondition(pattern.input, condition) };
        break;
      case 'union':
        if (!hasExists) return { ...pattern, inputs: pattern.inputs.map((input) => pushCondition(input, condition)) };
        break;
      case 'join': {
        // A filter stays above the triples of a join, which are ordered together with it.
        const at = pattern.inputs.findIndex((input) => input.type !== 'bgp' && input.type !== 'values' && fits(input));
        if (
          at >= 0 &&
          !hasExists &&
          read.length > 0 &&
          (!listedTerms(condition) || pattern.inputs[at].type === 'graph')
        ) {
          return joinOf(pattern.inputs.with(at, pushCondition(pattern.inputs[at], condition)));
        }
        break;
      }
      case 'bgp':
      case 'path':
      case 'values':
      case 'service':
      case 'group':
      case 'select':
    }
  }
  const listed = listedTerms(condition);
  if (!listed || !certainVariables(pattern).has(listed.variable)) return { type: 'filter', input: pattern, condition };
  const rows = [...new Set(listed.terms)].map((term) => [term]);
  return joinOf([{ type: 'values', variables: [listed.variable], rows }, pattern]);
}

/** The terms that a variable must be one of for the condition to hold, if that is all that the condition says. */
function listedTerms(condition: Expression): { variable: Variable; terms: Term[] } | undefined {
  if (condition.type !== 'call') return undefined;
  const { name } = condition;
  if (name === '||') {
    const lists = condition.args.map(listedTerms);
    const variable = lists[0]?.variable;
    const agree = variable && lists.every((list) => list?.variable === variable);
    return agree ? { variable, terms: lists.flatMap((list) => list!.terms) } : undefined;
  }
  if (name !== '=' && name !== 'sameterm' && name !== 'in') return undefined;
  const [tested, ...others] =
    name !== 'in' && condition.args[0].type === 'term' ? condition.args.toReversed() : condition.args;
  // A typed literal may equal other terms, as 1 does 1.0.
  const terms = others.flatMap((other) =>
    other.type === 'term' && (name === 'sameterm' || other.term.charCodeAt(0) !== Tag.typed) ? [other.term] : [],
  );
  return tested.type === 'variable' && terms.length === others.length
    ? { variable: tested.variable, terms }
    : undefined;
}

const readsActiveGraph: (pattern: Pattern) => boolean = memoized((pattern) => {
  if (pattern.type === 'bgp') return pattern.triples.length > 0;
  return pattern.type === 'path' || (pattern.type !== 'graph' && subpatternsOf(pattern).some(readsActiveGraph));
});

/** Modifiers stay outside a block, where they take the rows of any number of segments. */
function endsInModifier(pattern: Pattern): boolean {
  if (pattern.type === 'filter' || pattern.type === 'extend') return endsInModifier(pattern.input);
  return pattern.type === 'select' || pattern.type === 'group';
}

/** Puts the largest parts that read only the default graph into blocks of their own. */
function wrapDefaultGraph(pattern: Pattern): Pattern {
  if (!readsActiveGraph(pattern)) return pattern;
  if (!hasGraphBlock(pattern) && !endsInModifier(pattern))
    return { type: 'graph', name: DEFAULT_GRAPH, input: pattern };
  return mapBelow(pattern, wrapDefaultGraph);
}

/** Moves a long VALUES list out of a block, so that each group gets only the rows that pass its filters. */
function hoistValues(original: Pattern): Pattern {
  const pattern = mapBelow(original, hoistValues);
  if (pattern.type === 'join') return joinOf(pattern.inputs);
  if (pattern.type !== 'graph' || pattern.input.type !== 'join') return pattern;
  const isLong = (input: Pattern): boolean => input.type === 'values' && input.rows.length > MAX_PROBED_VALUES;
  const { inputs } = pattern.input;
  if (!inputs.some(isLong) || inputs.every(isLong)) return pattern;
  return joinOf([...inputs.filter(isLong), { ...pattern, input: joinOf(inputs.filter((input) => !isLong(input))) }]);
}
