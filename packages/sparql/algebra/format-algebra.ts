/** Prints the algebra, for `explain`. */
import { DEFAULT_GRAPH, isIri, RDF, toTurtle } from '../../rdf/index.js';
import {
  isVariable,
  type Aggregate,
  type Expression,
  type Path,
  type Pattern,
  type PatternOf,
  type Query,
  type Select,
  type TriplePattern,
} from './algebra.js';
import { childrenOf } from './analysis.js';

type Prefixes = Query['prefixes'];

const INFIX = new Set(['||', '&&', '=', '!=', '<', '<=', '>', '>=', '+', '-', '*', '/']);
const PREFIX = new Set(['!', 'unary+', 'unary-']);
const REPETITIONS = { zeroOrOne: '?', zeroOrMore: '*', oneOrMore: '+' };

/** The rows of VALUES that are shown. The others are counted. */
const SHOWN_ROWS = 5;

function formatNode(node: string, prefixes: Prefixes): string {
  return isVariable(node) ? node : toTurtle(node, prefixes);
}

function formatPredicate(node: string, prefixes: Prefixes): string {
  return node === `<${RDF}type` ? 'a' : formatNode(node, prefixes);
}

export function formatTriple([subject, predicate, object]: TriplePattern, prefixes: Prefixes): string {
  return `${formatNode(subject, prefixes)} ${formatPredicate(predicate, prefixes)} ${formatNode(object, prefixes)}`;
}

function formatPath(path: Path, prefixes: Prefixes): string {
  const operand = (inner: Path, bracketed: boolean): string =>
    bracketed ? `(${formatPath(inner, prefixes)})` : formatPath(inner, prefixes);
  switch (path.type) {
    case 'link':
      return formatPredicate(path.predicate, prefixes);
    case 'negated':
      return `!(${path.predicates.map((predicate) => formatPredicate(predicate, prefixes)).join('|')})`;
    case 'sequence':
    case 'alternative':
      return path.paths.map((each) => operand(each, 'paths' in each)).join(path.type === 'sequence' ? '/' : '|');
    case 'inverse':
      return `^${operand(path.path, 'paths' in path.path || 'path' in path.path)}`;
    default:
      return operand(path.path, 'paths' in path.path || 'path' in path.path) + REPETITIONS[path.type];
  }
}

function formatOperand(expression: Expression, prefixes: Prefixes): string {
  const text = formatExpression(expression, prefixes);
  const name = expression.type === 'call' ? expression.name : '';
  return INFIX.has(name) || name === 'in' || name === 'notin' ? `(${text})` : text;
}

export function formatExpression(expression: Expression, prefixes: Prefixes): string {
  if (expression.type === 'term') return formatNode(expression.term, prefixes);
  if (expression.type === 'variable') return expression.variable;
  if (expression.type === 'threshold') return `TOP-K THRESHOLD ${expression.variable}`;
  if (expression.type === 'exists') return `EXISTS { ${formatInline(expression.pattern, prefixes)} }`;
  const { name, args } = expression;
  const list = (items: readonly Expression[]): string =>
    `(${items.map((item) => formatExpression(item, prefixes)).join(', ')})`;
  if (INFIX.has(name)) return args.map((each) => formatOperand(each, prefixes)).join(` ${name} `);
  if (name === '!' && args[0].type === 'exists') return `NOT ${formatExpression(args[0], prefixes)}`;
  if (PREFIX.has(name)) return name.slice(-1) + formatOperand(args[0], prefixes);
  if (name === 'in' || name === 'notin') {
    return `${formatOperand(args[0], prefixes)} ${name === 'in' ? 'IN' : 'NOT IN'} ${list(args.slice(1))}`;
  }
  return (isIri(name) ? formatNode(name, prefixes) : name.toUpperCase()) + list(args);
}

function formatAggregate({ name, distinct, expression, separator, variable }: Aggregate, prefixes: Prefixes): string {
  const argument = (distinct ? 'DISTINCT ' : '') + (expression ? formatExpression(expression, prefixes) : '*');
  const option = separator === undefined ? '' : `; SEPARATOR=${JSON.stringify(separator)}`;
  return `(${name.toUpperCase()}(${argument}${option}) AS ${variable})`;
}

