/** The string functions of XPath and Jena that SPARQL has no keyword for. Positions count code points. */
import {
  compareCodePoints,
  integerValue,
  isNumeric,
  isString,
  lexicalOf,
  localNameStart,
  stringValue,
  type Value,
} from '../../rdf/index.js';
import { append, hashing, substr } from './string-functions.js';
import { str } from './term-functions.js';

type Result = Value | undefined;

/** Joins the text of any terms but blank nodes. */
export function join(separator: Value, ...values: Value[]): Result {
  if ([separator, ...values].some(({ type }) => type === 'blank')) return undefined;
  const between = lexicalOf(separator);
  return stringValue(
    values.reduce((text, value, at) => append(at === 0 ? '' : append(text, between), lexicalOf(value)), ''),
  );
}

/** The characters from the first position, counted from 1, up to but without the second. */
function between(value: Value, from: number, to: number): Result {
  const [first, end] = [Math.max(from, 1), Math.min(to, Number.MAX_SAFE_INTEGER)];
  return first < end
    ? substr(value, integerValue(first), integerValue(end - first))
    : substr(value, integerValue(1), integerValue(0));
}

/** Unlike SUBSTR, it takes any numbers, and rounds them. */
export function substring(value: Value, start: Value, length?: Value): Result {
  if (!isNumeric(start) || (length && !isNumeric(length))) return undefined;
  const from = Math.round(start.number);
  return between(value, from, length ? from + Math.round(length.number) : Infinity);
}

/** As Java's `substring`: from 0, and with an end in place of a length. */
export function slice(value: Value, start: Value, end?: Value): Result {
  if (start.type !== 'integer' || (end && end.type !== 'integer')) return undefined;
  return between(value, start.number + 1, (end?.number ?? Infinity) + 1);
}

export function normalizeSpace(value: Value): Result {
  return isString(value) ? stringValue(value.text.replace(/[ \t\r\n]+/g, ' ').replace(/^ | $/g, '')) : undefined;
}

export function normalizeUnicode(value: Value, form: Value = stringValue('NFC')): Result {
  if (!isString(value) || form.type !== 'string') return undefined;
  const name = form.text.trim().toUpperCase();
  if (name === '') return stringValue(value.text);
  return /^NFK?[CD]$/.test(name) ? stringValue(append('', value.text.normalize(name))) : undefined;
}

/** Replaces each character of `from` with the one at its place in `to`, or with nothing. */
export function translate(value: Value, from: Value, to: Value): Result {
  if (!isString(value) || !isString(from) || !isString(to)) return undefined;
  const targets = [...to.text];
  // Where a character is listed twice, the first place counts.
  const mapped = new Map(
    Array.from(from.text, (character, at) => [character, targets.at(at) ?? ''] as const).reverse(),
  );
  return stringValue(value.text.replace(/./gsu, (character) => mapped.get(character) ?? character));
}

export const compare = (a: Value, b: Value): Result =>
  isString(a) && isString(b) ? integerValue(compareCodePoints(a.text, b.text)) : undefined;

const sha1 = hashing('sha1');

export function sha1sum(value: Value): Result {
  const text = str(value);
  return text && sha1(text);
}

export const localName = (value: Value): Result =>
  value.type === 'iri' ? stringValue(value.text.slice(localNameStart(value.text))) : undefined;

export const namespace = (value: Value): Result =>
  value.type === 'iri' ? stringValue(value.text.slice(0, localNameStart(value.text))) : undefined;
