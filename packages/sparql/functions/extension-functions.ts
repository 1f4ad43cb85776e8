/** The functions that are called by an IRI: the casts, the common ones of XPath, those of Jena's library, and `bif:contains`. */
import {
  booleanValue,
  durationValue,
  floatingValue,
  iri,
  isNumeric,
  NO_TIME,
  stringValue,
  type Term,
  type Value,
} from '../../rdf/index.js';
import { CASTS } from './casts.js';
import { order, truthOf } from './comparison.js';
import { adjust, dateWithTime } from './date-functions.js';
import { power, powerOfTen, roundHalfToEven, roundHalfUp } from './math-functions.js';
import * as strings from './extension-strings.js';
import { TEXT_CONTAINS_NAMES, textContains } from './text-contains.js';

/** A function that is an error if any argument is. */
export type StrictFunction = (...args: Value[]) => Value | undefined;

/** The least and the greatest number of arguments, and the function or the name of the built-in that it is. */
type Definition = readonly [least: number, most: number, body: StrictFunction | string];

const FN = 'http://www.w3.org/2005/xpath-functions#';
const MATH = 'http://www.w3.org/2005/xpath-functions/math#';
const AFN = 'http://jena.apache.org/ARQ/function#';
const OLD_AFN = 'http://jena.hpl.hp.com/ARQ/function#';

const each = (names: string, definition: Definition): Record<string, Definition> =>
  Object.fromEntries(names.split(' ').map((name) => [name, definition]));

function onDoubles(arity: number, compute: (...numbers: number[]) => number): Definition {
  const apply: StrictFunction = (...args) =>
    args.every(isNumeric) ? floatingValue('double', compute(...args.map(({ number }) => number))) : undefined;
  return [arity, arity, apply];
}

function truth(expected: boolean): Definition {
  const apply: StrictFunction = (value) => {
    const found = truthOf(value);
    return found === undefined ? undefined : booleanValue(found === expected);
  };
  return [1, 1, apply];
}

function extreme(sign: number): Definition {
  return [2, 2, (a, b) => (isNumeric(a) && isNumeric(b) ? (order(b, a) === sign ? b : a) : undefined)];
}

const XPATH: Record<string, Definition> = {
  'string-length': [1, 1, 'strlen'],
  'upper-case': [1, 1, 'ucase'],
  'lower-case': [1, 1, 'lcase'],
  'starts-with': [2, 2, 'strstarts'],
  'ends-with': [2, 2, 'strends'],
  contains: [2, 2, 'contains'],
  'substring-before': [2, 2, 'strbefore'],
  'substring-after': [2, 2, 'strafter'],
  'encode-for-uri': [1, 1, 'encode_for_uri'],
  matches: [2, 3, 'regex'],
  replace: [3, 4, 'replace'],
  string: [1, 1, 'str'],
  concat: [0, Infinity, (...values) => strings.join(stringValue(''), ...values)],
  substring: [2, 3, strings.substring],
  'normalize-space': [1, 1, strings.normalizeSpace],
  'normalize-unicode': [1, 2, strings.normalizeUnicode],
  translate: [3, 3, strings.translate],
  compare: [2, 2, strings.compare],
  boolean: truth(true),
  not: truth(false),
  true: [0, 0, () => booleanValue(true)],
  false: [0, 0, () => booleanValue(false)],
  abs: [1, 1, 'abs'],
  ceiling: [1, 1, 'ceil'],
  floor: [1, 1, 'floor'],
  round: [1, 2, roundHalfUp],
  'round-half-to-even': [1, 2, roundHalfToEven],
  'current-dateTime': [0, 0, 'now'],
  dateTime: [2, 2, dateWithTime],
  'implicit-timezone': [0, 0, () => durationValue('dayTimeDuration', 0, NO_TIME)],
  ...each('adjust-dateTime-to-timezone adjust-date-to-timezone adjust-time-to-timezone', [1, 2, adjust]),
  ...each('year-from-dateTime year-from-date years-from-duration', [1, 1, 'year']),
  ...each('month-from-dateTime month-from-date months-from-duration', [1, 1, 'month']),
  ...each('day-from-dateTime day-from-date days-from-duration', [1, 1, 'day']),
  ...each('hours-from-dateTime hours-from-time hours-from-duration', [1, 1, 'hours']),
  ...each('minutes-from-dateTime minutes-from-time minutes-from-duration', [1, 1, 'minutes']),
  ...each('seconds-from-dateTime seconds-from-time seconds-from-duration', [1, 1, 'seconds']),
  ...each('timezone-from-dateTime timezone-from-date timezone-from-time', [1, 1, 'timezone']),
};

const XPATH_MATH: Record<string, Definition> = {
  pi: onDoubles(0, () => Math.PI),
  pow: [2, 2, power],
  exp10: [1, 1, powerOfTen],
  atan2: onDoubles(2, Math.atan2),
  ...Object.fromEntries(
    (['exp', 'log', 'log10', 'sqrt', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan'] as const).map((name) => [
      name,
      onDoubles(1, (number) => Math[name](number)),
    ]),
  ),
};

const JENA: Record<string, Definition> = {
  localname: [1, 1, strings.localName],
  namespace: [1, 1, strings.namespace],
  bnode: [1, 1, (value) => (value.type === 'blank' ? stringValue(value.text) : undefined)],
  strjoin: [1, Infinity, strings.join],
  ...each('substr substring', [2, 3, strings.slice]),
  strlen: [1, 1, 'strlen'],
  sha1sum: [1, 1, strings.sha1sum],
  min: extreme(-1),
  max: extreme(1),
  pi: XPATH_MATH.pi,
  e: onDoubles(0, () => Math.E),
  sqrt: XPATH_MATH.sqrt,
  now: [0, 0, 'now'],
  uuid: [0, 0, 'uuid'],
  struuid: [0, 0, 'struuid'],
  adjust: [1, 2, adjust],
};

const DEFINITIONS = new Map<Term, Definition>([
  ...Array.from(CASTS, ([name, cast]): [Term, Definition] => [name, [1, 1, cast]]),
  ...TEXT_CONTAINS_NAMES.map((name): [Term, Definition] => [name, [2, 2, textContains]]),
  ...Object.entries({ [FN]: XPATH, [MATH]: XPATH_MATH, [AFN]: JENA, [OLD_AFN]: JENA }).flatMap(([namespace, all]) =>
    Object.entries(all).map(([name, definition]): [Term, Definition] => [iri(namespace + name), definition]),
  ),
]);

/** The function that an IRI names for so many arguments, or the name of the built-in that does the same. */
export function extensionFunction(name: Term, argumentCount: number): StrictFunction | string | undefined {
  const [least, most, body] = DEFINITIONS.get(name) ?? [0, -1];
  return argumentCount >= least && argumentCount <= most ? body : undefined;
}
