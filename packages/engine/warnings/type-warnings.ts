/** Warnings about operands of the wrong type. What a variable holds is learnt from samples of its predicates. */
import {
  datatypeOf,
  iri,
  isLiteral,
  isNumeric,
  isString,
  stringValue,
  valueOf,
  XSD,
  type Value,
} from '../../rdf/index.js';
import {
  conjunctsOf,
  isHidden,
  isVariable,
  memoized,
  possibleVariables,
  unsupportedFunction,
  type Expression,
  type Pattern,
  type PatternOf,
  type Query,
} from '../../sparql/index.js';
import { requiredVariables, type Call } from '../optimizer/conditions.js';
import type { QueryRun } from '../runtime/query-run.js';
import {
  allCalls,
  callsIn,
  comparedPairs,
  MAX_CHECKED,
  quoteExpression,
  quoteTerm,
  requiredPatterns,
  triplesOf,
} from './query-parts.js';
import { kindOf, sample, type Probe } from './samples.js';
import { sourcesOf, type Source } from './value-sources.js';

const TEXT_FUNCTIONS = new Set(['regex', 'contains', 'strstarts', 'strends', 'lcase', 'ucase', 'strlen']);

interface Operand {
  readonly expression: Expression;
  readonly sources: readonly Source[];
}

const operandOf = (expression: Expression, inputs: readonly Pattern[]): Operand => ({
  expression,
  sources: sourcesOf(expression, inputs),
});

function* examplesOf({ sources }: Operand, run: QueryRun): Probe<Value[]> {
  const examples: Value[] = [];
  for (const source of sources) {
    if ('term' in source) examples.push(valueOf(source.term));
    else if (source.type === 'object') examples.push(...(yield* sample(source.predicate, '?', run)).map(valueOf));
    else if (source.type === 'node') examples.push(valueOf(iri('urn:node')));
    else if (source.type === 'language tag') examples.push(stringValue('en'));
  }
  return examples;
}

/** Empty unless they stand for all that the operand may be. */
function* allExamplesOf(operand: Operand, run: QueryRun): Probe<Value[]> {
  return operand.sources.some(({ type }) => type === 'unknown') ? [] : yield* examplesOf(operand, run);
}

const areDateAndDateTime = (a: Value, b: Value): boolean =>
  (a.type === 'date' && b.type === 'dateTime') || (a.type === 'dateTime' && b.type === 'date');

function* dateWarning(pair: readonly Operand[], query: Query, run: QueryRun): Probe<string | undefined> {
  const [left, right] = [yield* examplesOf(pair[0], run), yield* examplesOf(pair[1], run)];
  const first = left.find((a) => right.some((b) => areDateAndDateTime(a, b)));
  if (!first) return undefined;
  const [dateTime, date] = (first.type === 'date' ? pair.toReversed() : pair).map(({ expression }) =>
    quoteExpression(expression, query),
  );
  const cast = `Cast one side, with xsd:date(${dateTime}) or xsd:dateTime(${date}).`;
  return `An xsd:dateTime is never equal to, before or after an xsd:date, and the query compares the two. ${cast}`;
}

/**
 * The comparisons of which the text shows that one side is a date or a date with a time, and those that order two objects.
 * A query that asks for datatypes probably tells the two apart itself.
 */
const dateComparisons = memoized(({ select }: Query): Operand[][] => {
  const calls = allCalls(select);
  if (calls.some(({ call }) => call.name === 'datatype')) return [];
  const pairs = calls.flatMap(({ call, inputs }) =>
    comparedPairs(call)
      .slice(0, MAX_CHECKED)
      .map((pair) => ({ call, inputs, pair })),
  );
  const isDate = (source: Source): boolean => 'term' in source && source.term.startsWith(`^${XSD}date`);
  return pairs.slice(0, MAX_CHECKED).flatMap(({ call, inputs, pair }) => {
    const operands = pair.map((expression) => operandOf(expression, inputs));
    const ordersObjects =
      /^[<>]/.test(call.name) && operands.every(({ sources }) => sources.some(({ type }) => type === 'object'));
    return ordersObjects || operands.some(({ sources }) => sources.some(isDate)) ? [operands] : [];
  });
});

/** This holds whatever the result is, since the rows that it costs may be only some. */
export function* mixedDatesWarning(query: Query, run: QueryRun): Probe<string | undefined> {
  for (const pair of dateComparisons(query)) {
    const warning = yield* dateWarning(pair, query, run);
    if (warning) return warning;
  }
  return undefined;
}

