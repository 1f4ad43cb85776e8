/** The string and hash functions of SPARQL 1.1 sections 17.4.3 and 17.4.6. Lengths and positions count code points. */
import { RiqError } from '../../base/index.js';
import {
  addIntegers,
  booleanValue,
  integerValue,
  isString,
  stringValue,
  type StringValue,
  type Value,
} from '../../rdf/index.js';

type Result = Value | undefined;

/** This is far enough below JavaScript's longest string that changing case or escaping cannot reach that. */
const MAX_TEXT_LENGTH = 50_000_000;

const SURROGATE = /[\ud800-\udfff]/;
const LONE_SURROGATE = /[\ud800-\udfff]/u;

/** Joins two texts. One that grows too long fails the query, since an unbound variable would hide the loss. */
export function append(text: string, more: string): string {
  if (text.length + more.length <= MAX_TEXT_LENGTH) return text + more;
  const limit = MAX_TEXT_LENGTH.toLocaleString('en');
  throw new RiqError('MEMORY_LIMIT', `The query builds a string of more than ${limit} characters, the most allowed.`);
}

const unitsAt = (text: string, index: number): number => ((text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1);

/** The index that lies a number of code points further on, or the end of the text. */
function advance(text: string, index: number, count: number): number {
  for (; count > 0 && index < text.length; count--) index += unitsAt(text, index);
  return index;
}

export function strlen(value: Value): Result {
  if (!isString(value)) return undefined;
  const { text } = value;
  if (!SURROGATE.test(text)) return integerValue(text.length);
  let count = 0;
  for (let index = 0; index < text.length; index += unitsAt(text, index)) count++;
  return integerValue(count);
}

export function substr(value: Value, start: Value, length?: Value): Result {
  if (!isString(value) || start.type !== 'integer' || (length && length.type !== 'integer')) return undefined;
  // Positions before the first count towards the length.
  const count =
    length && Number(start.digits < 1 ? addIntegers(addIntegers(start.digits, -1), length.digits) : length.digits);
  const from = advance(value.text, 0, start.number - 1);
  const to = count === undefined ? undefined : advance(value.text, from, count);
  return stringValue(value.text.slice(from, to), value.language);
}

export const ucase = (value: Value): Result =>
  isString(value) ? stringValue(value.text.toUpperCase(), value.language) : undefined;

export const lcase = (value: Value): Result =>
  isString(value) ? stringValue(value.text.toLowerCase(), value.language) : undefined;

/** A function of two strings, of which the second has no tag or that of the first. */
function searching(search: (value: StringValue, part: string) => Value): (value: Value, part: Value) => Result {
  return (value, part) =>
    isString(value) && isString(part) && (part.language === '' || part.language === value.language)
      ? search(value, part.text)
      : undefined;
}

export const strstarts = searching(({ text }, part) => booleanValue(text.startsWith(part)));
export const strends = searching(({ text }, part) => booleanValue(text.endsWith(part)));
export const contains = searching(({ text }, part) => booleanValue(text.includes(part)));

export const strbefore = searching(({ text, language }, part) => {
  const index = text.indexOf(part);
  return index < 0 ? stringValue('') : stringValue(text.slice(0, index), language);
});

export const strafter = searching(({ text, language }, part) => {
  const index = text.indexOf(part);
  return index < 0 ? stringValue('') : stringValue(text.slice(index + part.length), language);
});

export function concat(values: readonly Value[]): Result {
  let text = '';
  let language: string | undefined;
  for (const value of values) {
    if (!isString(value)) return undefined;
    text = append(text, value.text);
    language = language === undefined || language === value.language ? value.language : '';
  }
  return stringValue(text, language);
}

export function encodeForUri(value: Value): Result {
  if (!isString(value) || LONE_SURROGATE.test(value.text)) return undefined;
  const escape = (mark: string): string => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`;
  return stringValue(encodeURIComponent(value.text).replace(/[!'()*]/g, escape));
}

/** Basic filtering, as in RFC 4647. */
export function langMatches(tag: Value, range: Value): Result {
  if (tag.type !== 'string' || range.type !== 'string') return undefined;
  if (range.text === '*') return booleanValue(tag.text !== '');
  const { length } = range.text;
  const endsSubtag = tag.text.length === length || tag.text[length] === '-';
  return booleanValue(endsSubtag && tag.text.toLowerCase().startsWith(range.text.toLowerCase()));
}

/** Loading `node:crypto` takes milliseconds that most queries need not spend. */
export function hashing(algorithm: string): (value: Value) => Result {
  let crypto: typeof import('node:crypto') | undefined;
  return (value) => {
    if (value.type !== 'string') return undefined;
    crypto ??= process.getBuiltinModule('node:crypto');
    return stringValue(crypto.hash(algorithm, value.text));
  };
}
