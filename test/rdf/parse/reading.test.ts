import { describe, expect, test } from 'vitest';
import {
  graphWriter,
  RDF,
  readQuads,
  syntaxNamed,
  syntaxOfFile,
  XSD,
  type Syntax,
} from '../../../packages/rdf/index.js';
import { canonicalForm } from '../../canonical-form.js';
import { readText } from './read-text.js';

const TRIPLE = '<urn:s> <urn:p> <urn:o> .';
const NAMESPACES = `xmlns:rdf="${RDF}" xmlns:e="urn:" xmlns:its="http://www.w3.org/2005/11/its"`;
const xml = (properties: string) =>
  `<rdf:RDF ${NAMESPACES}><rdf:Description rdf:about="urn:s">${properties}</rdf:Description></rdf:RDF>`;
const latin1 = (text: string) => Buffer.from(text, 'latin1');

test('a syntax is known by its extension in any case, and by its names', () => {
  const files = ['a.NQ', 'a.b.TriG', 'a.owl', 'ttl', 'a.ttl/b', 'a.nt.gz'];
  expect(files.map(syntaxOfFile)).toEqual(['nq', 'trig', 'rdfxml', undefined, undefined, undefined]);
  const names = ['N-Triples', 'turtle', 'RDF/XML', 'application/n-quads', 'constructor'];
  expect(names.map(syntaxNamed)).toEqual(['nt', 'ttl', 'rdfxml', 'nq', undefined]);
});

test.each([
  ['"01"^^<http://www.w3.org/2001/XMLSchema#integer>', `^${XSD}integer"01`],
  ['+1', `^${XSD}integer"+1`],
  ['1E0', `^${XSD}double"1E0`],
  ['"a"^^<http://www.w3.org/2001/XMLSchema#string>', '"a'],
  ['"a"@EN-gb', '@en-gb"a'],
  ['"\\"@en"', '""@en'],
  ['"a"^^<urn:x--ltr@en>', '^urn:x--ltr@en"a'],
  ['"\\U0001F600😀\uFEFF\uFFFD"', '"😀😀\uFEFF\uFFFD'],
  ['<urn:\\u00E9>', '<urn:é'],
  ['_:x', '_b1_x'],
  ['[]', '_b1a0'],
])('the object %s is read as %s', async (text, object) => {
  expect(await readText(`<urn:s> <urn:p> ${text} .`, 'ttl', { chunkSize: 1 })).toEqual([
    { subject: '<urn:s', predicate: '<urn:p', object, graph: '*' },
  ]);
});

describe.each<Syntax>(['nq', 'nt', 'trig', 'ttl', 'jsonld', 'rdfxml'])('in %s', (syntax) => {
  test.each(['', '\n', '\uFEFF'])('the document %j is empty', async (text) => {
    expect(await readText(text, syntax)).toEqual([]);
  });

  test('a byte-order mark is skipped', async () => {
    const text = { rdfxml: `<?xml version="1.0"?>${xml('<e:p>o</e:p>')}`, jsonld: '{"urn:p": 1}' }[syntax] ?? TRIPLE;
    expect(await readText(`\uFEFF${text}`, syntax, { chunkSize: 1 })).toHaveLength(1);
  });
});

test.each<[Syntax, string | Buffer, number, RegExp]>([
  ['nt', `${TRIPLE}\n<urn:s> <urn:p> oops .`, 2, /unexpected "oops"/],
  ['nt', `${TRIPLE}\n<urn:s> <urn:p> <urn:o> <urn:g> .`, 2, /expected punctuation/],
  ['nq', `${TRIPLE}\n<urn:s> <urn:p>`, 2, /end of input/],
  ['nq', '<s> <urn:p> <urn:o> .', 1, /not absolute/],
  ['nq', '<urn:s> <urn:p> <urn:a\\u0020b> .', 1, /holds a character that no IRI may/],
  ['nq', '<urn:s> <urn:p> "\\uD800" .', 1, /surrogate/],
  ['nq', latin1(`${TRIPLE}\r\n\r<urn:s> <urn:p> "\xE9" .\n${TRIPLE}`), 3, /UTF-8/],
  ['nq', latin1('\n<urn:s> <urn:p> "\xED\xA0\x80" .'), 2, /UTF-8/],
  ['nq', latin1(`${TRIPLE}\n# \xE2\x82`), 2, /UTF-8/],
  ['nq', `\n<urn:s> <urn:p> <<( <urn:s> <urn:p> <urn:o> )>> .`, 2, /triple terms/],
  ['nq', `<< <urn:s> <urn:p> <urn:o> >> <urn:p> <urn:o> .`, 1, /triple terms/],
  ['nq', '<urn:s> <urn:p> "a"@en--ltr .', 1, /base directions/],
  ['ttl', '<urn:s> <urn:p> <urn:o> {| <urn:p> 1 |} .', 1, /triple terms/],
  ['ttl', '\n\n<s> <urn:p> 1 .', 3, /relative IRI <s>/],
  ['ttl', '@prefix a: <1:b> .', 1, /not absolute/],
  ['ttl', '<urn:s> <urn:p> """a\nb""", e:o .', 2, /undefined prefix "e:"/],
  ['trig', `<urn:g> {\n${TRIPLE}`, 2, /unclosed graph/],
  ['rdfxml', xml('\n<e:p>o</e:p>').replace('</rdf:RDF>', ''), 2, /unclosed tag/],
  ['rdfxml', latin1(xml('\n<e:p>\xE9</e:p>')), 2, /UTF-8/],
  ['rdfxml', xml('\n<e:p>&#xD800;</e:p>'), 2, /character/],
  ['rdfxml', xml('\n<e:p rdf:resource="urn:a b"/>'), 2, /<urn:a b> holds a space/],
  ['rdfxml', xml('<e:p xml:lang="en_GB">o</e:p>'), 1, /language tag/],
  ['rdfxml', xml('<e:p xml:lang="ar" its:dir="rtl">o</e:p>'), 1, /base directions/],
  ['rdfxml', xml('<e:p rdf:parseType="Triple"><e:T/></e:p>'), 1, /triple terms/],
  ['rdfxml', xml('<e:p>lost<e:T/></e:p>'), 1, /unexpected text "lost"/],
  ['rdfxml', xml('<e:p><e:T/><e:T/></e:p>'), 1, /more than one object/],
  ['rdfxml', xml('<e:p lost="1"/>'), 1, /lost has no namespace/],
  ['rdfxml', `<!DOCTYPE r [<!ENTITY a "${'a'.repeat(300)}"><!ENTITY b "${'&a;'.repeat(300)}">]><r/>`, 1, /expands/],
])('bad %s is refused with its line, case %#', async (syntax, input, line, cause) => {
  for (const chunkSize of [1, 7, 1 << 16]) {
    const error = await readText(input, syntax, { chunkSize }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'DATA_SYNTAX', place: { file: 'data', line } });
    expect(error.message).toContain(`data, line ${line}, column `);
    expect(error.message).toMatch(cause);
  }
});

