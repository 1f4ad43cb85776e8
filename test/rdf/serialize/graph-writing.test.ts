import fc from 'fast-check';
import { JsonLdParser } from 'jsonld-streaming-parser';
import { expect, test } from 'vitest';
import {
  escapeXml,
  fromRdfJs,
  GRAPH_FORMATS,
  graphWriter,
  quadToRdfJs,
  RDF,
  toNTriples,
  toRdfJs,
  toTurtle,
  XSD,
  type GraphFormat,
  type Quad,
} from '../../../packages/rdf/index.js';
import { canonicalForm } from '../../canonical-form.js';
import { readText } from '../parse/read-text.js';

const PREFIXES = { '': 'http://a/', rdf: 'http://b/', xsd: XSD, xml: 'http://c/', urn: 'http://a/x' };

const text = fc.string({ unit: fc.constantFrom(...'a1.+e \t\n\r"\'\\<>&]é😀\x7f\x85\u2028'), maxLength: 5 });
const predicate = fc.constantFrom(`<${RDF}type`, '<http://a/p', '<http://b/1p.', '<http://c/?a&é', '<urn:p');
const node = fc.oneof(predicate, fc.constantFrom('<http://a/', '<http://a/-', '_1', '__1', '_b1_x.y'));
const kind = fc.constantFrom('', '@en-gb', `^${XSD}integer`, `^${XSD}decimal`, `^${XSD}boolean`, '^http://a/t');
const literal = fc.tuple(kind, text).map((parts) => parts.join('"'));
const quadIn = (graph: fc.Arbitrary<string>) =>
  fc.record({ subject: node, predicate, object: fc.oneof(node, literal), graph });
const anyQuad = quadIn(fc.constantFrom('*', '<http://a/g', '_1'));

function encode(quad): Quad {
  const [subject, predicate, object, graph] = [quad.subject, quad.predicate, quad.object, quad.graph].map(fromRdfJs);
  return { subject, predicate, object, graph };
}

async function readBack(document: string, format: GraphFormat) {
  if (format !== 'jsonld') return readText(document, format);
  const quads = [];
  for await (const quad of new JsonLdParser().end(document)) quads.push(encode(quad));
  return quads;
}

test.each(GRAPH_FORMATS)('what is written as %s reads back as the same dataset', async (format) => {
  const quad = ['nq', 'trig', 'jsonld'].includes(format) ? anyQuad : quadIn(fc.constant('*'));
  const property = fc.asyncProperty(fc.array(fc.array(quad), { maxLength: 3 }), async (batches) => {
    const writer = graphWriter(format, PREFIXES);
    const document = batches.map((batch) => writer.write(batch)).join('') + writer.end();
    expect(canonicalForm(await readBack(document, format))).toEqual(canonicalForm(batches.flat()));
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test('TriG shares graphs, subjects and predicates across calls', () => {
  const writer = graphWriter('trig', { '': 'urn:' });
  const pieces = [`s ${RDF}type T g`, 's urn:p a g', 's urn:p b g', 't urn:p a g', 't urn:p a h'].map((line) => {
    const [s, p, o, g] = line.split(' ');
    return writer.write([{ subject: `<urn:${s}`, predicate: `<${p}`, object: `<urn:${o}`, graph: `<urn:${g}` }]);
  });
  expect(pieces.join('') + writer.end()).toBe(
    '@prefix : <urn:> .\n\n:g {\n  :s a :T ;\n    :p :a, :b .\n  :t :p :a .\n}\n\n:h {\n  :t :p :a .\n}\n',
  );
});

test.each([
  [`^${XSD}integer"+01`, '+01'],
  [`^${XSD}integer"1\n`, '"1\\n"^^xsd:integer'],
  [`^${XSD}decimal"1.`, '"1."^^xsd:decimal'],
  [`^${XSD}double"1E0`, '1E0'],
  [`^${XSD}double"1`, '"1"^^xsd:double'],
  [`^${XSD}boolean"1`, '"1"^^xsd:boolean'],
  ['<http://a/b', ':b'],
  ['<http://a/b.', '<http://a/b.>'],
])('Turtle writes %j as %s', (term, expected) => {
  expect(toTurtle(term, PREFIXES)).toBe(expected);
});

test('N-Triples escapes whatever could end a term or a line', () => {
  expect(toNTriples('"\0\x1b"\\\n')).toBe('"\\u0000\\u001B\\"\\\\\\n"');
  expect(toNTriples('<urn:a> <b')).toBe('<urn:a\\u003E\\u0020\\u003Cb>');
});

test.each<[GraphFormat, Partial<Quad>, RegExp]>([
  ['rdfxml', { predicate: '<http://a/1' }, /predicate <http:\/\/a\/1>/],
  ['rdfxml', { predicate: `<${RDF}li` }, /predicate/],
  ['rdfxml', { object: '"\x01' }, /U\+0001/],
  ['rdfxml', { graph: '<urn:g' }, /named graphs/],
  ['ttl', { graph: '<urn:g' }, /named graphs/],
  ['nt', { graph: '<urn:g' }, /named graphs/],
])('%s refuses %j', (format, part, message) => {
  const write = () =>
    graphWriter(format, {}).write([{ subject: '_s', predicate: '<urn:p', object: '_o', graph: '*', ...part }]);
  expect(write).toThrow(expect.objectContaining({ code: 'UNSUPPORTED', message: expect.stringMatching(message) }));
});

test('XML escaping keeps white space and whole surrogate pairs', () => {
  expect(escapeXml('<a b="&">\r\n😀')).toBe('&lt;a b=&quot;&amp;&quot;&gt;&#13;&#10;😀');
  expect(() => escapeXml('\uD83D')).toThrow(/U\+D83D/);
});

test('terms survive the way to RDF/JS and back', () => {
  fc.assert(
    fc.property(anyQuad, (quad) => void expect(encode(quadToRdfJs(quad))).toEqual(quad)),
    { seed: 1 },
  );
  expect(toRdfJs('@en"a')).toMatchObject({ value: 'a', language: 'en', datatype: { value: `${RDF}langString` } });
  expect(() => fromRdfJs(quadToRdfJs({ subject: '_s', predicate: '<urn:p', object: '_o', graph: '*' }))).toThrow(
    /Triple terms/,
  );
});
