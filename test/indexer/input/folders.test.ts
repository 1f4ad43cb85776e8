import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { loader, RDF_NAMESPACE, rdfXml } from './loading.js';

const { load, loadPath, folderOf, open } = loader();
const GOOD = '<urn:s> <urn:p> "good" .';
const PREFIX = 'PREFIX : <urn:>\n';
const OWL = 'http://www.w3.org/2002/07/owl#';
const latin1 = (text: string) => Buffer.from(text, 'latin1');

test.each([
  ['report.rq', `${PREFIX}SELECT * { ?s ?p ?o }`, 'a SPARQL query'],
  ['ask.SPARQL.gz', gzipSync(`GRAPH <urn:g> {}`), 'a SPARQL query'],
  ['query.txt', `# Counts\nBASE <urn:>\n${PREFIX}\nselect (count(*) as ?n) {}`, 'a SPARQL query'],
  ['update', `PREFIX : <urn:> INSERT DATA { :s :p :o . }`, 'a SPARQL query or update'],
  ['a.shex', `${PREFIX}:Shape { :p [:a :b] }`, 'a ShEx schema'],
  ['schema.txt', `${PREFIX}:Shape {\n  :p :type ;\n  :q @:Other *\n}`, 'in a language that only starts as Turtle does'],
  ['rules.n3', `${PREFIX}:a :p :b .\n{ ?x :p ?y } => { ?y :p ?x } .`, 'Notation3'],
  ['ground.n3', `${PREFIX}{ :a :p :b } => { :b :p :a } .`, 'Notation3'],
  ['quoted.n3', `${PREFIX}:a :p :b .\n:a :says { :b :p :a } .`, 'Notation3'],
  ['logo.svg', `<?xml version="1.0"?>\n<svg ${RDF_NAMESPACE}><metadata><rdf:RDF/></metadata></svg>`, 'XML of another'],
  ['to-rdf.xsl', `<xsl:stylesheet xmlns:xsl="urn:xsl" ${RDF_NAMESPACE}/>`, 'XML of another'],
])('%s only starts as RDF does: it is passed over in a folder, and named if it is given', async (name, text, what) => {
  const folder = folderOf({ 'good.ttl': GOOD, [name]: text });
  expect(await loadPath(folder)).toMatchObject({ lines: [GOOD], files: 1, passedOver: [join(folder, name)] });
  await expect(load(name, text)).rejects.toThrow(`${name} is ${what}`);
});

test.each([
  ['a.n3', `${PREFIX}:s :p "good" .`],
  ['dump.txt', `${PREFIX}PREFIX select: <urn:>\nselect:s :p "good" .`],
])('%s, which is Turtle, is still read', async (name, text) => {
  expect((await loadPath(folderOf({ [name]: text }))).lines).toEqual([GOOD]);
});

test.each([`${PREFIX}:s :p :o .\n:s oops .`, `${PREFIX}:s no:p :o .`, `${PREFIX}:s :p "cut\n`])(
  'broken Turtle without its ending is not taken for another language, case %#',
  async (text) => {
    await expect(loadPath(folderOf({ 'good.ttl': GOOD, dump: text }))).rejects.toMatchObject({ code: 'DATA_SYNTAX' });
  },
);

test('hidden files are counted as passed over, and a hidden folder as one', async () => {
  const hidden = '<urn:s> <urn:p> "hidden" .';
  const folder = folderOf({ 'a.nt': GOOD, '.root.nq': hidden, '.git/a.nt': hidden, '.git/b': '', 'd/.e.nt': hidden });
  const { quadsAdded, passedOver } = await (await open(join(folder, '.store'))).index(folder);
  expect(quadsAdded).toBe(1);
  expect(passedOver.map((path) => relative(folder, path))).toEqual(['.git', '.root.nq', 'd/.e.nt']);
  expect((await loadPath([join(folder, '.root.nq'), join(folder, '.git')])).files).toBe(2);
  await expect(loadPath(join(folder, 'd'))).rejects.toThrow('holds no RDF file that is not hidden');
});

test.each<[string, string | Buffer, string, number?]>([
  ['b.ttl', '<urn:s> <urn:p> "lost", <a b> .\n<urn:s> oops .', 'line 2, column 9: unexpected "oops"', 2],
  ['b.ttl.gz', gzipSync(`${'<urn:s> <urn:p> "lost" .\n'.repeat(200_000)}oops`), 'line 200001', 200_001],
  ['b.trig', '<urn:g> {\n<urn:s> <urn:p> "lost" .\n', 'unclosed graph', 3],
  ['b.rdf', rdfXml('<e:p>lost</e:p><e:p></e:q>'), 'line 2', 2],
  ['b.jsonld', '[{"urn:p": "lost"},\n{]', 'line 2', 2],
  ['b.ttl', latin1('<urn:s> <urn:p> "lost" .\n<urn:s> <urn:p> "\xe9" .'), 'not valid UTF-8', 2],
  ['b.ttl', '<!DOCTYPE html>\n<p>Not found', 'is an HTML page'],
  ['b.owl', 'Ontology(<urn:o>)', 'OWL functional syntax'],
])('skipInvalid sets a broken %s aside whole and loads the rest, case %#', async (name, text, cause, line) => {
  const folder = folderOf({ 'a.ttl': GOOD, [name]: text, 'c.nt': 'oops' });
  const path = join(folder, name);
  const error = await loadPath(folder).catch((thrown) => thrown);
  expect(error.message).toContain(path);
  if (line) expect(error.message).toContain('With --skip-invalid');

  const { lines, files, quadsRead, rejected } = await loadPath(folder, { skipInvalid: true });
  expect({ lines, files, quadsRead }).toEqual({ lines: [GOOD], files: 2, quadsRead: 1 });
  expect(rejected).toMatchObject({ count: 2, brokenFiles: [{ file: path, message: expect.stringContaining(cause) }] });
  expect(rejected.causes).toEqual({ 'broken file': 1, 'other syntax error': 1 });
  expect(rejected.brokenFiles[0].line).toBe(line);
  expect(readFileSync(rejected.file, 'utf8').split('\n')).toEqual([
    `# ${path}: broken file: ${rejected.brokenFiles[0].message}`,
    ...[expect.stringContaining('c.nt:1:1'), 'oops', ''],
  ]);
  expect(readdirSync(join(rejected.file, '../scratch'))).toEqual([]);
});

