/** Validates XPath 3.1 regular expressions and translates them to JavaScript's syntax, in one pass. */
import { LiteralRuns } from './literal-runs.js';
import { check, PatternReader, type Invalid, type Translation } from './pattern-reader.js';
import { escapeCodePoint, ESCAPED_SETS, propertySet, rangeSet, withCaseVariants } from './xpath-classes.js';

const ESCAPED_CONTROLS = new Map([
  ['n', 0x0a],
  ['r', 0x0d],
  ['t', 0x09],
]);
const METACHARACTERS = /[\\|.?*+(){}\-[\]^$]/g;

const TEXT_START = '(?:^)';
// Only a line feed ends a line, and no line follows the last one.
const LINE_START = '(?:^|(?<=\\n)(?!$))';
const LINE_END = '(?:(?=\\n)|(?<!\\n)$)';

/** Tokens that the reader takes whole. */
const QUANTIFIER = /(?:[?*+]|\{(\d+)(?:,(\d*))?\})\??/y;
const PROPERTY = /\\([pP])\{([^}]*)\}/y;
const BACK_REFERENCE = /\\([1-9])/y;
const RANGE_HYPHEN = /-(?![[\]]|-\[)/y;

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

class XPathTranslator extends PatternReader {
  private readonly runs = new LiteralRuns();
  private groups = 0;
  /** The number of each group that is still open, or 0 if it captures nothing. */
  private readonly open: number[] = [];
  private readonly spellsCases: boolean;

  constructor(
    pattern: string,
    private readonly flags: string,
  ) {
    super(pattern);
    // In XPath `\p{Lu}` matches only capitals even under `i`. JavaScript's flag would widen it, so such a pattern lists
    // the cases of its letters instead, unless a back-reference needs the flag.
    const escapes = pattern.match(/\\./gs)?.join('') ?? '';
    this.spellsCases = flags.includes('i') && /[pPiIcC]/.test(escapes) && !/[1-9]/.test(escapes);
  }

  protected translate(): Translation {
    let source = '';
    while (this.position < this.pattern.length) {
      if (this.skip('|')) {
        if (this.open.length === 0) this.runs.alternative();
        source += '|';
      } else if (this.skip('(?:')) {
        this.open.push(0);
        source += '(?:';
      } else if (this.skip('(')) {
        this.open.push(++this.groups);
        source += '(';
      } else {
        source += this.piece();
      }
    }
    check(this.open.length === 0);
    const flags = this.flags.includes('i') && !this.spellsCases ? 'iu' : 'u';
    const groups = Array.from({ length: this.groups + 1 }, (_, group) => group);
    return { source, flags, groups, literals: this.runs.end() };
  }

  /** An atom with its quantifier. */
  private piece(): string {
    const atom = this.atom();
    const character = atom === undefined ? this.character('?*+{}]') : undefined;
    const quantifier = this.quantifier();
    if (this.open.length === 0) {
      if (character !== undefined)
        this.runs.character(String.fromCodePoint(character), quantifier, this.flags.includes('i'));
      else if (atom === TEXT_START && !quantifier) this.runs.start();
      else this.runs.other();
    }
    if (character === undefined) return atom + quantifier;
    const escaped = escapeCodePoint(character);
    return (this.spellsCases ? `[${withCaseVariants(escaped)}]` : escaped) + quantifier;
  }

  private quantifier(): string {
    const match = this.take(QUANTIFIER);
    if (!match) return '';
    const [text, least, most] = match;
    check(!most || Number(least) <= Number(most));
    return text;
  }

  /** Anything that a quantifier may follow, the end of a group included, but for a plain character. */
  private atom(): string | undefined {
    if (this.skip(')')) {
      check(this.open.pop() !== undefined);
      return ')';
    }
    if (this.skip('.')) return this.flags.includes('s') ? '[^]' : '[^\\n\\r]';
    if (this.skip('^')) return this.flags.includes('m') ? LINE_START : TEXT_START;
    if (this.skip('$')) return this.flags.includes('m') ? LINE_END : '(?:$)';
    if (this.skip('[')) return this.characterClass();
    const reference = this.take(BACK_REFERENCE);
    if (reference) return this.backReference(Number(reference[1]));
    const set = this.escapedSet();
    return set === undefined ? undefined : `[${set}]`;
  }

  private backReference(first: number): string {
    const group = this.groupNumber(first, this.groups);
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
    const character = this.nextCharacter();
    const control = escaped ? ESCAPED_CONTROLS.get(character) : undefined;
    if (control !== undefined) return control;
    check(escaped ? character.search(METACHARACTERS) === 0 : !reserved.includes(character));
    return character.codePointAt(0)!;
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
export function translateXPathRegex(pattern: string, flags: string): Translation | Invalid {
  if (flags.includes('q')) pattern = pattern.replace(METACHARACTERS, '\\$&');
  else if (flags.includes('x')) pattern = withoutWhiteSpace(pattern);
  return new XPathTranslator(pattern, flags).translated();
}
