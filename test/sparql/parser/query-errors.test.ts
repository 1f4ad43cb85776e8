import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RiqError } from '../../../packages/base/index.js';
import { parseQuery } from '../../../packages/sparql/index.js';

function errorOf(text: string) {
  try {
    parseQuery(text);
  } catch (error) {
    if (error instanceof RiqError) return error;
    throw error;
  }
  return undefined;
}

/** `»` marks the place that the error must give. */
function expectError(marked: string, code: string, words: string) {
  const lines = marked.slice(0, marked.indexOf('»')).split(/\r\n?|\n/);
  const place = { line: lines.length, column: [...lines.at(-1)!].length + 1 };
  const error = errorOf(marked.replace('»', ''));
  expect(error).toMatchObject({ code, place, message: expect.stringContaining(words) });
  expect(error?.message).toContain(`line ${place.line}, column ${place.column}`);
}

test.for([
  ['»', 'or SELECT, but found the end of the query'],
  ['»SELEKT *', 'but found "SELEKT"'],
  ['PREFIX p: <x:> »insert data {}', 'INSERT starts an update, which cannot be run as a query'],
  ['»add <x:a> TO <x:b>', 'ADD starts an update'],
  ['»<x:a>/<x:b>', 'expected BASE, PREFIX'],
  ['ASK {\r\n\r?s\n ?p »}', 'expected a variable, an IRI, a literal, a blank node or "(", but found "}"'],
  [String.raw`ASK { ?\u0061 ?p "😀" »"b" }`, 'but found the string "b"'],
  ['ASK { ?s »apple ?o }', 'expected a variable, an IRI, a property path or "a", but found "apple"'],
  ['ASK { ?s »A ?o }', 'but found "A"'],
  ['ASK {»\u00a0}', 'but found the character U+00A0'],
  ['ASK { FILTER(?a »?b) }', 'expected an operator or ")", but found "?b"'],
  ['ASK { FILTER(?a + ») }', 'expected an expression, but found ")"'],
  ['ASK {} LIMIT »-1', 'expected a whole number, but found "-1"'],
  ['PREFIX »a:b <x:>', 'expected a prefix such as "ex:"'],
  ['ASK { ?s ?p »<x:a b> }', 'an IRI that is not closed, or holds a space'],
  ['ASK { ?s ?p »"a\n" }', 'expected " to close this string'],
  [String.raw`ASK { ?s ?p "a»\d" }`, String.raw`\d is not a valid escape`],
  [String.raw`ASK { ?s ?p "»\U00110000" }`, 'not a valid escape'],
  [String.raw`ASK { ?s ?p "»\uDC00" }`, 'surrogate'],
  ['ASK { ?s ?p "»\ud800" }', 'surrogate'],
  [String.raw`ASK { ?s ?p »<x:\u003E> }`, 'no IRI may hold'],
  [String.raw`ASK { ?s ?p »<x:\'> }`, 'no IRI may hold'],
  ['»DEFINE input:inference "x" ASK {}', "DEFINE is Virtuoso's: leave it out"],
  ['SELECT ?a», ?b {}', "commas between variables are Virtuoso's: leave them out"],
  ['SELECT »count(*) {}', 'a result needs a name, as in (COUNT(*) AS ?n)'],
  ['SELECT ?a »COUNT(*) {}', 'a result needs a name, as in (COUNT(*) AS ?n)'],
  ['ASK { ?s ?p ?o »LATERAL { } }', "riq lacks Jena's and Oxigraph's LATERAL"],
  ['ASK { ?s a»{1,3} ?o }', 'riq lacks counted steps in a path: for :p{1,3} write :p/:p?/:p?'],
  [
    'SELECT * »WITH { SELECT * {} } AS %a {}',
    "named subqueries are Blazegraph's: write the subquery where it is included",
  ],
  ['SELECT (»MEDIAN(?a) AS ?m) {}', "riq lacks Jena's statistical aggregates"],
  [
    'ASK { ?s ?p ?o »OPTION (TRANSITIVE) }',
    "OPTION is Virtuoso's: leave it out, or for TRANSITIVE write a path with + or *",
  ],
  ['ASK { ?s »ex:name ?o }', 'the prefix "ex:" is not declared'],
  ['ASK { ?s »constructor: ?o }', 'the prefix "constructor:" is not declared'],
  ['PREFIX p: »<a> ASK {}', 'the relative IRI <a> needs a BASE'],
  ['ASK { ?s !(a|») ?o }', 'but found ")"'],
  ['ASK { VALUES »VALUES ?a {} }', 'but found "VALUES"'],
  ['ASK { VALUES (?a ?b) { (1 2) »(1) } }', 'as many values in this row as variables (2), but found 1'],
  ['ASK { VALUES (?a »$a) {} }', 'VALUES lists ?a twice'],
  ['ASK { FILTER »REGEX(?a) }', 'expected 2 or 3 arguments for REGEX, but found 1'],
  ['ASK { FILTER »replace(1, 2, 3, 4, 5) }', 'expected 3 or 4 arguments for REPLACE'],
  ['ASK { _:a ?p 1 OPTIONAL { »_:a ?p 2 } }', '_:a is used in another basic graph pattern'],
  ['ASK { _:a ?p 1 BIND(1 AS ?a) »_:a ?p 2 }', '_:a is used in another basic graph pattern'],
  ['ASK { _:a ?p 1 FILTER EXISTS { »_:a ?p 2 } }', '_:a is used in another basic graph pattern'],
  ['ASK { OPTIONAL { ?a ?p 1 } BIND(1 AS »?a) }', '?a is already in scope'],
  ['ASK { GRAPH ?a {} BIND(1 AS »?a) }', '?a is already in scope'],
  ['ASK { VALUES ?a {} BIND(1 AS »?a) }', '?a is already in scope'],
  ['ASK { BIND(1 AS ?a) BIND(1 AS »?a) }', '?a is already in scope'],
  ['SELECT (1 AS »?a) { ?a ?p 1 }', '?a is already in scope'],
  ['SELECT ?a (1 AS »?a) {}', '?a is already in scope'],
  ['SELECT (1 AS »?a) {} VALUES ?a {}', '?a is already in scope'],
  ['SELECT (1 AS »?a) {} GROUP BY ?a', '?a is already in scope'],
  ['ASK { ?a ?p 1 } GROUP BY (1 AS »?a)', '?a is already in scope'],
  ['SELECT »?s (COUNT(*) AS ?n) { ?s ?p ?o }', '?s must be in GROUP BY'],
  ['SELECT (SUM(?o) + »?s AS ?n) { ?s ?p ?o }', '?s must be in GROUP BY'],
  ['ASK { SELECT »?s { ?s ?p ?o } ORDER BY MAX(?o) }', '?s must be in GROUP BY'],
  ['SELECT * {} »GROUP BY ?a', 'not after SELECT *'],
  ['SELECT * {} HAVING (»COUNT(*))', 'cannot be used with SELECT *'],
  ['ASK { FILTER(»COUNT(*)) }', 'COUNT may stand only in SELECT, HAVING and ORDER BY'],
  ['ASK {} GROUP BY »MIN(?a)', 'MIN may stand only in'],
  ['ASK {} HAVING EXISTS { BIND(»MIN(?a) AS ?b) }', 'MIN may stand only in'],
  ['SELECT (SUM(»MAX(?a)) AS ?b) {}', 'not inside another aggregate'],
  ['ASK { SERVICE <x:a> { ?a ?p 1 } BIND(1 AS »?a) }', '?a is already in scope'],
])('%j is a syntax error', ([text, words]) => expectError(text, 'QUERY_SYNTAX', words));

