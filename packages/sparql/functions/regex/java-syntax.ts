/**
 * Translates the regular expressions of Java, which Jena uses, to JavaScript's syntax. Flags may change within a
 * pattern, so each atom is spelled out for the flags that hold where it stands.
 */
import { ESCAPED_SETS, javaPropertySet, otherAsciiCases, wordSet } from './java-classes.js';
import { LiteralRuns } from './literal-runs.js';
import { check, InvalidPattern, PatternReader, type Invalid, type Translation } from './pattern-reader.js';
import { rangeSet, withCaseVariants } from './xpath-classes.js';

const ESCAPED_CONTROLS = new Map(Object.entries({ t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 }));
const MAX_CLASS_DEPTH = 32;

/** Tokens that the reader takes whole. */
const QUANTIFIER = /([?*+]|\{(\d+)(?:,(\d*))?\})([?+]?)/y;
const FLAGS = /\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])/y;
const GROUP_KIND = /\?(?:<?[=!]|>|<([a-zA-Z][a-zA-Z\d]*)>)/y;
const BACK_REFERENCE = /\\(?:([1-9])|k<([a-zA-Z][a-zA-Z\d]*)>)/y;
const ANCHOR = /[$^]|\\[AzZbBR]/y;
const LACKING = /\\(?:[GXN]|b\{g)/y;
const ESCAPED_SET = /\\(?:([dDsSwWhHvV])|([pP])(?:\{([^}]*)\}|(\w)))/y;
const CODE =
  /0([0-3]?[0-7]{1,2})|x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|u([\da-fA-F]{4})(?:\\u([dD][c-fC-F][\da-fA-F]{2}))?/y;
const RANGE_HYPHEN = /-(?![[\]])/y;
const COMMENTS = /(?:[ \t-\r]|#[^\n\r]*)+/y;

interface OpenGroup {
  /** The translation before the group, and the flags that hold again after it. */
  readonly before: string;
  readonly flags: string;
  readonly opening: string;
}

/** Writes `\Q…\E` as escapes. */
const unquoted = (pattern: string): string =>
  pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (escape, text?: string) =>
    text === undefined ? escape : text.replace(/[^a-zA-Z]/gu, (each) => `\\x{${each.codePointAt(0)!.toString(16)}}`),
  );

const not = (matcher: string): string => `(?:(?!${matcher})[^])`;

class JavaTranslator extends PatternReader {
  private readonly runs = new LiteralRuns();
  private readonly open: OpenGroup[] = [];
  private readonly names = new Map<string, number>();
  private groups = 0;
  private atomicGroups = 0;
  private lastReferred = 0;
  /** The position behind the last plain character that is part of a word. */
  private wordEnd = -1;
  /** JavaScript can ignore case in a back-reference only for the whole pattern. */
  private needsCaseFlag = false;

  constructor(
    pattern: string,
    private flags: string,
  ) {
    super(pattern);
  }