function formatValues({ variables, rows }: PatternOf<'values'>, prefixes: Prefixes): string {
  const shown = rows
    .slice(0, SHOWN_ROWS)
    .map((row) => `(${row.map((term) => (term === undefined ? 'UNDEF' : formatNode(term, prefixes))).join(' ')})`);
  if (rows.length > SHOWN_ROWS) shown.push(`and ${rows.length - SHOWN_ROWS} more`);
  return ['VALUES', `(${variables.join(' ')})`, '{', ...shown, '}'].join(' ');
}

function formatSelect({ distinct, variables, order, offset, limit }: Select, prefixes: Prefixes): string {
  const keys = order.map(({ expression, descending }) => {
    const text = formatExpression(expression, prefixes);
    return descending ? `DESC(${text})` : expression.type === 'variable' ? text : `ASC(${text})`;
  });
  return [
    distinct ? 'SELECT DISTINCT' : 'SELECT',
    ...variables,
    ...(keys.length > 0 ? ['ORDER BY', ...keys] : []),
    ...(offset > 0 ? [`OFFSET ${offset}`] : []),
    ...(limit < Infinity ? [`LIMIT ${limit}`] : []),
  ].join(' ');
}

/** A node without its children or triples. */
export function headingOf(pattern: Pattern, prefixes: Prefixes): string {
  switch (pattern.type) {
    case 'bgp':
    case 'join':
    case 'minus':
      return pattern.type.toUpperCase();
    case 'union':
      return pattern.inputs.length > 0 ? 'UNION' : 'NOTHING';
    case 'path': {
      const { subject, path, object } = pattern;
      return `PATH ${formatNode(subject, prefixes)} ${formatPath(path, prefixes)} ${formatNode(object, prefixes)}`;
    }
    case 'text': {
      const { search, triple, score, graph } = pattern;
      const outputs = `${score ? ` SCORE ${score}` : ''}${graph ? ` GRAPH ${graph}` : ''}`;
      return `TEXT ${JSON.stringify(search.text)} IN ${formatTriple(triple, prefixes)}${outputs}`;
    }
    case 'optional':
      return pattern.condition ? `OPTIONAL IF ${formatExpression(pattern.condition, prefixes)}` : 'OPTIONAL';
    case 'filter':
      return `FILTER ${formatExpression(pattern.condition, prefixes)}`;
    case 'extend':
      return `BIND ${formatExpression(pattern.expression, prefixes)} AS ${pattern.variable}`;
    case 'values':
      return formatValues(pattern, prefixes);
    case 'graph':
      return pattern.name === DEFAULT_GRAPH ? 'default graph' : `GRAPH ${formatNode(pattern.name, prefixes)}`;
    case 'service':
      return `SERVICE ${pattern.silent ? 'SILENT ' : ''}${formatNode(pattern.endpoint, prefixes)} ${pattern.group.text}`;
    case 'exchange':
      return [`EXCHANGE ${pattern.number}`, ...pattern.variables].join(' ');
    case 'group': {
      const aggregates = pattern.aggregates.map((aggregate) => formatAggregate(aggregate, prefixes));
      return [pattern.keys.length > 0 ? 'GROUP BY' : 'GROUP', ...pattern.keys, ...aggregates].join(' ');
    }
    case 'select':
      return formatSelect(pattern, prefixes);
  }
}

/** A line for each node and each triple, indented by depth. */
export function formatPattern(pattern: Pattern, prefixes: Prefixes): string[] {
  const lines: string[] = [];
  function add(node: Pattern, indent: string): void {
    lines.push(indent + headingOf(node, prefixes));
    if (node.type === 'bgp')
      for (const triple of node.triples) lines.push(`${indent}  ${formatTriple(triple, prefixes)}`);
    for (const child of childrenOf(node)) add(child, `${indent}  `);
  }
  add(pattern, '');
  return lines;
}

/** A pattern on one line, with each child in braces. */
export function formatInline(pattern: Pattern, prefixes: Prefixes): string {
  if (pattern.type === 'bgp')
    return pattern.triples.map((triple) => formatTriple(triple, prefixes)).join(' . ') || '{}';
  const children = childrenOf(pattern).map((child) => {
    const text = formatInline(child, prefixes);
    return text === '{}' ? text : `{ ${text} }`;
  });
  const heading = headingOf(pattern, prefixes);
  return children.length > 1 ? children.join(` ${heading} `) : [heading, ...children].join(' ');
}
