import { RiqError } from '../../base/index.js';
import { isValidIri } from '../model/iri.js';
import { xmlNameStart } from '../model/names.js';
import { datatypeOf, isIri, isLiteral, languageOf, RDF, Tag, textOf, type Term } from '../model/term.js';
import { codePointHex, toNTriples, type Prefixes } from '../model/term-syntax.js';
import type { GraphWriter } from './graph-writer.js';

const NOT_IN_XML = /[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]/u;
const ENTITIES: Readonly<Record<string, string | undefined>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
};

const XMLNS = 'http://www.w3.org/2000/xmlns/';

/** Names that are syntax in RDF/XML, so that a property element of that name is an error or another property. */
const SYNTAX_NAMES = new Set(
  'RDF Description ID about parseType resource nodeID datatype li aboutEach aboutEachPrefix bagID'
    .split(' ')
    .map((local) => RDF + local),
);

/** Escapes text for an element or a double-quoted attribute, white space included, which parsers would normalise. */
export function escapeXml(text: string): string {
  const forbidden = NOT_IN_XML.exec(text);
  if (forbidden) {
    throw new RiqError(
      'UNSUPPORTED',
      `XML cannot express the character U+${codePointHex(forbidden[0])} in the result: choose another format.`,
    );
  }
  return text.replace(/[&<>"\t\n\r]/g, (char) => ENTITIES[char] ?? `&#${char.charCodeAt(0)};`);
}

/** Splits a predicate before the longest XML name that ends it. */
function split(predicate: Term): { namespace: string; local: string } {
  const value = textOf(predicate);
  let start = xmlNameStart(value);
  // No prefix may be bound to the namespace of xmlns itself.
  if (value.slice(0, start) === XMLNS) start = xmlNameStart(value, start + 1);
  if (start === 0 || start >= value.length || SYNTAX_NAMES.has(value)) {
    throw new RiqError(
      'UNSUPPORTED',
      `RDF/XML cannot express the predicate ${toNTriples(predicate)} as an element name: choose another format.`,
    );
  }
  return { namespace: value.slice(0, start), local: value.slice(start) };
}

function reference(term: Term, iriAttribute: string): string {
  const text = escapeXml(textOf(term));
  // An XML name cannot start with a digit. Labels that start with an underscore get one more, to stay distinct.
  return isIri(term) ? `${iriAttribute}="${text}"` : `rdf:nodeID="${text.replace(/^[\d_]/, '_$&')}"`;
}

function literalAttribute(literal: Term): string {
  const tag = literal.charCodeAt(0);
  if (tag === Tag.language) return ` xml:lang="${escapeXml(languageOf(literal))}"`;
  return tag === Tag.typed ? ` rdf:datatype="${escapeXml(datatypeOf(literal))}"` : '';
}

/** Writes RDF/XML. A namespace without a prefix is declared where it is used, so nothing has to be known ahead. */
export function rdfXmlWriter(prefixes: Prefixes): GraphWriter {
  const prefixOf = new Map([[RDF, 'rdf']]);
  for (const [prefix, namespace] of Object.entries(prefixes)) {
    const isReserved = /^(xml|rdf$|$)/i.test(prefix) || namespace === XMLNS || namespace.endsWith('/1998/namespace');
    if (!isReserved && isValidIri(namespace) && !prefixOf.has(namespace)) prefixOf.set(namespace, prefix);
  }
  const declarations = [...prefixOf].map(([namespace, prefix]) => `xmlns:${prefix}="${escapeXml(namespace)}"`);
  const header = `<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF ${declarations.join('\n         ')}>\n`;
  let lastSubject: Term | undefined;
  const closing = (): string => (lastSubject === undefined ? header : '  </rdf:Description>\n');

  function property(predicate: Term, object: Term): string {
    const { namespace, local } = split(predicate);
    const prefix = prefixOf.get(namespace);
    const name = prefix ? `${prefix}:${local}` : local;
    const start = prefix ? name : `${name} xmlns="${escapeXml(namespace)}"`;
    if (!isLiteral(object)) return `<${start} ${reference(object, 'rdf:resource')}/>`;
    return `<${start}${literalAttribute(object)}>${escapeXml(textOf(object))}</${name}>`;
  }

  return {
    write(quads) {
      let text = '';
      for (const { subject, predicate, object } of quads) {
        if (subject !== lastSubject) text += `${closing()}  <rdf:Description ${reference(subject, 'rdf:about')}>\n`;
        lastSubject = subject;
        text += `    ${property(predicate, object)}\n`;
      }
      return text;
    },
    end: () => `${closing()}</rdf:RDF>\n`,
  };
}
