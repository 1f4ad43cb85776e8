import type { BlankLabels } from '../model/names.js';
import type { Quad } from '../model/term.js';
import type { SourceText } from './source-text.js';
import type { SyntaxFault } from './syntax-fault.js';

/** A parser that is handed a document in pieces. Each call returns the quads that it completed, or throws a fault. */
export interface TextParser<Quads = Quad[]> {
  write(text: string): Quads;
  end(): Quads;
}

/** What a parser is given for one document. */
export interface Reading {
  readonly labels: BlankLabels;
  readonly base?: string;
  readonly source: SourceText;
  /** Takes what is left out because of a skippable fault. Without it, such a fault is thrown like any other. */
  readonly skip?: (fault: SyntaxFault, text: string) => void;
}

/** The limit, in bytes, for a term and for anything else that has to be held whole, such as a line of N-Quads. */
export const MAX_TEXT_LENGTH = 64 * 2 ** 20;
export const tooLong = (what: string): string => `${what} is longer than the limit of ${MAX_TEXT_LENGTH / 2 ** 20} MB`;

/** The limit for brackets and XML elements inside one another, each of which a parser holds until it is closed. */
export const MAX_NESTING = 10_000;
export const tooDeep = (limit = MAX_NESTING): string => `the nesting is deeper than the limit of ${limit} levels`;