  protected translate(): Translation {
    let source = '';
    while (this.hasMore()) {
      if (this.skip('|')) {
        if (this.open.length === 0) this.runs.alternative();
        source += '|';
      } else if (this.skip('(')) {
        const { flags } = this;
        const opening = this.opening();
        if (opening === undefined) continue;
        this.open.push({ before: source, flags, opening });
        source = '';
      } else if (this.skip(')')) {
        const group = this.open.pop();
        check(group !== undefined);
        this.flags = group.flags;
        source =
          group.before + this.piece(group.opening === '(?>' ? this.atomic(source) : `(?:${group.opening}${source}))`);
      } else {
        source += this.atom();
      }
    }
    check(this.open.length === 0);
    // Atomic groups capture too. Every literal is escaped, so these are all openings.
    const captures = Array.from(source.matchAll(/\(\?<([ag])\d/g), ([, kind]) => kind);
    const groups = [0, ...captures.flatMap((kind, index) => (kind === 'g' ? index + 1 : []))];
    const literals = this.runs.end();
    // Java takes a reference to a group that does not exist, which then never matches.
    check(this.lastReferred <= this.groups);
    if (!this.needsCaseFlag) return { source, flags: 'u', groups, names: this.names, literals };
    return { source, flags: 'iu', groups, names: this.names, literals: { ...literals, prefix: '', ignoresCase: true } };
  }

  private has(flag: string): boolean {
    return this.flags.includes(flag);
  }

  private hasMore(): boolean {
    if (this.has('x')) this.take(COMMENTS);
    return this.position < this.pattern.length;
  }

  /** Reads what follows an opening bracket. Returns undefined if that only sets flags. */
  private opening(): string | undefined {
    const change = this.take(FLAGS);
    if (change) {
      const [, on, off = '', end] = change;
      this.flags = [...this.flags, ...on.replace('U', 'Uu')].filter((flag) => !off.includes(flag)).join('');
      this.flags = [...new Set(this.flags)].join('');
      return end === ':' ? '(?:' : undefined;
    }
    const [kind, name]: (string | undefined)[] = this.take(GROUP_KIND) ?? [];
    if (kind && !name) return `(${kind}`;
    check(!name || !this.names.has(name));
    this.groups++;
    if (name) this.names.set(name, this.groups);
    return `(?<g${this.groups}>`;
  }

  /** A lookahead never gives back what it has matched. In a lookbehind, which runs backwards, that cannot be used. */
  private atomic(source: string): string {
    if (this.open.some(({ opening }) => /^\(\?<[=!]/.test(opening))) return `(?:${source})`;
    const name = `a${++this.atomicGroups}`;
    return `(?:(?=(?<${name}>${source}))\\k<${name}>)`;
  }

  /** An atom with its quantifier. `plain` is its character if it is one, or true for the start of the text. */
  private piece(atom: string, plain?: string | true): string {
    const match = this.hasMore() ? this.take(QUANTIFIER) : null;
    const [, quantifier = '', least, most, mode = ''] = match ?? [];
    check(!most || Number(least) <= Number(most));
    if (this.open.length === 0) {
      if (typeof plain === 'string') this.runs.character(plain, quantifier, this.has('i'));
      else if (plain && !quantifier) this.runs.start();
      else this.runs.other();
    }
    return mode === '+' ? this.atomic(atom + quantifier) : atom + quantifier + mode;
  }

  private atom(): string {
    const lacking = this.take(LACKING);
    if (lacking) throw new InvalidPattern(lacking[0].replace('{g', '{g}'));
    const anchor = this.take(ANCHOR)?.[0];
    if (anchor) {
      const source = (anchor === '\\b' && this.simpleBoundary()) || this.anchor(anchor);
      return this.piece(`(?:${source})`, source === '^' || undefined);
    }
    if (this.skip('.')) return this.piece(this.has('s') ? '[^]' : `[^${this.lineEnds()}]`);
    if (this.skip('[')) return this.piece(this.characterClass(0));
    const reference = this.take(BACK_REFERENCE);
    if (reference) {
      const group = reference[1] ? this.groupNumber(Number(reference[1]), this.groups) : this.names.get(reference[2]);
      check(group !== undefined);
      this.lastReferred = Math.max(this.lastReferred, group);
      this.needsCaseFlag ||= this.has('i');
      return this.piece(`\\k<g${group}>`);
    }
    const set = this.escapedSet();
    if (set) return this.piece(set);
    const codePoint = this.character('?*+{');
    const character = String.fromCodePoint(codePoint);
    if (/\w/.test(character)) this.wordEnd = this.position;
    return this.piece(`[${this.range(codePoint, codePoint)}]`, character);
  }

  /** Beside a plain letter, `\b` need look only the other way. Each class of all letters takes a millisecond to compile. */
  private simpleBoundary(): string | undefined {
    const word = `[${wordSet(this.has('U'))}]`;
    if (this.wordEnd === this.position - 2) return `(?!${word})`;
    const isBeforeWord = !this.has('x') && /^\w(?![?*{])/.test(this.pattern.slice(this.position, this.position + 2));
    return isBeforeWord ? `(?<!${word})` : undefined;
  }

  private lineEnds(): string {
    return this.has('d') ? '\\n' : '\\n\\r\\x85\\u2028\\u2029';
  }

  private anchor(name: string): string {
    const end = `[${this.lineEnds()}]`;
    const [pair, notInPair] = this.has('d') ? ['', ''] : ['\\r\\n|', '(?!(?<=\\r)\\n)'];
    const word = `[${wordSet(this.has('U'))}]`;
    switch (this.has('m') ? name : name === '^' ? '\\A' : name === '$' ? '\\Z' : name) {
      case '^':
        return `(?:^|(?<=${end})${notInPair})(?!$)`;
      case '$':
        return `$|(?=${end})${notInPair}`;
      case '\\A':
        return '^';
      case '\\z':
        return '$';
      case '\\Z':
        return `(?=(?:${pair}${end})?$)${notInPair}`;
      case '\\b':
        return `(?<=${word})(?!${word})|(?<!${word})(?=${word})`;
      case '\\B':
        return `(?<=${word})(?=${word})|(?<!${word})(?!${word})`;
      default:
        return `\\r\\n|[${ESCAPED_SETS.get('v')![0]}]`;
    }
  }

  /** A JavaScript class for `\d`, `\p{…}` and their like. */
  private escapedSet(): string | undefined {
    const match: (string | undefined)[] | null = this.take(ESCAPED_SET);
    if (!match) return undefined;
    const [, letter, property, name, shortName] = match;
    const set = letter
      ? ESCAPED_SETS.get(letter.toLowerCase())![Number(this.has('U'))]
      : javaPropertySet((name ?? shortName)!, this.has('U'), this.has('i'));
    check(set !== undefined);
    return `[${/[A-Z]/.test((letter ?? property)!) ? '^' : ''}${set}]`;
  }

  /** One code point, of which the reserved ones must be escaped. Any character but a letter or a digit may be. */
  private character(reserved: string): number {
    const isEscaped = this.skip('\\');
    const code: (string | undefined)[] | null = isEscaped ? this.take(CODE) : null;
    if (code) {
      const [, octal, short, long, unit, low] = code;
      const value = octal ? parseInt(octal, 8) : parseInt((short ?? long ?? unit)!, 16);
      check(value <= 0x10ffff && (!low || value >> 10 === 0x36));
      return low ? String.fromCharCode(value, parseInt(low, 16)).codePointAt(0)! : value;
    }
    if (isEscaped && this.skip('c')) return this.nextCharacter().codePointAt(0)! ^ 0x40;
    const character = this.nextCharacter();
    const control = isEscaped ? ESCAPED_CONTROLS.get(character) : undefined;
    check(control !== undefined || (isEscaped ? !/[a-zA-Z\d]/.test(character) : !reserved.includes(character)));
    return control ?? character.codePointAt(0)!;
  }

  /** Case is ignored in ASCII alone, unless the flag `u` is set too. */
  private range(first: number, last: number): string {
    const set = rangeSet([[first, last]]);
    if (!this.has('i')) return set;
    return this.has('u') ? withCaseVariants(set) : set + otherAsciiCases(first, last);
  }

  /** An intersection of unions, as something that matches one character. */
  private characterClass(depth: number): string {
    check(depth < MAX_CLASS_DEPTH);
    const isNegated = this.skip('^');
    const unions: (string | undefined)[] = [];
    do unions.push(this.union(depth, unions.length === 0));
    while (this.skip('&&'));
    check(this.skip(']'));
    const operands = unions.filter((union) => union !== undefined);
    check(operands.length > 0);
    const all = operands.reduceRight((rest, union) => `(?:(?=${union})${rest})`);
    return !isNegated ? all : /^\[(?!\^)/.test(all) ? `[^${all.slice(1)}` : not(all);
  }

  /** A closing bracket that comes first in its class is a member. */
  private union(depth: number, isFirst: boolean): string | undefined {
    let plain = '';
    const others: string[] = [];
    for (let mayClose = !isFirst; this.hasMore(); mayClose = true) {
      if (this.pattern.startsWith('&&', this.position) || (mayClose && this.pattern[this.position] === ']')) break;
      const member = this.skip('[') ? this.characterClass(depth + 1) : this.escapedSet();
      if (member && /^\[(?!\^)/.test(member)) plain += member.slice(1, -1);
      else if (member) others.push(member);
      if (member) continue;
      const first = this.character('');
      const last = this.take(RANGE_HYPHEN) ? this.character('') : first;
      check(first <= last);
      plain += this.range(first, last);
    }
    if (plain) others.push(`[${plain}]`);
    // The lookahead keeps a character that is in two members from being tried twice.
    return others.length > 1 ? `(?:(?=${others.join('|')})[^])` : others[0];
  }
}

/** Translates a pattern from Java's dialect, with the flags of XPath as Jena passes them on. */
export function translateJavaRegex(pattern: string, flags: string): Translation | Invalid {
  return new JavaTranslator(unquoted(pattern), flags.replace('i', 'iu')).translated();
}
