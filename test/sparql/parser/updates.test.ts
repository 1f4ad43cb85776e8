import { describe, expect, test } from 'vitest';
import { formatInline, MAX_QUERY_PATTERNS, parseUpdate } from '../../../packages/sparql/index.js';

const parse = (text) => parseUpdate(`PREFIX : <x:> ${text}`);
const lines = (text) => parse(text).flatMap(({ quads }) => quads.map((quad) => Object.values(quad).join(' ')));
const RDF = '<http://www.w3.org/1999/02/22-rdf-syntax-ns#';

test.each([
  ['load :a', { type: 'load', source: 'x:a', graph: '*', silent: false }],
  ['LOAD SILENT :a INTO GRAPH :g', { type: 'load', source: 'x:a', graph: '<x:g', silent: true }],
  ['clear default', { type: 'clear', graph: '*', silent: false }],
  ['CLEAR SILENT named', { type: 'clear', graph: 'named', silent: true }],
  ['Drop All;', { type: 'drop', graph: 'all', silent: false }],
  ['DROP GRAPH :g', { type: 'drop', graph: '<x:g', silent: false }],
  ['CREATE SILENT GRAPH :g', { type: 'create', graph: '<x:g', silent: true }],
  ['ADD DEFAULT TO :g', { type: 'add', from: '*', to: '<x:g', silent: false }],
  ['move silent GRAPH :g TO default', { type: 'move', from: '<x:g', to: '*', silent: true }],
  ['COPY :a TO GRAPH :b', { type: 'copy', from: '<x:a', to: '<x:b', silent: false }],
  ['delete # why\n data {}', { type: 'delete', quads: [] }],
])('%s is one operation', (text, operation) => expect(parse(text)).toEqual([operation]));

test('an update may be empty', () => expect([parseUpdate(''), parse('# nothing')]).toEqual([[], []]));

test('data is spelled out, with its lexical forms as written', () => {
  expect(lines('INSERT DATA { :s :p 01, [ a :C ];; GRAPH :g { _:x :p (_:x) } . [ :q () ] }')).toEqual([
    '<x:s <x:p ^http://www.w3.org/2001/XMLSchema#integer"01 *',
    `_b0 ${RDF}type <x:C *`,
    '<x:s <x:p _b0 *',
    `_b1 ${RDF}first _b2 <x:g`,
    `_b1 ${RDF}rest ${RDF}nil <x:g`,
    '_b2 <x:p _b1 <x:g',
    `_b3 <x:q ${RDF}nil *`,
  ]);
});

test('prefixes and the base carry over, and may change between operations', () => {
  const text = `BASE <http://a/> INSERT DATA { :s <p> :o }; INSERT DATA { :s <p> :o };
    PREFIX : <y:> BASE <b/> INSERT DATA { :s <p> :o }`;
  expect(lines(text)).toEqual(['<x:s <http://a/p <x:o *', '<x:s <http://a/p <x:o *', '<y:s <http://a/b/p <y:o *']);
  const [first] = parseUpdate('INSERT {} WHERE { BIND (IRI("i") AS ?i) }; BASE <y:/>', { base: 'x:/' });
  expect(formatInline(first.select)).toContain('x:/');
});

test('WITH names the graph of the templates, and USING the dataset', () => {
  const text =
    'WITH :w DELETE { ?s :p ?o } INSERT { GRAPH ?g { ?s :p [] } } USING :a USING NAMED :b WHERE { ?s ?p ?o }';
  expect(parse(text)).toMatchObject([
    {
      type: 'modify',
      delete: [['?s', '<x:p', '?o', '<x:w']],
      insert: [['?s', '<x:p', '_b0', '?g']],
      select: { variables: ['?s', '?o', '?g'], input: { type: 'bgp', triples: [['?s', '?p', '?o']] } },
      dataset: { defaultGraphs: ['<x:a'], namedGraphs: ['<x:b'] },
      with: '<x:w',
    },
  ]);
});

test('DELETE WHERE is its own pattern', () => {
  const quads = '{ ?s :p ?o GRAPH ?g { ?o :q 1, 2 } ?o :r ?s }';
  expect(parse(`DELETE WHERE ${quads}`)).toEqual(parse(`DELETE ${quads} WHERE ${quads}`));
});

test('templates may share a label with each other and with a pattern', () => {
  expect(parse('INSERT { _:a :p 1 } WHERE { _:a :p 2 }; INSERT { _:a :p 1 } WHERE {}')).toHaveLength(2);
});

test.each([
  ['INSERT DATA { :s :p »?o }', 'INSERT DATA cannot hold a variable such as ?o'],
  ['DELETE DATA { GRAPH »?g {} }', 'DELETE DATA cannot hold a variable such as ?g'],
  ['DELETE DATA { »_:a :p :o }', 'DELETE DATA cannot hold a blank node (match it with a variable in DELETE WHERE)'],
  ['DELETE WHERE { ?s :p »(1) }', 'DELETE WHERE cannot hold a blank node (match it with a variable)'],
  ['DELETE { ?s :p »[] } WHERE {}', 'DELETE cannot hold a blank node (match it with a variable)'],
  ['INSERT DATA { »"s" :p :o }', 'a literal cannot be the subject of a triple'],
  ['INSERT DATA { _:a :p 1 }; INSERT DATA { »_:a :p 2 }', 'the blank node _:a is used in another INSERT DATA too'],
  [
    'INSERT {} WHERE { _:a :p 1 }; INSERT {} WHERE { »_:a :p 2 }',
    'the blank node _:a is used in another basic graph pattern too',
  ],
  ['»select * {}', 'SELECT starts a query, which cannot be run as an update'],
  ['CLEAR ALL »CLEAR ALL', 'expected ";" or the end of the update, but found "CLEAR"'],
  ['CREATE GRAPH »', 'expected an IRI, but found the end of the update'],
  ['INSERT »WHERE {}', 'expected "{", but found "WHERE"'],
])('%s is refused at its place', (marked, fault) => {
  const column = 'PREFIX : <x:> '.length + marked.indexOf('»') + 1;
  expect(() => parse(marked.replace('»', ''))).toThrow(
    `Syntax error in the update at line 1, column ${column}: ${fault}.`,
  );
});

describe('the limit on patterns', () => {
  const many = 7 * MAX_QUERY_PATTERNS;

  test.each([
    ['triples', ':s :p :o . '.repeat(many), many],
    ['objects', `:s :p [ :p :o ${', :o'.repeat(many)} ]`, many + 2],
    ['list members', `:s :p (${':o '.repeat(many)})`, 2 * many + 1],
  ])('does not count the %s of data', (_, data, count) => {
    expect(parse(`INSERT DATA { ${data} }`)[0].quads.length).toBe(count);
  });

  test('holds for each operation', () => {
    const deleting = (count) => `DELETE WHERE { ${'?s :p :o . '.repeat(count)} };`;
    expect(parse(deleting(MAX_QUERY_PATTERNS).repeat(2))).toHaveLength(2);
    expect(() => parse(`INSERT DATA {}; ${deleting(MAX_QUERY_PATTERNS + 1)}`)).toThrow(
      'The update is too large: it has more than 20,000 triple patterns',
    );
  });
});
