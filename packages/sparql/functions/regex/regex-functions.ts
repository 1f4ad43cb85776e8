/** REGEX and REPLACE (XPath's fn:matches and fn:replace) on JavaScript's matcher, with a cache of compiled patterns. */
import { RiqError } from '../../../base/index.js';
import { booleanValue, isString, stringValue, termOf, toNTriples, type Value } from '../../../rdf/index.js';
import { translateJavaRegex } from './java-syntax.js';
import type { Literals } from './literal-runs.js';
import type { Invalid, Translation } from './pattern-reader.js';
import { parseReplacement, type Replacement } from './replacement.js';
import { areValidFlags, translateXPathRegex } from './xpath-syntax.js';
import { append } from '../string-functions.js';

type Result = Value | undefined;

interface Regex extends Translation {
  readonly pattern: string;
  readonly native: RegExp;
  /** The `q` flag, which makes the replacement plain text too. */
  readonly quoted: boolean;
}

const NO_FLAGS = stringValue('');
const MAX_CACHED = 256;

/** Patterns that come from the data usually repeat, though not in runs. */
const cache = new Map<string, Regex | undefined>();

const shown = (text: string): string => JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

/** The pattern is valid, so an exception means that JavaScript's matcher has run out of room. */
function tooComplex(pattern: string): RiqError {
  return new RiqError('QUERY_TOO_LARGE', `The regular expression ${shown(pattern)} is too complex to match.`);
}

/** A pattern that XPath accepts has XPath's meaning, and any other that of Java. The flags must be valid. */
function translateRegex(pattern: string, flags: string): Translation | Invalid {
  const standard = translateXPathRegex(pattern, flags);
  if (!('position' in standard)) return standard;
  const java = translateJavaRegex(pattern, flags);
  return 'position' in java && !java.lacking && java.position < standard.position ? standard : java;
}

/** The plain text that every match has, or undefined if the pattern is invalid. */
export function regexLiterals(pattern: string, flags: string): Literals | undefined {
  const translation = areValidFlags(flags) ? translateRegex(pattern, flags) : undefined;
  return translation && 'literals' in translation ? translation.literals : undefined;
}

function compile(pattern: string, flags: string): Regex | undefined {
  const translation = areValidFlags(flags) ? translateRegex(pattern, flags) : undefined;
  if (!translation || 'position' in translation) return undefined;
  try {
    const native = new RegExp(translation.source, `${translation.flags}g`);
    // V8 compiles at the first use.
    native.test('');
    return { ...translation, pattern, native, quoted: flags.includes('q') };
  } catch {
    throw tooComplex(pattern);
  }
}

function cached(pattern: string, flags: string): Regex | undefined {
  const key = `${flags.length} ${flags}${pattern}`;
  if (!cache.has(key)) {
    if (cache.size >= MAX_CACHED) cache.clear();
    cache.set(key, compile(pattern, flags));
  }
  return cache.get(key);
}

/** Computes again only when an argument changes, and so just once for constants. */
function rememberingLast<A, B, Outcome>(compute: (a: A, b: B) => Outcome): (a: A, b: B) => Outcome {
  let last: { a: A; b: B; outcome: Outcome } | undefined;
  return (a, b) => {
    if (last === undefined || last.a !== a || last.b !== b) last = { a, b, outcome: compute(a, b) };
    return last.outcome;
  };
}

const regexOf = (pattern: Value, flags: Value): Regex | undefined =>
  pattern.type === 'string' && flags.type === 'string' ? cached(pattern.text, flags.text) : undefined;

function matches({ native, pattern }: Regex, text: string): boolean {
  native.lastIndex = 0;
  try {
    return native.test(text);
  } catch {
    throw tooComplex(pattern);
  }
}

function matchFrom({ native, pattern }: Regex, text: string, index: number): RegExpExecArray | null {
  native.lastIndex = index;
  try {
    return native.exec(text);
  } catch {
    throw tooComplex(pattern);
  }
}

