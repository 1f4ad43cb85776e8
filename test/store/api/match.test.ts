import { once } from 'node:events';
import { QueryEngine } from '@comunica/query-sparql';
import { DataFactory, Parser, Store as Quads, termToId } from 'n3';
import { describe, expect, test } from 'vitest';
import { EX, PREFIXES, rowsOf, textOf, times, workshop } from '../stores.js';

const { blankNode, defaultGraph, literal, namedNode, quad, variable } = DataFactory;
const { storeOf } = workshop();

const DATA = `
  :a :p :b, "1"^^xsd:integer, "01"^^xsd:integer, "chat"@fr, "say \\"hi\\"", _:shared .
  :g { :a :p :b; :q :a . _:shared :name "Shared"; :knows [ :name "Inner" ] }
  :h { :a :p :b . :h :p :h }
  _:graph { :b :q _:graph }`;

const ids = (quads) => quads.map((each) => [...each].map(termToId).join(' ')).sort();
const positions = ({ subject, predicate, object, graph }) => [subject, predicate, object, graph];
async function collected(stream) {
  const quads = [];
  for await (const each of stream) quads.push(positions(each));
  return quads;
}

describe.each([
  ['one group, on the calling thread', {}, {}],
  [
    'a group for each graph, on a worker, with a union default graph',
    { groupSize: 1 },
    { workers: 1, unionDefaultGraph: true },
  ],
])('with %s', (_, indexOptions, openOptions) => {
  test('every pattern made of stored terms matches what it does in a plain set of quads', async () => {
    const store = await storeOf(DATA, indexOptions, openOptions);
    const all = new Parser({ format: 'N-Quads', blankNodePrefix: '' }).parse(await textOf(store.export()));
    const reference = new Quads(all);
    expect(all).toHaveLength(14);
    for (const [index, each] of all.entries()) {
      // Mixed with the next quad, many patterns match nothing.
      for (const other of [each, all[(index + 1) % all.length]]) {
        const terms = [each.subject, other.predicate, each.object, other.graph];
        for (let mask = 0; mask < 16; mask++) {
          const pattern = terms.map((term, at) => (mask & (1 << at) ? term : null));
          const expected = reference.getQuads(...pattern).map(positions);
          expect(ids(await collected(store.match(...pattern)))).toEqual(ids(expected));
          expect(await store.countQuads(...pattern)).toBe(expected.length);
        }
      }
    }
  });
});

test('a variable matches anything, and a term that cannot be stored there matches nothing', async () => {
  const store = await storeOf(DATA);
  const [a, x] = [namedNode(`${EX}a`), variable('x')];
  expect(await collected(store.match(x, x, x, x))).toHaveLength(14);
  for (const pattern of [
    [literal('a')],
    [quad(a, a, a)],
    [defaultGraph()],
    [blankNode('unknown')],
    [null, null, null, literal('g')],
    [null, null, literal('chat', { language: 'fr', direction: 'ltr' })],
    [namedNode('> ?p ?o } #')],
  ]) {
    expect([await collected(store.match(...pattern)), await store.countQuads(...pattern)]).toEqual([[], 0]);
  }
});

test('the stream has the events of RDF/JS, and can be left half way', async () => {
  const store = await storeOf(times(20_000, (n) => `:s :p ${n} .`).join('\n'), {}, { workers: 1 });
  const copy = new Quads();
  await once(copy.import(store.match()), 'end');
  expect(copy.size).toBe(20_000);

  const left = store.match();
  await once(left, 'readable');
  left.destroy();
  await once(left, 'close');

  await store.close();
  await expect(collected(store.match())).rejects.toMatchObject({ code: 'STORE_CLOSED' });
  await expect(store.countQuads()).rejects.toMatchObject({ code: 'STORE_CLOSED' });
});

test.each([
  'SELECT ?o { :a :p ?o FILTER (!isBlank(?o)) }',
  'SELECT ?g ?p { GRAPH ?g { :a ?p ?o } }',
  'SELECT ?name { :a :p ?node . GRAPH :g { ?node :knows/:name ?name } }',
  'SELECT ?name { :a :p ?node OPTIONAL { GRAPH :g { ?node :name ?name } } }',
])('Comunica answers %s over the store as riq does', async (query) => {
  const store = await storeOf(DATA, { groupSize: 1 }, { workers: 1 });
  const result = await new QueryEngine().query(PREFIXES + query, { sources: [store] });
  const { variables } = await result.metadata();
  const rows = (await (await result.execute()).toArray()).map((row) =>
    variables.map((name) => row.get(name)?.value.replace(EX, ':') ?? '-').join(' '),
  );
  expect(rows.length).toBeGreaterThan(0);
  expect(rows.sort()).toEqual((await rowsOf(store, query)).sort());
});
