/** Pairs of queries that mean the same: one as people write it, which a naive plan makes quadratic, and a plain one. */

export const PAIR_PREFIX = 'PREFIX : <http://example.org/> ';

type Statement = readonly [subject: string, predicate: string, object: string, graph?: string];

function* repeated(count: number, make: (index: number) => readonly Statement[]): Iterable<Statement> {
  for (let index = 0; index < Math.round(count); index++) yield* make(index);
}

/** Each grows in proportion to `size`, which is 1 for the benchmark's smaller run. */
const DATASETS = {
  keys: (size: number) =>
    repeated(8000 * size, (n) => [
      [`a${n}`, 'p', `"k${n}"`],
      [`b${n}`, 'q', `"k${n}"`],
      [`a${n}`, 'pKind', `"t${n % 7}"`],
      [`b${n}`, 'qKind', `"t${n % 7}"`],
      [`a${n}`, 'knows', `b${n}`],
    ]),
  ring: (size: number) => repeated(4000 * size, (n) => [[`n${n}`, 'p', `n${(n + 1) % Math.round(4000 * size)}`]]),
  hubs: (size: number) => repeated(50_000 * size, (n) => [[`s${n % 50}`, `p${n % 20}`, `"v${n}"`, `g${n % 50}`]]),
  *ontology(size: number) {
    const classes = Math.round(3000 * size);
    yield* repeated(classes - 1, (n) => [[`c${n + 1}`, 'sub', `c${n >> 3}`]]);
    yield* repeated(19, (n) => [[`p${n + 1}`, 'subProp', `p${n >> 1}`]]);
    yield* repeated(2000 * size, (n) => {
      // The second restriction of a class is on a parent of the first one's property, and of its filler.
      const [property, filler] = [n % 19, (n * 7) % (classes - 1)].map((each) => each + 1);
      const [first, second] = [`r${n}`, `r${n}b`];
      if (n % 2 === 1) return [];
      return [
        [`c${classes - 1 - n / 2}`, 'sub', first],
        [`c${classes - 1 - n / 2}`, 'sub', second],
        [first, 'on', `p${property}`],
        [first, 'some', `c${filler}`],
        [second, 'on', `p${(property - 1) >> 1}`],
        [second, 'some', `c${(filler - 1) >> 3}`],
      ];
    });
  },
  values: (size: number) =>
    repeated(300 * size, (n) => [
      ['s', 'p', `"a${n}"`],
      ['s', 'q', `"b${n}"`],
    ]),
  many: (size: number) =>
    repeated(610_000 * size, (n) => [[`s${n >> 3}`, `p${n & 7}`, `"v${(n * 7919) % 1_000_003}"`]]),
} satisfies Record<string, (size: number) => Iterable<Statement>>;

export type DatasetName = keyof typeof DATASETS;

export function* pairData(name: DatasetName, size: number): Iterable<string> {
  const written = (term: string | undefined): string => (term?.[0] === '"' ? term : `<http://example.org/${term}>`);
  for (const statement of DATASETS[name](size)) yield `${statement.map(written).join(' ')} .\n`;
}

export interface QueryPair {
  readonly name: string;
  readonly dataset: DatasetName;
  readonly query: string;
  readonly plain: string;
  /** The two may choose different rows, so only their numbers are compared. */
  readonly countOnly?: boolean;
  /** The data is read as the union of its graphs. */
  readonly isUnion?: boolean;
}

const pairsOn = (dataset: DatasetName, plain: string, queries: Record<string, string>): QueryPair[] =>
  Object.entries(queries).map(([name, query]) => ({ name, dataset, query, plain }));

const BOTH = '?a :p ?x . ?b :q ?y';
const keys = (where: string): string => `SELECT ?a ?b { ${where} }`;
const REACHED = '{ SELECT ?a ?b { ?a :p+ ?b } }';
const COUNTED = '{ SELECT ?a (COUNT(?b) AS ?n) { ?a :p+ ?b } GROUP BY ?a }';
const restrictions = (properties: string): string =>
  `{ ?c :sub ?r1, ?r2 . ?r1 :on ?p1 ; :some ?v1 . ?r2 :on ?p2 ; :some ?v2 . ${properties} ?v1 :sub* ?v2 }`;