const replacementOf = (text: string, regex: Regex): Replacement | undefined =>
  regex.quoted ? [text] : parseReplacement(text, regex);

/** XPath refuses a pattern that can match nothing. As in Jena, an empty match is replaced only if it is the first. */
function replaceAll(text: string, regex: Regex, replacement: Replacement): string {
  let result = '';
  let end = 0;
  let from = 0;
  for (let match; (match = matchFrom(regex, text, from));) {
    const { index } = match;
    const isEmpty = match[0] === '';
    const isReplaced = !isEmpty || from === 0;
    from = index + (isEmpty ? (text.codePointAt(index)! > 0xffff ? 2 : 1) : match[0].length);
    if (!isReplaced) continue;
    result = append(result, text.slice(end, index));
    for (const part of replacement) result = append(result, typeof part === 'string' ? part : (match[part] ?? ''));
    end = index + match[0].length;
  }
  return append(result, text.slice(end));
}

function invalidity({ pattern, position, lacking }: Invalid): string {
  if (lacking) return `has ${lacking}, which riq lacks`;
  return `is not valid at ${position < pattern.length ? `character ${position}` : 'its end'}`;
}

/**
 * Tells why every call with these arguments is an error, if it is. An argument that is not constant is passed as
 * undefined.
 */
export function regexFault(
  name: 'regex' | 'replace',
  pattern: Value | undefined,
  replacement: Value | undefined,
  flags: Value | 'none',
): string | undefined {
  const [call, flagValue] = [name.toUpperCase(), flags === 'none' ? NO_FLAGS : flags];
  for (const [role, value] of Object.entries({ pattern, replacement, flags: flagValue })) {
    if (!value || value.type === 'string') continue;
    return `The ${role} of ${call} must be a plain string, not ${toNTriples(termOf(value)).slice(0, 100)}`;
  }
  const [patternText, replacementText, flagText] = [pattern, replacement, flagValue].map((value) =>
    value?.type === 'string' ? value.text : undefined,
  );
  if (!areValidFlags(flagText!)) return `The flags ${shown(flagText!)} of ${call} are not among s, m, i, x and q`;
  const translation = patternText === undefined ? undefined : translateRegex(patternText, flagText!);
  if (translation && 'position' in translation)
    return `The regular expression ${shown(patternText!)} of ${call} ${invalidity(translation)}`;
  if (replacementText === undefined || flagText!.includes('q')) return undefined;
  // An unknown pattern may have a group of any name.
  const checked = translation ? replacementText : replacementText.replace(/\$\{\w+\}/g, '$$0');
  if (parseReplacement(checked, translation ?? { groups: [0] })) return undefined;
  return `The replacement ${shown(replacementText)} of REPLACE has a $ that names no group, or a \\ that escapes no symbol`;
}

/** Makes REGEX for one call site, which remembers its last pattern. */
export function createRegex(): (value: Value, pattern: Value, flags?: Value) => Result {
  const regexFor = rememberingLast(regexOf);
  return (value, pattern, flags = NO_FLAGS) => {
    const regex = regexFor(pattern, flags);
    return regex && isString(value) ? booleanValue(matches(regex, value.text)) : undefined;
  };
}

/** Makes REPLACE for one call site, which remembers its last pattern and replacement. */
export function createReplace(): (value: Value, pattern: Value, replacement: Value, flags?: Value) => Result {
  const regexFor = rememberingLast(regexOf);
  const replacementFor = rememberingLast(replacementOf);
  return (value, pattern, replacement, flags = NO_FLAGS) => {
    const regex = regexFor(pattern, flags);
    if (!regex || !isString(value) || replacement.type !== 'string') return undefined;
    const parts = replacementFor(replacement.text, regex);
    return parts && stringValue(replaceAll(value.text, regex, parts), value.language);
  };
}
