import { join } from 'node:path';
import { QueryEngine } from '@comunica/query-sparql';
import { SparqlEndpointFetcher } from 'fetch-sparql-endpoint';
import { beforeAll, expect, test } from 'vitest';
import { outputOf, scratchFolder, SPACE, start } from '../../processes.js';
import { needs, PYTHON } from '../../programs.js';
import { indexSample, MOONS, servers } from '../serving.js';

const store = join(scratchFolder(), 'store');
const serve = servers();
const ASK = `${SPACE} ASK { GRAPH ?g { :Titan :orbits :Saturn } }`;
const CONSTRUCT = `${SPACE} CONSTRUCT { ?moon :name ?name } { GRAPH ?g { ?moon :orbits :Saturn; :name ?name } }`;
const NAMES = ['Enceladus', 'Titan'];

let endpoint;

beforeAll(async () => {
  await indexSample(store);
  endpoint = `${(await serve(store)).origin}/sparql`;
});

const objectsOf = async (stream) => (await (await stream).toArray()).map(({ object }) => object.value).sort();

test.each([{ method: 'GET' }, { method: 'POST' }, { method: 'POST', directPost: true }] as const)(
  'fetch-sparql-endpoint with %j',
  async (options) => {
    const fetcher = new SparqlEndpointFetcher(options);
    const names = [];
    for await (const { name } of await fetcher.fetchBindings(endpoint, MOONS)) names.push(name.value);
    expect(names).toEqual(NAMES);
    expect(await fetcher.fetchAsk(endpoint, ASK)).toBe(true);
    expect(await objectsOf(fetcher.fetchTriples(endpoint, CONSTRUCT))).toEqual(NAMES);
    await expect(fetcher.fetchAsk(endpoint, 'ASK {')).rejects.toThrow(/line 1/);
  },
);

test.each([
  ['is told that it is an endpoint', () => ({ type: 'sparql', value: endpoint })],
  ['finds out from the service description', () => endpoint],
])('Comunica %s', async (_, source) => {
  const engine = new QueryEngine();
  const context = () => ({ sources: [source()] });
  const rows = await (await engine.queryBindings(MOONS, context())).toArray();
  expect(rows.map((row) => row.get('name').value)).toEqual(NAMES);
  expect(await engine.queryBoolean(ASK, context())).toBe(true);
  expect(await objectsOf(engine.queryQuads(CONSTRUCT, context()))).toEqual(NAMES);
});

const SPARQL_WRAPPER = `
import json, sys
from SPARQLWrapper import SPARQLWrapper, CSV, GET, JSON, POST, POSTDIRECTLY, TURTLE, URLENCODED, XML
from SPARQLWrapper.SPARQLExceptions import QueryBadFormed

endpoint, select, ask, construct = sys.argv[1:]

def answers(method, encoding):
    def run(query, form):
        client = SPARQLWrapper(endpoint, returnFormat=form)
        client.setMethod(method)
        client.setRequestMethod(encoding)
        client.setQuery(query)
        return client.queryAndConvert()
    try:
        run('ASK {', JSON)
    except QueryBadFormed:
        refused = True
    return {
        'json': [row['name']['value'] for row in run(select, JSON)['results']['bindings']],
        'xml': [node.firstChild.data for node in run(select, XML).getElementsByTagName('literal')],
        'csv': run(select, CSV).decode().split()[1:],
        'rdfxml': sorted(str(name) for name in run(construct, XML).objects()),
        'turtle': b'"Titan"' in run(construct, TURTLE),
        'ask': run(ask, JSON)['boolean'],
        'refused': refused,
    }

print(json.dumps([answers(GET, URLENCODED), answers(POST, URLENCODED), answers(POST, POSTDIRECTLY)]))
`;

test("Python's SPARQLWrapper", async (context) => {
  needs(context, 'python3-sparqlwrapper', PYTHON, '-c', 'import SPARQLWrapper');
  const output = await outputOf(start(PYTHON, ['-c', SPARQL_WRAPPER, endpoint, MOONS, ASK, CONSTRUCT]).finished);
  const expected = { json: NAMES, xml: NAMES, csv: NAMES, rdfxml: NAMES, turtle: true, ask: true, refused: true };
  expect(JSON.parse(output)).toEqual([expected, expected, expected]);
});
