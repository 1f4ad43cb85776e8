import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import jsonld from 'jsonld';
import { afterAll, expect, test } from 'vitest';
import { RDF, XSD } from '../../../packages/rdf/index.js';
import { canonicalForm } from '../../canonical-form.js';
import { readText } from '../../rdf/parse/read-text.js';
import { times } from '../../store/stores.js';
import { loader } from './loading.js';

const { load, loadPath, file } = loader();
const VOCAB = { '@vocab': 'urn:' };

test.each(
  [
    {
      '@graph': [
        { '@id': '_:a', p: { '@id': '_:b' } },
        { '@id': '_:b', q: 1 },
      ],
      '@context': VOCAB,
    },
    { '@context': VOCAB, '@graph': [{ '@id': 's', p: true }], '@id': 'g', made: { by: 'me' } },
    { '@context': VOCAB, '@graph': [{ '@id': 'g', '@graph': [{ p: 1.5 }] }], note: 'a graph without a name' },
    { '@context': VOCAB, '@graph': { '@id': 's', '@type': ['A', '_:t'] } },
    [{ '@graph': [{ 'urn:p': 1 }] }, { '@id': '_:a b', 'urn:p': { '@id': '_:a b' } }],
    { '@context': { ...VOCAB, data: '@graph', skipped: null }, data: [{ p: null, skipped: 1, q: 2 }] },
    { '@context': { ...VOCAB, l: { '@container': '@list' } }, l: [1, [2, 3], [], { p: 'x' }] },
    { '@context': { ...VOCAB, of: { '@reverse': 'p' } }, '@id': 's', of: [{ q: 1 }], '@included': [{ r: 2 }] },
    { '@context': { ...VOCAB, j: { '@type': '@json' } }, j: { b: [1, null], a: 'é' } },
    {
      '@context': { ...VOCAB, n: { '@container': '@language' }, g: { '@container': '@graph' } },
      n: { EN: 'a' },
      g: { p: 1 },
    },
    { '@context': { ...VOCAB, T: { '@context': { p: { '@type': '@id' } } } }, p: 'o', '@type': 'T' },
    { '@context': VOCAB, '@graph': times(600, (n) => ({ '@id': `s${n}`, p: { '@id': '_:shared' } })) },
  ].map((document) => [document]),
)('a document gives the quads of the standard algorithm, case %#', async (document) => {
  const base = 'http://base/';
  const expected = await readText(await jsonld.toRDF(document, { base, format: 'application/n-quads' }), 'nq');
  expect(expected).not.toEqual([]);
  const quads = await readText(JSON.stringify(document, null, 1), 'jsonld', { base, chunkSize: 7 });
  expect(canonicalForm(quads)).toEqual(canonicalForm(expected));
});

