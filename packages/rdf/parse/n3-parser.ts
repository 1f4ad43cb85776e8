/** Parses Turtle, TriG, N-Triples and N-Quads with the `n3` library, adapted to riq's terms, limits and messages. */
import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { isWritableIri } from '../model/iri.js';
import type { BlankLabels } from '../model/names.js';
import { blank, DEFAULT_GRAPH, type Quad, type Term } from '../model/term.js';
import { CheckedTerms, type CheckedTerm } from './checked-terms.js';
import { asClause, NO_DIRECTIONS, NO_TRIPLE_TERMS, shortened, SyntaxFault, type Position } from './syntax-fault.js';
import { MAX_NESTING, MAX_TEXT_LENGTH, tooDeep, tooLong, type Reading, type TextParser } from './text-parser.js';

/** All that n3 reads of a term: the `value` of an IRI, and an `id` for messages. */
class Node {
  constructor(
    readonly term: CheckedTerm,
    readonly value: string,
  ) {}

  get id(): string {
    return this.value;
  }
}

interface Token {
  readonly type: string;
  value: string;
  readonly line: number;
  readonly endLine?: number;
  readonly start: number;
  readonly end: number;
}

type N3Error = Error & { context: { line: number; token?: Token; previousToken?: Token } };
type TokenCallback = (error: N3Error | null, token: Token) => void;

/**
 * Here and in the parser, names with an underscore are n3's private ones, which is why package.json names one exact
 * version.
 */
interface Lexer {
  _unescapedIri: RegExp;
  _iri: RegExp;
  _langcode: RegExp;
  /** The text that has not become tokens yet. */
  readonly _input?: string | null;
  _line: number;
  _tryTokenizeToEnd(callback: TokenCallback, inputFinished: boolean): void;
  tokenize(input: EventEmitter, callback: TokenCallback): void;
}

/** The part of n3 in use. Its published types know neither `onToken` nor a factory of other than RDF/JS terms. */
interface N3 {
  Lexer: new (options: { lineMode: boolean; n3: boolean }) => Lexer;
  Parser: new (options: {
    format: string;
    baseIRI?: string;
    blankNodePrefix: string;
    factory: object;
    lexer: Pick<Lexer, 'tokenize'>;
  }) => {
    /** The graph whose braces are open. It is empty for the default graph. */
    _graph: Node | '' | null;
    /** The state, as the method that reads the next token. */
    readonly _readCallback: unknown;
    readonly _readInTopContext: unknown;
    readonly _prefixes: Record<string, string>;
    _resolveRelativeIRI(iri: string): string | null;
    parse(
      input: EventEmitter,
      callbacks: {
        onQuad(error: N3Error | null, quad: readonly Node[] | null): void;
        onPrefix(prefix: string, namespace: Node): void;
        onToken(token: Token): void;
      },
    ): void;
  };
}

/** A parser that a scanner can relieve of whole statements. */
export interface RelievedParser extends TextParser {
  /** The graph whose braces are open, if the text so far ends with a statement and its line. */
  restingPlace(): { readonly graph: Term | undefined } | undefined;
  /** Goes on from a resting place, some lines later and with the braces of that graph open. */
  skip(lines: number, graph: Term | undefined): void;
  /** The IRI for a relative one under the current base, or null. */
  readonly resolve: (reference: string) => string | null;
  readonly declare: (prefix: string, namespace: string) => void;
}

/** Is told what changes the meaning of later tokens. */
interface DirectiveListener {
  onPrefix(prefix: string, namespace: string): void;
  onBase(): void;
}

const FORMATS = { nq: 'N-Quads', nt: 'N-Triples', trig: 'TriG', ttl: 'Turtle' };
const DEFAULT_GRAPH_NODE = new Node(DEFAULT_GRAPH, '');

// These patterns let bad IRIs and language tags pass as tokens, so that the term is refused by name and the parser can
// go on.
const ANY_IRI = /<([^\r\n<>\\]*)>[ \t]*/y;
// The tag keeps its `@`, or n3 would take `@version` for the keyword.
const ANY_LANGUAGE = /(@[\w-]+(?=[^\w:-])|@[a-z]+(?:-[a-z0-9]+)*(?=_?:))/iy;
/** Matches what n3's own pattern does, but does not overflow the stack on a long IRI. */
const ESCAPED_IRI = /<(?![^ <>]*\\[^uU])([^ <>{}]+)>[ \t]*/y;

