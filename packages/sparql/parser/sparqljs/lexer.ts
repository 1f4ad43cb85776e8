/**
 * The SPARQL 1.1 lexer. It replaces that of sparqljs, which tries 126 patterns for each token, takes `A` for `a`, and
 * knows neither escapes in names and IRIs nor comments inside `()` and `[]`.
 */
import { isWritableIri } from '../../../rdf/index.js';
import { MAX_QUERY_NESTING } from '../query-limits.js';
import type { QuerySource } from '../query-source.js';

/** A terminal of the grammar, under the name that sparqljs gives it. `INVALID` is one that no rule takes. */
export interface Token {
  readonly kind: string;
  /** The token's text, with escapes decoded and without the quotes of a string or the brackets of an IRI. */
  readonly value: string;
  readonly start: number;
  readonly end: number;
}

const PLAIN_KEYWORDS = `BASE PREFIX SELECT CONSTRUCT DESCRIBE ASK DISTINCT REDUCED AS FROM NAMED WHERE GROUP BY HAVING
  ORDER ASC DESC LIMIT OFFSET VALUES UNDEF GRAPH OPTIONAL MINUS UNION FILTER BIND SERVICE SILENT IN NOT EXISTS
  SEPARATOR BOUND BNODE CONCAT COALESCE SUBSTR REGEX REPLACE COUNT GROUP_CONCAT`;

const KEYWORD_CLASSES = {
  BOOLEAN: 'TRUE FALSE',
  FUNC_AGGREGATE: 'SUM MIN MAX AVG SAMPLE',
  FUNC_ARITY0: 'RAND NOW UUID STRUUID',
  FUNC_ARITY1: `STR LANG DATATYPE IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI YEAR MONTH DAY HOURS
    MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC`,
  FUNC_ARITY2: 'LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM ADJUST',
  FUNC_ARITY3: 'IF',
};

const KEYWORDS = new Map([
  ...PLAIN_KEYWORDS.split(/\s+/).map((word) => [word, word] as const),
  ...Object.entries(KEYWORD_CLASSES).flatMap(([kind, words]) =>
    words.split(/\s+/).map((word) => [word, kind] as const),
  ),
]);

const UPDATE_KEYWORDS = new Map([
  ...KEYWORDS,
  ...'LOAD INTO CLEAR DROP CREATE ADD MOVE COPY TO DEFAULT ALL WITH USING INSERT DELETE DATA'
    .split(' ')
    .map((word) => [word, word] as const),
]);

/** Two keywords that the grammar takes as one terminal. */
const KEYWORD_PAIRS = new Set(['INSERTDATA', 'DELETEDATA', 'DELETEWHERE']);

const PUNCTUATION = new Set('{ } ( ) [ ] . , ; * / + - ? ^ | ! = < > || && != <= >= ^^'.split(' '));

// Every loop is over one class of code units, which the regular expression engine runs without a stack. The text has
// no lone surrogates, so the two surrogate ranges stand for U+10000 to U+EFFFF.
const LETTER =
  'A-Za-z\\u00c0-\\u00d6\\u00d8-\\u00f6\\u00f8-\\u02ff\\u0370-\\u037d\\u037f-\\u1fff\\u200c-\\u200d\\u2070-\\u218f' +
  '\\u2c00-\\u2fef\\u3001-\\ud7ff\\uf900-\\ufdcf\\ufdf0-\\ufffd\\ud800-\\udb7f\\udc00-\\udfff';
const FIRST = `${LETTER}_0-9`;
const LATER = `\\u0300-\\u036f${FIRST}\\u00b7\\u203f\\u2040`;
const sticky = (pattern: string): RegExp => new RegExp(pattern, 'y');

