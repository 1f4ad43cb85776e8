/**
 * The character classes of XPath regular expressions. Each set is the text between the brackets of a JavaScript class.
 */
import { createRequire } from 'node:module';

type Ranges = readonly (readonly [first: number, last: number])[];

const LAST_CODE_POINT = 0x10ffff;

const CATEGORY = /^(?:L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfon]?)$/;

const SPACES: Ranges = [
  [0x09, 0x0a],
  [0x0d, 0x0d],
  [0x20, 0x20],
];

/** NameStartChar and NameChar of XML 1.0. */
const NAME_STARTS: Ranges = [
  [0x3a, 0x3a],
  [0x41, 0x5a],
  [0x5f, 0x5f],
  [0x61, 0x7a],
  [0xc0, 0xd6],
  [0xd8, 0xf6],
  [0xf8, 0x2ff],
  [0x370, 0x37d],
  [0x37f, 0x1fff],
  [0x200c, 0x200d],
  [0x2070, 0x218f],
  [0x2c00, 0x2fef],
  [0x3001, 0xd7ff],
  [0xf900, 0xfdcf],
  [0xfdf0, 0xfffd],
  [0x10000, 0xeffff],
];
const NAME_CHARACTERS: Ranges = [
  ...NAME_STARTS,
  [0x2d, 0x2e],
  [0x30, 0x39],
  [0xb7, 0xb7],
  [0x300, 0x36f],
  [0x203f, 0x2040],
];

export const escapeCodePoint = (codePoint: number): string => `\\u{${codePoint.toString(16)}}`;

export const rangeSet = (ranges: Ranges): string =>
  ranges.map(([first, last]) => `${escapeCodePoint(first)}-${escapeCodePoint(last)}`).join('');

function complement(ranges: Ranges): Ranges {
  const gaps: [number, number][] = [];
  let next = 0;
  for (const [first, last] of ranges.toSorted(([a], [b]) => a - b)) {
    if (first > next) gaps.push([next, first - 1]);
    next = last + 1;
  }
  return next > LAST_CODE_POINT ? gaps : [...gaps, [next, LAST_CODE_POINT]];
}

/** The sets that `\s`, `\d` and their like stand for in XPath, where all of them differ from JavaScript's. */
export const ESCAPED_SETS: ReadonlyMap<string, string> = new Map([
  ['s', rangeSet(SPACES)],
  ['S', rangeSet(complement(SPACES))],
  ['i', rangeSet(NAME_STARTS)],
  ['I', rangeSet(complement(NAME_STARTS))],
  ['c', rangeSet(NAME_CHARACTERS)],
  ['C', rangeSet(complement(NAME_CHARACTERS))],
  ['d', '\\p{Nd}'],
  ['D', '\\P{Nd}'],
  ['w', '\\p{L}\\p{M}\\p{N}\\p{S}'],
  ['W', '\\p{P}\\p{Z}\\p{C}'],
]);

/** The package's own declarations are not reachable through its `exports`. */
interface Xspattern {
  readonly compile: (pattern: string, options: { language: 'xpath' }) => (text: string) => boolean;
}

const blocks = new Map<string, Ranges>();

/** JavaScript knows no Unicode blocks. `xspattern` does but only matches, so ask it about every run of 16. */
function blockRanges(name: string): Ranges | undefined {
  if (blocks.has(name)) return blocks.get(name);
  const { compile } = createRequire(import.meta.url)('xspattern') as Xspattern;
  let contains: (text: string) => boolean;
  try {
    // Only as XPath does it refuse a name that it does not know.
    contains = compile(`\\p{${name}}`, { language: 'xpath' });
  } catch {
    return undefined;
  }
  const ranges: [number, number][] = [];
  for (let first = 0; first < LAST_CODE_POINT; first += 16) {
    if (!contains(String.fromCodePoint(first))) continue;
    const previous = ranges.at(-1);
    if (previous?.[1] === first - 1) previous[1] += 16;
    else ranges.push([first, first + 15]);
  }
  blocks.set(name, ranges);
  return ranges;
}

/** The set of `\p{name}` or `\P{name}`, if the name is that of a category or a block. */
export function propertySet(name: string, negated: boolean): string | undefined {
  if (CATEGORY.test(name)) return `\\${negated ? 'P' : 'p'}{${name}}`;
  const ranges = /^Is[A-Za-z0-9-]+$/.test(name) ? blockRanges(name) : undefined;
  return ranges && rangeSet(negated ? complement(ranges) : ranges);
}

let casedCharacters: string | undefined;

/** A set together with the other cases of its members. */
export function withCaseVariants(set: string): string {
  // Only the first two planes have letters with case.
  casedCharacters ??= Array.from({ length: 0x20000 }, (_, codePoint) => String.fromCodePoint(codePoint))
    .filter((character) => /\p{Changes_When_Casemapped}/u.test(character))
    .join('');
  return set + (casedCharacters.match(new RegExp(`[${set}]`, 'giu')) ?? []).join('');
}
