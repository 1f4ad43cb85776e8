import { describe, expect, test } from 'vitest';
import { formatInline, formatPattern, parseQuery } from '../../../packages/sparql/index.js';

const parse = (text: string) =>
  parseQuery(`PREFIX : <http://e/> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> ${text}`);

function algebraOf(text: string) {
  const { select, prefixes } = parse(text);
  return formatInline(select, prefixes);
}

function groupOf(text: string) {
  const { select, prefixes } = parse(`ASK { ${text} }`);
  return formatInline(select.input, prefixes);
}

describe('a group', () => {
  test.for([
    ['', '{}'],
    ['{ {} {} }', '{}'],
    ['FILTER(?a) ?a :p 1 FILTER(?b && ?c) ?b :p 2', 'FILTER ?a && ?b && ?c { ?a :p 1 . ?b :p 2 }'],
    ['?a :p 1 { FILTER(?a) }', '{ ?a :p 1 } JOIN { FILTER ?a {} }'],
    ['?a :p 1 { GRAPH ?g {} { ?b :p 2 } } ?c :p 3', '{ ?a :p 1 . ?b :p 2 . ?c :p 3 } JOIN { GRAPH ?g {} }'],
    ['?a :p 1 OPTIONAL { ?b :p 2 FILTER(?a) }', '{ ?a :p 1 } OPTIONAL IF ?a { ?b :p 2 }'],
    ['?a :p 1 OPTIONAL {{ ?b :p 2 FILTER(?a) }}', '{ ?a :p 1 } OPTIONAL { FILTER ?a { ?b :p 2 } }'],
    ['OPTIONAL { { FILTER(?a) } FILTER(?b) }', '{} OPTIONAL IF ?b { FILTER ?a {} }'],
    ['?a :p 1 OPTIONAL { ?b :p 2 } ?c :p 3', '{ { ?a :p 1 } OPTIONAL { ?b :p 2 } } JOIN { ?c :p 3 }'],
    ['?a :p 1 MINUS { FILTER(?a) } FILTER(?b)', 'FILTER ?b { { ?a :p 1 } MINUS { FILTER ?a {} } }'],
    ['?a :p 1 BIND(2 AS ?b) ?b :p 3', '{ BIND 2 AS ?b { ?a :p 1 } } JOIN { ?b :p 3 }'],
    ['{ ?a :p 1 MINUS { ?b :p 2 } } BIND(3 AS ?b)', 'BIND 3 AS ?b { { ?a :p 1 } MINUS { ?b :p 2 } }'],
    ['?a :p 1 { BIND(2 AS ?a) }', '{ ?a :p 1 } JOIN { BIND 2 AS ?a {} }'],
    ['{ { ?a :p 1 } UNION {} } UNION { FILTER(?a) }', '{ ?a :p 1 } UNION {} UNION { FILTER ?a {} }'],
    ['?a :p 1 { OPTIONAL {} } UNION { MINUS {} }', '{ ?a :p 1 } JOIN { { {} OPTIONAL {} } UNION { {} MINUS {} } }'],
    ['FILTER NOT EXISTS { OPTIONAL { ?a :p 1 } }', 'FILTER NOT EXISTS { {} OPTIONAL { ?a :p 1 } } {}'],
    ['VALUES $a { 1 UNDEF }', 'VALUES (?a) { (1) (UNDEF) }'],
    ['VALUES (?a ?b) {}', 'VALUES (?a ?b) { }'],
    ['VALUES () { () () }', 'VALUES () { () () }'],
    ['VALUES ?a { 1 2 3 4 5 6 7 }', 'VALUES (?a) { (1) (2) (3) (4) (5) and 2 more }'],
    ['_:a :p [] FILTER(?a) _:a :p _:e_a', 'FILTER ?a { ?.b0 :p ?.b1 . ?.b0 :p ?.b2 }'],
    ['[ :p [ a 1 ] ;; :q 2 ]', '?.b0 :p ?.b1 . ?.b0 :q 2 . ?.b1 a 1'],
    ['(1) :p ()', '?.b0 :p rdf:nil . ?.b0 rdf:first 1 . ?.b0 rdf:rest rdf:nil'],
  ])('{ %s } is %s', ([text, algebra]) => expect(groupOf(text)).toBe(algebra));
});

