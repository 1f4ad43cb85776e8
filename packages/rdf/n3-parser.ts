import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { isAbsoluteIri } from './iri.js';
import type { BlankLabels } from './names.js';
import type { Syntax } from './syntax.js';
import {
  blank,
  DEFAULT_GRAPH,
  iri,
  languageLiteral,
  type Quad,
  stringLiteral,
  type Term,
  typedLiteral,
} from './term.js';
import { asClause, NO_DIRECTIONS, NO_TRIPLE_TERMS, SyntaxFault, type TextParser } from './text-parser.js';

/** All that n3 reads of a term: the `value` of an IRI, and an `id` for messages. */
class Node {
  constructor(
    readonly term: Term,
    readonly value: string,
  ) {}

  get id(): string {
    return this.value;
  }
}

/** The part of n3 in use. Its published types know neither `onToken` nor a factory of other than RDF/JS terms. */
interface N3 {
  Parser: new (options: { format: string; baseIRI?: string; blankNodePrefix: string; factory: object }) => {
    parse(
      input: EventEmitter,
      callbacks: {
        onQuad(error: (Error & { context: { line: number } }) | null, quad: Quad | null): void;
        onToken(token: { type: string; line: number }): void;
      },
    ): void;
  };
}

const FORMATS = { nq: 'N-Quads', nt: 'N-Triples', trig: 'TriG', ttl: 'Turtle' };
const DEFAULT_GRAPH_NODE = new Node(DEFAULT_GRAPH, '');

let n3: N3 | undefined;

/** Makes riq's terms directly. n3's own terms are slower, and tell their kind from a first character that may lie. */
function termFactory(labels: BlankLabels, fail: (cause: string) => never): object {
  return {
    namedNode(value: string): Node {
      if (!isAbsoluteIri(value)) fail(`the relative IRI <${value}> has no base to resolve against`);
      return new Node(iri(value), value);
    },
    blankNode: (label?: string) =>
      new Node(blank(label === undefined ? labels.anonymous() : labels.named(label)), label ?? '[]'),
    literal(text: string, kind?: string | Node): Node {
      if (kind === undefined) return new Node(stringLiteral(text), text);
      return new Node(typeof kind === 'string' ? languageLiteral(text, kind) : typedLiteral(text, kind.value), text);
    },
    defaultGraph: () => DEFAULT_GRAPH_NODE,
    quad: (subject: Node, predicate: Node, object: Node, graph: Node): Quad => ({
      subject: subject.term,
      predicate: predicate.term,
      object: object.term,
      graph: graph.term,
    }),
  };
}

/** n3's message without its line, and in plainer words where it hides the cause. */
function causeOf(message: string): string {
  const cause = asClause(message.replace(/ on line \d+\.$/, ''));
  if (cause.startsWith('unexpected "<<')) return NO_TRIPLE_TERMS;
  if (cause === 'invalid IRI') return 'an IRI is not absolute and cannot be resolved';
  if (/^unexpected .*\\(u|U0000)[dD][89a-fA-F]/.test(cause)) return `${cause}, which escapes a surrogate`;
  return cause.replace(/\beof$/, 'end of input');
}

/** Parses one document in a syntax of the Turtle family. */
export function n3Parser(syntax: Exclude<Syntax, 'rdfxml'>, labels: BlankLabels, base?: string): TextParser {
  n3 ??= createRequire(import.meta.url)('n3') as N3;
  let quads: Quad[] = [];
  let line = 1;
  const fail = (cause: string): never => {
    throw new SyntaxFault(cause, line);
  };

  // n3 parses inside the emitter's events, so what the callbacks throw comes out of `emit`.
  const input = new EventEmitter();
  const factory = termFactory(labels, fail);
  new n3.Parser({ format: FORMATS[syntax], baseIRI: base, blankNodePrefix: '_:', factory }).parse(input, {
    onQuad(error, quad) {
      if (error) throw new SyntaxFault(causeOf(error.message), error.context.line);
      if (quad) quads.push(quad);
    },
    onToken(token) {
      line = token.line;
      const { type } = token;
      if (type === '<<(' || type === '<<' || type === '{|' || type === '~') fail(NO_TRIPLE_TERMS);
      if (type === 'dircode') fail(NO_DIRECTIONS);
    },
  });

  function send(event: 'data' | 'end', text?: string): Quad[] {
    quads = [];
    input.emit(event, text);
    return quads;
  }
  return { write: (text) => send('data', text), end: () => send('end') };
}
