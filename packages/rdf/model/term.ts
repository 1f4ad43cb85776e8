/**
 * An RDF term in riq's one encoding, shared by every reader, the query parser and (as UTF-8) the dictionaries.
 * Two terms are the same term exactly when their strings are equal.
 *
 *     <http://example.org/a     IRI
 *     _b1                       blank node
 *     "text                     xsd:string
 *     @en"text                  language-tagged string, the tag in lower case
 *     ^http://…#integer"01      any other literal, its lexical form untouched
 *     *                         the default graph
 *
 * Nothing is escaped and nothing closes a term. Tags and datatype IRIs never hold a quote, so a literal's lexical form
 * is all that follows its first one. The tag `(` is kept free for the triple terms of RDF 1.2.
 */
export type Term = string;

/** The first character of a term, as a byte. */
export const Tag = { iri: 0x3c, blank: 0x5f, string: 0x22, language: 0x40, typed: 0x5e, defaultGraph: 0x2a } as const;

export const DEFAULT_GRAPH: Term = '*';

export const XSD = 'http://www.w3.org/2001/XMLSchema#';
export const RDF = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#';
const XSD_STRING = `${XSD}string`;

export interface Quad {
  readonly subject: Term;
  readonly predicate: Term;
  readonly object: Term;
  readonly graph: Term;
}

export const iri = (value: string): Term => `<${value}`;
export const blank = (label: string): Term => `_${label}`;
export const stringLiteral = (text: string): Term => `"${text}`;
export const languageLiteral = (text: string, language: string): Term => `@${language.toLowerCase()}"${text}`;
export const typedLiteral = (text: string, datatype: string): Term =>
  datatype === XSD_STRING ? stringLiteral(text) : `^${datatype}"${text}`;

export const isIri = (term: Term): boolean => term.charCodeAt(0) === Tag.iri;
export const isBlank = (term: Term): boolean => term.charCodeAt(0) === Tag.blank;

export function isLiteral(term: Term): boolean {
  const tag = term.charCodeAt(0);
  return tag === Tag.string || tag === Tag.language || tag === Tag.typed;
}

/** The IRI, the blank node's label or the literal's lexical form. */
export const textOf = (term: Term): string => term.slice(isLiteral(term) ? term.indexOf('"') + 1 : 1);

/** A literal's language tag, or the empty string. */
export const languageOf = (term: Term): string =>
  term.charCodeAt(0) === Tag.language ? term.slice(1, term.indexOf('"')) : '';

/** A literal's datatype IRI. */
export function datatypeOf(literal: Term): string {
  const tag = literal.charCodeAt(0);
  if (tag === Tag.typed) return literal.slice(1, literal.indexOf('"'));
  return tag === Tag.language ? `${RDF}langString` : XSD_STRING;
}
