import { Parser } from 'n3';
import { afterAll, describe, expect, test } from 'vitest';
import { fromRdfJs, iri } from '../../packages/rdf/index.js';
import { parseUpdate } from '../../packages/sparql/index.js';
import { canonicalForm } from '../canonical-form.js';
import { shared } from '../shared-data.js';
import { textOf } from '../store/stores.js';
import { LoadedStore, type DataFile } from './loaded-store.js';
import { readManifest, textAt, type Resource } from './manifest.js';

const entries = shared ? readManifest('sparql/sparql11/manifest-sparql11-update.ttl') : [];
const ofType = (pattern: RegExp) =>
  entries.filter(({ type }) => pattern.test(type)).map(({ id, resource }) => [id, resource] as const);
const [positive, negative, evaluation] = [/^Positive/, /^Negative/, /^UpdateEvaluationTest$/].map(ofType);

const filesOf = (state: Resource): DataFile[] => [
  ...state.all('ut:data').map(({ value }) => ({ url: value })),
  ...state
    .all('ut:graphData')
    .map((data) => ({ url: data.one('ut:graph').value, graph: data.one('rdfs:label').value })),
];

const quadsIn = (text: string, { url, graph }: Partial<DataFile> = {}) =>
  new Parser({ baseIRI: url }).parse(text).map((quad) => ({
    subject: fromRdfJs(quad.subject),
    predicate: fromRdfJs(quad.predicate),
    object: fromRdfJs(quad.object),
    graph: graph ? iri(graph) : fromRdfJs(quad.graph),
  }));

function parse(resource: Resource) {
  const base = resource.one('mf:action').value;
  return parseUpdate(textAt(base), { base });
}

describe.skipIf(!shared)('the W3C update suite, which needs RIQ_SHARED', () => {
  test('is all found', () => {
    expect([entries, positive, negative, evaluation].map(({ length }) => length)).toEqual([157, 42, 21, 94]);
  });

  // Not run, since some would load from the web.
  test.each(positive)('%s', (_, resource) => expect(parse(resource)).toBeInstanceOf(Array));

  test.each(negative)('%s', (_, resource) => {
    expect(() => parse(resource)).toThrow(/^Syntax error in the update at line \d+, column \d+: /);
  });

  describe.each([
    { name: 'the default groups', groupSize: undefined },
    { name: 'a group for each graph', groupSize: 1 },
  ])('with $name', ({ groupSize }) => {
    const loaded = new LoadedStore(groupSize);
    afterAll(() => loaded.remove());

    test.each(evaluation)('%s', async (_, resource) => {
      const action = resource.one('mf:action');
      const base = action.one('ut:request').value;
      await loaded.remove();
      const store = await loaded.holding(filesOf(action));
      await store.update(textAt(base), { base });

      const expected = filesOf(resource.one('mf:result')).flatMap((file) => quadsIn(textAt(file.url), file));
      const quads = quadsIn(await textOf(store.export()));
      expect(canonicalForm(quads)).toEqual(canonicalForm(expected));
      expect(quads.length, 'repeats').toBe((await store.stats()).quads);
    });
  });
});
