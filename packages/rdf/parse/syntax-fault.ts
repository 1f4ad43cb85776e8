import { RiqError } from '../../base/index.js';

/** The causes by which skipped input is counted. */
export type RejectCause =
  | 'invalid IRI'
  | 'relative IRI'
  | 'invalid language tag'
  | 'invalid escape'
  | 'cut-off line'
  | 'invalid encoding'
  | 'RDF 1.2'
  | 'lossy JSON-LD'
  | 'other syntax error'
  | 'broken file';

/** Lines and columns count from 1, and columns in UTF-16 units, as the parsers do. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

/** What is wrong and where, in a form that can pass between threads. */
export interface Fault extends Position {
  /** A clause without the place. */
  readonly reason: string;
  readonly kind: RejectCause;
  /** Whether reading can go on behind it. */
  readonly skippable: boolean;
}

const MAX_REASON_LENGTH = 200;
const EXCERPT = 240;

/** Bad input, as a parser sees it. The reader adds the file. */
export class SyntaxFault extends Error implements Fault {
  readonly reason: string;
  readonly line: number;
  readonly column: number;

  constructor(
    reason: string,
    { line, column }: Position,
    readonly kind: RejectCause = 'other syntax error',
    readonly skippable = false,
  ) {
    // A reason may quote a token, and a token may be as long as the file.
    super(reason.length > MAX_REASON_LENGTH ? `${reason.slice(0, MAX_REASON_LENGTH)}…` : reason);
    this.reason = this.message;
    this.line = line;
    this.column = column;
  }
}

export const NO_TRIPLE_TERMS = 'triple terms (RDF 1.2) are not supported';
export const NO_DIRECTIONS = 'base directions (RDF 1.2) are not supported';

/** A library's sentence as a clause of ours. */
export const asClause = (sentence: string): string =>
  sentence.replace(/\.$/, '').replace(/^[A-Z](?=[a-z])/, (initial) => initial.toLowerCase());

/** The start of a text that a message quotes. */
export const shortened = (text: string): string => (text.length > 100 ? `${text.slice(0, 100)}…` : text);

/** A line, or the part of a long one that follows its first `offset` units. */
export interface LineText {
  readonly text: string;
  readonly offset: number;
}

function excerpt({ text, offset }: LineText, column: number): string {
  const start = Math.max(0, Math.min(column - offset - EXCERPT / 2, text.length - EXCERPT));
  const end = start + EXCERPT;
  return (start + offset > 0 ? '…' : '') + text.slice(start, end).trim() + (end < text.length ? '…' : '');
}

export function dataSyntaxError(
  file: string,
  { reason, line, column, skippable }: Omit<Fault, 'kind'>,
  text?: LineText,
  isOneOfMany = false,
): RiqError {
  const skipped = skippable ? 'such data' : isOneOfMany && 'this file';
  const hint = skipped ? ` With --skip-invalid, riq index sets ${skipped} aside and loads the rest.` : '';
  const quoted = text?.text.trim() ? ` The line reads: ${excerpt(text, column)}` : '';
  const message = `Syntax error in ${file}, line ${line}, column ${column}: ${reason}.${hint}${quoted}`;
  return new RiqError('DATA_SYNTAX', message, { file, line, column });
}
