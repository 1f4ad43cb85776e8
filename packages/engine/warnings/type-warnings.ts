/** Warnings about operands of the wrong type. What a variable holds is learnt from samples of its predicates. */
import {
  iri,
  isLiteral,
  isNumeric,
  isString,
  typedLiteral,
  valueOf,
  XSD,
  type Term,
  type Value,
} from '../../rdf/index.js';
import {
  conjunctsOf,
  isHidden,
  isVariable,
  memoized,
  possibleVariables,
  type Expression,
  type Pattern,
  type Query,
  type Variable,
} from '../../sparql/index.js';
import { requiredVariables, type Call } from '../optimizer/conditions.js';
import type { QueryRun } from '../runtime/query-run.js';
import {
  allCalls,
  allPatterns,
  comparedPairs,
  MAX_CHECKED,
  quoteExpression,
  quoteTerm,
  requiredPatterns,
  triplesOf,
} from './query-parts.js';
import { kindOf, sample, type Probe } from './samples.js';

const A_DATE_TIME = typedLiteral('2000-01-01T00:00:00Z', `${XSD}dateTime`);

/** Terms that stand for the results of some functions. */
const RESULTS = new Map([
  ['now', A_DATE_TIME],
  [iri(`${XSD}dateTime`), A_DATE_TIME],
  [iri(`${XSD}date`), typedLiteral('2000-01-01', `${XSD}date`)],
]);

const TEXT_TESTS = new Set(['regex', 'contains', 'strstarts', 'strends']);
const MAX_SOURCES = 4;

/** Where an expression's values come from: terms that stand for them, and predicates whose objects they are. */
interface Sources {
  readonly terms: readonly Term[];
  readonly predicates: readonly Term[];
}

const NO_SOURCES: Sources = { terms: [], predicates: [] };

/** What binds each variable. Scopes are not told apart, and BINDs are followed only to those that come before them. */
const variableSources = memoized((root: Pattern) => {
  const sources = new Map<string, Sources>();
  const add = (variable: string, { terms = [], predicates = [] }: Partial<Sources>): void => {
    const known = sources.get(variable) ?? NO_SOURCES;
    if (known.terms.length + known.predicates.length >= MAX_SOURCES) return;
    sources.set(variable, { terms: [...known.terms, ...terms], predicates: [...known.predicates, ...predicates] });
  };
  for (const pattern of allPatterns(root).toReversed()) {
    if (pattern.type === 'extend') add(pattern.variable, sourcesIn(pattern.expression, sources));
    if (pattern.type === 'values') {
      pattern.variables.forEach((variable, at) =>
        add(variable, { terms: pattern.rows.slice(0, MAX_SOURCES).flatMap((row) => row[at] ?? []) }),
      );
    }
    for (const [, predicate, object] of triplesOf([pattern])) {
      if (isVariable(object) && !isVariable(predicate)) add(object, { predicates: [predicate] });
    }
  }
  return sources;
});

function sourcesIn(expression: Expression, ofVariables: ReadonlyMap<string, Sources>): Sources {
  if (expression.type === 'term') return { terms: [expression.term], predicates: [] };
  if (expression.type === 'variable') return ofVariables.get(expression.variable) ?? NO_SOURCES;
  if (expression.type !== 'call') return NO_SOURCES;
  const { name, args } = expression;
  const isShift =
    (name === '+' || name === '-') && args[1].type === 'term' && valueOf(args[1].term).type === 'duration';
  if (isShift) return sourcesIn(args[0], ofVariables);
  return RESULTS.has(name) ? { terms: [RESULTS.get(name)!], predicates: [] } : NO_SOURCES;
}

const sourcesOf = (expression: Expression, { select }: Query): Sources =>
  sourcesIn(expression, variableSources(select));

function* examplesOf(expression: Expression, query: Query, run: QueryRun): Probe<Value[]> {
  const { terms, predicates } = sourcesOf(expression, query);
  const examples = [...terms];
  for (const predicate of predicates) examples.push(...(yield* sample(predicate, '?', run)));
  return examples.map(valueOf);
}

const areDateAndDateTime = (a: Value, b: Value): boolean =>
  (a.type === 'date' && b.type === 'dateTime') || (a.type === 'dateTime' && b.type === 'date');

