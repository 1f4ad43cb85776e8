import { expect } from 'vitest';
import { textOf } from '../../packages/rdf/index.js';
import { parseQuery } from '../../packages/sparql/index.js';
import { expectSameResult } from './compare-results.js';
import type { DataFile, LoadedStore } from './loaded-store.js';
import { textAt, type ManifestEntry } from './manifest.js';
import { readExpected, readQueryResult, readSerialized } from './read-results.js';

const ROW_FORMATS = ['json', 'xml', 'tsv'] as const;
const GRAPH_FORMATS = ['nt', 'ttl', 'jsonld', 'rdfxml'] as const;

async function runSyntaxTest({ type, resource }: ManifestEntry, loaded: LoadedStore) {
  const base = resource.one('mf:action').value;
  const store = await loaded.holding([]);
  const answer = store.query(textAt(base), { base }).then(readQueryResult);
  if (type.startsWith('Positive')) expect(await answer).toBeDefined();
  else await expect(answer).rejects.toMatchObject({ code: 'QUERY_SYNTAX', place: { line: expect.any(Number) } });
}

async function runEvaluationTest({ type, resource }: ManifestEntry, loaded: LoadedStore, numbersByValue: boolean) {
  const action = resource.one('mf:action');
  const base = action.one('qt:query').value;
  const text = textAt(base);
  const { form, select, dataset } = parseQuery(text, { base });
  const from = dataset ? [...dataset.defaultGraphs, ...dataset.namedGraphs].map(textOf) : [];
  const graphs = new Set([...action.all('qt:graphData').map(({ value }) => value), ...from]);
  const files: DataFile[] = [
    ...action.all('qt:data').map(({ value }) => ({ url: value })),
    ...[...graphs].map((url) => ({ url, graph: url })),
  ];
  const store = await loaded.holding(files);

  const isGraph = form === 'construct' || form === 'describe';
  const expected = await readExpected(resource.one('mf:result').value, isGraph);
  const laxCardinality = resource.optional('mf:resultCardinality')?.value.endsWith('#LaxCardinality');
  const comparison = { order: select.order, laxCardinality, numbersByValue };
  const serialized = async (format: 'csv' | (typeof ROW_FORMATS | typeof GRAPH_FORMATS)[number]) =>
    readSerialized(await store.serialize(text, { base, format }), format);

  if (type === 'CSVResultFormatTest') {
    const actual = await serialized('csv');
    expect(actual).toMatchObject({ variables: expected.type === 'rows' && expected.variables });
    expectSameResult(actual, expected, comparison, 'csv');
    return;
  }
  expectSameResult(await readQueryResult(await store.query(text, { base })), expected, comparison, 'terms');
  for (const format of isGraph ? GRAPH_FORMATS : ROW_FORMATS) {
    expectSameResult(await serialized(format), expected, comparison, format);
  }
}

/** Rejects if the test does not pass. */
export async function runQueryTest(entry: ManifestEntry, loaded: LoadedStore, numbersByValue = false) {
  if (/^(Positive|Negative)SyntaxTest(11)?$/.test(entry.type)) return runSyntaxTest(entry, loaded);
  expect(['QueryEvaluationTest', 'CSVResultFormatTest']).toContain(entry.type);
  return runEvaluationTest(entry, loaded, numbersByValue);
}