test('any JSON is read as JSON.parse reads it', async () => {
  const values = fc.jsonValue({ stringUnit: 'binary' }).map((value) => JSON.stringify([value]));
  const property = fc.asyncProperty(values, async (json) => {
    // Such a key, and integers that are written with other digits than they have, are refused.
    fc.pre(!/__proto__|\d{16}/.test(json));
    const [{ object }] = await readText(`{"urn:p": {"@type": "@json", "@value": ${json}}}`, 'jsonld');
    expect(JSON.parse(object.slice(`^${RDF}JSON"`.length))).toEqual(JSON.parse(json));
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test('escapes in a long line are read wherever its pieces end', async () => {
  const text = '\\"é😀'.repeat(30_000);
  for (const indent of times(10, (n) => ' '.repeat(n))) {
    expect((await readText(indent + JSON.stringify({ 'urn:p': text }), 'jsonld'))[0].object).toBe(`"${text}`);
  }
});

test.each([
  ['{"@id": "urn:a\u3000b"}', '<urn:a\u3000b'],
  ['"Note: a \\\\udc00 b"', '"Note: a \\udc00 b'],
  ['1e-7', `^${XSD}double"1.0E-7`],
  ['0.30000000000000004', `^${XSD}double"3.0000000000000004E-1`],
  ['9007199254740992', `^${XSD}integer"9007199254740992`],
  [`{"@value": "1.50", "@type": "${XSD}double"}`, `^${XSD}double"1.50`],
])('the value %s keeps what it says', async (json, object) => {
  expect(await readText(`{"urn:p": ${json}}`, 'jsonld')).toMatchObject([{ object }]);
});

test.each([
  ['"name": "Ada"', 'gives the key "name" no IRI', 'lossy JSON-LD'],
  ['"@lable": "Ada"', 'gives the key "@lable" no IRI', 'lossy JSON-LD'],
  ['"urn:p": "again"', 'the key "urn:p" stands twice', 'lossy JSON-LD'],
  ['"urn:q": 9007199254740993', 'would be rounded', 'lossy JSON-LD'],
  ['"urn:q": {"@value": 1e999, "@type": "urn:t"}', 'would be rounded', 'lossy JSON-LD'],
  ['"urn:q": "\\ud83d"', 'half of a surrogate pair', 'lossy JSON-LD'],
  ['"_:q": 1', 'cannot be a predicate', 'lossy JSON-LD'],
  ['"@graph": ["stray"]', 'drops "stray"', 'lossy JSON-LD'],
  ['"urn:q": {"@value": "a", "@direction": "rtl"}', 'base directions', 'RDF 1.2'],
])('%s is not lost in silence', async (member, message, cause) => {
  const text = `{"@graph": [\n{"@id": "urn:s", "urn:p": "ok"},\n{"@id": "urn:s", "urn:p": "ok", ${member}}]}`;
  const error = await load('a.jsonld', text).catch((thrown) => thrown);
  expect(error).toMatchObject({ message: expect.stringContaining(message), place: { line: 3 } });
  const { lines, rejected } = await load('a.jsonld', text, { skipInvalid: true });
  expect(lines).toEqual(['<urn:s> <urn:p> "ok" .']);
  expect(rejected.causes).toEqual({ [cause]: 1 });
  expect(readFileSync(rejected.file, 'utf8')).toContain('a.jsonld:3:');
});

test.each([
  ['{"urn:p": [1, 2', /cut off/],
  ['{"urn:p": "a', /cut off/],
  ['{"urn:p": 01}', /found 01/],
  ['{"urn:p": 1} {}', /expected the end of the input/],
  ['{"@context": {"urn:p": {"@container": {}}}}', /a keyword has a value of the wrong type/],
  ['"text"', /an object or an array of objects/],
  ['{"@id": 1}', /"@id" value must/],
  ['{"@id": "s", "urn:p": 1}', /relative IRI <.*s>/],
])('%s is refused', async (text, message) => {
  await expect(readText(text, 'jsonld')).rejects.toThrow(message);
});

const requests: string[] = [];
const server = createServer(({ url }, response) => {
  requests.push(url);
  if (url === '/page') response.setHeader('link', '</context>; rel="alternate"; type="application/ld+json"');
  if (url === '/context') response.setHeader('content-type', 'application/ld+json');
  response.statusCode = url === '/gone' ? 404 : 200;
  response.end(url === '/context' ? JSON.stringify({ '@context': VOCAB }) : '<html>');
});
await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
afterAll(() => void server.close());
const origin = `http://127.0.0.1:${server.address().port}`;
const using = (context: unknown) => JSON.stringify({ '@context': context, '@id': 'urn:s', p: 'o' });

test('a remote context is fetched only on request, and once for a run', async () => {
  requests.length = 0;
  const paths = times(2, () => file('a.jsonld', using(`${origin}/context`)));
  expect((await loadPath(paths, { allowRemote: true })).lines).toEqual(['<urn:s> <urn:p> "o" .']);
  for (const context of [
    `${origin}/context`,
    { '@import': `${origin}/context` },
    { p: { '@id': 'urn:p', '@context': `${origin}/context` } },
  ]) {
    await expect(load('a.jsonld', using(context), { skipInvalid: true })).rejects.toThrow('give --allow-remote');
  }
  expect(requests).toEqual(['/context']);
});

test('a page may link to its context, and any other answer is named', async () => {
  const fetching = (path: string) => load('a.jsonld', using(origin + path), { allowRemote: true });
  expect(await fetching('/page')).toMatchObject({ quadsAdded: 1 });
  await expect(fetching('/gone')).rejects.toThrow('the server answered 404');
  await expect(fetching('/text')).rejects.toThrow('it is not JSON');
});

test("a context is read from the document's folder, and from no other", async () => {
  const path = file('a.jsonld', using('context.json'));
  const context = join(dirname(path), 'context.json');
  writeFileSync(context, JSON.stringify({ '@context': VOCAB }));
  expect(await loadPath(path)).toMatchObject({ quadsAdded: 1 });
  await expect(load('b.jsonld', using(pathToFileURL(context).href))).rejects.toThrow("nor in the document's folder");
});
