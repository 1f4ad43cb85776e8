import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { loader, packed, rdfXml } from './loading.js';

const { load, loadPath, folderOf, open } = loader();
const TRIPLE = '<urn:s> <urn:p> "é😀" .';
const DOCUMENTS = {
  nq: `# A comment\n\n<urn:s>\t<urn:p>\t"\\u00E9\\U0001F600"\t. # and another\n${TRIPLE}\n`,
  nt: `${TRIPLE}\n`,
  ttl: '# A comment\n@prefix : <urn:> .\n:s :p\n  "é😀" .\n',
  trig: '{\n<urn:s> <urn:p> "é😀"\n}\n',
  jsonld: '{\n"@id": "urn:s",\n"urn:p": "é😀"\n}\n',
  rdf: rdfXml('<e:p>é😀</e:p>'),
};
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe.each(Object.entries(DOCUMENTS))('a .%s file', (ending, text) => {
  test.each([
    ['a byte-order mark', `\uFEFF${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['no last line end', text.trimEnd()],
    ['UTF-16', utf16(`\uFEFF${text}`)],
    ['big-endian UTF-16 and no mark', utf16(text).swap16()],
    ['UTF-16 inside gzip', packed('gzip', utf16(`\uFEFF${text}`))],
  ])('gives the same quads with %s, named or not', async (_, contents) => {
    for (const name of [`a.${ending.toUpperCase()}`, 'dump.txt'])
      expect((await load(name, contents)).lines).toEqual([TRIPLE]);
  });

  test('that is an HTML page is named as one', async () => {
    for (const page of ['<!DOCTYPE html>\n<p>Not found', '\n<html>\r\n<head><title>502</title></head>']) {
      await expect(load(`a.${ending}`, page, { skipInvalid: true })).rejects.toThrow('is an HTML page');
    }
  });
});

test('UTF-16 keeps the characters that lie across its pieces', async () => {
  const line = `<urn:s> <urn:p> "${'a😀'.repeat(200_000)}" .`;
  expect((await load('a.nt', utf16(`\uFEFF${line}`))).lines).toEqual([line]);
});

test.each([
  ['ISO-8859-1', '\xe9', 'é'],
  ['windows-1252', '\x80', '€'],
])('RDF/XML is read in the %s that it declares', async (encoding, byte, char) => {
  const bytes = Buffer.from(`<?xml version="1.0" encoding="${encoding}"?>${rdfXml(`<e:p>${byte}</e:p>`)}`, 'latin1');
  expect((await load('a.rdf', bytes)).lines).toEqual([`<urn:s> <urn:p> "${char}" .`]);
});

test.each<[string, string | Buffer, RegExp]>([
  ['a.nt', Buffer.from('\n<urn:s> <urn:p> "\xE9" .', 'latin1'), /line 2, column 18: the byte 0xE9 is not valid UTF-8/],
  ['a.ttl', Buffer.from('\n<urn:s> <urn:p> "\xE9" .', 'latin1'), /line 2, column 18: the byte 0xE9 is not valid UTF-8/],
  ['a.nt', utf16('\uFEFF<urn:s> <urn:p> "\uD83D" .'), /column 18: half of a surrogate pair/],
  ['a.nt', utf16(`\uFEFF${TRIPLE}`).subarray(0, -1), /cut off: its UTF-16 text/],
  ['a.nt', Buffer.from('\xff\xfe\0\0<\0\0\0', 'latin1'), /UTF-32/],
  ['a.rdf', '<?xml version="1.0" encoding="Klingon"?><a/>', /declares the encoding Klingon/],
  ['a.nq', '<?xml version="1.0"?><Error>AccessDenied</Error>', /holds XML, not the nq that its name says/],
  ['a.ttl', '{"error": "gone"}', /holds JSON, not the ttl/],
  ['a.ttl', DOCUMENTS.rdf, /holds RDF\/XML.*--format rdfxml/],
  ['a.csv', 'name,age\nAda,36\n', /Cannot tell the format/],
  ['a.json', '{"name": "Ada"}', /JSON with no sign of RDF/],
])('%s is refused for what it holds, case %#', async (name, contents, message) => {
  await expect(load(name, contents)).rejects.toThrow(message);
});

test.each([
  ['a.owl', DOCUMENTS.ttl, 1],
  ['dump', '<urn:s> <urn:p> <urn:o> .\n<urn:s> <urn:p> 1, 2 .', 3],
  ['dump', '[] a <urn:T> .', 1],
  ['dump', '<urn:s> <urn:p> "cut\n<urn:s> <urn:p> <urn:o> <urn:g> .', 1],
  ['dump', '<urn:s> <urn:p> <urn:o> .\n<urn:s> <urn:p> "cut', 1],
  ['a.ttl', '<html> <head> <body> .', 1],
  ['a.nt', '<title:a> <urn:p> "</title>" .', 1],
  ['dump', '<urn:s> <urn:p> "a"@en, "b" .', 2],
  ['dump', '<urn:s> <urn:p> "a", <urn:o> .', 2],
  ['dump', '<urn:s> <urn:p> _:a, _:b .', 2],
  ['a.trig', '{}', 0],
  ['a.ttl', '<urn:s> <urn:p> < urn:o>, <a b/../c>, <c> .', 1],
  ['dump', '', 0],
])('the syntax of %s is told from %j', async (name, text, quadsRead) => {
  expect(await load(name, text, { skipInvalid: true })).toMatchObject({ quadsRead });
});

test('TriG is told by its first graph, however long its first statement is', async () => {
  expect(await load('dump', `<urn:g> {\n<urn:s> <urn:p> "${'x'.repeat(1e6)}"\n}`)).toMatchObject({ quadsRead: 1 });
});

test('a folder gives its RDF files, by name or content, and names the others', async () => {
  const folder = folderOf({
    'a.NT.GZ': packed('gzip', '<urn:a> <urn:p> "a" .'),
    'b.json': '{"@id": "urn:b", "urn:p": "b"}',
    'part-00000.gz': packed('gzip', '<urn:c> <urn:p> "c" .'),
    'README.md': '# Data\nUse it so:\n@prefix : <urn:> .\n',
    'context.json': '{"name": 1}',
    'report.docx': 'PK\x03\x04',
    '1.rejects': '<urn:s> <urn:p> <a b> .',
  });
  const store = await open(join(folder, 'store'));
  const { quadsAdded, passedOver } = await store.index(folder);
  expect(quadsAdded).toBe(3);
  expect(passedOver.map((path) => basename(path))).toEqual(['1.rejects', 'README.md', 'context.json', 'report.docx']);
});

test('XML in a folder is passed over unless it shows a sign of RDF', async () => {
  const node = (attributes: string) => `<?xml version="1.0"?><Thing xmlns="urn:x:"${attributes}/>`;
  const folder = folderOf({
    'a.xml': node(' xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" rdf:about="urn:a"'),
    'b.rdf': node(''),
    'pom.xml': node(''),
    'sitemap.XML.gz': packed('gzip', node('')),
  });
  const store = await open(join(folder, 'store'));
  const { quadsAdded, passedOver } = await store.index(folder);
  expect(quadsAdded).toBe(2);
  expect(passedOver.map((path) => basename(path))).toEqual(['pom.xml', 'sitemap.XML.gz']);
  expect(await store.index(join(folder, 'pom.xml'))).toMatchObject({ quadsAdded: 1 });
});

test('a data file in a folder is not passed over for its compression', async () => {
  const folder = folderOf({ 'a.nt': TRIPLE, 'b.nt.lz4': Buffer.from('\x04\x22\x4d\x18', 'latin1') });
  await expect(loadPath(folder)).rejects.toThrow('b.nt.lz4 is compressed with lz4');
});

test('graphPerFile names a graph after each file, and leaves named graphs alone', async () => {
  const folder = folderOf({ 'a b|.nt': TRIPLE, 'b.ttl': TRIPLE, 'c.trig': `<urn:g> { ${TRIPLE} }` });
  const graphs = (await loadPath(folder, { graphPerFile: true })).lines.map((line) => line.split(' ')[3]);
  const url = pathToFileURL(folder).href;
  expect(graphs).toEqual([`<${url}/a%20b%7C.nt>`, `<${url}/b.ttl>`, '<urn:g>']);
});

test.each([
  ['-', { graphPerFile: true }],
  [['-', '-'], {}],
  ['a.nt', { graphPerFile: true, graph: 'urn:g' }],
  ['a.nt', { rejects: 'bad.txt' }],
])('%j with %j is wrong usage', async (paths, options) => {
  await expect(loadPath(paths, options)).rejects.toMatchObject({ code: 'INVALID_OPTION' });
});
