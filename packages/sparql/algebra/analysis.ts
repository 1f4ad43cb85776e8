/** Static analysis of the algebra: walking and copying trees, the variables of a pattern, and what may be moved. */
import type { Term } from '../../rdf/index.js';
import {
  isSliced,
  isVariable,
  type Expression,
  type Path,
  type Pattern,
  type TriplePattern,
  type Variable,
} from './algebra.js';
import { unionOf, type Variables } from './variable-sets.js';

/** Trees are immutable, so each analysis runs once for a node. */
export function memoized<Node extends object, Result>(compute: (node: Node) => Result): (node: Node) => Result {
  const results = new WeakMap<Node, Result>();
  return (node) => {
    let result = results.get(node);
    if (result === undefined) results.set(node, (result = compute(node)));
    return result;
  };
}

/** The patterns directly below a pattern, without those inside its expressions. */
export function childrenOf(pattern: Pattern): readonly Pattern[] {
  if ('inputs' in pattern) return pattern.inputs;
  if ('left' in pattern) return [pattern.left, pattern.right];
  return 'input' in pattern ? [pattern.input] : [];
}

/** The predicate of each step of a path. It is undefined for a negated step, which may take almost any. */
export function stepPredicates(path: Path): (Term | undefined)[] {
  if (path.type === 'link') return [path.predicate];
  if (path.type === 'negated') return [undefined];
  return 'paths' in path ? path.paths.flatMap(stepPredicates) : stepPredicates(path.path);
}

/** The expressions that a pattern itself evaluates. */
export function expressionsOf(pattern: Pattern): readonly Expression[] {
  switch (pattern.type) {
    case 'optional':
    case 'filter':
      return pattern.condition ? [pattern.condition] : [];
    case 'extend':
      return [pattern.expression];
    case 'group':
      return pattern.aggregates.flatMap(({ expression }) => expression ?? []);
    case 'select':
      return pattern.order.map(({ expression }) => expression);
    default:
      return [];
  }
}

/** The patterns of the EXISTS tests in an expression, without those nested in them. */
export const existsPatternsOf: (expression: Expression) => readonly Pattern[] = memoized((expression) => {
  if (expression.type === 'exists') return [expression.pattern];
  return expression.type === 'call' ? expression.args.flatMap(existsPatternsOf) : [];
});

/** A copy of a pattern with its children and its expressions replaced, or the pattern itself if none changes. */
export function mapPattern(
  pattern: Pattern,
  child: (pattern: Pattern) => Pattern,
  expression: (expression: Expression) => Expression,
): Pattern {
  const copy = rebuild(pattern, child, expression);
  const same = <Item>(before: readonly Item[], after: readonly Item[]): boolean =>
    before.every((item, index) => item === after[index]);
  return same(childrenOf(pattern), childrenOf(copy)) && same(expressionsOf(pattern), expressionsOf(copy))
    ? pattern
    : copy;
}

function rebuild(
  pattern: Pattern,
  child: (pattern: Pattern) => Pattern,
  map: (expression: Expression) => Expression,
): Pattern {
  switch (pattern.type) {
    case 'bgp':
    case 'path':
    case 'text':
    case 'values':
    case 'service':
    case 'exchange':
      return pattern;
    case 'join':
    case 'union':
      return { ...pattern, inputs: pattern.inputs.map((input) => child(input)) };
    case 'optional': {
      const condition = pattern.condition && map(pattern.condition);
      return { ...pattern, left: child(pattern.left), right: child(pattern.right), condition };
    }
    case 'minus':
      return { ...pattern, left: child(pattern.left), right: child(pattern.right) };
    case 'filter':
      return { ...pattern, input: child(pattern.input), condition: map(pattern.condition) };
    case 'extend':
      return { ...pattern, input: child(pattern.input), expression: map(pattern.expression) };
    case 'graph':
      return { ...pattern, input: child(pattern.input) };
    case 'group': {
      const aggregates = pattern.aggregates.map((each) => ({
        ...each,
        expression: each.expression && map(each.expression),
      }));
      return { ...pattern, input: child(pattern.input), aggregates };
    }
    case 'select': {
      const order = pattern.order.map((key) => ({ ...key, expression: map(key.expression) }));
      return { ...pattern, input: child(pattern.input), order };
    }
  }
}

/** A copy of an expression with the pattern of each EXISTS replaced, or the expression itself if none changes. */
export function mapExists(expression: Expression, map: (pattern: Pattern) => Pattern): Expression {
  if (expression.type === 'exists') {
    const pattern = map(expression.pattern);
    return pattern === expression.pattern ? expression : { type: 'exists', pattern };
  }
  if (expression.type !== 'call' || existsPatternsOf(expression).length === 0) return expression;
  const args = expression.args.map((argument) => mapExists(argument, map));
  return args.every((argument, index) => argument === expression.args[index]) ? expression : { ...expression, args };
}

/** The variables that a solution of the pattern may bind (SPARQL's "in scope"), in order of first appearance. */
export const possibleVariables: (pattern: Pattern) => Variables = memoized((pattern) => {
  switch (pattern.type) {
    case 'bgp':
      return new Set(pattern.triples.flat().filter(isVariable));
    case 'path':
      return new Set([pattern.subject, pattern.object].filter(isVariable));
    case 'text':
      return new Set([...pattern.triple, pattern.score ?? '', pattern.graph ?? ''].filter(isVariable));
    case 'join':
    case 'union':
    case 'optional':
      return unionOf(childrenOf(pattern).map(possibleVariables));
    case 'minus':
      return possibleVariables(pattern.left);
    case 'filter':
      return possibleVariables(pattern.input);
    case 'extend':
      return unionOf([possibleVariables(pattern.input), [pattern.variable]]);
    case 'graph':
      return unionOf([[pattern.name].filter(isVariable), possibleVariables(pattern.input)]);
    case 'service':
      return unionOf([pattern.variables, [pattern.endpoint].filter(isVariable)]);
    case 'group':
      return new Set([...pattern.keys, ...pattern.aggregates.map(({ variable }) => variable)]);
    case 'values':
    case 'exchange':
    case 'select':
      return new Set(pattern.variables);
  }
});