function* dateWarning(pair: readonly Expression[], query: Query, run: QueryRun): Probe<string | undefined> {
  const [left, right] = [yield* examplesOf(pair[0], query, run), yield* examplesOf(pair[1], query, run)];
  const first = left.find((a) => right.some((b) => areDateAndDateTime(a, b)));
  if (!first) return undefined;
  const [dateTime, date] = (first.type === 'date' ? pair.toReversed() : pair).map((each) =>
    quoteExpression(each, query),
  );
  const cast = `Cast one side, with xsd:date(${dateTime}) or xsd:dateTime(${date}).`;
  return `An xsd:dateTime is never equal to, before or after an xsd:date, and the query compares the two. ${cast}`;
}

/** The comparisons of which the text shows that one side is a date or a date with a time. */
const dateComparisons = memoized((query: Query) => {
  const isDate = (term: Term): boolean => term.startsWith(`^${XSD}date`);
  const pairs = allCalls(query.select).flatMap(comparedPairs);
  return pairs.filter((pair) => pair.some((each) => sourcesOf(each, query).terms.some(isDate))).slice(0, MAX_CHECKED);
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

function described(expression: Expression, [example]: readonly Value[], query: Query): string {
  const text = quoteExpression(expression, query);
  return expression.type === 'term' ? text : `${text}, which has values like ${quoteTerm(example.term!, query)}`;
}

function* comparisonWarning(call: Call, query: Query, run: QueryRun): Probe<string | undefined> {
  const [pair, ...others] = call.name === '!=' || call.name === 'notin' ? [] : comparedPairs(call);
  if (!pair || others.length > 0) return undefined;
  const [left, right] = [yield* examplesOf(pair[0], query, run), yield* examplesOf(pair[1], query, run)];
  if (left.length === 0 || right.length === 0 || left.some((a) => right.some((b) => areComparable(a, b))))
    return undefined;
  const compared = `${described(pair[0], left, query)}, with ${described(pair[1], right, query)}`;
  return (
    (yield* dateWarning(pair, query, run)) ?? `A FILTER compares ${compared}. Their types differ: use STR or a cast.`
  );
}

function* textTestWarning({ name, args: [operand] }: Call, query: Query, run: QueryRun): Probe<string | undefined> {
  if (!TEXT_TESTS.has(name) || operand.type !== 'variable') return undefined;
  const { variable } = operand;
  const isNode = triplesOf(requiredPatterns(query.select)).some((triple) => triple.slice(0, 2).includes(variable));
  const examples = isNode ? [] : yield* examplesOf(operand, query, run);
  if (!isNode && (examples.length === 0 || examples.some(isString))) return undefined;
  const what = isNode ? `${variable}, which has IRIs` : described(operand, examples, query);
  return `${name.toUpperCase()} takes a string, and is given ${what}: use STR(${variable}).`;
}

function unboundWarning(condition: Expression, bound: ReadonlySet<Variable>): string | undefined {
  const unbound = requiredVariables(condition).find((variable) => !bound.has(variable) && !isHidden(variable));
  return unbound && `A FILTER needs ${unbound}, which nothing inside its own braces binds.`;
}

/** Why a query has no solution, if a FILTER or a triple pattern that all solutions need has the wrong type. */
export function* wrongTypeWarning(query: Query, run: QueryRun): Probe<string | undefined> {
  const required = requiredPatterns(query.select);
  for (const pattern of required.slice(0, MAX_CHECKED)) {
    if (pattern.type !== 'filter') continue;
    for (const condition of conjunctsOf(pattern.condition).slice(0, MAX_CHECKED)) {
      const warning =
        unboundWarning(condition, possibleVariables(pattern.input)) ??
        (condition.type === 'call'
          ? ((yield* comparisonWarning(condition, query, run)) ?? (yield* textTestWarning(condition, query, run)))
          : undefined);
      if (warning) return warning;
    }
  }
  for (const [, predicate, object] of triplesOf(required).slice(0, MAX_CHECKED)) {
    if (isVariable(predicate) || isVariable(object) || !isLiteral(object)) continue;
    const examples = yield* sample(predicate, '?', run);
    if (examples.length === 0 || examples.some((example) => kindOf(example) === kindOf(object))) continue;
    const [sought, found] = [object, examples[0]].map((term) => quoteTerm(term, query));
    return `A triple pattern matches ${sought} only with that datatype or tag, and ${quoteTerm(predicate, query)} has objects like ${found}.`;
  }
  return undefined;
}