describe('a path', () => {
  test.for([
    ['(:a)', '?s :a ?o'],
    ['^(^:a)', '?s :a ?o'],
    ['^(:a/^:b)', '?o :a ?.p0 . ?s :b ?.p0'],
    [':a/(:b*/a)', '{ ?s :a ?.p0 . ?.p1 a ?o } JOIN { PATH ?.p0 :b* ?.p1 }'],
    ['^:a+', 'PATH ?o :a+ ?s'],
    [':a|(:b|:c/:d)|(^:e)?', 'PATH ?s :a|:b|(:c/:d)|(^:e)? ?o'],
    ['!a', 'PATH ?s !(a) ?o'],
    ['!^:a', 'PATH ?o !(:a) ?s'],
    ['!(:a|^:b|:c)', 'PATH ?s !(:a|:c)|^!(:b) ?o'],
    ['!()', 'PATH ?s !() ?o'],
  ])('%s is %s', ([path, algebra]) => expect(groupOf(`?s ${path} ?o`)).toBe(algebra));
});

describe('an expression', () => {
  test.for([
    ['?a -1', '?a - 1'],
    ['?a +1.0', '?a + 1.0'],
    ['?a -1E0 * 2 / 3 -4', '(?a - ((1E0 * 2) / 3)) - 4'],
    ['?a - -1', '?a - -1'],
    ['-?a * +?b', '-?a * +?b'],
    ['?a || (?b || ?c) || !?d && ?e', '?a || ?b || ?c || (!?d && ?e)'],
    ['?a NOT IN ()', '?a NOT IN ()'],
    ['?a<<http://e/b>', '?a < :b'],
    ['isURI(Uri(?a))', 'ISIRI(IRI(?a))'],
    [':f(BNode(), bound($a), :g())', ':f(BNODE(), BOUND(?a), :g())'],
  ])('%s is %s', ([text, algebra]) => expect(groupOf(`FILTER(${text})`)).toBe(`FILTER ${algebra} {}`));

  test('IRI gets the base', () => {
    expect(algebraOf('BASE <http://e/b> ASK { FILTER IRI(?a) }')).toBe('SELECT { FILTER IRI(?a, :b) {} }');
  });
});

describe('a query level', () => {
  test.for([
    ['SELECT * { ?b :p [ :q ?a ] ; :r ?c }', 'SELECT ?b ?a ?c { ?b :p ?.b0 . ?b :r ?c . ?.b0 :q ?a }'],
    ['SELECT * { ?b ^:p ?a MINUS { ?c :p 1 } }', 'SELECT ?b ?a { { ?a :p ?b } MINUS { ?c :p 1 } }'],
    ['SELECT * { FILTER(?a) } VALUES ?a {}', 'SELECT ?a { { FILTER ?a {} } JOIN { VALUES (?a) { } } }'],
    ['SELECT * { SELECT ?a { ?a :p ?b } LIMIT 0 }', 'SELECT ?a { SELECT ?a LIMIT 0 { ?a :p ?b } }'],
    ['SELECT REDUCED ?a ?a {} OFFSET 2 LIMIT 1', 'SELECT DISTINCT ?a OFFSET 2 LIMIT 1 {}'],
    [`ASK {} OFFSET ${'9'.repeat(400)}`, `SELECT OFFSET ${Number.MAX_SAFE_INTEGER} {}`],
    ['SELECT (1 AS ?a) (?a AS ?b) {}', 'SELECT ?a ?b { BIND ?a AS ?b { BIND 1 AS ?a {} } }'],
    ['SELECT (?a AS ?b) {} VALUES ?a { 1 }', 'SELECT ?b { BIND ?a AS ?b { VALUES (?a) { (1) } } }'],
    ['SELECT ?a {} HAVING (?a)', 'SELECT ?a { FILTER ?a {} }'],
    ['ASK {} HAVING (1 IN (:f(COUNT(*))))', 'SELECT { FILTER 1 IN (:f(?.agg0)) { GROUP (COUNT(*) AS ?.agg0) {} } }'],
    [
      'SELECT ?a ?k {} GROUP BY (?a) ?a STR(?b) (1 AS ?k)',
      'SELECT ?a ?k { GROUP BY ?a ?.key0 ?k { BIND 1 AS ?k { BIND STR(?b) AS ?.key0 {} } } }',
    ],
    [
      'SELECT (SUM(?b) AS ?b) { ?a :p ?b } HAVING (?b) ORDER BY DESC(?b) SUM(?b)',
      'SELECT ?b ORDER BY DESC(?b) ?.agg1 { BIND ?.agg1 AS ?b { FILTER ?.agg0 ' +
        '{ GROUP (SAMPLE(?b) AS ?.agg0) (SUM(?b) AS ?.agg1) { ?a :p ?b } } } }',
    ],
    [
      'ASK {} ORDER BY SUM(RAND()) SUM(RAND())',
      'SELECT ORDER BY ?.agg0 ?.agg1 { GROUP (SUM(RAND()) AS ?.agg0) (SUM(RAND()) AS ?.agg1) {} }',
    ],
    [
      'ASK {} ORDER BY GROUP_CONCAT(DISTINCT ?a; separator="")',
      'SELECT ORDER BY ?.agg0 { GROUP (GROUP_CONCAT(DISTINCT ?a; SEPARATOR="") AS ?.agg0) {} }',
    ],
    [
      'ASK { ?a :p [] } ORDER BY COUNT(DISTINCT *)',
      'SELECT ORDER BY ?.agg1 { GROUP (COUNT(DISTINCT *) AS ?.agg1) { SELECT ?a { ?a :p ?.b0 } } }',
    ],
  ])('%s', ([text, algebra]) => expect(algebraOf(text)).toBe(algebra));
});