const areComparable = (a: Value, b: Value): boolean => a.type === b.type || (isNumeric(a) && isNumeric(b));

function described({ expression, sources: [source] }: Operand, [example]: readonly Value[], query: Query): string {
  const text = quoteExpression(expression, query);
  if (expression.type === 'term') return text;
  if (source.type === 'node') return `${text} (an IRI)`;
  return source.type === 'language tag' ? `${text} (a string)` : `${text} (such as ${quoteTerm(example.term!, query)})`;
}

function illTypedWarning({ args }: Call, query: Query): string | undefined {
  const terms = args.flatMap((each) => (each.type === 'term' && isLiteral(each.term) ? each.term : []));
  const term = terms.find((each) => valueOf(each).type === 'other' && !unsupportedFunction(iri(datatypeOf(each)), 1));
  return term && `${quoteTerm(term, query)} is not a valid form of its datatype, so it has no value to compare.`;
}

/** No value of the left side can be compared with any on the right, of which IN has several. */
function* comparisonWarning(call: Call, input: Pattern, query: Query, run: QueryRun): Probe<string | undefined> {
  if (!/^(?:[<>]=?|=|in)$/.test(call.name) || call.args.length > MAX_CHECKED) return undefined;
  const [tested, ...others] = call.args.map((each) => operandOf(each, [input]));
  const left = yield* allExamplesOf(tested, run);
  let first: Value[] | undefined;
  for (const other of left.length > 0 ? others : []) {
    const right = yield* allExamplesOf(other, run);
    if (right.length === 0 || left.some((a) => right.some((b) => areComparable(a, b)))) return undefined;
    first ??= right;
  }
  if (!first) return undefined;
  const compared = `${described(tested, left, query)} with ${described(others[0], first, query)}`;
  return (
    (yield* dateWarning([tested, others[0]], query, run)) ??
    `A FILTER compares ${compared}. Their types differ: use STR or a cast.`
  );
}

function* textWarning({ name, args }: Call, input: Pattern, query: Query, run: QueryRun): Probe<string | undefined> {
  if (!TEXT_FUNCTIONS.has(name) || args[0].type !== 'variable') return undefined;
  const operand = operandOf(args[0], [input]);
  const examples = yield* allExamplesOf(operand, run);
  if (examples.length === 0 || examples.some(isString)) return undefined;
  return `${name.toUpperCase()} takes a string, and is given ${described(operand, examples, query)}: use STR(${args[0].variable}).`;
}

function unboundWarning(condition: Expression, input: Pattern): string | undefined {
  const unbound = requiredVariables(condition).find((each) => !possibleVariables(input).has(each) && !isHidden(each));
  if (!unbound) return undefined;
  return input.type === 'group'
    ? `HAVING needs ${unbound}, but cannot see the names of SELECT: repeat the aggregate in it.`
    : `A FILTER needs ${unbound}, which nothing inside its own braces binds.`;
}

function* filterWarning(
  { condition, input }: PatternOf<'filter'>,
  query: Query,
  run: QueryRun,
): Probe<string | undefined> {
  for (const conjunct of conjunctsOf(condition).slice(0, MAX_CHECKED)) {
    let warning = unboundWarning(conjunct, input);
    if (conjunct.type === 'call')
      warning ??= illTypedWarning(conjunct, query) ?? (yield* comparisonWarning(conjunct, input, query, run));
    for (const call of callsIn(conjunct).slice(0, MAX_CHECKED)) warning ??= yield* textWarning(call, input, query, run);
    if (warning) return warning;
  }
  return undefined;
}

/** Why a query has no solution, if a FILTER or a triple pattern that all solutions need has the wrong type. */
export function* wrongTypeWarning(query: Query, run: QueryRun): Probe<string | undefined> {
  const required = requiredPatterns(query.select);
  for (const pattern of required.slice(0, MAX_CHECKED)) {
    const warning = pattern.type === 'filter' ? yield* filterWarning(pattern, query, run) : undefined;
    if (warning) return warning;
  }
  for (const [, predicate, object] of triplesOf(required).slice(0, MAX_CHECKED)) {
    if (isVariable(predicate) || isVariable(object) || !isLiteral(object)) continue;
    const examples = yield* sample(predicate, '?', run);
    if (examples.length === 0 || examples.some((example) => kindOf(example) === kindOf(object))) continue;
    const [sought, name, found] = [object, predicate, examples[0]].map((term) => quoteTerm(term, query));
    return `A triple pattern matches ${sought} only with that datatype or tag, and ${name} has objects like ${found}.`;
  }
  return undefined;
}
