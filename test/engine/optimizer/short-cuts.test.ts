import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { AnalyzedOperator } from '../../../dist/index.js';
import { DEFAULT_GRAPH, isLiteral, languageLiteral, stringLiteral, type Quad } from '../../../packages/rdf/index.js';
import { parseQuery } from '../../../packages/sparql/index.js';
import { StoreBuilder, type BuiltStore } from '../../property/built-store.js';
import { differenceOf, expectationOf, outcomeOf } from '../../property/outcomes.js';
import { FAMILIES, integer, named, PREFIXES, shortForm } from '../../property/terms.js';
import { evaluateQuery } from '../../reference/index.js';
import { times } from '../../store/stores.js';

// Each technique must give the answer of the reference evaluator, which has none of them.

const TEXTS = ['', 'a', 'ab', 'abc', 'b', 'é', 'xAB', 'É', '\u212a', 'ß', 'a😀'];
const TERMS = [
  ...new Set([
    ...FAMILIES.flat(),
    ...TEXTS.flatMap((text) => [
      stringLiteral(text),
      ...['de', 'en', 'en-us', 'eng'].map((tag) => languageLiteral(text, tag)),
    ]),
    ...['a', 'ab', 'b'].map(named),
    '_node',
  ]),
];
const LITERALS = TERMS.filter(isLiteral).map(shortForm);

const quad = (subject: string, predicate: string, object: string, graph: string): Quad => ({
  subject: named(subject),
  predicate: named(predicate),
  object,
  graph: graph ? named(graph) : DEFAULT_GRAPH,
});

const QUADS = [
  ...['g1', 'g2', ''].flatMap((graph) =>
    TERMS.flatMap((term, at) => [quad(`v${at}`, 'v', term, graph), quad(`w${at}`, 'w', term, graph)]),
  ),
  ...times(2600, (at) => [
    quad(`n${at}`, 'kind', named(`k${at % 3}`), at < 2300 ? 'big' : `s${at % 5}`),
    quad(`n${at}`, 'size', integer((at * 37) % 1000), at < 2300 ? 'big' : `s${at % 5}`),
  ]).flat(),
  ...times(120, (at) => quad(`n${at % 12}`, 'to', named(`n${(at * 7 + (at >> 3)) % 12}`), `s${at % 5}`)),
];

const labelsOf = (operators: readonly AnalyzedOperator[]): string[] =>
  operators.flatMap(({ operator, algorithms, children }) => [operator, ...algorithms, ...labelsOf(children)]);
const rowsMadeBy = (operators: readonly AnalyzedOperator[]): number =>
  operators.reduce((most, { rows, children }) => Math.max(most, rows, rowsMadeBy(children)), 0);

