import { expect, test } from 'vitest';
import {
  formatPattern,
  MAX_ALGEBRA_DEPTH,
  MAX_QUERY_LENGTH,
  MAX_QUERY_NESTING,
  MAX_QUERY_PATTERNS,
  MAX_QUERY_TOKENS,
  MAX_QUERY_VARIABLES,
  parseQuery,
} from '../../../packages/sparql/index.js';

const many = (count: number, item: (index: number) => string, separator = ' ') =>
  Array.from({ length: count }, (_, index) => item(index)).join(separator);
const nested = (depth: number, open: string, inner: string, close: string) =>
  open.repeat(depth) + inner + close.repeat(depth);
const parse = (group: string) => parseQuery(`PREFIX : <http://e/> ASK { ${group} }`).select.input;

test.for<[string, () => string, string, number]>([
  ['VALUES', () => `VALUES (?a ?b) { ${many(100_000, (n) => `(:a${n} "${n}")`)} }`, 'rows', 100_000],
  ['UNION', () => many(1000, (n) => `{ ?s :p ${n} }`, ' UNION '), 'inputs', 1000],
  ['a nested UNION', () => nested(400, '{', '{}', 'UNION {} }'), 'inputs', 401],
  ['IN', () => `FILTER(?a IN (${many(10_000, String, ',')}))`, 'condition.args', 10_001],
  ['||', () => `FILTER(${many(10_000, (n) => `?a = ${n}`, '||')})`, 'condition.args', 10_000],
  ['FILTER after FILTER', () => many(5000, (n) => `FILTER(?a != ${n})`), 'condition.args', 5000],
  ['a BGP', () => many(10_000, (n) => `?v${n} :p ?v${n + 1} .`), 'triples', 10_000],
  ['a collection', () => `?s :p (${many(MAX_QUERY_PATTERNS - 1, String)})`, 'triples', 2 * MAX_QUERY_PATTERNS - 1],
  ['a long name', () => `?s :p :${'a.%20'.repeat(1_000_000)}`, 'triples', 1],
])('%s may be large, and stays flat', ([, text, property, length]) => {
  expect(parse(text())).toHaveProperty(`${property}.length`, length);
});

test.for<[string, string, number]>([
  ['groups', nested(MAX_QUERY_NESTING - 1, '{', '', '}'), 1],
  ['subqueries', nested(MAX_ALGEBRA_DEPTH - 2, 'SELECT * {', '', '}'), MAX_ALGEBRA_DEPTH - 1],
  ['OPTIONAL after OPTIONAL', 'OPTIONAL {}'.repeat(MAX_ALGEBRA_DEPTH - 2), 2 * MAX_ALGEBRA_DEPTH - 3],
  ['sums', `FILTER(1${'+1'.repeat(MAX_ALGEBRA_DEPTH - 3)})`, 2],
])('%s may be as deep as the limit', ([, text, lines]) => {
  expect(formatPattern(parse(text), {})).toHaveLength(lines);
});

test.for<[string, () => string, RegExp]>([
  ['text', () => ' '.repeat(MAX_QUERY_LENGTH), /characters\./],
  ['tokens', () => `VALUES ?a { ${'UNDEF '.repeat(MAX_QUERY_TOKENS)} }`, /terms, keywords/],
  ['triples', () => `?s :p 1${',1'.repeat(MAX_QUERY_PATTERNS)}`, /triple patterns/],
  ['semicolons', () => `?s :p 1${';'.repeat(200_000)}`, /triple patterns/],
  ['branches', () => many(200_000, () => '{}', 'UNION'), /triple patterns/],
  ['a path for many objects', () => `?s :p${'/:p'.repeat(5000)} 1${',1'.repeat(5000)}`, /property paths/],
  ['variables', () => `VALUES (${many(MAX_QUERY_VARIABLES + 1, (n) => `?v${n}`)}) {}`, /variables/],
  ['braces', () => '{'.repeat(100_000), /nested brackets/],
  ['parentheses', () => `FILTER${'('.repeat(100_000)}`, /nested brackets/],
  ['blank nodes', () => '[ :p '.repeat(100_000), /nested brackets/],
  ['OPTIONAL', () => 'OPTIONAL {}'.repeat(MAX_ALGEBRA_DEPTH - 1), /levels of operators/],
  ['BIND', () => many(10_000, (n) => `BIND(1 AS ?v${n})`), /levels of operators/],
  ['AS', () => `SELECT ${many(10_000, (n) => `(1 AS ?v${n})`)} {}`, /levels of operators/],
  ['group keys', () => `SELECT ?a {} GROUP BY ?a ${'(1)'.repeat(10_000)}`, /levels of operators/],
  ['a sum', () => `SELECT (1${'+1'.repeat(100_000)} AS ?a) {}`, /levels of operators/],
  ['chains inside chains', () => nested(40, '{', '', `${'MINUS {}'.repeat(400)} }`), /levels of operators/],
  ['EXISTS in subqueries', () => nested(490, 'SELECT * {} ORDER BY EXISTS {', '', '}'), /levels of operators/],
  ['a nested path', () => `?s ${nested(490, ':a|:b/^(', ':c', ')*')} ?o`, /levels of operators/],
])('too much of %s is refused', ([, text, message]) => {
  expect(() => parse(text())).toThrow(
    expect.objectContaining({ code: 'QUERY_TOO_LARGE', message: expect.stringMatching(message) }),
  );
});

test('a long namespace counts each time that it is used', () => {
  const text = `PREFIX : <x:${'a'.repeat(1_000_000)}> ASK { VALUES ?a { ${':a '.repeat(100_000)} } }`;
  expect(() => parseQuery(text)).toThrow(/IRIs spelled out/);
});