const SUBPROPERTY = '{ ?p1 :subProp+ ?p2 }';
const checked = (where: string): string => `SELECT ?c ?r1 ?r2 ${where}`;

export const QUERY_PAIRS: readonly QueryPair[] = [
  ...pairsOn('keys', keys(`${BOTH} FILTER (?x = ?y)`), {
    'P1 STR': keys(`${BOTH} FILTER (STR(?x) = STR(?y))`),
    'P1 LCASE': keys(`${BOTH} FILTER (LCASE(?x) = LCASE(?y))`),
    'P1 sameTerm': keys(`${BOTH} FILTER (sameTerm(STR(?x), STR(?y)))`),
    'P1 one side': keys(`${BOTH} FILTER (?x = STR(?y))`),
    'P1 two BINDs': keys(`${BOTH} BIND (STR(?x) AS ?s) BIND (STR(?y) AS ?t) FILTER (?s = ?t)`),
    'P1 a BIND on each side': keys('?a :p ?x BIND (STR(?x) AS ?s) ?b :q ?y BIND (STR(?y) AS ?t) FILTER (?s = ?t)'),
    'P1 two groups': keys('{ ?a :p ?x BIND (STR(?x) AS ?s) } { ?b :q ?y BIND (STR(?y) AS ?t) } FILTER (?s = ?t)'),
    'P1 BINDs before a join': keys(
      '?a :p ?x BIND (STR(?x) AS ?s) ?b :q ?y BIND (STR(?y) AS ?t) ?b :qKind ?l FILTER (LCASE(?s) = ?t)',
    ),
    'P2 filter after a join': keys('?a :p ?x OPTIONAL { ?b :q ?y } ?a :pKind ?k FILTER (?x = ?y)'),
    'P2 filter after OPTIONAL': keys('?a :p ?x OPTIONAL { ?b :q ?y } FILTER (?x = ?y)'),
  }),
  ...pairsOn('keys', keys('?a :p ?x ; :pKind ?k . ?b :q ?y ; :qKind ?l FILTER (?x = ?y && ?k = ?l)'), {
    'P1 CONCAT': keys('?a :p ?x ; :pKind ?k . ?b :q ?y ; :qKind ?l FILTER (CONCAT(?x, ?k) = CONCAT(?y, ?l))'),
    'P1 beside a shared variable': keys('?a :p ?x ; :pKind ?k . ?b :q ?y ; :qKind ?k FILTER (STR(?x) = STR(?y))'),
  }),
  ...pairsOn('keys', keys('?a :p ?x OPTIONAL { ?b :q ?x }'), {
    'P2 OPTIONAL': keys('?a :p ?x OPTIONAL { ?b :q ?y FILTER (?x = ?y) }'),
    'P2 OPTIONAL, STR': keys('?a :p ?x OPTIONAL { ?b :qKind ?l ; :q ?y FILTER (STR(?x) = STR(?y)) }'),
  }),
  ...pairsOn('keys', 'SELECT ?a { ?a :p ?x FILTER NOT EXISTS { ?b :q ?x ; :qKind "t0" } }', {
    'P2 NOT EXISTS': 'SELECT ?a { ?a :p ?x FILTER NOT EXISTS { ?b :q ?y ; :qKind "t0" FILTER (?x = ?y) } }',
    'P2 NOT EXISTS, STR':
      'SELECT ?a { ?a :p ?x FILTER NOT EXISTS { ?b :q ?y ; :qKind "t0" FILTER (STR(?x) = STR(?y)) } }',
  }),
  ...pairsOn('ring', 'SELECT ?a ?b { VALUES ?a { :n0 } ?a :p+ ?b }', {
    'P3 subquery': `SELECT ?a ?b { VALUES ?a { :n0 } ${REACHED} }`,
    'P3 DISTINCT': 'SELECT ?a ?b { VALUES ?a { :n0 } { SELECT DISTINCT ?a ?b { ?a :p+ ?b } } }',
    'P3 OPTIONAL': `SELECT ?a ?b { VALUES ?a { :n0 } OPTIONAL { ${REACHED} } }`,
    'P3 FILTER': `SELECT ?a ?b { ${REACHED} FILTER (?a = :n0) }`,
    'P3 BIND': `SELECT ?a ?b { BIND (:n0 AS ?a) ${REACHED} }`,
  }),
  ...pairsOn('ring', 'SELECT ?a (COUNT(?b) AS ?n) { VALUES ?a { :n0 } ?a :p+ ?b } GROUP BY ?a', {
    'P3 group key': `SELECT ?a ?n { VALUES ?a { :n0 } ${COUNTED} }`,
    'P3 HAVING': 'SELECT ?a (COUNT(?b) AS ?n) { ?a :p+ ?b } GROUP BY ?a HAVING (?a = :n0)',
  }),
  ...pairsOn('hubs', 'SELECT DISTINCT ?s { ?s ?p ?o FILTER (?p != :none) }', {
    'P4 EXISTS': 'SELECT DISTINCT ?s { ?s ?p ?o FILTER EXISTS { ?s ?q ?v FILTER (?q != :none) } }',
    'P4 NOT EXISTS': 'SELECT DISTINCT ?s { ?s ?p ?o FILTER NOT EXISTS { ?s ?q ?v FILTER (isBlank(?v)) } }',
    'P4 MINUS': 'SELECT DISTINCT ?s { ?s ?p ?o MINUS { ?s ?q ?v FILTER (isBlank(?v)) } }',
  }).map((pair) => ({ ...pair, isUnion: true })),
  ...pairsOn('ontology', checked(restrictions(SUBPROPERTY)), {
    'P5 FILTER branch': checked(restrictions(`${SUBPROPERTY} UNION { FILTER (?p1 = ?p2) }`)),
  }),
  ...pairsOn('ontology', checked(`{ ${restrictions(SUBPROPERTY)} UNION ${restrictions('')} }`), {
    'P5 empty branch': checked(restrictions(`${SUBPROPERTY} UNION {}`)),
    'P5 BIND branch': checked(restrictions(`${SUBPROPERTY} UNION { BIND (true AS ?same) }`)),
  }),
  ...pairsOn('keys', 'SELECT ?a ?y { ?a :p ?x ; :knows ?b . ?b :q ?y ; :qKind ?l }', {
    'P5 join after BIND': 'SELECT ?a ?y { ?a :p ?x ; :knows ?c BIND (?c AS ?b) ?d :qKind ?l ; :q ?y . ?b :q ?y }',
    'P5 join after OPTIONAL': 'SELECT ?a ?y { ?a :p ?x OPTIONAL { ?a :knows ?b } ?d :qKind ?l ; :q ?y . ?b :q ?y }',
  }),
  ...pairsOn('many', 'SELECT * { ?s ?p ?o } ORDER BY ?o LIMIT 10', {
    'P7 ORDER BY RAND()': 'SELECT * { ?s ?p ?o } ORDER BY RAND() LIMIT 10',
    'P7 BIND': 'SELECT ?s ?p ?o { ?s ?p ?o BIND (RAND() AS ?r) } ORDER BY ?r LIMIT 10',
  }).map((pair) => ({ ...pair, countOnly: true })),
];

const NEW_VALUES = Array.from({ length: 150 }, (_, n) => `:s :p "c${n}" ; :q "d${n}" .`).join(' ');

/** The same for an update: a form's editor replaces all of a resource's values with 300 others. */
export const UPDATE_PAIR = {
  name: 'P6 templates',
  dataset: 'values',
  update: `DELETE { :s :p ?a ; :q ?b } INSERT { ${NEW_VALUES} } WHERE { OPTIONAL { :s :p ?a } OPTIONAL { :s :q ?b } }`,
  plain: `DELETE WHERE { :s ?p ?o } ; INSERT DATA { ${NEW_VALUES} }`,
} as const;