describe.each([
  ['one group', { groupSize: 131_072 }],
  ['a group for each graph', { groupSize: 1 }],
  ['graphs split by subject', { groupSize: 1, segmentQuads: 150 }],
])('with %s', (layout, options) => {
  const builder = new StoreBuilder();
  let built: BuiltStore;
  beforeAll(async () => void (built = await builder.build([{ quads: QUADS, ...options }])));
  afterAll(() => builder.remove());

  async function expectRight(query: string) {
    const answer = evaluateQuery(parseQuery(PREFIXES + query), built.quads, { steps: Infinity });
    const outcome = await outcomeOf(built.store, PREFIXES + query, {}, built.blankNodes);
    expect(differenceOf(outcome, expectationOf(answer, built.blankNodes)), query).toBeUndefined();
    return outcome.lines;
  }
  const analysisOf = async (query: string) =>
    (await built.store.explain(PREFIXES + query, { analyze: true })).analysis!;

  test.each(['<', '<=', '=', '!=', '>=', '>'])('%s with every kind of literal', async (operator) => {
    for (const literal of LITERALS)
      await expectRight(`SELECT * { GRAPH :g1 { ?s :v ?v FILTER (?v ${operator} ${literal}) } }`);
  });

  test.each([
    ...['""', '"a"', '"ab"', '"é"', '"1"', '"http://example.org/a"', '"a"@en'].flatMap((text) => [
      `STRSTARTS(?v, ${text})`,
      `STRSTARTS(STR(?v), ${text})`,
      `STR(?v) = ${text}`,
    ]),
    ...['"b"', '"B"', '"é"', '"k"', '"SS"', '"01"', '"en"'].flatMap((text) =>
      ['?v', 'STR(?v)', 'LCASE(?v)', 'UCASE(STR(?v))'].flatMap((operand) => [
        `CONTAINS(${operand}, ${text})`,
        `STRENDS(${operand}, ${text}) || ${operand} = ${text}`,
        `${operand} = ${text}`,
      ]),
    ),
    ...['abx?', 'ax*b', 'a+?b$', 'a.c', 'a😀?', 'k', 'é', 'x|b', 'a b', 'a[b]', 'abx{0}'].flatMap((regex) =>
      ['', 'i', 'x'].map((flags) => `REGEX(?v, "${regex}", "${flags}")`),
    ),
    ...['^a', '^ab?', '^ab*c', '^ab{0}', '^ab+', '^b|c$', '^a.', '^2020-01', '^A'].map(
      (regex) => `REGEX(STR(?v), "${regex}")`,
    ),
    'REGEX(?v, "^A", "i")',
    ...['en', 'EN', 'en-us', '', '*'].flatMap((tag) => [`LANG(?v) = "${tag}"`, `LANGMATCHES(LANG(?v), "${tag}")`]),
    ...['2019', '2020', '2021', '1999', '2020.5'].flatMap((year) =>
      ['<', '<=', '=', '!=', '>=', '>'].map((operator) => `YEAR(?v) ${operator} ${year}`),
    ),
    '2020 > YEAR(?v)',
    '?v * 3 = 0.3',
    '?v - 16777216 > 0',
    '?v + 0.5 <= 9007199254740992.5',
    '1 / ?v != 10',
    '?v * ?v >= 1e0',
    'isIRI(?v)',
    'isBlank(?v)',
    'isLiteral(?v) && ?v > 0 && 2 >= ?v',
    '?v > "a" && STRSTARTS(?v, "a")',
  ])('FILTER (%s)', async (condition) => {
    await expectRight(`SELECT * { GRAPH ?g { ?s :v ?v FILTER (${condition}) } }`);
  });

  test.each([
    '?w = ?v',
    'sameTerm(?w, ?v)',
    '?v < ?w',
    '?w <= ?v',
    '?v != ?w',
    '?w > ?v - 1 && ?w < ?v + 1',
    '?w = ?v * 1',
    '?w - ?v > 0',
    '?w / ?v <= 1',
    '?w >= ?v && ?w <= 2',
  ])('the join on %s', async (condition) => {
    await expectRight(`SELECT * { ?a :v ?v . ?b :w ?w FILTER (${condition}) }`);
    await expectRight(`SELECT ?g ?v ?w { GRAPH ?g { ?a :v ?v . ?b :w ?w FILTER (${condition}) } }`);
    await expectRight(`SELECT ?v ?w { GRAPH :g1 { ?a :v ?v } GRAPH :g2 { ?b :w ?w } FILTER (${condition}) }`);
  });

  test.each(['?v', 'DESC(?v)', 'DESC(?v) DESC(?s)'])('every page of ORDER BY %s', async (order) => {
    const pages: string[] = [];
    for (let offset = 0; offset < TERMS.length * 2; offset += 9) {
      const pattern = 'GRAPH ?g { ?s :v ?v OPTIONAL { ?s :w ?w } }';
      pages.push(...(await expectRight(`SELECT * { ${pattern} } ORDER BY ${order} LIMIT 9 OFFSET ${offset}`)));
    }
    expect(new Set(pages).size).toBe(TERMS.length * 2);
  });

  test.each([
    'SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } }',
    'SELECT (COUNT(?g) AS ?n) { GRAPH ?g {} }',
    'SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?s } }',
    'SELECT (COUNT(*) AS ?n) { ?s ?p ?o }',
    ...['?s', '?p', '?o', '?g'].map(
      (key) => `SELECT ${key} (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ${key}`,
    ),
    'SELECT ?k (COUNT(?s) AS ?n) (COUNT(DISTINCT ?g) AS ?m) { GRAPH ?g { ?s :kind ?k } } GROUP BY ?k',
    'SELECT ?k (COUNT(*) AS ?n) { GRAPH :big { ?s :kind ?k FILTER (?k != :k1) } } GROUP BY ?k',
    'SELECT ?a (COUNT(*) AS ?n) { GRAPH ?g { ?a :to ?b . ?b :to ?c } } GROUP BY ?a',
    'SELECT * { GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?s :kind ?k } } }',
    'SELECT DISTINCT ?k { GRAPH ?g { ?s :kind ?k } }',
    'SELECT ?g (MIN(?v) AS ?least) (MAX(?v) AS ?most) { GRAPH ?g { ?s :size ?v } } GROUP BY ?g',
    'SELECT (MIN(?v) AS ?least) (MAX(?v) AS ?most) { GRAPH ?g { ?s :v ?v FILTER (LANG(?v) != "") } }',
    'SELECT ?n (COUNT(*) AS ?c) { GRAPH ?g { ?s :size ?n } } GROUP BY ?n ORDER BY DESC(?c) STR(?n) LIMIT 5',
    'SELECT ?s ?n { GRAPH ?g { ?s :kind ?k OPTIONAL { ?s :size ?n FILTER (?n > 2) } } } ORDER BY ?n STR(?s) LIMIT 12',
    'SELECT ?s ?n { GRAPH ?g { ?s :kind ?k OPTIONAL { ?s :size ?n FILTER (?n > 2) } } } ORDER BY DESC(?n) ?s LIMIT 5',
    'SELECT ?s { GRAPH ?g { ?s :size ?n } FILTER NOT EXISTS { GRAPH ?h { ?s :kind :k1 } } }',
    'SELECT ?s { GRAPH ?g { ?s :size ?n } FILTER EXISTS { GRAPH ?g { ?s :kind :k1 } } }',
    'SELECT * { GRAPH ?g { ?a :to ?b . ?b :to ?c . ?c :to ?a } }',
    'SELECT * { GRAPH ?g { ?a :to :n0 , :n7 . ?b :to ?a } }',
    'SELECT * { GRAPH ?g { ?a :kind :k1 ; :size 37 } }',
    'SELECT * { GRAPH :big { ?a :size 37 ; :kind ?k . ?b :size 74 ; :kind ?k FILTER NOT EXISTS { ?a :to ?b } } }',
  ])('%s', async (query) => {
    expect(await expectRight(query)).not.toEqual([]);
  });

  test.each([
    '?a :to :n0 ; :to ?b . ?b :to :n7',
    '?a :to :n0 . ?b :to ?a . :n7 :to ?b',
    ':n0 :to ?a . ?a :to ?b . :n7 :to ?b . ?b :to :n0',
    '?a :size 37 ; :kind ?k . ?b :kind ?k ; :size 74',
    '?a :size 37 ; :size ?n . :n1 :size ?n',
    '?a :size 37 ; :size ?n . ?n :kind :k1',
  ])('a star with an arm to a constant: %s', async (pattern) => {
    const answers = [
      await expectRight(`SELECT * { GRAPH ?g { ${pattern} } }`),
      await expectRight(`SELECT * FROM NAMED :s1 FROM NAMED :big { GRAPH ?g { ${pattern} } }`),
      await expectRight(`SELECT * FROM :s2 { ${pattern} }`),
    ];
    expect(answers.flat().length > 0).toBe(!pattern.includes('?n :kind'));
  });

  test.each([':to+', ':to*', '(:to/:to)+', '(^:to|:kind)+', '(:to?)+'])('%s between two given nodes', async (path) => {
    const ends = [':n0', ':n1', ':n5', ':n7', ':k1', ':absent'];
    for (const pattern of ends.flatMap((from) => ends.map((to) => `${from} ${path} ${to}`))) {
      await expectRight(`SELECT * FROM :s1 FROM :s2 { ${pattern} }`);
      await expectRight(`SELECT * { VALUES ?g { :s3 } GRAPH ?g { ${pattern} } }`);
    }
  });

  test('terms that earlier queries have taken across groups keep their meaning', async () => {
    const across = (kind: string) =>
      `SELECT * { GRAPH ?g { ?s :kind :${kind} } GRAPH ?h { ?s :size ?n FILTER (?n < 90) } }`;
    for (const kind of ['k1', 'k2', 'k1', 'k0']) expect(await expectRight(across(kind))).not.toEqual([]);
  });

  if (layout !== 'one group') return;
  test.each([
    ['a range', 'SELECT * { GRAPH ?g { ?a :size ?n ; :kind ?k FILTER (?n > 10 && ?n < 20) } }', 'range of ?n', 40],
    ['a star', 'SELECT * { GRAPH ?g { ?a :kind :k1 ; :size 37 } }', 'intersect', 3],
    ['a count', 'SELECT ?k (COUNT(*) AS ?n) { GRAPH :big { ?s :kind ?k } } GROUP BY ?k', '?s :kind ?k', 3],
    [
      'a band',
      'SELECT * { GRAPH :big { ?a :size ?x . ?b :size ?y FILTER (?y > ?x && ?y < ?x + 2) } }',
      'band join',
      25_000,
    ],
    [
      'sameTerm on numbers',
      'SELECT * { GRAPH :big { ?a :size ?x . ?b :size ?y FILTER sameTerm(?x, ?y) } }',
      'index nested-loop join',
      6000,
    ],
  ])('%s makes few rows', async (_, query, label, most) => {
    const { operators } = await analysisOf(query);
    expect(labelsOf(operators).join('\n')).toContain(label);
    expect(rowsMadeBy(operators)).toBeLessThanOrEqual(most);
  });
});