/** The variables that every solution of the pattern binds. */
export const certainVariables: (pattern: Pattern) => Variables = memoized((pattern) => {
  const certainIn = (input: Pattern, variables: Iterable<Variable>): Variables =>
    new Set([...variables].filter((variable) => certainVariables(input).has(variable)));
  switch (pattern.type) {
    case 'bgp':
    case 'path':
      return possibleVariables(pattern);
    case 'text':
      return new Set([...possibleVariables(pattern)].filter((variable) => variable !== pattern.graph));
    case 'join':
      return unionOf(pattern.inputs.map(certainVariables));
    case 'union':
      return pattern.inputs.reduce((common, input) => certainIn(input, common), possibleVariables(pattern));
    case 'optional':
    case 'minus':
      return certainVariables(pattern.left);
    case 'filter':
    case 'extend':
      return certainVariables(pattern.input);
    case 'values':
      return new Set(pattern.variables.filter((_, column) => pattern.rows.every((row) => row[column] !== undefined)));
    case 'graph':
      return unionOf([[pattern.name].filter(isVariable), certainVariables(pattern.input)]);
    case 'service':
      return unionOf([pattern.silent ? [] : pattern.bindable, [pattern.endpoint].filter(isVariable)]);
    case 'exchange':
      return new Set(pattern.certain);
    case 'group':
      return certainIn(pattern.input, pattern.keys);
    case 'select':
      return certainIn(pattern.input, pattern.variables);
  }
});

/** The variables whose bindings outside the pattern can matter to it: all that it names, but a subquery's own. */
export const mentionedVariables: (pattern: Pattern) => Variables = memoized((pattern) =>
  pattern.type === 'select'
    ? possibleVariables(pattern)
    : unionOf([
        possibleVariables(pattern),
        ...childrenOf(pattern).map(mentionedVariables),
        ...expressionsOf(pattern).map(expressionVariables),
      ]),
);

/** The variables that an expression reads, those of its EXISTS patterns included. */
export const expressionVariables: (expression: Expression) => Variables = memoized((expression) => {
  switch (expression.type) {
    case 'term':
      return new Set<Variable>();
    case 'variable':
    case 'threshold':
      return new Set([expression.variable]);
    case 'exists':
      return mentionedVariables(expression.pattern);
    case 'call':
      return unionOf(expression.args.map(expressionVariables));
  }
});

const VOLATILE_FUNCTIONS = new Set(['rand', 'uuid', 'struuid', 'bnode']);

/** Whether two evaluations on the same bindings may differ, so that the expression cannot be moved or cached. */
export const isVolatile: (expression: Expression) => boolean = memoized((expression) => {
  if (expression.type === 'exists') return hasVolatileExpression(expression.pattern);
  return expression.type === 'call' && (VOLATILE_FUNCTIONS.has(expression.name) || expression.args.some(isVolatile));
});

export const hasVolatileExpression: (pattern: Pattern) => boolean = memoized(
  (pattern) => expressionsOf(pattern).some(isVolatile) || childrenOf(pattern).some(hasVolatileExpression),
);

/** The parts of a condition that must each be true. */
export function conjunctsOf(condition: Expression): readonly Expression[] {
  return condition.type === 'call' && condition.name === '&&' ? condition.args.flatMap(conjunctsOf) : [condition];
}

/** The triple patterns that every solution matches in the active graph, with the solution's own bindings. */
export function mandatoryTriples(pattern: Pattern): readonly TriplePattern[] {
  switch (pattern.type) {
    case 'bgp':
      return pattern.triples;
    case 'text':
      return [pattern.triple];
    case 'join':
      return pattern.inputs.flatMap(mandatoryTriples);
    case 'optional':
    case 'minus':
      return mandatoryTriples(pattern.left);
    case 'filter':
    case 'extend':
      return mandatoryTriples(pattern.input);
    default:
      return [];
  }
}

/** All patterns directly below a pattern: its children, and those of its EXISTS tests. */
export function subpatternsOf(pattern: Pattern): readonly Pattern[] {
  return [...childrenOf(pattern), ...expressionsOf(pattern).flatMap(existsPatternsOf)];
}

export const hasGraphBlock: (pattern: Pattern) => boolean = memoized(
  (pattern) => pattern.type === 'graph' || subpatternsOf(pattern).some(hasGraphBlock),
);

export const hasService: (pattern: Pattern) => boolean = memoized(
  (pattern) => pattern.type === 'service' || subpatternsOf(pattern).some(hasService),
);

/** Whether every evaluation gives the same solutions. A slice, and any aggregate but a count, may depend on their order. */
export const isRepeatable: (pattern: Pattern) => boolean = memoized((pattern) => {
  if (pattern.type === 'select' && isSliced(pattern)) return false;
  if (pattern.type === 'group' && pattern.aggregates.some(({ name }) => name !== 'count')) return false;
  if (pattern.type === 'service') return pattern.bindable.length > 0;
  return !expressionsOf(pattern).some(isVolatile) && subpatternsOf(pattern).every(isRepeatable);
});
