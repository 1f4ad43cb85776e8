// Writes whose terms lie on both sides of the edge of what is valid. Many are refused.
import type { Dice } from './dice.js';

export const WAYS_IN = ['update', 'trial', 'index', 'load', 'upload'];

const RDF = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#';
const XSD = 'http://www.w3.org/2001/XMLSchema#';

const CHARACTERS = [
  ...'aZ09.-_:/#?%&\'"\\<> {|^`@\t\n\r\0\x01\x7f\x85\xa0é\u0301\u2028\ufeff\ufffe\uffff😀',
  '</html>',
  '\ud800',
];
const IRI_STARTS = [
  'u:',
  'http://example.org/',
  'html:',
  'head:',
  'rdf:RDF',
  'file:///a/../',
  'A+1.-:',
  'a:/.',
  '',
  '_:',
];
const LANGUAGES = [
  'en',
  'EN-gb',
  'zh-classical',
  'abcdefghi',
  'version',
  'prefix',
  'base',
  'x-1',
  'a-'.repeat(700) + 'a',
  'en--ltr',
  '1a',
  'en_GB',
  'en-',
  'é',
  '',
];
const DATATYPES = [
  ...['langString', 'dirLangString', 'XMLLiteral', 'JSON'].map((name) => RDF + name),
  ...['string', 'integer', 'decimal', 'double', 'boolean', 'dateTime'].map((name) => XSD + name),
];
const NUMBERS = ['1', '+01', '-0', '1.', '.5', '1.0', '1e3', '1.E-2', 'INF', 'true', 'TRUE', ' 1', '1\n'];
const LABELS = ['a', '0', 'a.b', 'a..b', 'a-', '_', 'é', 'a\u00b7', 'a:b', 'a b', 'b0_a', 'a.', '😀'];

type Node =
  { kind: 'iri' | 'blank'; text: string } | { kind: 'literal'; text: string; language?: string; datatype?: string };

export interface Write {
  readonly way: string;
  readonly text: string;
  readonly syntax?: string;
}

const escaped = (text: string, pattern: RegExp) =>
  text.replace(pattern, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
const xmlText = (text: string) => text.replace(/[\0-\x1f"&<]/g, (char) => `&#${char.charCodeAt(0)};`);

export function randomWrite(dice: Dice): Write {
  const text = (most = 4) => dice.repeat(0, most, () => dice.pick(CHARACTERS)).join('');
  const address = () =>
    dice.chance(0.6) ? `u:${dice.between(0, 3)}` : dice.pick(IRI_STARTS) + text(dice.between(0, 2));
  const iri = (): Node => ({ kind: 'iri', text: address() });
  const resource = (): Node => (dice.chance(0.75) ? iri() : { kind: 'blank', text: dice.pick(LABELS) });
  const object = dice.weighted<Node>(
    [2, resource],
    [2, () => ({ kind: 'literal', text: text() })],
    [3, () => ({ kind: 'literal', text: text(), language: dice.pick(LANGUAGES) })],
    [
      3,
      () => ({
        kind: 'literal',
        text: dice.pick([...NUMBERS, text()]),
        datatype: dice.pick([...DATATYPES, address()]),
      }),
    ],
  );
  const [subject, predicate, graph] = [resource(), iri(), dice.chance(0.5) ? resource() : undefined];

  const quoted = (value: string) => `"${escaped(value, dice.pick([/["\\\n\r]/g, /[^a-z]/gi]))}"`;
  function written(node?: Node): string {
    if (!node) return '';
    if (node.kind === 'blank') return `_:${node.text}`;
    if (node.kind === 'iri') return `<${dice.chance(0.8) ? node.text : escaped(node.text, /[^a-z:]/g)}>`;
    const suffix = node.language !== undefined ? `@${node.language}` : node.datatype ? `^^<${node.datatype}>` : '';
    return quoted(node.text) + suffix;
  }
  function computed(node: Node): string {
    const value = dice
      .pick(['$', '$', 'UCASE($)', 'SUBSTR($, 2)', 'REPLACE($, "^.", "")', 'CONCAT($, $)'])
      .replaceAll('$', () => quoted(node.text));
    if (node.kind !== 'literal') return `${node.kind === 'iri' ? 'IRI' : 'BNODE'}(${value})`;
    if (node.language !== undefined) return `STRLANG(${value}, ${quoted(node.language)})`;
    if (node.datatype?.startsWith(XSD) && dice.chance(0.3)) return `<${node.datatype}>(${value})`;
    return node.datatype ? `STRDT(${value}, IRI(${quoted(node.datatype)}))` : value;
  }
  const triple = () => [subject, predicate, object].map(written).join(' ');
  const idOf = (node: Node) => (node.kind === 'blank' ? `_:${node.text}` : node.text);

  function jsonLd() {
    const value =
      object.kind === 'literal'
        ? { '@value': object.text, '@language': object.language, '@type': object.datatype }
        : { '@id': idOf(object) };
    const node = { '@id': idOf(subject), [predicate.text]: value };
    return JSON.stringify(graph ? { '@id': idOf(graph), '@graph': [node] } : node);
  }
  function rdfXml() {
    const naming = (node: Node, name: string) =>
      `rdf:${node.kind === 'blank' ? 'nodeID' : name}="${xmlText(node.text)}"`;
    const attribute = (name: string, value?: string) => (value === undefined ? '' : ` ${name}="${xmlText(value)}"`);
    const property =
      object.kind === 'literal'
        ? `<p${attribute('xml:lang', object.language)}${attribute('rdf:datatype', object.datatype)}>${xmlText(object.text)}</p>`
        : `<p ${naming(object, 'resource')}/>`;
    return `<rdf:Description xmlns:rdf="${RDF}" xmlns="${xmlText(predicate.text)}" ${naming(subject, 'about')}>${property}</rdf:Description>`;
  }
  const documents = {
    nq: () => `${triple()} ${written(graph)} .\n`,
    trig: () => `${written(graph)} { ${triple()} }\n`,
    jsonld: jsonLd,
    rdfxml: rdfXml,
  };

  return dice.weighted<Write>(
    [
      3,
      () => ({
        way: 'update',
        text: `INSERT DATA { ${graph ? `GRAPH ${written(graph)}` : ''} ${graph ? `{ ${triple()} }` : triple()} }`,
      }),
    ],
    [
      4,
      () => {
        const bindings = [subject, predicate, object, graph ?? iri()].map(
          (node, at) => `BIND (${computed(node)} AS ?${'spog'[at]})`,
        );
        return {
          way: 'update',
          text: `INSERT { ${graph ? 'GRAPH ?g { ?s ?p ?o }' : '?s ?p ?o'} } WHERE { ${bindings.join(' ')} }`,
        };
      },
    ],
    [1, () => ({ way: 'update', text: 'INSERT { GRAPH ?o { ?o ?s ?p } } WHERE { ?s ?p ?o }' })],
    [
      2,
      () => {
        const store = `STORE ${dice.pick(['', 'PROVENANCE', 'RDFS'])} x AS ${written(iri())}`;
        return {
          way: 'trial',
          text: `x = SELECT ${dice.pick(['s', 'o'])}, p, ${written(object)} FROM DEFAULT; ${store}`,
        };
      },
    ],
    [
      12,
      () => {
        const syntax = dice.pick(Object.keys(documents));
        return { way: dice.pick(['index', 'load', 'upload']), syntax, text: documents[syntax]() };
      },
    ],
  );
}
