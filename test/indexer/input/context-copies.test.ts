import { expect, test } from 'vitest';
import { loader } from './loading.js';

const { load, file, open } = loader();
const contextOf = (vocabulary: string) => JSON.stringify({ '@context': { '@vocab': vocabulary } });
const person = (context: unknown) => JSON.stringify({ '@context': context, '@id': 'urn:s', name: 'Ada' });

test('a remote context is refused with both options that would let it load', async () => {
  await expect(load('a.jsonld', person('https://schema.org'))).rejects.toThrow(
    'the context https://schema.org is remote: give --allow-remote to fetch it, or --context URL=FILE',
  );
});

test('a copy serves for its URL with either scheme and with or without a last slash, on any thread', async () => {
  const urls = ['https://schema.org', 'https://schema.org/', 'http://schema.org', 'http://schema.org/'];
  const paths = urls.map((url) => file('a.jsonld', person(url)));
  const contexts = { 'https://schema.org': file('schema.jsonld', `\uFEFF${contextOf('http://schema.org/')}`) };
  const store = await open(undefined, { workers: 1 });
  expect(await store.index(paths, { contexts })).toMatchObject({ quadsRead: 4, quadsAdded: 1 });
  await expect(store.index(paths)).rejects.toThrow('is remote');
  await expect(load('a.jsonld', person('https://schema.org/other'), { contexts })).rejects.toThrow('is remote');
});

test('the exact URL wins, and a copy may refer to another by a relative URL', async () => {
  const contexts = {
    'http://example.org/c/a': file('a.json', contextOf('urn:wrong:')),
    'https://example.org/c/a': file('a.json', '{"@context": "b"}'),
    'https://example.org/c/b': file('b.json', contextOf('urn:right:')),
  };
  const { lines } = await load('a.jsonld', person('https://example.org/c/a'), { contexts });
  expect(lines).toEqual(['<urn:s> <urn:right:name> "Ada" .']);
});

test.each<[unknown, string]>([
  [{ 'urn:c': '/no/such/file' }, 'Cannot read /no/such/file: no such file'],
  [
    { 'urn:c': file('page.html', '<!DOCTYPE html>') },
    'page.html as a JSON-LD context: it is not JSON in UTF-8 (unexpected',
  ],
  [{ 'urn:c': file('c.json', '{"name": "urn:name"}') }, 'it has no "@context"'],
  [{ 'urn:c': file('c.json', ' '.repeat(17 * 2 ** 20)) }, 'larger than 16 MB'],
  [{ 'schema.org': 'a.json' }, '"schema.org" is not an absolute IRI'],
  [{ 'urn:c': { '@context': {} } }, 'needs the path of a file'],
  [new Map(), 'must be an object'],
])('a copy that cannot serve fails the run, even with skipInvalid, case %#', async (contexts, message) => {
  await expect(load('a.nt', '<urn:s> <urn:p> <urn:o> .', { contexts, skipInvalid: true })).rejects.toThrow(message);
});
