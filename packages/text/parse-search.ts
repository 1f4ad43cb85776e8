/**
 * A recursive-descent parser of searches, in the part of their syntax that Lucene and Virtuoso have in common, and
 * Lucene's `+` and `-`.
 *
 *     list        = conjunction { [OR] conjunction }
 *     conjunction = operand { AND operand }
 *     operand     = [NOT | - | +] ( word[*] | "phrase[*]" | "(" list ")" )
 */
import type { Clause, Search, SearchTerm } from './search.js';
import { wordsOf } from './words.js';

/** In Virtuoso's, single quotes make a phrase too, and operators may be in lower case. */
export type Dialect = 'lucene' | 'virtuoso';

/** What is wrong with a search. `character` counts code points from 1. */
export interface SearchFault {
  readonly character: number;
  readonly fault: string;
}

const MAX_TERMS = 1024;
/** Each may cost a pass over a whole index. */
const MAX_PREFIXES = 32;
const MAX_NESTING = 32;
const MAX_LENGTH = 2 ** 16;

type Operator = 'AND' | 'OR' | 'NOT' | '+' | '(' | ')';
type Token = { readonly at: number } & (
  { readonly kind: Operator | 'end' } | { readonly kind: 'phrase'; readonly clause: Clause }
);

/** A clause with its part in the list or the conjunction around it. */
interface Operand {
  readonly clause: Clause;
  readonly role: 'must' | 'should' | 'mustNot';
  readonly at: number;
}

const OPERATORS = new Map<string, Operator>(
  Object.entries({ AND: 'AND', '&&': 'AND', OR: 'OR', '||': 'OR', NOT: 'NOT' } as const),
);

/** Syntax of Lucene's that would otherwise pass for punctuation, and silently mean something else. */
const LACKING: readonly (readonly [pattern: RegExp, what: string])[] = [
  [/~/, 'fuzzy and proximity searches (~)'],
  [/\^/, 'boosts (^)'],
  [/\*(?!$)|(?<=[\p{L}\p{N}])\?(?=[\p{L}\p{N}])/u, 'wildcards, but for * at the end of a word,'],
  [/:(?<=^\p{L}\w*:)(?!\/\/|$)/u, 'fields (:)'],
];

class Malformed extends Error {
  constructor(
    readonly at: number,
    fault: string,
  ) {
    super(fault);
  }
}

