import { expect, test } from 'vitest';
import { answerOf, isRefuted } from '../../scripts/bench/client/answers.js';
import { Fingerprint } from '../../scripts/bench/client/fingerprint.js';
import { inOrder, queryOf, withoutGraphClauses } from '../../scripts/bench/queries.js';

const iri = (value) => ({ type: 'uri', value });
const literal = (value, type?) => ({
  type: 'literal',
  value,
  datatype: type && `http://www.w3.org/2001/XMLSchema#${type}`,
});
const result = (rows) =>
  `{"head":{"vars":["x","bindings"]},"results":{"bindings":[\n${rows.map((row) => JSON.stringify(row)).join(',\n')}\n]}}`;
const answer = (rows) => answerOf([Buffer.from(result(rows))], false);
const cut = (text, size) => {
  const bytes = Buffer.from(text);
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) => bytes.subarray(n * size, (n + 1) * size));
};
const [a, b] = [{ x: iri('a:a') }, { x: iri('a:b') }];
const AWKWARD = [a, {}, { x: literal('}]} \\" {東京\\'), bindings: literal('"bindings":[') }, b];

test.each([
  ['the order of rows', [a, b], [b, a]],
  ['the order of variables', [{ x: iri('a'), y: iri('b') }], [{ y: iri('b'), x: iri('a') }]],
  ['blank node labels', [{ x: { type: 'bnode', value: '1' } }], [{ x: { type: 'bnode', value: '2' } }]],
  ['an explicit xsd:string', [{ x: literal('a') }], [{ x: literal('a', 'string') }]],
  ['the spelling of a number', [{ x: literal('1.50', 'decimal') }], [{ x: literal('1.5', 'decimal') }]],
  ['typed-literal', [{ x: literal('1', 'integer') }], [{ x: { ...literal('1', 'integer'), type: 'typed-literal' } }]],
])('answers agree whatever %s', (_name, one, other) => {
  expect(answer(one)).toEqual(answer(other));
});

test.each([
  ['how often rows occur', [a, a, b], [a, b, b]],
  ['pairs of equal rows', [a, a], [b, b]],
  ['the variable', [{ x: iri('a') }], [{ y: iri('a') }]],
  ['the kind of term', [{ x: iri('a') }], [{ x: literal('a') }]],
  ['the datatype', [{ x: literal('1') }], [{ x: literal('1', 'integer') }]],
  ['the language', [{ x: { ...literal('a'), 'xml:lang': 'en' } }], [{ x: { ...literal('a'), 'xml:lang': 'de' } }]],
  ['the last digit', [{ x: literal('9007199254740993', 'integer') }], [{ x: literal('9007199254740992', 'integer') }]],
])('answers differ by %s', (_name, one, other) => {
  expect(answer(one)).not.toEqual(answer(other));
});

test('a result reads the same in chunks of any size', () => {
  const text = result(AWKWARD);
  for (let size = 1; size < text.length; size++) {
    expect(answerOf(cut(text, size), false)).toEqual({ rows: 4, digest: answer(AWKWARD).digest });
    expect(answerOf(cut(text, size), true).rows).toBe(4);
  }
});

test('a result that is cut off anywhere is no answer', () => {
  const text = result(AWKWARD);
  for (let end = 0; end < text.length; end++) {
    expect(() => answerOf([Buffer.from(text.slice(0, end))], false)).toThrow('cut off');
  }
});

test('an ASK is one row or none', () => {
  const ask = (value) => answerOf([Buffer.from(`{"head":{"link":[]},"boolean":${value}}`)], false).rows;
  expect([ask(true), ask(false)]).toEqual([1, 0]);
});

test.each([
  [[], false],
  [[1], false],
  [[2], true],
  [[2, 3], true],
  [[1, 2], false],
  [[1, 2, 2], false],
  [[1, 2, 2, 2], true],
])('against peers that answer %j, an answer of 1 is refuted: %s', (peers, refuted) => {
  const of = (rows) => ({ rows, digest: '0' });
  expect(isRefuted(of(1), peers.map(of))).toBe(refuted);
});

test('a fingerprint tells other rows apart, but not another order or other chunks', () => {
  const print = (rows, size = 1000) => {
    const fingerprint = new Fingerprint();
    for (const chunk of cut(result(rows), size)) fingerprint.write(chunk);
    return fingerprint.end();
  };
  for (let size = 1; size < 100; size++) expect(print(AWKWARD.toReversed(), size)).toBe(print(AWKWARD));
  expect(print([a, a, b])).not.toBe(print([a, b, b]));
});

test.each([
  ['SELECT * { ?s ?p ?o } LIMIT 5', true],
  ['SELECT * { ?s ?p ?o } ORDER BY ?s LIMIT 5', false],
  ['SELECT * { ?s ?p "} LIMIT 5" } # LIMIT 5', false],
  ['# compare: count\nSELECT (SAMPLE(?s) AS ?x) { ?s ?p ?o }', true],
])('only the number of rows is compared for %j: %s', (text, countOnly) => {
  expect(queryOf('q', text).countOnly).toBe(countOnly);
});

test.each([
  [
    'SELECT * { GRAPH ?g { ?s <a:b#c> "GRAPH ?h" } graph $h{ ?graph :graph ?go } }',
    'SELECT * {  { ?s <a:b#c> "GRAPH ?h" } { ?graph :graph ?go } }',
  ],
  ['SELECT ?g { GRAPH ?g { ?s ?p ?o } }', undefined],
  ['SELECT * { GRAPH <a:g> { ?s ?p ?o } }', undefined],
])('without its GRAPH clauses, %j is %j', (text, expected) => {
  expect(withoutGraphClauses(queryOf('q', text))?.text).toBe(expected);
});

test.each([
  ['', []],
  ['ORDER BY ?a DESC(?b) ASC( $c ) LIMIT 5', ['a', 'b', 'c']],
  ['GROUP BY ?g ORDER BY DESC(STR(?a))', ['a']],
  ['ORDER BY DESC(COUNT(?a)) (?b + ?c) STRLEN(STR(?d)) <a:f>(?e) ?last', ['last']],
])('the sort keys of "%s" are %j', (modifiers, keys) => {
  const text = `SELECT * { { SELECT * {} ORDER BY ?inner } } ${modifiers}`;
  expect(inOrder(queryOf('q', text)).sortKeys).toEqual(keys);
});

test('with sort keys the order of rows counts, except among ties', () => {
  const sorted = (rows) => answerOf(cut(result(rows), 7), false, ['x']);
  const tie = { ...a, y: iri('a:y') };
  expect(sorted([a, tie, b])).toEqual(sorted([tie, a, b]));
  expect(sorted([a, tie, b])).not.toEqual(sorted([a, b, tie]));
  expect(sorted([{}, a])).not.toEqual(sorted([a, {}]));
});
