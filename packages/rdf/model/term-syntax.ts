import { isPlainName } from './names.js';
import { datatypeOf, languageOf, Tag, textOf, XSD, type Term } from './term.js';

/** Namespace IRIs by prefix, without the colon. */
export type Prefixes = Readonly<Record<string, string>>;

const IRI_ESCAPED = /[\0- <>"{}|^`\\]/g;
const STRING_ESCAPED = /[\0-\x1f"\\\x7f]/g;
const SHORT_ESCAPES: Readonly<Record<string, string | undefined>> = {
  '\b': '\\b',
  '\t': '\\t',
  '\n': '\\n',
  '\f': '\\f',
  '\r': '\\r',
  '"': '\\"',
  '\\': '\\\\',
};

/** The lexical forms that Turtle reads back unchanged, with the same datatype, when they stand bare. */
const BARE_FORMS = new Map([
  [`${XSD}integer`, /^[+-]?\d+$/],
  [`${XSD}decimal`, /^[+-]?\d*\.\d+$/],
  [`${XSD}double`, /^[+-]?(\d+(\.\d*)?|\.\d+)[eE][+-]?\d+$/],
  [`${XSD}boolean`, /^(true|false)$/],
]);

/** The first character's number, as it stands after `U+`. */
export const codePointHex = (text: string): string =>
  (text.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');

/** The `\u` escape of a character below U+10000. */
export const unicodeEscape = (char: string): string => `\\u${codePointHex(char)}`;

const bracketed = (value: string): string => `<${value.replace(IRI_ESCAPED, unicodeEscape)}>`;
const quoted = (text: string): string =>
  `"${text.replace(STRING_ESCAPED, (char) => SHORT_ESCAPES[char] ?? unicodeEscape(char))}"`;

export interface Shortener {
  /** The IRI as a prefixed name, if it can be one. */
  shorten(iri: string): string | undefined;
}

export function prefixedName(value: string, prefixes: Prefixes): string | undefined {
  for (const prefix in prefixes) {
    if (!value.startsWith(prefixes[prefix])) continue;
    const local = value.slice(prefixes[prefix].length);
    if (local === '' || isPlainName(local)) return `${prefix}:${local}`;
  }
  return undefined;
}

/** The term in N-Triples. The default graph is written as nothing. */
export function toNTriples(term: Term): string {
  switch (term.charCodeAt(0)) {
    case Tag.iri:
      return bracketed(textOf(term));
    case Tag.blank:
      return `_:${textOf(term)}`;
    case Tag.string:
      return quoted(textOf(term));
    case Tag.language:
      return `${quoted(textOf(term))}@${languageOf(term)}`;
    case Tag.typed:
      return `${quoted(textOf(term))}^^${bracketed(datatypeOf(term))}`;
    default:
      return '';
  }
}

/** The term in Turtle, shortened wherever that leaves it the same term. */
export const toTurtle = (term: Term, prefixes: Prefixes): string =>
  toTurtleWith(term, { shorten: (value) => prefixedName(value, prefixes) });

export function toTurtleWith(term: Term, shortener: Shortener): string {
  const tag = term.charCodeAt(0);
  if (tag === Tag.iri) return shortener.shorten(textOf(term)) ?? bracketed(textOf(term));
  if (tag !== Tag.typed) return toNTriples(term);
  const text = textOf(term);
  const datatype = datatypeOf(term);
  return BARE_FORMS.get(datatype)?.test(text)
    ? text
    : `${quoted(text)}^^${shortener.shorten(datatype) ?? bracketed(datatype)}`;
}
