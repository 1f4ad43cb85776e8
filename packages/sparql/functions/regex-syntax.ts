/** Validates XPath 3.1 regular expressions and translates them to JavaScript's syntax, in one pass. */
import { escapeCodePoint, ESCAPED_SETS, propertySet, rangeSet, withCaseVariants } from './regex-classes.js';

/** An XPath regular expression in JavaScript's syntax. */
export interface Translation {
  readonly source: string;
  readonly flags: string;
  readonly groups: number;
}

const ESCAPED_CONTROLS = new Map([
  ['n', 0x0a],
  ['r', 0x0d],
  ['t', 0x09],
]);
const METACHARACTERS = /[\\|.?*+(){}\-[\]^$]/g;

// Only a line feed ends a line, and no line follows the last one.
const LINE_START = '(?:^|(?<=\\n)(?!$))';
const LINE_END = '(?:(?=\\n)|(?<!\\n)$)';

/** Tokens that the reader takes whole. */
const QUANTIFIER = /(?:[?*+]|\{(\d+)(?:,(\d*))?\})\??/y;
const PROPERTY = /\\([pP])\{([^}]*)\}/y;
const BACK_REFERENCE = /\\([1-9])/y;
const RANGE_HYPHEN = /-(?![[\]]|-\[)/y;

/** Ends the translation of a pattern that XPath does not allow. */
class InvalidPattern extends Error {}

/** Where a pattern stops being valid: the index behind the first character that cannot be read. */
export interface Invalid {
  readonly pattern: string;
  readonly position: number;
}

function check(valid: boolean): asserts valid {
  if (!valid) throw new InvalidPattern();
}

/** The `x` flag: white space counts only inside classes. */
function withoutWhiteSpace(pattern: string): string {
  let kept = '';
  let depth = 0;
  let escaped = false;
  for (const character of pattern) {
    if (depth === 0 && ' \t\r\n'.includes(character)) continue;
    if (!escaped && character === '[') depth++;
    if (!escaped && character === ']') depth--;
    escaped = !escaped && character === '\\';
    kept += character;
  }
  return kept;
}

/** Reads a pattern from left to right without recursion, so that no nesting can exhaust the stack. */
class Translator {
  position = 0;
  private groups = 0;
  /** The number of each group that is still open, or 0 if it captures nothing. */
  private readonly open: number[] = [];
  private readonly spellsCases: boolean;

  constructor(
    private readonly pattern: string,
    private readonly flags: string,
  ) {
    // In XPath `\p{Lu}` matches only capitals even under `i`. JavaScript's flag would widen it, so such a pattern lists
    // the cases of its letters instead, unless a back-reference needs the flag.
    const escapes = pattern.match(/\\./gs)?.join('') ?? '';
    this.spellsCases = flags.includes('i') && /[pPiIcC]/.test(escapes) && !/[1-9]/.test(escapes);
  }

  translate(): Translation {
    let source = '';
    while (this.position < this.pattern.length) {
      if (this.skip('|')) {
        source += '|';
      } else if (this.skip('(?:')) {
        this.open.push(0);
        source += '(?:';
      } else if (this.skip('(')) {
        this.open.push(++this.groups);
        source += '(';
      } else {
        source += this.atom() + this.quantifier();
      }
    }
    check(this.open.length === 0);
    return { source, flags: this.flags.includes('i') && !this.spellsCases ? 'iu' : 'u', groups: this.groups };
  }

  private skip(text: string): boolean {
    const found = this.pattern.startsWith(text, this.position);
    if (found) this.position += text.length;
    return found;
  }

  private take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.position;
    const match = token.exec(this.pattern);
    if (match) this.position = token.lastIndex;
    return match;
  }

  private quantifier(): string {
    const match = this.take(QUANTIFIER);
    if (!match) return '';
    const [text, least, most] = match;
    check(!most || Number(least) <= Number(most));
    return text;
  }

  /** Anything that a quantifier may follow, the end of a group included. */
  private atom(): string {
    if (this.skip(')')) {
      check(this.open.pop() !== undefined);
      return ')';
    }
    if (this.skip('.')) return this.flags.includes('s') ? '[^]' : '[^\\n\\r]';
    if (this.skip('^')) return this.flags.includes('m') ? LINE_START : '(?:^)';
    if (this.skip('$')) return this.flags.includes('m') ? LINE_END : '(?:$)';
    if (this.skip('[')) return this.characterClass();
    const reference = this.take(BACK_REFERENCE);
    if (reference) return this.backReference(Number(reference[1]));
    const set = this.escapedSet();
    if (set !== undefined) return `[${set}]`;
    const character = escapeCodePoint(this.character('?*+{}]'));
    return this.spellsCases ? `[${withCaseVariants(character)}]` : character;
  }

  /** Further digits belong to the number as long as that many groups have begun. */
  private backReference(group: number): string {
    for (;;) {
      const digit = this.pattern.charAt(this.position);
      if (!/\d/.test(digit) || group * 10 + Number(digit) > this.groups) break;
      group = group * 10 + Number(digit);
      this.position++;
    }
    check(group <= this.groups && !this.open.includes(group));
    return `\\${group}`;
  }

  private escapedSet(): string | undefined {
    if (this.pattern[this.position] !== '\\') return undefined;
    const property = this.take(PROPERTY);
    if (property) {
      const set = propertySet(property[2], property[1] === 'P');
      check(set !== undefined);
      return set;
    }
    const set = ESCAPED_SETS.get(this.pattern.charAt(this.position + 1));
    if (set !== undefined) this.position += 2;
    return set;
  }

  /** One code point, of which the reserved ones must be escaped. */
  private character(reserved: string): number {
    const escaped = this.skip('\\');
    const codePoint = this.pattern.codePointAt(this.position);
    check(codePoint !== undefined);
    const character = String.fromCodePoint(codePoint);
    this.position += character.length;
    const control = escaped ? ESCAPED_CONTROLS.get(character) : undefined;
    if (control !== undefined) return control;
    check(escaped ? character.search(METACHARACTERS) === 0 : !reserved.includes(character));
    return codePoint;
  }

  /** `[a-[b]]` takes b away from a, which a negative lookahead does too. */
  private characterClass(): string {
    const sets = [this.characterGroup()];
    while (this.skip('-[')) sets.push(this.characterGroup());
    check(this.skip(']'.repeat(sets.length)));
    return sets.reduceRight((excluded, set) => `(?:(?!${excluded})${set})`);
  }

  private characterGroup(): string {
    const negated = this.skip('^');
    let sets = '';
    let ranges = '';
    do {
      const set = this.escapedSet();
      if (set !== undefined) {
        sets += set;
        continue;
      }
      const first = this.character('[]');
      const last = this.take(RANGE_HYPHEN) ? this.character('[]') : first;
      check(first <= last);
      ranges += rangeSet([[first, last]]);
    } while (this.pattern[this.position] !== ']' && !this.pattern.startsWith('-[', this.position));
    return `[${negated ? '^' : ''}${sets}${this.spellsCases ? withCaseVariants(ranges) : ranges}]`;
  }
}

export const areValidFlags = (flags: string): boolean => /^[smixq]*$/.test(flags);

/** Translates a pattern from the dialect of XPath 3.1. Its flags must be valid. */
export function translateRegex(pattern: string, flags: string): Translation | Invalid {
  if (flags.includes('q')) pattern = pattern.replace(METACHARACTERS, '\\$&');
  else if (flags.includes('x')) pattern = withoutWhiteSpace(pattern);
  const translator = new Translator(pattern, flags);
  try {
    return translator.translate();
  } catch (error) {
    if (error instanceof InvalidPattern) return { pattern, position: translator.position };
    throw error;
  }
}