test('a base that is no absolute IRI is refused', async () => {
  await expect(readText(TRIPLE, 'ttl', { base: 'http://a b/' })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
});

test.each([
  ['text around CDATA and comments', xml('<e:p>a<![CDATA[<b>]]><!-- -->c</e:p>'), ':s :p "a<b>c" .'],
  ['a node as the root', `<e:T ${NAMESPACES} rdf:about="urn:s" e:p="o"/>`, ':s a :T; :p "o" .'],
  ['xml:base on a property', xml('<e:p xml:base="http://a/b/" rdf:resource="c"/>'), ':s :p <http://a/b/c> .'],
  ['a relative xml:base', xml('<e:p><e:T rdf:about="c" xml:base="b/"/></e:p>'), ':s :p <b/c> . <b/c> a :T .'],
  ['a late xml:lang', xml('<e:p e:q="o" xml:lang="EN"/>'), ':s :p [ :q "o"@en ] .'],
  ['rdf:type on a property', xml('<e:p rdf:type="T"/>'), ':s :p [ a <T> ] .'],
  ['an unqualified attribute', xml('<e:p resource="urn:o"/>'), ':s :p :o .'],
  [
    'a reified property with a typed object',
    xml('<e:p rdf:ID="i"><e:T rdf:about="urn:o"/></e:p>'),
    ':s :p :o . :o a :T . <#i> a rdf:Statement; rdf:subject :s; rdf:predicate :p; rdf:object :o .',
  ],
  [
    'an XML literal',
    xml('<e:p rdf:parseType="Literal">&lt;<e:b z="&quot;" a="1"><e:i/></e:b></e:p>'),
    `:s :p '&lt;<e:b xmlns:e="urn:" a="1" z="&quot;"><e:i></e:i></e:b>'^^rdf:XMLLiteral .`,
  ],
  [
    'nested entities',
    `<!DOCTYPE r [<!ENTITY a "it's"><!ENTITY b '&a;&#x21;'>]>${xml('<e:p>&b;</e:p>')}`,
    `:s :p "it's!" .`,
  ],
])('RDF/XML keeps %s', async (_, input, turtle) => {
  const base = 'http://base/';
  const expected = await readText(`@prefix : <urn:> . @prefix rdf: <${RDF}> . ${turtle}`, 'ttl', { base });
  expect(canonicalForm(await readText(input, 'rdfxml', { base }))).toEqual(canonicalForm(expected));
});

test('blank nodes of RDF/XML stay distinct, under labels that N-Triples can write', async () => {
  const properties = ['a', 'a.', 'a..b', 'a0'].map((id) => `<e:p rdf:nodeID="${id}"/>`).join('');
  const quads = await readText(xml(`${properties}<e:p rdf:parseType="Resource"/>`), 'rdfxml');
  const reread = await readText(graphWriter('nt', {}).write(quads), 'nt');
  expect(quads[0].object).toBe('_b1_a');
  expect(new Set(reread.map(({ object }) => object)).size).toBe(5);
});

test('input is taken only as quads are asked for, and released when they no longer are', async () => {
  const events = [];
  async function* endless() {
    try {
      for (;;) {
        events.push('chunk');
        yield Buffer.from(`${TRIPLE}\n`);
      }
    } finally {
      events.push('released');
    }
  }
  for await (const quads of readQuads(endless(), { syntax: 'ttl', file: 'data', blankPrefix: 'b1_' })) {
    events.push(quads.length);
    break;
  }
  expect(events).toEqual(['chunk', 1, 'released']);
});
