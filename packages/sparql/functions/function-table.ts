/** The dispatch table from function names to the strict built-in functions and the casts. */
import { booleanValue, floatingValue, iri, isNumeric, stringValue, valueOf, type Value } from '../../rdf/index.js';
import { abs, add, ceil, divide, floor, multiply, negate, plus, round, subtract } from './arithmetic.js';
import { CASTS } from './casts.js';
import { day, hours, minutes, month, seconds, timezone, tz, year } from './date-functions.js';
import { createRegex, createReplace } from './regex-functions.js';
import * as strings from './string-functions.js';
import { datatype, isLiteralValue, lang, sameTerm, str, strdt, strlang, toIri } from './term-functions.js';

/** A function that is an error if any argument is. The grammar has checked the number of arguments. */
export type StrictFunction = (...args: Value[]) => Value | undefined;

const BUILT_INS: ReadonlyMap<string, StrictFunction> = new Map(
  Object.entries<StrictFunction>({
    '+': add,
    '-': subtract,
    '*': multiply,
    '/': divide,
    'unary+': plus,
    'unary-': negate,
    abs,
    ceil,
    floor,
    round,
    rand: () => floatingValue('double', Math.random()),

    isiri: (value) => booleanValue(value.type === 'iri'),
    isblank: (value) => booleanValue(value.type === 'blank'),
    isliteral: (value) => booleanValue(isLiteralValue(value)),
    isnumeric: (value) => booleanValue(isNumeric(value)),
    sameterm: (a, b) => booleanValue(sameTerm(a, b)),
    str,
    lang,
    datatype,
    iri: toIri,
    strdt,
    strlang,
    uuid: () => valueOf(iri(`urn:uuid:${crypto.randomUUID()}`)),
    struuid: () => stringValue(crypto.randomUUID()),

    strlen: strings.strlen,
    substr: strings.substr,
    ucase: strings.ucase,
    lcase: strings.lcase,
    strstarts: strings.strstarts,
    strends: strings.strends,
    contains: strings.contains,
    strbefore: strings.strbefore,
    strafter: strings.strafter,
    encode_for_uri: strings.encodeForUri,
    langmatches: strings.langMatches,
    md5: strings.hashing('md5'),
    sha1: strings.hashing('sha1'),
    sha256: strings.hashing('sha256'),
    sha384: strings.hashing('sha384'),
    sha512: strings.hashing('sha512'),

    year,
    month,
    day,
    hours,
    minutes,
    seconds,
    timezone,
    tz,
  }),
);

/** The functions that are called by an IRI, by that IRI as a term. The grammar does not check their arguments. */
const IRI_FUNCTIONS: ReadonlyMap<string, { readonly arity: number; readonly apply: StrictFunction }> = new Map(
  Array.from(CASTS, ([name, apply]) => [name, { arity: 1, apply }]),
);

/** Whether a call names a function IRI that riq does not know, or gives it another number of arguments than it takes. */
export const unsupportedFunction = (name: string, argumentCount: number): boolean =>
  name.startsWith('<') && name !== '<' && name !== '<=' && IRI_FUNCTIONS.get(name)?.arity !== argumentCount;

/** The function for one call in a query, or undefined if it is unsupported. */
export function strictFunction(name: string, argumentCount: number): StrictFunction | undefined {
  if (unsupportedFunction(name, argumentCount)) return undefined;
  if (name === 'regex') return createRegex();
  if (name === 'replace') return createReplace();
  const found = BUILT_INS.get(name) ?? IRI_FUNCTIONS.get(name)?.apply;
  if (!found) throw new Error(`The algebra has no function ${name}`);
  return found;
}
