/** REGEX and REPLACE (XPath's fn:matches and fn:replace) on JavaScript's matcher, with a cache of compiled patterns. */
import { RiqError } from '../../base/index.js';
import { booleanValue, isString, stringValue, termOf, toNTriples, type Value } from '../../rdf/index.js';
import { areValidFlags, translateRegex, type Invalid } from './regex-syntax.js';
import { append } from './string-functions.js';

type Result = Value | undefined;

interface Regex {
  readonly pattern: string;
  readonly native: RegExp;
  readonly groups: number;
  readonly matchesEmpty: boolean;
  /** The `q` flag, which makes the replacement plain text too. */
  readonly quoted: boolean;
}

/** A parsed replacement: literal text, and the numbers of the capture groups to insert. */
type Replacement = readonly (string | number)[];

const NO_FLAGS = stringValue('');
const MAX_CACHED = 256;

/** Patterns that come from the data usually repeat, though not in runs. */
const cache = new Map<string, Regex | undefined>();

const shown = (text: string): string => JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

/** The pattern is valid, so an exception means that JavaScript's matcher has run out of room. */
function tooComplex(pattern: string): RiqError {
  return new RiqError('QUERY_TOO_LARGE', `The regular expression ${shown(pattern)} is too complex to match.`);
}

function compile(pattern: string, flags: string): Regex | undefined {
  const translation = areValidFlags(flags) ? translateRegex(pattern, flags) : undefined;
  if (!translation || 'position' in translation) return undefined;
  try {
    const native = new RegExp(translation.source, `${translation.flags}g`);
    return { pattern, native, groups: translation.groups, matchesEmpty: native.test(''), quoted: flags.includes('q') };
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

function parseReplacement(text: string, { groups, quoted }: Pick<Regex, 'groups' | 'quoted'>): Replacement | undefined {
  if (quoted) return [text];
  const parts: (string | number)[] = [];
  for (const [token] of text.matchAll(/\\[\\$]?|\$\d*|[^\\$]+/g)) {
    if (token === '\\' || token === '$') return undefined;
    if (token.startsWith('$')) {
      // Digits that would make the number exceed both 9 and the count of groups are text.
      let end = 2;
      let group = Number(token[1]);
      while (end < token.length && group * 10 + Number(token[end]) <= Math.max(groups, 9)) {
        group = group * 10 + Number(token[end++]);
      }
      parts.push(group, token.slice(end));
    } else {
      parts.push(token.startsWith('\\') ? token[1] : token);
    }
  }
  return parts;
}

function replaceAll(text: string, regex: Regex, replacement: Replacement): string {
  let result = '';
  let end = 0;
  for (let match = matchFrom(regex, text, 0); match; match = matchFrom(regex, text, end)) {
    result = append(result, text.slice(end, match.index));
    for (const part of replacement) result = append(result, typeof part === 'string' ? part : (match[part] ?? ''));
    end = match.index + match[0].length;
  }
  return append(result, text.slice(end));
}

/** Constructs of Java's and Perl's dialects, as they look up to where the translation stops. */
const FOREIGN_SYNTAX = /(?:\\[a-zA-Z/]|\(\?|[*+?}]\+)$/;

function invalidity({ pattern, position }: Invalid): string {
  const foreign = FOREIGN_SYNTAX.exec(pattern.slice(Math.max(0, position - 2), position))?.[0];
  if (foreign) return `has ${foreign} at character ${position - 1}, which the XPath syntax of SPARQL lacks`;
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
  if (patternText !== undefined) {
    const subject = `The regular expression ${shown(patternText)} of ${call}`;
    const translation = translateRegex(patternText, flagText!);
    if ('position' in translation) return `${subject} ${invalidity(translation)}`;
    if (name === 'replace' && cached(patternText, flagText!)!.matchesEmpty)
      return `${subject} matches the empty string`;
  }
  if (
    replacementText === undefined ||
    parseReplacement(replacementText, { groups: 0, quoted: flagText!.includes('q') })
  ) {
    return undefined;
  }
  return `The replacement ${shown(replacementText)} of REPLACE has a $ without a digit, or a \\ before neither $ nor \\`;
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
  const replacementFor = rememberingLast(parseReplacement);
  return (value, pattern, replacement, flags = NO_FLAGS) => {
    const regex = regexFor(pattern, flags);
    if (!regex || regex.matchesEmpty || !isString(value) || replacement.type !== 'string') return undefined;
    const parts = replacementFor(replacement.text, regex);
    return parts && stringValue(replaceAll(value.text, regex, parts), value.language);
  };
}
