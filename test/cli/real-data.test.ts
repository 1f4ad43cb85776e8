import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Parser } from 'n3';
import { expect, test } from 'vitest';
import { fromRdfJs, RDF } from '../../packages/rdf/index.js';
import { canonicalForm } from '../canonical-form.js';
import { outputOf, riq, ROOT, scratchFolder } from '../processes.js';
import { shared } from '../shared-data.js';

const cwd = scratchFolder();
const SYNTAXES = { nq: 'N-Quads', trig: 'TriG' };

/** By n3 alone, so that the expected dataset owes nothing to riq's readers. */
function parse(text: string, format: string, baseIRI?: string) {
  return new Parser({ format, baseIRI }).parse(text).map((quad) => {
    const [subject, predicate, object, graph] = [quad.subject, quad.predicate, quad.object, quad.graph].map(fromRdfJs);
    return { subject, predicate, object, graph };
  });
}

async function checkDataset(folder: string, extension: string, counts: { quads: number; graphs: number }) {
  const files = readdirSync(folder)
    .filter((name) => name.endsWith(extension))
    .map((name) => join(folder, name));
  const quads = files.flatMap((file) =>
    parse(readFileSync(file, 'utf8'), SYNTAXES[extension], pathToFileURL(file).href),
  );
  const output = (...args: string[]) => outputOf(riq([...args, '--store', `store-${extension}`], { cwd }));

  await output('index', ...files, '--group-size', '5000');
  expect(JSON.parse(await output('stats', '--json'))).toMatchObject(counts);

  const typed = quads.filter(({ predicate, graph }) => predicate === `<${RDF}type` && graph !== '*');
  const query = 'SELECT (COUNT(DISTINCT ?g) AS ?graphs) (COUNT(DISTINCT ?t) AS ?types) { GRAPH ?g { ?s a ?t } }';
  const [graphs, types] = ['graph', 'object'].map((position) => new Set(typed.map((quad) => quad[position])).size);
  expect(await output('query', query, '--format', 'csv')).toBe(`graphs,types\r\n${graphs},${types}\r\n`);

  const expected = canonicalForm(quads);
  for (const [format, syntax] of Object.entries(SYNTAXES)) {
    const actual = canonicalForm(parse(await output('export', '--format', format), syntax));
    expect(actual.length).toBe(expected.length);
    // One difference says more than a diff of two whole datasets.
    const at = actual.findIndex((part, index) => part !== expected[index]);
    expect(actual[at]).toBe(expected[at]);
  }
}

test('published vocabularies are indexed, queried and exported unchanged', async () => {
  const folder = join(ROOT, 'node_modules/@zazuko/rdf-vocabularies/ontologies');
  await checkDataset(folder, 'nq', { quads: 195_350, graphs: 83 });
});

test('nanopublications are indexed, queried and exported unchanged', async ({ skip }) => {
  skip(!shared, 'RIQ_SHARED is not set');
  await checkDataset(`${shared}/real-data/fair-nanopubs`, 'trig', { quads: 16_444, graphs: 2696 });
});
