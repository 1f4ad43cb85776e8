/** The character classes of Java's regular expressions. Each set is the text between the brackets of a JavaScript class. */
import { propertySet } from './xpath-classes.js';

const UNICODE_WORD = '\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}';
const CASED = '\\p{Lowercase}\\p{Uppercase}\\p{Lt}';

/** Each with its set in ASCII, and under the flag `U`. */
const POSIX = new Map<string, readonly [ascii: string, unicode: string]>([
  ['Lower', ['a-z', '\\p{Lowercase}']],
  ['Upper', ['A-Z', '\\p{Uppercase}']],
  ['ASCII', ['\\x00-\\x7f', '\\x00-\\x7f']],
  ['Alpha', ['a-zA-Z', '\\p{Alphabetic}']],
  ['Digit', ['0-9', '\\p{Nd}']],
  ['Alnum', ['a-zA-Z0-9', '\\p{Alphabetic}\\p{Nd}']],
  ['Punct', ['\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e', '\\p{P}']],
  ['Graph', ['\\x21-\\x7e', '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}']],
  ['Print', ['\\x20-\\x7e', '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}\\p{Zs}']],
  ['Blank', [' \\t', '\\p{Zs}\\t']],
  ['Cntrl', ['\\x00-\\x1f\\x7f', '\\p{Cc}']],
  ['XDigit', ['0-9a-fA-F', '\\p{Nd}\\p{Hex_Digit}']],
  ['Space', [' \\t-\\r', '\\p{White_Space}']],
]);

/** The sets of `\d` and its like. A capital letter stands for the complement. */
export const ESCAPED_SETS = new Map<string, readonly [ascii: string, unicode: string]>([
  ['d', POSIX.get('Digit')!],
  ['s', POSIX.get('Space')!],
  ['w', ['a-zA-Z0-9_', UNICODE_WORD]],
  ['h', ['\\p{Zs}\\t\\u180e', '\\p{Zs}\\t\\u180e']],
  ['v', ['\\n-\\r\\x85\\u2028\\u2029', '\\n-\\r\\x85\\u2028\\u2029']],
]);

/** What `\b` takes for a word. As in Java 17, that is more than `\w` is. */
export const wordSet = (isUnicode: boolean): string => (isUnicode ? UNICODE_WORD : '\\p{L}\\p{Mn}\\p{Nd}_');

/** The names that follow `Is` or `java`, in lower case and without underscores. */
const PROPERTIES = new Map([
  ...Array.from(POSIX, ([name, [, unicode]]) => [name.toLowerCase(), unicode] as const),
  ...Object.entries({
    alphabetic: '\\p{Alphabetic}',
    assigned: '\\p{Assigned}',
    control: '\\p{Cc}',
    emoji: '\\p{Emoji}',
    hexdigit: '\\p{Nd}\\p{Hex_Digit}',
    ideographic: '\\p{Ideographic}',
    letter: '\\p{L}',
    letterordigit: '\\p{L}\\p{Nd}',
    lowercase: '\\p{Lowercase}',
    punctuation: '\\p{P}',
    titlecase: '\\p{Lt}',
    uppercase: '\\p{Uppercase}',
    whitespace: '\\p{White_Space}',
    word: UNICODE_WORD,
  }),
]);

/** Where case is ignored, the set of one case holds all. */
const WITHOUT_CASE = new Map([
  ...['a-z', 'A-Z'].map((set) => [set, 'a-zA-Z'] as const),
  ...['Lu', 'Ll', 'Lt'].map((name) => [`\\p{${name}}`, '\\p{LC}'] as const),
  ...['Lowercase', 'Uppercase'].map((name) => [`\\p{${name}}`, CASED] as const),
]);

const capitalised = (name: string): string =>
  name.toLowerCase().replace(/(?<![a-z])[a-z]/g, (letter) => letter.toUpperCase());

function scriptSet(name: string): string | undefined {
  if (!/^\w+$/.test(name)) return undefined;
  const set = `\\p{Script=${capitalised(name)}}`;
  try {
    return new RegExp(set, 'u').source;
  } catch {
    return undefined;
  }
}

/** XSD writes the names of blocks in camel case. */
const blockSet = (name: string): string | undefined =>
  propertySet(`Is${name}`, false) ??
  propertySet(`Is${capitalised(name).replace(/_And_/g, 'and').replace(/[ _]/g, '')}`, false);

const categorySet = (name: string): string | undefined =>
  name === 'LC' ? '\\p{LC}' : name.length <= 2 ? propertySet(name, false) : undefined;

function namedSet(name: string, isUnicode: boolean): string | undefined {
  const [, kind = '', rest] = /^(Is|In|java|\w+=)?(.*)$/s.exec(name)!;
  const property = PROPERTIES.get(rest.toLowerCase().replaceAll('_', ''));
  switch (kind.toLowerCase()) {
    case '':
      return POSIX.get(name)?.[Number(isUnicode)] ?? categorySet(name);
    case 'is':
      return property ?? categorySet(rest) ?? scriptSet(rest);
    case 'java':
      return property;
    case 'in':
    case 'blk=':
    case 'block=':
      return blockSet(rest);
    case 'sc=':
    case 'script=':
      return scriptSet(rest);
    case 'gc=':
    case 'general_category=':
      return categorySet(rest);
    default:
      return undefined;
  }
}

/** The set of `\p{name}`. */
export function javaPropertySet(name: string, isUnicode: boolean, ignoresCase: boolean): string | undefined {
  const set = namedSet(name, isUnicode);
  return set && ignoresCase ? (WITHOUT_CASE.get(set) ?? set) : set;
}

/** The other cases of the ASCII letters in a range. */
export function otherAsciiCases(first: number, last: number): string {
  let letters = '';
  for (let code = Math.max(first, 0x41); code <= Math.min(last, 0x7a); code++) {
    if (code <= 0x5a || code >= 0x61) letters += String.fromCharCode(code ^ 0x20);
  }
  return letters;
}
