/** Parses RDFPath and TriAL-QL with the PEG parser that Peggy generates from grammar.peggy. */
import { createRequire } from 'node:module';
import { RiqError } from '../base/index.js';
import {
  DEFAULT_GRAPH,
  iri,
  isValidIri,
  languageLiteral,
  typedLiteral,
  XSD,
  type KnownPrefixes,
  type Term,
} from '../rdf/index.js';
import type { PathQuery, Statement } from './syntax-tree.js';

/** Parsing is one step, which no timeout interrupts. */
const MAX_TEXT_LENGTH = 1_000_000;

/** How the grammar makes terms. */
const TERMS = {
  iri: (text: string): Term | undefined => (isValidIri(text) ? iri(text) : undefined),
  typed: typedLiteral,
  tagged: languageLiteral,
  xsd: (text: string, name: string): Term => typedLiteral(text, XSD + name),
  defaultGraph: DEFAULT_GRAPH,
};

interface ParserOptions {
  readonly startRule: 'PathQuery' | 'Program';
  readonly prefixes: Map<string, string>;
  readonly known: ReadonlyMap<string, string>;
  readonly terms: typeof TERMS;
}

/** What the build generates from grammar.peggy. */
const grammar = createRequire(import.meta.url)('./grammar.cjs') as {
  parse(text: string, options: ParserOptions): unknown;
  SyntaxError: new () => Error & { location: { start: { offset: number } } };
};

export interface Parsed<Tree> {
  readonly tree: Tree;
  /** The prefixes that the text declares, for writers that abbreviate. */
  readonly prefixes: Record<string, string>;
}

function parse(
  text: string,
  startRule: ParserOptions['startRule'],
  what: string,
  known: KnownPrefixes,
): Parsed<unknown> {
  if (text.length > MAX_TEXT_LENGTH) {
    const limit = MAX_TEXT_LENGTH.toLocaleString('en');
    throw new RiqError('QUERY_TOO_LARGE', `The ${what} is too large: it has more than ${limit} characters.`);
  }
  const prefixes = new Map<string, string>();
  try {
    const tree = grammar.parse(text, { startRule, prefixes, known: known.namespaces, terms: TERMS });
    return { tree, prefixes: Object.fromEntries(prefixes) };
  } catch (error) {
    if (!(error instanceof grammar.SyntaxError)) throw error;
    // Columns count code points, as they do for SPARQL.
    const lines = text.slice(0, error.location.start.offset).split(/\r\n?|\n/);
    const [line, column] = [lines.length, [...lines.at(-1)!].length + 1];
    const fault = error.message.replace(/^Expected/, 'expected').replace(/\.$/, '');
    const message = `Syntax error in the ${what} at line ${line}, column ${column}: ${fault}.`;
    throw new RiqError('QUERY_SYNTAX', message, { line, column });
  }
}

export const parsePath = (text: string, known: KnownPrefixes): Parsed<PathQuery> =>
  parse(text, 'PathQuery', 'path', known) as Parsed<PathQuery>;

export const parseProgram = (text: string, known: KnownPrefixes): Parsed<readonly Statement[]> =>
  parse(text, 'Program', 'program', known) as Parsed<readonly Statement[]>;