test.for([
  ['ASK { »<< ?s ?p ?o >> ?q 1 }', 'SPARQL-star'],
  ['ASK { ?s ?p »<<( ?s ?p ?o )>> }', 'SPARQL-star'],
  ['ASK { ?s ?p ?o »{| ?q 1 |} }', 'SPARQL-star'],
  ['ASK { ?s ?p ?o »~ ?r }', 'SPARQL 1.2'],
  ['ASK { ?s ?p "a"@en»--ltr }', 'SPARQL 1.2'],
  ['ASK { FILTER »isTRIPLE(?a) }', 'isTRIPLE'],
  ['ASK { FILTER »STRLANGDIR(?a, ?b, ?c) }', 'STRLANGDIR'],
  ['»VERSION "1.2" ASK {}', 'VERSION'],
  ['SELECT (»<x:f>(DISTINCT ?a) AS ?b) {}', 'custom aggregate'],
])('%j is refused by name', ([text, words]) => expectError(text, 'UNSUPPORTED', words));

test('a damaged query parses, or gets a one-line error with its place', () => {
  const tokens =
    `PREFIX : <x:> CONSTRUCT { [ :p ( 1 [] ) ] a _:b , -1 . } FROM NAMED :g WHERE { ?s ! ( a | ^ :q ) / :r *
    "a" @en , '' ^^ :t . { SELECT DISTINCT ?s ( COUNT ( * ) AS ?n ) { GRAPH ?g { ( ?s ) ?p [ :p () ] } } GROUP BY ?s HAVING
    ( ?n -1 * 2 IN ( 1 , :f ( ?s ) ) ) } UNION { VALUES ( ?a ) { ( UNDEF ) } } OPTIONAL { BIND ( BOUND ( ?a ) AS ?b ) }
    FILTER NOT EXISTS { } } ORDER BY DESC ( ?s ) LIMIT 1 VALUES ?z { true }`.split(/\s+/);
  expect(errorOf(tokens.join(' '))).toBeUndefined();
  const edit = fc.tuple(fc.nat(tokens.length), fc.nat(3), fc.array(fc.constantFrom(...tokens), { maxLength: 2 }));
  const holds = fc.property(fc.array(edit, { minLength: 1, maxLength: 2 }), (edits) => {
    const damaged = edits.reduce((all, [at, removed, added]) => all.toSpliced(at, removed, ...added), tokens);
    const error = errorOf(damaged.join(' '));
    if (error) expect(error.message).toMatch(/^(?!.*(undefined|[A-Z]_[A-Z]{2,}[,\d])).* line 1, column \d+.*\.$/);
  });
  fc.assert(holds, { seed: 1, numRuns: 5000 });
});