describe('the forms', () => {
  test('CONSTRUCT projects its variables and keeps its blank nodes apart from those of WHERE', () => {
    const text = 'CONSTRUCT { _:a :p ?a . [ :p ?a ] } { _:a :p ?a, ?b }';
    const template = [
      ['_b0', '<http://e/p', '?a'],
      ['_b1', '<http://e/p', '?a'],
    ];
    expect(parse(text)).toMatchObject({ form: 'construct', template });
    expect(algebraOf(text)).toBe('SELECT ?a { ?.b0 :p ?a . ?.b0 :p ?b }');
  });

  test('CONSTRUCT WHERE uses its pattern twice', () => {
    expect(parse('CONSTRUCT WHERE { [] :p ?a }')).toMatchObject({
      template: [['_b0', '<http://e/p', '?a']],
      select: { input: { triples: [['?.b0', '<http://e/p', '?a']] } },
    });
  });

  test.for([
    ['DESCRIBE :a ?b :a', ['<http://e/a'], 'SELECT ?b {}'],
    ['DESCRIBE * { ?a :p [] } LIMIT 1', [], 'SELECT ?a LIMIT 1 { ?a :p ?.b0 }'],
    ['DESCRIBE *', [], 'SELECT {}'],
  ] as const)('%s', ([text, resources, algebra]) => {
    expect(parse(text)).toMatchObject({ form: 'describe', resources });
    expect(algebraOf(text)).toBe(algebra);
  });

  test.for(['SELECT *', 'SELECT ?a', 'ASK', 'CONSTRUCT {}', 'DESCRIBE :a'])('%s takes a dataset', (head) => {
    expect(parse(`${head} {}`).dataset).toBeUndefined();
    expect(parse(`${head} FROM :a FROM NAMED :b FROM :a {}`).dataset).toEqual({
      defaultGraphs: ['<http://e/a'],
      namedGraphs: ['<http://e/b'],
    });
  });
});

test('formatPattern gives a line to each node and each triple', () => {
  const { select, prefixes } = parse('SELECT ?s { GRAPH ?g { ?s a :A; :p "a\\nb"@en OPTIONAL { ?s :q+ <x:y> } } }');
  expect(formatPattern(select, prefixes)).toEqual([
    'SELECT ?s',
    '  GRAPH ?g',
    '    OPTIONAL',
    '      BGP',
    '        ?s a :A',
    '        ?s :p "a\\nb"@en',
    '      PATH ?s :q+ <x:y>',
  ]);
});