const VARIABLE = sticky(`[?$][${FIRST}][${LATER}]*`);
const WORD = sticky(`[${LETTER}][${LATER}.-]*`);
const BLANK_NODE = sticky(`_:[${FIRST}](?:[${LATER}.-]*[${LATER}-])?`);
const LOCAL_FIRST = sticky(`[${FIRST}:%\\\\]`);
const LOCAL_RUN = sticky(`[${LATER}:.-]*[${LATER}:-]`);
const LOCAL_ESCAPE = /\.*(?:%[\da-fA-F]{2}|\\[_~.\-!$&'()*+,;=/?#@%])/y;
const KEYWORD = /[A-Za-z][A-Za-z\d_]{0,15}/y;
const IRI = /<[^<>"{}|^`\0- ]*>/y;
const NUMBER = /[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)[eE][+-]?\d+|\d*\.\d+|\d+)/y;
const LANGUAGE = /@[a-zA-Z]+/y;
const SUBTAG = /-[a-zA-Z\d]+/y;
const COMMENT = /#[^\n\r]*/y;
const ESCAPE = /\\(?:u([\da-fA-F]{4})|U([\da-fA-F]{8})|(.?))/gsu;
const LONE_SURROGATE = /[\ud800-\udfff]/u;
const HALF_A_PAIR = 'half of a surrogate pair is not a character';

const STRING_ESCAPES = new Map(
  Object.entries({ t: '\t', b: '\b', n: '\n', r: '\r', f: '\f', '"': '"', "'": "'", '\\': '\\' }),
);

export class Lexer {
  private readonly text: string;
  private readonly keywords: ReadonlyMap<string, string>;
  private position = 0;
  private nesting = 0;
  /** No prefix starts before this offset. Saves scanning `true-true-…` again from each keyword. */
  private wordEnd = 0;

  constructor(private readonly source: QuerySource) {
    this.text = source.text;
    this.keywords = source.language === 'update' ? UPDATE_KEYWORDS : KEYWORDS;
    const broken = this.text.search(LONE_SURROGATE);
    if (broken >= 0) throw source.syntaxError(broken, HALF_A_PAIR);
  }

  next(): Token {
    let token = this.tokenAt(this.skipSpace(this.position));
    if (token.kind === 'INSERT' || token.kind === 'DELETE') {
      const second = this.keyword(this.skipSpace(token.end));
      if (second && KEYWORD_PAIRS.has(token.kind + second.kind)) {
        token = this.token(token.kind + second.kind, token.start, second.end);
      }
    }
    this.position = token.end;
    return token;
  }

  private tokenAt(start: number): Token {
    if (start === this.text.length) return this.token('EOF', start, start);
    const first = this.text[start];
    switch (first) {
      case '?':
      case '$':
        return this.match('VAR', VARIABLE, start) ?? this.punctuation(start);
      case '<':
        return this.iri(start) ?? this.punctuation(start);
      case '"':
      case "'":
        return this.string(start);
      case '_':
        return this.match('BLANK_NODE_LABEL', BLANK_NODE, start) ?? this.punctuation(start);
      case '@':
        return this.language(start) ?? this.punctuation(start);
      case ':':
        return this.prefixedName(start, start);
      case '(':
        return this.empty('NIL', ')', start) ?? this.open(start);
      case '[':
        return this.empty('ANON', ']', start) ?? this.open(start);
      case '{':
        return this.open(start);
      case ')':
      case ']':
      case '}':
        this.nesting--;
        return this.token(first, start, start + 1);
      default:
        return (first <= '9' ? this.number(start) : this.word(start)) ?? this.punctuation(start);
    }
  }

  private token(kind: string, start: number, end: number, value = this.text.slice(start, end)): Token {
    return { kind, value, start, end };
  }

  /** Where a match at `start` ends, or `start` itself without one. */
  private skip(pattern: RegExp, start: number): number {
    pattern.lastIndex = start;
    return pattern.test(this.text) ? pattern.lastIndex : start;
  }

  private match(kind: string, pattern: RegExp, start: number): Token | undefined {
    const end = this.skip(pattern, start);
    return end > start ? this.token(kind, start, end) : undefined;
  }

  private skipSpace(start: number): number {
    for (let at = start; ;) {
      const character = this.text[at];
      if (character === ' ' || character === '\n' || character === '\t' || character === '\r') at++;
      else if (character === '#') at = this.skip(COMMENT, at);
      else return at;
    }
  }

  private punctuation(start: number): Token {
    const pair = this.text.slice(start, start + 2);
    const mark = PUNCTUATION.has(pair) ? pair : pair[0];
    return this.token(PUNCTUATION.has(mark) ? mark : 'INVALID', start, start + mark.length);
  }

  private empty(kind: string, closing: string, start: number): Token | undefined {
    const next = this.skipSpace(start + 1);
    return this.text[next] === closing ? this.token(kind, start, next + 1) : undefined;
  }

  private open(start: number): Token {
    if (++this.nesting > MAX_QUERY_NESTING) throw this.source.tooLarge(MAX_QUERY_NESTING, 'levels of nested brackets');
    return this.token(this.text[start], start, start + 1);
  }

  private number(start: number): Token | undefined {
    const text = this.text.slice(start, this.skip(NUMBER, start));
    if (!text) return undefined;
    const type = /e/i.test(text) ? 'DOUBLE' : text.includes('.') ? 'DECIMAL' : 'INTEGER';
    const kind = text[0] === '+' ? `${type}_POSITIVE` : text[0] === '-' ? `${type}_NEGATIVE` : type;
    return this.token(kind, start, start + text.length, text);
  }

  private language(start: number): Token | undefined {
    let end = this.skip(LANGUAGE, start);
    if (end === start) return undefined;
    for (let next; (next = this.skip(SUBTAG, end)) > end;) end = next;
    return this.token('LANGTAG', start, end);
  }

  private word(start: number): Token | undefined {
    if (start >= this.wordEnd) {
      const end = (this.wordEnd = this.skip(WORD, start));
      if (this.text[end] === ':' && this.text[end - 1] !== '.') return this.prefixedName(start, end);
    }
    // Nothing need separate a keyword from what follows, as in `LIMIT10`. But `apple` is no `a`.
    const keyword = this.keyword(start);
    return keyword && (this.skip(KEYWORD, keyword.end) === keyword.end || this.keyword(keyword.end))
      ? keyword
      : undefined;
  }

  private keyword(start: number): Token | undefined {
    for (let end = this.skip(KEYWORD, start); end > start; end--) {
      const word = this.text.slice(start, end);
      const kind = word === 'a' ? word : this.keywords.get(word.toUpperCase());
      if (kind) return this.token(kind, start, end, word);
    }
    return undefined;
  }

  private prefixedName(start: number, colon: number): Token {
    let end = colon + 1;
    if (this.skip(LOCAL_FIRST, end) > end) {
      end = this.skip(LOCAL_RUN, end);
      for (let next; (next = this.skip(LOCAL_ESCAPE, end)) > end;) end = this.skip(LOCAL_RUN, next);
    }
    const name = this.text.slice(start, end).replaceAll('\\', '');
    return this.token(end > colon + 1 ? 'PNAME_LN' : 'PNAME_NS', start, end, name);
  }

  private iri(start: number): Token | undefined {
    const end = this.skip(IRI, start);
    if (end === start) return undefined;
    const value = this.unescape(start + 1, end - 1);
    // Of the escapes for strings, only `\'` gives a character that an IRI may hold.
    if (value.length < end - start - 2 && (!isWritableIri(value) || this.text.slice(start, end).includes("\\'"))) {
      throw this.source.syntaxError(start, 'this IRI has an escape that no IRI may hold');
    }
    return this.token('IRIREF', start, end, value);
  }

  private string(start: number): Token {
    const { text } = this;
    const quote = text[start];
    const long = text[start + 1] === quote && text[start + 2] === quote;
    const closing = long ? quote.repeat(3) : quote;
    for (let at = start + closing.length; at < text.length; at++) {
      const character = text[at];
      if (character === '\\') at++;
      else if (character === quote && text.startsWith(closing, at)) {
        return this.token('STRING_LITERAL1', start, at + closing.length, this.unescape(start + closing.length, at));
      } else if (!long && (character === '\n' || character === '\r')) break;
    }
    const found = long ? `the end of the ${this.source.language}` : 'the end of the line';
    throw this.source.syntaxError(start, `expected ${closing} to close this string, but found ${found}`);
  }

  private unescape(start: number, end: number): string {
    const written = this.text.slice(start, end);
    if (!written.includes('\\')) return written;
    const decode = (escape: string, short: string | undefined, long: string | undefined, mark = '', at = 0): string => {
      const code = parseInt(short ?? long ?? '', 16);
      const character = code <= 0x10ffff ? String.fromCodePoint(code) : STRING_ESCAPES.get(mark);
      if (character !== undefined) return character;
      const fault = `${escape.trim()} is not a valid escape (a backslash itself is written \\\\)`;
      throw this.source.syntaxError(start + at, fault);
    };
    const value = written.replace(ESCAPE, decode);
    if (LONE_SURROGATE.test(value)) throw this.source.syntaxError(start, HALF_A_PAIR);
    return value;
  }
}
