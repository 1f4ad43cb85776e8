/** The functions on RDF terms of SPARQL 1.1 section 17.4.2. */
import {
  datatypeOf,
  iri,
  isLanguageTag,
  isValidIri,
  lexicalOf,
  RDF,
  resolveIri,
  stringValue,
  termOf,
  typedLiteral,
  valueOf,
  XSD,
  type Value,
} from '../../rdf/index.js';

type Result = Value | undefined;

export const isLiteralValue = ({ type }: Value): boolean => type !== 'iri' && type !== 'blank';

export function str(value: Value): Result {
  if (value.type === 'string') return value;
  return value.type === 'blank' ? undefined : stringValue(lexicalOf(value));
}

export const lang = (value: Value): Result =>
  isLiteralValue(value) ? stringValue(value.type === 'language' ? value.language : '') : undefined;

export function datatype(value: Value): Result {
  if (!isLiteralValue(value)) return undefined;
  if (value.type === 'language') return valueOf(iri(`${RDF}langString`));
  return valueOf(iri(value.term === undefined ? XSD + value.type : datatypeOf(value.term)));
}

export const sameTerm = (a: Value, b: Value): boolean => a.type === b.type && termOf(a) === termOf(b);

export function toIri(value: Value, base?: Value): Result {
  if (value.type === 'iri') return value;
  if (value.type !== 'string') return undefined;
  const text = base ? resolveIri(value.text, lexicalOf(base)) : value.text;
  return isValidIri(text) ? valueOf(iri(text)) : undefined;
}

export function strdt(value: Value, type: Value): Result {
  if (value.type !== 'string' || type.type !== 'iri') return undefined;
  return isValidIri(type.text) ? valueOf(typedLiteral(value.text, type.text)) : undefined;
}

export const strlang = (value: Value, tag: Value): Result =>
  value.type === 'string' && tag.type === 'string' && isLanguageTag(tag.text)
    ? stringValue(value.text, tag.text.toLowerCase())
    : undefined;
