import { readFileSync } from 'node:fs';
import { Parser, Store } from 'n3';
import { describe, expect, test } from 'vitest';
import { graphWriter, RDF, type Syntax } from '../../../packages/rdf/index.js';
import { canonicalForm } from '../../canonical-form.js';
import { shared } from '../../shared-data.js';
import { textOf, workshop } from '../../store/stores.js';
import { parsedAndScanned, readText } from './read-text.js';

const MF = 'http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#';
const { open } = workshop();

function casesOf(suite: string) {
  const folder = `${shared}/rdf-tests/rdf/rdf11/${suite}/`;
  const baseIRI = `https://w3c.github.io/rdf-tests/rdf/rdf11/${suite}/`;
  const manifest = new Store(new Parser({ baseIRI }).parse(readFileSync(`${folder}manifest.ttl`, 'utf8')));
  const read = (url: string) => readFileSync(url.replace(baseIRI, folder));
  return manifest.getQuads(null, `${MF}action`, null, null).map(({ subject, object }) => {
    const [result] = manifest.getObjects(subject, `${MF}result`, null);
    return {
      base: object.value,
      path: object.value.replace(baseIRI, folder),
      input: read(object.value),
      result: result && read(result.value),
      isBad: manifest.getObjects(subject, `${RDF}type`, null)[0].value.includes('Negative'),
    };
  });
}

describe.for<[string, Syntax]>([
  ['rdf-n-quads', 'nq'],
  ['rdf-n-triples', 'nt'],
  ['rdf-trig', 'trig'],
  ['rdf-turtle', 'ttl'],
  ['rdf-xml', 'rdfxml'],
])('the W3C suite %s', ([suite, syntax]) => {
  test('passes from its files to a store and out again', async ({ skip }) => {
    skip(!shared, 'RIQ_SHARED is not set');
    let store = await open();
    for (const { base, path, input, result, isBad } of casesOf(suite)) {
      const outcome = await store.index(path, { base }).catch((error) => error);
      if (isBad) expect.soft(outcome, base).toMatchObject({ code: 'DATA_SYNTAX' });
      else expect.soft(outcome, base).not.toBeInstanceOf(Error);
      if (!outcome.quadsAdded) {
        if (result) expect.soft(await readText(result, 'nq'), base).toEqual([]);
        continue;
      }
      const expected = await (result ? readText(result, 'nq') : readText(input, syntax, { base }));
      const stored = await readText(await textOf(store.export({ format: 'nq' })), 'nq');
      expect.soft(canonicalForm(stored), base).toEqual(canonicalForm(expected));
      await store.close();
      store = await open();
    }
  });

  test('passes byte by byte, and is written back as the same TriG', async ({ skip }) => {
    skip(!shared, 'RIQ_SHARED is not set');
    const cases = casesOf(suite);
    expect(cases.length).toBeGreaterThan(60);
    for (const { base, input, result, isBad } of cases) {
      const outcome = await readText(input, syntax, { base, chunkSize: 1 }).catch((error) => error);
      if (isBad) expect.soft(outcome, base).toMatchObject({ code: 'DATA_SYNTAX' });
      else if (!Array.isArray(outcome)) expect.soft(outcome, base).toBeInstanceOf(Array);
      else {
        const writer = graphWriter('trig', { rdf: RDF });
        const rewritten = await readText(writer.write(outcome) + writer.end(), 'trig');
        expect.soft(canonicalForm(rewritten), base).toEqual(canonicalForm(outcome));
        if (result) expect.soft(canonicalForm(outcome), base).toEqual(canonicalForm(await readText(result, 'nq')));
      }
    }
  });
});

test.for<[string, Syntax]>([
  ['rdf-trig', 'trig'],
  ['rdf-turtle', 'ttl'],
])('the scanner changes no outcome of the W3C suite %s', async ([suite, syntax], { skip }) => {
  skip(!shared, 'RIQ_SHARED is not set');
  let scannedQuads = 0;
  for (const { base, input } of casesOf(suite)) {
    // n3 reads the first statement. A second copy gives the scanner a go at that one too.
    const text = Buffer.concat([Buffer.from('<urn:s> <urn:p> <urn:o> .\n'), input, Buffer.from('\n'), input]);
    const { parsed, scanned, byScanner } = await parsedAndScanned(text, syntax, { base });
    expect.soft(scanned, base).toEqual(parsed);
    scannedQuads += byScanner;
  }
  expect(scannedQuads).toBeGreaterThan(200);
});