test('a compressed file that is cut off is not set aside, even behind a syntax error', async () => {
  const bytes = gzipSync(`oops\n${`${GOOD}\n`.repeat(200_000)}`).subarray(0, -4);
  await expect(loadPath(folderOf({ 'a.ttl': GOOD, 'b.ttl.gz': bytes }), { skipInvalid: true })).rejects.toThrow(
    'b.ttl.gz is cut off',
  );
});

test.each<[string, string | Buffer, string, string]>([
  [
    'a.owl',
    `<?xml version="1.0"?>\n<Ontology xmlns="${OWL}"\n ${RDF_NAMESPACE} ontologyIRI="urn:o"/>`,
    'OWL/XML',
    'robot',
  ],
  ['a.owl', `<!DOCTYPE Ontology [<!ENTITY a "b">]><!-- c --><Ontology xmlns="${OWL}"/>`, 'OWL/XML', 'robot'],
  ['a.owl', '\uFEFF# A comment\r\nPrefix(:=<urn:>)\r\nOntology(<urn:o>)', 'OWL functional syntax', 'robot'],
  ['a.owl', Buffer.from('\uFEFFPrefix: : <urn:>\nOntology: <urn:o>', 'utf16le'), 'OWL Manchester syntax', 'robot'],
  ['a.owl.gz', gzipSync('format-version: 1.2\n\n[Term]\nid: A:1'), 'the OBO format', 'robot'],
  ['a.xml', '<TriX xmlns="http://www.w3.org/2004/03/trix/trix-1/"><graph/></TriX>', 'TriX', 'riot'],
  ['a.json', '{"urn:s": {"urn:p": [{"type": "uri", "value": "urn:o"}]}}', 'RDF/JSON', 'riot'],
  ['dump', latin1('\x90\x01\n\x0c\n\x0a\x10\x01\x48\x80\x01\x50\x10\x78\x01'), 'the Jelly format', 'jelly-cli'],
  ['a.jelly.gz', gzipSync('\x01\x02'), 'the Jelly format', 'jelly-cli'],
  ['a.nt', '$HDT\x01<http://purl.org/HDT/hdt#HDTv1>\0', 'the HDT format', 'hdt2rdf'],
  ['a.trdf', '\x2c\x1c\x1c\x18', 'RDF Thrift', 'riot'],
  ['a.rpb', '\x20\x12\x1e\x0a', 'RDF Protobuf', 'riot'],
])('%s in another syntax is named, with a way to convert it, case %#', async (name, text, syntax, tool) => {
  const error = await load(name, text).catch((thrown) => thrown);
  expect(error.code).toBe('UNSUPPORTED');
  expect(error.message).toMatch(new RegExp(`${name} is in ${syntax}, which riq cannot read: convert it to .*${tool}`));
});

test('other syntaxes in a folder are passed over with one warning for each', async () => {
  const others = { 'a.obo': 'format-version: 1.2', 'b.obo': '', 'c.hdt': '$HDT', 'd.7z': latin1('7z\xbc\xaf\x27\x1c') };
  const { lines, passedOver, warnings } = await loadPath(folderOf({ 'a.ttl': GOOD, ...others }));
  expect([lines, passedOver.length]).toEqual([[GOOD], 4]);
  expect(warnings).toEqual([
    expect.stringMatching(/a\.obo is in the OBO format.* It was passed over, and so was 1 more like it\.$/),
    expect.stringMatching(/c\.hdt is in the HDT format.* It was passed over\.$/),
    expect.stringContaining('d.7z is a 7z archive'),
  ]);
  await expect(loadPath(folderOf(others))).rejects.toThrow(/holds no RDF file\. .*a\.obo is in the OBO format/);
});

test('RDF/XML whose root is an ontology is not taken for OWL/XML', async () => {
  const { lines } = await load('a.owl', `<Ontology xmlns="${OWL}" ${RDF_NAMESPACE} rdf:about="urn:o"/>`);
  expect(lines).toEqual([`<urn:o> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <${OWL}Ontology> .`]);
});

test.each([
  ['https://example.org/dump.nq', /dump\.nq: download it first\.$/],
  ['s3://bucket/dump.nq', /download it first, or use --spark\.$/],
])('the input %s is not taken for a missing file', async (url, message) => {
  await expect(loadPath(url)).rejects.toThrow(message);
});
