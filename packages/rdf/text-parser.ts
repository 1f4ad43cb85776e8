import type { Quad } from './term.js';

/** A parser that is handed a document in pieces. Each call returns the quads that it completed, or throws a fault. */
export interface TextParser {
  write(text: string): Quad[];
  end(): Quad[];
}

const LONGEST_CAUSE = 200;

/** Bad input, as a parser sees it: the message is the bare cause, to which the reader adds the file. */
export class SyntaxFault extends Error {
  constructor(
    cause: string,
    readonly line: number,
  ) {
    // A cause may quote a token, and a token may be as long as the file.
    super(cause.length > LONGEST_CAUSE ? `${cause.slice(0, LONGEST_CAUSE)}…` : cause);
  }
}

export const NO_TRIPLE_TERMS = 'triple terms (RDF 1.2) are not supported';
export const NO_DIRECTIONS = 'base directions (RDF 1.2) are not supported';

/** A library's sentence as a clause of ours. */
export const asClause = (sentence: string): string =>
  sentence.replace(/\.$/, '').replace(/^[A-Z](?=[a-z])/, (initial) => initial.toLowerCase());