let n3: N3 | undefined;

/** Makes riq's terms directly. n3's own terms are slower, and tell their kind from a first character that may lie. */
function termFactory(
  terms: CheckedTerms,
  labels: BlankLabels,
  language: () => string,
  isDatatype: () => boolean,
): object {
  return {
    // n3 would refuse `rdf:langString` as a datatype.
    namedNode: (value: string) => new Node(terms.iri(value), isDatatype() ? `<${value}>` : value),
    blankNode: (label?: string) =>
      new Node(terms.limited(blank(label === undefined ? labels.anonymous() : labels.named(label))), label ?? '[]'),
    literal(text: string, kind?: string | Node): Node {
      if (kind === undefined) return new Node(terms.string(text), text);
      return new Node(typeof kind === 'string' ? terms.tagged(text, language()) : terms.typed(text, kind.term), text);
    },
    defaultGraph: () => DEFAULT_GRAPH_NODE,
    quad: (subject: Node, predicate: Node, object: Node, graph: Node) => [subject, predicate, object, graph],
  };
}

const positionOf = ({ line, start }: Token): Position => ({ line, column: start + 1 });

function hasBadEscape(token: string): boolean {
  for (const [, plain, short, long] of token.matchAll(/\\(?:([tbnrf"'\\])|u([\da-fA-F]{4})|U([\da-fA-F]{8})|)/g)) {
    const code = parseInt(short ?? long, 16);
    if (!plain && !(code < 0xd800 || (code > 0xdfff && code <= 0x10ffff))) return true;
  }
  return false;
}

/** The lexer says only that a text is unexpected, so this looks at `rest`, the line from there on. */
function lexerFault(rest: string, at: Position, otherwise: string): SyntaxFault {
  const plain = rest.replace(/\\./g, '__');
  const closer = rest.startsWith('<') ? '>' : /^(["'])(?!\1\1)/.exec(rest)?.[1];
  const token = closer && rest.slice(0, plain.indexOf(closer, 1) + 1);
  if (rest.startsWith('<<')) return new SyntaxFault(NO_TRIPLE_TERMS, at, 'RDF 1.2');
  if (token === '')
    return new SyntaxFault(`${closer === '>' ? 'an IRI' : 'a literal'} is not closed`, at, 'cut-off line');
  if (token && hasBadEscape(token)) {
    const what = /\\(u|U0000)[dD][89a-fA-F]/.test(token) ? 'escapes a surrogate' : 'has an invalid escape';
    return new SyntaxFault(`${shortened(token)} ${what}`, at, 'invalid escape');
  }
  if (token && closer === '>') {
    return new SyntaxFault(`the IRI ${shortened(token)} holds a character that no IRI may`, at, 'invalid IRI');
  }
  if (rest.startsWith('^^<')) return lexerFault(rest.slice(2), at, otherwise);
  if (/^"""|^'''/.test(rest)) return new SyntaxFault('a long literal is not closed, or is not allowed here', at);
  return new SyntaxFault(otherwise, at, /^@(?!prefix|base)\S*\s/.test(rest) ? 'invalid language tag' : undefined);
}

function faultOf({ message, context: { line, token, previousToken } }: N3Error, { source }: Reading): SyntaxFault {
  const reason = asClause(message.replace(/ on line \d+\.$/, '')).replace(/\beof$/, 'end of input');
  if (token && reason === 'invalid IRI') {
    return new SyntaxFault(`the IRI <${shortened(token.value)}> is not absolute`, positionOf(token), 'relative IRI');
  }
  if (token) return new SyntaxFault(reason, positionOf(token));
  const column = previousToken && (previousToken.endLine ?? previousToken.line) === line ? previousToken.end + 1 : 1;
  const known = source.lineAt({ line, column });
  const after = known?.text.slice(column - 1 - known.offset) ?? '';
  const rest = after.replace(/^[ \t]+/, '');
  const at = { line, column: column + after.length - rest.length };
  return reason === 'token too long'
    ? new SyntaxFault('a name is too long to be read', at)
    : lexerFault(rest, at, reason);
}

/** Parses one document in a syntax of the Turtle family. */
export function n3Parser(syntax: keyof typeof FORMATS, reading: Reading, listener?: DirectiveListener): RelievedParser {
  n3 ??= createRequire(import.meta.url)('n3') as N3;
  let token: Token = { type: '', value: '', line: 1, start: 0, end: 0 };
  let language = '';
  let depth = 0;
  const terms = new CheckedTerms(reading, () => positionOf(token));

  const lexer = new n3.Lexer({ lineMode: syntax === 'nq' || syntax === 'nt', n3: false });
  lexer._unescapedIri = ANY_IRI;
  lexer._iri = ESCAPED_IRI;
  lexer._langcode = ANY_LANGUAGE;
  let takeToken: TokenCallback;
  const isDatatype = (): boolean => token.type === 'type' || token.type === 'typeIRI';

  // n3 parses inside the emitter's events, so what the callbacks throw comes out of `emit`.
  const input = new EventEmitter();
  const parser = new n3.Parser({
    format: FORMATS[syntax],
    baseIRI: reading.base,
    blankNodePrefix: '_:',
    factory: termFactory(terms, reading.labels, () => language, isDatatype),
    lexer: { tokenize: (_, callback) => lexer.tokenize(input, (takeToken = callback)) },
  });
  // Resolving could fail on a bad IRI, or take away the part that makes it bad.
  const resolve = parser._resolveRelativeIRI.bind(parser);
  parser._resolveRelativeIRI = (iri) => (isWritableIri(iri) ? resolve(iri) : iri);
  parser.parse(input, {
    onQuad(error, quad) {
      if (error) throw faultOf(error, reading);
      if (quad) terms.add(quad[0].term, quad[1].term, quad[2].term, quad[3].term);
    },
    onPrefix: (prefix, { value }) => listener?.onPrefix(prefix, value),
    onToken(next) {
      const { type } = (token = next);
      if (type === 'langcode') {
        // The parser would give up at a subtag that is too long.
        [language, token.value] = [token.value.slice(1), 'und'];
      } else if (type === '[' || type === '(') {
        if (++depth > MAX_NESTING) throw new SyntaxFault(tooDeep(), positionOf(token));
      } else if (type === ']' || type === ')') {
        depth--;
      } else if (type === '@base' || type === 'BASE') {
        listener?.onBase();
      } else if (type === '<<(' || type === '<<' || type === '{|' || type === '~' || type === 'dircode') {
        throw new SyntaxFault(type === 'dircode' ? NO_DIRECTIONS : NO_TRIPLE_TERMS, positionOf(token), 'RDF 1.2');
      }
    },
  });

  const isOverlong = (): boolean => (lexer._input?.length ?? 0) > MAX_TEXT_LENGTH;
  return {
    write(text): Quad[] {
      input.emit('data', text);
      // The lexer looks at a long token again only when its text has doubled, so the token may have ended since.
      if (isOverlong()) lexer._tryTokenizeToEnd(takeToken, false);
      if (!isOverlong()) return terms.take();
      throw new SyntaxFault(tooLong('the next term or comment'), {
        line: token.endLine ?? token.line,
        column: token.end + 1,
      });
    },
    end(): Quad[] {
      input.emit('end');
      return terms.take();
    },
    restingPlace() {
      const isAtLineStart = lexer._input === '' && reading.source.end.column === 1;
      if (!isAtLineStart || parser._readCallback !== parser._readInTopContext || depth !== 0) return undefined;
      if (parser._graph === null) return { graph: undefined };
      const { term } = parser._graph || DEFAULT_GRAPH_NODE;
      return typeof term === 'string' ? { graph: term } : undefined;
    },
    skip(lines, graph) {
      if (lines === 0) return;
      token = { type: '', value: '', line: (lexer._line += lines), start: 0, end: 0 };
      parser._graph = graph === undefined ? null : graph === DEFAULT_GRAPH ? '' : new Node(graph, graph.slice(1));
    },
    resolve,
    declare: (prefix, namespace) => void (parser._prefixes[prefix] = namespace),
  };
}
