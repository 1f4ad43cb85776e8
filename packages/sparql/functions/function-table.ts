/** The dispatch table from function names to the strict functions. */
import { booleanValue, isNumeric } from '../../rdf/index.js';
import { abs, ceil, floor, round } from './arithmetic.js';
import { add, divide, multiply, negate, plus, subtract } from './date-arithmetic.js';
import { adjust, day, hours, minutes, month, seconds, timezone, tz, year } from './date-functions.js';
import { extensionFunction, type StrictFunction } from './extension-functions.js';
import { createRegex, createReplace } from './regex/regex-functions.js';
import * as strings from './string-functions.js';
import { datatype, isLiteralValue, lang, sameTerm, str, strdt, strlang, toIri } from './term-functions.js';

/** The grammar has checked the number of their arguments. */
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
    adjust,
  }),
);

/** Whether a call names a function IRI that riq does not know, or gives it another number of arguments than it takes. */
export const unsupportedFunction = (name: string, argumentCount: number): boolean =>
  name.startsWith('<') && name !== '<' && name !== '<=' && !extensionFunction(name, argumentCount);

/** The function for one call in a query, or undefined if it is unsupported. */
export function strictFunction(name: string, argumentCount: number): StrictFunction | undefined {
  if (unsupportedFunction(name, argumentCount)) return undefined;
  if (name === 'regex') return createRegex();
  if (name === 'replace') return createReplace();
  const found = BUILT_INS.get(name) ?? extensionFunction(name, argumentCount);
  if (typeof found !== 'function') throw new Error(`The algebra has no function ${name}`);
  return found;
}