class SearchParser {
  readonly terms: SearchTerm[] = [];
  private at = 0;
  private token: Token;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
  ) {
    if (text.length > MAX_LENGTH) throw new Malformed(MAX_LENGTH, `a search may have up to ${MAX_LENGTH} characters`);
    this.token = this.scan();
  }

  search(): Clause {
    const operand = this.list(0);
    if (this.token.kind !== 'end') throw new Malformed(this.token.at, 'this ) closes nothing');
    return this.combined([operand]);
  }

  private list(depth: number): Operand {
    const operands = [this.conjunction(depth)];
    while (this.token.kind !== 'end' && this.token.kind !== ')') {
      const isExplicit = this.takes('OR');
      operands.push(this.conjunction(depth));
      const negated = isExplicit && operands.slice(-2).find(({ role }) => role === 'mustNot');
      if (negated) throw new Malformed(negated.at, 'NOT only takes hits away, so it cannot be a side of OR');
    }
    return operands.length === 1 ? operands[0] : { ...operands[0], role: 'should', clause: this.combined(operands) };
  }

  private conjunction(depth: number): Operand {
    const operands = [this.operand(depth)];
    while (this.takes('AND')) operands.push(this.operand(depth));
    if (operands.length === 1) return operands[0];
    const required = operands.map((each): Operand => (each.role === 'should' ? { ...each, role: 'must' } : each));
    return { ...operands[0], role: 'should', clause: this.combined(required) };
  }

  private operand(depth: number): Operand {
    const { at } = this.token;
    const role = this.takes('NOT') ? 'mustNot' : this.takes('+') ? 'must' : 'should';
    const { token } = this;
    if (token.kind !== 'phrase' && token.kind !== '(') {
      throw new Malformed(token.at, `expected a word, but found ${token.kind === 'end' ? 'the end' : token.kind}`);
    }
    this.token = this.scan();
    if (token.kind === 'phrase') return { clause: token.clause, role, at };
    if (depth === MAX_NESTING) throw new Malformed(token.at, `brackets may nest ${MAX_NESTING} deep`);
    const inner = this.list(depth + 1);
    if (!this.takes(')')) throw new Malformed(token.at, 'this ( is not closed');
    return role === 'should' && inner.role === 'mustNot' ? inner : { clause: this.combined([inner]), role, at };
  }

  private combined(operands: readonly Operand[]): Clause {
    const [must, should, mustNot] = (['must', 'should', 'mustNot'] as const).map((wanted) =>
      operands.filter(({ role }) => role === wanted).map(({ clause }) => clause),
    );
    if (mustNot.length === operands.length)
      throw new Malformed(operands[0].at, 'NOT only takes hits away, so it needs a word to find them');
    return operands.length === 1 ? operands[0].clause : { type: 'boolean', must, should, mustNot };
  }

  private takes(kind: Operator): boolean {
    if (this.token.kind !== kind) return false;
    this.token = this.scan();
    return true;
  }

  private read(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  /** The next token. Punctuation that stands alone is passed over. */
  private scan(): Token {
    for (;;) {
      this.read(/\s+/y);
      const { at, text, dialect } = this;
      if (at === text.length) return { kind: 'end', at };
      const mark = this.read(/[()]|[-+!](?![\s\-+!)]|$)/y);
      if (mark) return { kind: mark === '-' || mark === '!' ? 'NOT' : (mark as Operator), at };
      const isQuoted = text[at] === '"' || (text[at] === "'" && dialect === 'virtuoso');
      const written = isQuoted ? this.quoted() : this.bare();
      const operator = !isQuoted && OPERATORS.get(dialect === 'virtuoso' ? written.toUpperCase() : written);
      if (operator) return { kind: operator, at };
      const clause = this.phrase(written, at);
      if (clause) return { kind: 'phrase', clause, at };
    }
  }

  private quoted(): string {
    const { at } = this;
    const found = this.read(/"(?:[^"\\]|\\.)*"\*?|'(?:[^'\\]|\\.|(?<=\p{L})'(?=\p{L}))*'\*?/suy);
    if (!found) throw new Malformed(at, `this ${this.text[at]} is not closed`);
    return found.endsWith('*') ? `${found.slice(1, -2)}*` : found.slice(1, -1);
  }

  private bare(): string {
    const { at } = this;
    const written = this.read(/(?:[^\s()"\\]|\\.?)+/sy)!;
    if (this.dialect === 'virtuoso' && /^near$/i.test(written)) throw new Malformed(at, 'NEAR is not supported');
    if (/^[[{]/.test(written) && this.read(/\s+TO\s/y)) throw new Malformed(at, 'ranges are not supported');
    const unescaped = written.replace(/\\./gs, '  ');
    for (const [pattern, what] of LACKING) {
      const index = unescaped.search(pattern);
      if (index < 0) continue;
      throw new Malformed(at + index, `${what} are not supported; to search for this text, put it in double quotes`);
    }
    return written;
  }

  private phrase(written: string, at: number): Clause | undefined {
    const { terms } = this;
    const words = wordsOf(written.replace(/\\(.)/gs, '$1'));
    const isPrefix = written.replace(/\\./gs, ' ').endsWith('*');
    if (words.length === 0 && isPrefix) throw new Malformed(at, 'expected the start of a word before *');
    if (words.length === 0) return undefined;
    const first = terms.length;
    if (first + words.length > MAX_TERMS) throw new Malformed(at, `a search may have up to ${MAX_TERMS} words`);
    terms.push(...words.map((word, index) => ({ word, isPrefix: isPrefix && index === words.length - 1 })));
    if (isPrefix && terms.filter((term) => term.isPrefix).length > MAX_PREFIXES)
      throw new Malformed(at, `a search may have up to ${MAX_PREFIXES} prefixes`);
    return { type: 'phrase', first, end: terms.length };
  }
}

export function parseSearch(text: string, dialect: Dialect): Search | SearchFault {
  try {
    const parser = new SearchParser(text, dialect);
    return { text, root: parser.search(), terms: parser.terms };
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    return { character: [...text.slice(0, error.at)].length + 1, fault: error.message };
  }
}
