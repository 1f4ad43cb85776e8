import { describe, expect, test } from 'vitest';
import { expectationOf } from '../property/outcomes.js';
import { PREFIXES, shortForm } from '../property/terms.js';
import { answerFromText, referenceRows } from './from-text.js';
import { TooCostly } from './index.js';

const DATA = `${PREFIXES}
  :a :p :b . :b :p :c . :a :q :b . :a :v 1, 01, 2 . :b :w 0.1e0, 0.2e0, 0.3e0 .
  :g1 { :a :p :b . :d :p _:x . :a :in :g2 }
  :g2 { :a :p :b . _:x :p :e . :e :p :f }
  _:g { :f :p :f }`;

const rows = (query: string, options = {}) =>
  referenceRows(DATA, PREFIXES + query, options)
    .map((row) => row.map((term) => (term === undefined ? '-' : shortForm(term))).join(' '))
    .sort();

describe('the reference evaluator, where the specification leaves room', () => {
  // prettier-ignore
  test.each([
    ['a nested filter sees pinned variables', 'SELECT ?s { ?s :p ?o FILTER EXISTS { { FILTER (?o = :c) } } }', [':b']],
    ['BIND to a pinned variable compares', 'SELECT ?s { ?s :p ?o FILTER EXISTS { BIND (:b AS ?o) } }', [':a']],
    ['BIND of an error keeps the row', 'SELECT ?s { ?s :p ?o FILTER EXISTS { BIND (1/0 AS ?o) } }', [':a', ':b']],
    ['MINUS does not share pinned variables', 'SELECT ?s { ?s :q ?o FILTER EXISTS { ?s :p ?x MINUS { ?s :v ?y } } }', [':a']],
    ['MINUS shares the others', 'SELECT ?s { ?s :q ?o FILTER EXISTS { ?s :p ?x MINUS { ?s :q ?x } } }', []],
    ['a pinned path end is a constant', 'SELECT ?x { VALUES ?x { :z } FILTER EXISTS { ?x :p* ?y } }', [':z']],
    ['a pinned graph name picks the graph', 'SELECT ?g { GRAPH ?g {} FILTER EXISTS { GRAPH ?g { :e ?p ?o } } }', [':g2']],
    ['a subquery hides what it does not project', 'SELECT ?s { ?s :p ?o FILTER EXISTS { SELECT ?x { ?s :q ?x } } }', [':a', ':b']],
    ['a subquery is pinned before its slice', 'SELECT ?s { ?s :p ?o FILTER EXISTS { SELECT ?s { ?s :p ?x } ORDER BY ?s LIMIT 1 } }', [':a', ':b']],
    ['a join does not widen a zero-length match', 'SELECT ?y { VALUES ?x { :z } ?x :p* ?y }', []],
    ['a constant end matches itself', 'SELECT ?y { :z :p* ?y }', [':z']],
    ['a sequence in a closure is a join', 'SELECT ?y { :z (:p?/:q?)+ ?y }', []],
    ['a closure gives each pair once', 'SELECT ?x { ?x (:p|:q)+ :c }', [':a', ':b']],
    ['a negated set gives a row for each triple', 'SELECT ?y { :a !:v ?y }', [':b', ':b']],
    ['blank nodes are shared in a merge', 'SELECT ?y FROM :g1 FROM :g2 { :d :p/:p ?y }', [':e']],
    ['a missing FROM NAMED graph is not in the dataset', 'SELECT ?g FROM NAMED :g1 FROM NAMED :z { GRAPH ?g {} }', [':g1']],
    ['FROM NAMED alone leaves the default graph empty', 'SELECT ?s FROM NAMED :g1 { ?s ?p ?o }', []],
    ['a graph name may be blank', 'SELECT ?g { GRAPH ?g { ?x :p ?x } }', ['_:g']],
    ['a blank node is no part of a solution', 'SELECT (COUNT(DISTINCT *) AS ?n) { ?s :v [] }', ['1']],
  ])('%s', (_, query, expected) => {
    expect(rows(query)).toEqual(expected);
  });

  test('the union default graph gives way to a dataset clause', () => {
    const options = { unionDefaultGraph: true };
    expect(rows('SELECT (COUNT(*) AS ?n) { ?s :p ?o }', options)).toEqual(['6']);
    expect(rows('SELECT (COUNT(*) AS ?n) FROM :g1 { ?s :p ?o }', options)).toEqual(['2']);
  });

  test.each([
    ['DESCRIBE :d', [':d :p _:x', '_:x :p :e']],
    ['DESCRIBE :d FROM NAMED :g1', [':d :p _:x']],
    ['CONSTRUCT { ?s :n :m . ?o :n :m . ?s :n ?none } { ?s :v ?o }', [':a :n :m']],
    ['CONSTRUCT { ?s :n [] } { ?s :p ?o }', [':a :n [0]', ':b :n [0]']],
  ])('%s', (query, expected) => {
    const { ties } = expectationOf(answerFromText(DATA, PREFIXES + query), new Set(['_x']));
    expect(ties[0].lines).toEqual(expected);
  });
});

describe('the reference evaluator knows its limits', () => {
  test.each([
    ['SELECT * { { SELECT ?o { :a :v ?o } LIMIT 1 } }', false],
    ['SELECT * { { SELECT ?s { ?s :v ?o } LIMIT 1 } }', true],
    ['SELECT * { { SELECT ?o { :a :v ?o } ORDER BY DESC(?o) LIMIT 1 } }', true],
    ['SELECT (SAMPLE(?o) AS ?x) { :a :v ?o }', false],
    ['SELECT (GROUP_CONCAT(STR(?o)) AS ?x) { :a :v ?o }', false],
    ['SELECT (MAX(?o) AS ?x) { :a :v ?o }', true],
    ['SELECT (SUM(?o) AS ?x) { :a :v ?o }', true],
    ['SELECT (SUM(?o) AS ?x) { :b :w ?o }', false],
  ])('%s is determinate: %s', (query, determinate) => {
    expect(answerFromText(DATA, PREFIXES + query).determinate).toBe(determinate);
  });

  test('it gives up when its steps run out', () => {
    expect(() => rows('SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }', { steps: 500 })).toThrow(TooCostly);
  });
});
