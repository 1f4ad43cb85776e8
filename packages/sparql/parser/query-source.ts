/**
 * The source text of a query or an update, with codepoint escapes decoded, and errors that give a line and column in
 * it.
 */
import { RiqError } from '../../base/index.js';
import type { KnownPrefixes } from '../../rdf/index.js';
import { MAX_QUERY_LENGTH } from './query-limits.js';

const BYTE_ORDER_MARK = /^\ufeff/;
const CODE_POINT_ESCAPE = /\\(?:u([\da-fA-F]{4})|U([\da-fA-F]{8})|\\)/g;
const NAME_CHARACTER = /[\w:.\-\u0080-\ud7ff\ue000-\u{10ffff}]/u;

/**
 * SPARQL 1.1 decodes `\u` anywhere, before parsing. That is done here only for the characters of names. The lexer
 * decodes the others inside strings and IRIs, so that an escaped quote or bracket never ends one.
 */
function decodeInName(escape: string, short?: string, long?: string): string {
  const code = parseInt(short ?? long ?? '0', 16);
  if (code > 0x10ffff) return escape;
  const character = String.fromCodePoint(code);
  return NAME_CHARACTER.test(character) ? character : escape;
}

/** The start of a user's text, short enough for a one-line message. */
export function excerpt(text: string): string {
  const [start] = /^[^\p{Cc}]{0,40}/u.exec(text) ?? [''];
  return start.length < text.length ? `${start}…` : start;
}

export interface ParseOptions {
  /** Relative IRIs resolve against the text's BASE, and that against this. */
  readonly base?: string;
  /** The prefixes that need no declaration. By default they are the well-known ones. */
  readonly prefixes?: KnownPrefixes;
}

export type Language = 'query' | 'update';

export class QuerySource {
  /** What the lexer reads, and what offsets count in. */
  readonly text: string;
  private readonly written: string;

  constructor(
    text: string,
    readonly language: Language = 'query',
  ) {
    if (text.length > MAX_QUERY_LENGTH) throw this.tooLarge(MAX_QUERY_LENGTH, 'characters');
    this.written = text.replace(BYTE_ORDER_MARK, '');
    this.text = this.written.replace(CODE_POINT_ESCAPE, decodeInName);
  }

  syntaxError(offset: number, fault: string): RiqError {
    const { line, column } = this.placeOf(offset);
    const message = `Syntax error in the ${this.language} at line ${line}, column ${column}: ${fault}.`;
    return new RiqError('QUERY_SYNTAX', message, { line, column });
  }

  unsupported(offset: number, feature: string): RiqError {
    const { line, column } = this.placeOf(offset);
    const message = `The ${this.language} uses ${feature} at line ${line}, column ${column}, which is not supported.`;
    return new RiqError('UNSUPPORTED', message, { line, column });
  }

  tooLarge(limit: number, what: string): RiqError {
    const message = `The ${this.language} is too large: it has more than ${limit.toLocaleString('en')} ${what}.`;
    return new RiqError('QUERY_TOO_LARGE', message);
  }

  /** Columns count code points of the text as it was written. */
  private placeOf(offset: number): { line: number; column: number } {
    let end = offset;
    for (const { 0: escape, 1: short, 2: long, index } of this.written.matchAll(CODE_POINT_ESCAPE)) {
      if (index >= end) break;
      end += escape.length - decodeInName(escape, short, long).length;
    }
    let line = 1;
    let column = 1;
    for (let at = 0; at < end; at++) {
      const code = this.written.codePointAt(at) ?? 0;
      if (code > 0xffff) at++;
      column++;
      if (code === 0x0a || (code === 0x0d && this.written[at + 1] !== '\n')) {
        line++;
        column = 1;
      }
    }
    return { line, column };
  }
}
