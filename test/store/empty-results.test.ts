import { beforeAll, describe, expect, test } from 'vitest';
import { riq } from '../processes.js';
import { queryUrl, send, servers } from '../server/serving.js';
import { PREFIXES, rowsOf, textOf, workshop } from './stores.js';

const { storeOf, newPath, file } = workshop();
const serve = servers();

const DATA = `
  :a <http://www.w3.org/2000/01/rdf-schema#label> "colour"@en-GB ; :age "30"^^xsd:int ; :zip "0150" ; :knows :b ;
     :at "2024-03-02T09:00:00Z"^^xsd:dateTime ; :on "2024-03-01"^^xsd:date ; <https://schema.org/name> "A" .
  :b <http://jena.apache.org/ARQ/list#stored> 1 .
  :g { :c :inGraph 1 }`;

describe.each([
  ['one group', {}],
  ['a group for each graph', { groupSize: 1 }],
])('in %s', (_, grouping) => {
  const stores = {};
  beforeAll(async () => {
    stores.mixed = await storeOf(DATA, grouping);
    stores.named = await storeOf(':g { :s :p 1 } :h { :s :p 2 }', grouping);
    stores.plain = await storeOf(':s :p 1 .', grouping);
  });
  const warningsOf = async (store: string, query: string, options = {}) =>
    (await stores[store].query(PREFIXES + query, options)).warnings;

  test.each([
    ['mixed', 'SELECT * { ?s rdfs:label ?l FILTER (LANG(?l) = "en-GB") }', /lower case.*"en-gb".*langMatches/],
    ['mixed', 'ASK { ?s rdfs:label ?l FILTER ("en-GB" != STR(LANG(?l))) }', /langMatches/],
    ['mixed', 'ASK { ?s rdfs:label ?l BIND (LANG(?l) AS ?tag) FILTER (?tag IN ("de", "EN")) }', /never gives "EN"/],
    ['mixed', 'SELECT * { ?s :at ?t FILTER (?t > "2024-01-01"^^xsd:date) }', /with xsd:date\(\?t\) or xsd:dateTime\(/],
    ['mixed', 'SELECT * { ?s :on ?d BIND (?d < NOW() - "P7D"^^xsd:duration AS ?old) }', /xsd:dateTime\(\?d\)/],
    ['mixed', 'SELECT * { ?s :on ?d ; :at ?t FILTER (?d < ?t) }', /xsd:date\(\?t\) or xsd:dateTime\(\?d\)/],
    ['mixed', 'ASK { FILTER (NOW() > "2024-01-01"^^xsd:date) }', /xsd:date\(NOW\(\)\)/],
    ['named', 'SELECT * { ?s ?p ?o }', /default graph is empty.*GRAPH \?g.*--union-default-graph/],
    ['named', 'SELECT (COUNT(*) AS ?n) { ?s ?p ?o }', /default graph is empty/],
    ['named', 'CONSTRUCT WHERE { ?s ?p ?o }', /default graph is empty/],
    ['named', 'ASK { GRAPH ?g { ?s :p ?o } OPTIONAL { ?s :p+ ?other } }', /default graph is empty/],
    ['mixed', 'SELECT (COUNT(*) AS ?n) { ?s :inGraph ?o }', /Only named graphs have the predicate <.*inGraph>/],
    ['plain', 'SELECT * { GRAPH ?g { ?s ?p ?o } }', /no named graphs/],
    ['named', 'SELECT * FROM :g { GRAPH ?g { ?s ?p ?o } }', /add FROM NAMED/],
    ['named', 'SELECT * FROM NAMED :g { ?s ?p ?o }', /add FROM or USING/],
    ['named', 'SELECT * FROM :elsewhere { ?s ?p ?o }', /graph <.*elsewhere>.*fetches nothing/],
    ['named', 'SELECT * { GRAPH <urn:x-arq:UnionGraph> { ?s ?p ?o } }', /UnionGraph> has a special meaning/],
    ['mixed', 'SELECT * { ?l list:member ?o }', /<.*list#member> is a magic predicate of Jena/],
    ['mixed', 'SELECT * { ?s :zip ?z OPTIONAL { ?z bds:search "x" } }', /search#search> .* of Blazegraph/],
    ['mixed', 'SELECT * { ?s :knows/<http://www.openrdf.org/schema/sesame#directType> ?o }', /of RDF4J/],
    ['mixed', 'SELECT * { ?s schema:name ?n }', /<http:\/\/schema.org\/name>, but the store has <https:/],
    ['mixed', 'SELECT * { ?s a org:Unit }', /class <.*org#Unit>. If "org:" is to mean another/],
    ['mixed', 'SELECT * { ?s :zip ?z FILTER (?z > 100) }', /\?z \(such as "0150"\) with 100/],
    ['mixed', 'SELECT * { ?s :zip ?z FILTER (?s = "http://example.org/a") }', /\?s \(an IRI\) with "http/],
    ['mixed', 'SELECT * { ?s rdfs:label ?l FILTER (?l IN ("colour", "color")) }', /Their types differ/],
    ['mixed', 'SELECT * { ?s :on ?d FILTER (YEAR(?d) = "2024") }', /YEAR\(\?d\) \(such as 1\) with "2024"/],
    ['mixed', 'SELECT * { ?s :on ?d FILTER (?d > "2020-01-01T00:00:00"^^xsd:date) }', /not a valid form of its/],
    ['mixed', 'SELECT * { ?s :knows ?o FILTER CONTAINS(LCASE(?o), "b") }', /LCASE takes a string/],
    ['mixed', 'SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s HAVING (?n > 0)', /HAVING needs \?n/],
    ['mixed', 'ASK { VALUES ?t { "en-GB" } ?s rdfs:label ?l FILTER (LANG(?l) = ?t) }', /langMatches/],
    ['mixed', 'ASK { ?s rdfs:label ?l FILTER REGEX(LANG(?l), "^en-GB") }', /langMatches/],
    ['mixed', 'SELECT * { ?s :on ?d ; :at ?t BIND (?d < ?t AS ?isBefore) }', /Cast one side/],
    ['mixed', 'SELECT * { ?s :on ?d FILTER (?d > NOW() - xsd:duration("P100Y")) }', /Cast one side/],
    ['mixed', 'SELECT * { GRAPH ?g { ?s :zip ?z } }', /Only the default graph has the predicate/],
    ['named', 'SELECT * { GRAPH :elsewhere { ?s ?p ?o } }', /No quad is in the graph <.*elsewhere>/],
    ['mixed', 'SELECT * { ?s geo:sfWithin ?o }', /of GeoSPARQL/],
    ['mixed', 'SELECT * { SERVICE SILENT wikibase:label { } }', /service inside Blazegraph/],
    ['mixed', 'SELECT * { ?s rdfs:label ?l FILTER (?l = "colour") }', /"colour"@en-gb\) with "colour"/],
    ['mixed', 'SELECT * { ?s :age 30 }', /:age has objects like "30"\^\^xsd:int/],
    ['mixed', 'SELECT * { ?s :zip ?z FILTER REGEX(?s, "a") }', /REGEX takes a string.*STR\(\?s\)/],
    ['mixed', 'SELECT * { ?s :knows ?o FILTER CONTAINS(?o, "b") }', /such as :b\): use STR\(\?o\)/],
    ['mixed', 'SELECT * { ?s :age ?age FILTER (?agee > 1) }', /needs \?agee/],
  ])('on the %s store, %s is warned of', async (store, query, warning) => {
    expect(await warningsOf(store, query)).toEqual([expect.stringMatching(warning)]);
  });

  test.each<[string, string, object?]>([
    ['mixed', 'SELECT * { ?s rdfs:label ?l FILTER (LANG(?l) = "fr" || langMatches(LANG(?l), "en-US")) }'],
    ['mixed', 'SELECT * { ?s rdfs:label ?l FILTER (UCASE(LANG(?l)) = "EN-GB") }'],
    ['mixed', 'SELECT * { ?s :at ?t FILTER (xsd:date(?t) > "2030-01-01"^^xsd:date) }'],
    ['mixed', 'SELECT * { ?s :on ?d ; :age ?a FILTER (?d > "2030-01-01"^^xsd:date && ?a > 1.5) }'],
    ['mixed', 'SELECT * { ?s :nothing ?o }'],
    ['mixed', 'SELECT * { :b rdfs:label "other"@fr }'],
    ['mixed', 'SELECT * { ?s list:stored ?o }'],
    ['mixed', 'SELECT * { ?s :age ?a FILTER NOT EXISTS { FILTER (?a > 1) } }'],
    ['named', 'SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }'],
    ['named', 'SELECT * { ?s :p 3 }', { unionDefaultGraph: true }],
    ['named', 'SELECT * FROM :g { ?s :p 3 }'],
    ['named', 'SELECT * { GRAPH :g { ?s :p 3 } }'],
    ['mixed', 'ASK { { ?s :on ?d FILTER (?d > xsd:date(NOW())) } UNION { ?s :at ?d FILTER (?d > NOW()) } }'],
    ['mixed', 'ASK { { SELECT (LANG(?l) AS ?t) { ?s :none ?l } } UNION { ?s :zip ?t FILTER (?t = "X") } }'],
    ['mixed', 'ASK { { SELECT ?s { ?x :knows ?s } } { ?a :zip ?x FILTER REGEX(?x, "z") } }'],
    ['mixed', 'ASK { ?s rdfs:label ?l FILTER REGEX(LANG(?l), "en-US", "i") }'],
    ['named', 'ASK {}'],
    ['plain', 'SELECT * { ?s :p 3 }'],
  ])('on the %s store, %s is not', async (store, query, options) => {
    expect(await warningsOf(store, query, options)).toEqual([]);
  });
});

test('a warning follows the data as it changes', async () => {
  const store = await storeOf(':g { :s :p 1 }');
  const count = async () => (await store.query('SELECT * { ?s ?p ?o }')).warnings.length;
  expect(await count()).toBe(1);
  await store.update('INSERT DATA { <u:s> <u:p> 2 }');
  expect(await count()).toBe(0);
  await store.update('DELETE DATA { <u:s> <u:p> 2 }');
  expect(await count()).toBe(1);
});

test.each([
  ['DELETE WHERE { ?s ?p ?o }', /default graph is empty/],
  ['DELETE { GRAPH ?g { ?s ?p ?o } } WHERE { GRAPH ?g { ?s ?p ?o } FILTER (LANG(?o) != "en-GB") }', /langMatches/],
  ['INSERT { :a :b ?o } WHERE { hint:Query hint:optimizer "None" GRAPH ?g { ?s ?p ?o } }', /query hint/],
  ['DELETE WHERE { GRAPH :g { :s :p 2 } }', undefined],
  ['DELETE { :s :p ?o } INSERT { :s :p 2 } WHERE { OPTIONAL { :s :p ?o } }', undefined],
  ['ADD DEFAULT TO :g', undefined],
])('the update %s has the warning %s', async (text, warning) => {
  const { warnings } = await (await storeOf(':g { :s :p 1 }')).update(PREFIXES + text);
  expect(warnings).toEqual(warning && [expect.stringMatching(warning)]);
});

test("Blazegraph's hints are left out of the pattern, and named", async () => {
  const store = await storeOf(':s :p 1 . :s <http://www.bigdata.com/queryHints#stored> 2 .');
  const query = 'SELECT ?o { hint:Query hint:optimizer "None" . ?s :p ?o . hint:Prior hint:runFirst true }';
  expect(await rowsOf(store, query)).toEqual(['1']);
  expect((await store.query(PREFIXES + query)).warnings).toEqual([
    expect.stringContaining('queryHints#optimizer>'),
    expect.stringContaining('queryHints#runFirst>'),
  ]);
  expect(await rowsOf(store, 'SELECT ?o { ?s hint:stored ?o }')).toEqual(['2']);
  const short = `${PREFIXES} CONSTRUCT WHERE { ?s :p ?o . hint:Prior hint:runFirst true }`;
  expect(await textOf(store.serialize(short, { format: 'nt' }))).toMatch(/^<\S+s> <\S+p> \S+ \.\n$/);
});

test("Wikidata's label service is refused by name, and no request is sent", async () => {
  const store = await storeOf(':s :p 1 .');
  const query = 'SELECT * { SERVICE wikibase:label { bd:serviceParam wikibase:language "en" } }';
  await expect(store.query(query)).rejects.toThrow(/ontology#label.*inside Blazegraph/);
});

test('every warning reaches the terminal, explain and the HTTP header', async () => {
  const folder = newPath('store');
  await riq(['index', file('data.nq', '<u:s> <u:p> "a"@en-GB <u:g> .\n'), '--store', folder]);
  const query = 'SELECT * { ?s ?p ?o FILTER (LANG(?o) = "en-GB") }';
  for (const command of ['query', 'explain']) {
    expect((await riq([command, query, '--store', folder])).stderr).toMatch(
      /^riq: warning: .*langMatches\.\nriq: warning: The default graph is empty.*\n$/,
    );
  }
  const { origin } = await serve(folder);
  expect((await send(queryUrl(origin, query))).headers['riq-warning']).toMatch(/langMatches\. The default graph is/);
  const empty = await send(queryUrl(origin, 'SELECT * { GRAPH ?g { ?s <u:p> "é" } }'));
  expect(empty.headers['riq-warning']).toMatch(/matches "%C3%A9" only with that datatype or tag/);
});
