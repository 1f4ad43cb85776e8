/**
 * The fast path for Turtle and TriG: recursive descent over bytes, which makes no strings for usual tokens. It reads
 * whole statements that end a line, and stops before one with anything unusual in it. That goes to `n3`, which decides
 * what is valid.
 */
import { viewOf } from '../../../base/index.js';
import { BlankLabels } from '../../model/names.js';
import { blank, DEFAULT_GRAPH, iri, RDF, Tag, type Term } from '../../model/term.js';
import type { QuadCollector } from '../quad-collector.js';
import { byteClass } from './nquads-token.js';
import { TokenTable } from './token-table.js';
import { endOfResource, endOfWord, quotesAt, TurtleTokens } from './turtle-token.js';

/** Labels that can be given back, so that `n3` numbers the nodes of a statement as if nothing had tried it before. */
export class ReturnableLabels extends BlankLabels {
  /** The next label is the last. */
  readonly returned: string[] = [];

  override anonymous(): string {
    return this.returned.pop() ?? super.anonymous();
  }
}

export interface TurtleScanOptions {
  /** Whether a statement may open a graph. */
  readonly hasGraphs: boolean;
  /** The graph for triples that name none. */
  readonly graph: Term;
  readonly labels: ReturnableLabels;
  /** The IRI for a relative one under the current base, or null. */
  readonly resolve: (reference: string) => string | null;
  /** Is told the prefixes that the scanner reads. */
  readonly onPrefix: (prefix: string, namespace: string) => void;
}

/** What a scan has read. */
export interface TurtleScan {
  /** The start of the first line that is left. */
  readonly end: number;
  readonly lines: number;
  /** The length of the terms, with their prefixes spelt out. */
  readonly expanded: number;
  /** The graph whose braces are open there. */
  readonly graph: Term | undefined;
  /** Whether the bytes ran out, rather than something unusual came. */
  readonly needsMore: boolean;
}

const [TAB, LF, CR, SPACE] = [0x09, 0x0a, 0x0d, 0x20];
const [QUOTE, HASH, APOSTROPHE, COMMA, DOT, SEMICOLON] = [0x22, 0x23, 0x27, 0x2c, 0x2e, 0x3b];
const [OPEN_LIST, CLOSE_LIST, OPEN_NODE, CLOSE_NODE, OPEN_GRAPH, CLOSE_GRAPH] = [0x28, 0x29, 0x5b, 0x5d, 0x7b, 0x7d];
/** What `peek` gives where the scan cannot go on. */
const STOP = -1;
/** Deeper brackets are left to `n3`, which does not recurse. */
const MAX_DEPTH = 64;

const ENDS_TOKEN = byteClass(/[ \t\r\n,;)\]{}]/);
const IN_STRING = byteClass(/[^"'\\\r\n]/);
const PREFIX_LINE = /^@prefix ([a-zA-Z][\w-]*|): +<([a-z]+:[!#-;=?-[\]_a-z~]*)> ?\.(?=\r?\n)/;
const MAX_PREFIX_LINE = 512;
const VOCABULARY = ['type', 'first', 'rest', 'nil'].map((name) => iri(RDF + name));

/** Methods that return an id return 0, and the others false, when they meet something unusual. */
export class TurtleScanner {
  private readonly table = new TokenTable((start, end) => this.encode(start, end));
  private readonly tokens: TurtleTokens;
  private bytes: Buffer = Buffer.alloc(0);
  private view = viewOf(this.bytes);
  private clearings = 0;
  private limit = 0;
  private at = 0;
  private lines = 0;
  private expanded = 0;
  /** The position of the closing quotes of the latest literal. */
  private close = 0;
  /** The labels that were made since the last statement that ended a line. */
  private readonly labelled: string[] = [];
  /** The ids of `VOCABULARY` and of the graph for triples that name none. */
  private known = { type: 0, first: 0, rest: 0, nil: 0, unnamed: 0 };
  private graph = 0;
  private isInBraces = false;

  constructor(
    private readonly list: QuadCollector,
    private readonly options: TurtleScanOptions,
  ) {
    this.tokens = new TurtleTokens(list.terms.pool, options.labels.named(''), options.resolve);
  }

  declare(prefix: string, namespace: string): void {
    if (this.tokens.declare(prefix, namespace)) this.forget();
  }

  /** To be called when a token may have come to mean another term. */
  forget(): void {
    this.table.clear();
  }

  /**
   * Adds the quads of lines of valid UTF-8 to the list. `bytes[limit - 1]` is an LF, and `SLACK` bytes follow it.
   * `graph` is the one whose braces are open at the start.
   */
  scan(bytes: Buffer, start: number, limit: number, graph: Term | undefined): TurtleScan {
    const { list, labelled } = this;
    if (bytes !== this.bytes || list.clearings !== this.clearings) {
      this.forget();
      [this.bytes, this.view, this.clearings] = [bytes, viewOf(bytes), list.clearings];
      const [type, first, rest, nil, unnamed] = [...VOCABULARY, this.options.graph].map((term) => list.addTerm(term));
      this.known = { type, first, rest, nil, unnamed };
    }
    [this.at, this.limit, this.lines, this.expanded] = [start, limit, 0, 0];
    const { unnamed } = this.known;
    this.isInBraces = graph !== undefined;
    this.graph = graph === undefined || graph === DEFAULT_GRAPH ? unnamed : list.addTerm(graph);

    let [end, lines, expanded, filled, open] = [start, 0, 0, list.filled, this.isInBraces ? this.graph : 0];
    while (this.statement()) {
      if (!this.endsLine()) continue;
      end = this.at;
      lines = this.lines;
      expanded = this.expanded;
      filled = list.filled;
      open = this.isInBraces ? this.graph : 0;
      labelled.length = 0;
    }
    list.filled = filled;
    while (labelled.length > 0) this.options.labels.returned.push(labelled.pop()!);
    const name = open === 0 ? undefined : open === unnamed ? DEFAULT_GRAPH : list.terms.term(open);
    return { end, lines, expanded, graph: name, needsMore: this.at >= limit };
  }

  /** Reads up to a dot or a closing brace. */
  private statement(): boolean {
    let next = this.peek();
    if (next === 0x40) return this.prefixLine();
    let subject = 0;
    if (this.options.hasGraphs && !this.isInBraces && next !== OPEN_NODE && next !== OPEN_LIST) {
      const hasKeyword = this.takesGraphKeyword();
      if (hasKeyword || next !== OPEN_GRAPH) {
        subject = this.node();
        if (subject === 0) return false;
      }
      if (this.takes(OPEN_GRAPH)) {
        this.isInBraces = true;
        this.graph = subject || this.known.unnamed;
        subject = 0;
        next = this.peek();
      } else if (hasKeyword) return false;
    }
    if ((subject !== 0 || next !== CLOSE_GRAPH) && !this.triples(subject)) return false;
    if (this.takes(DOT)) return ENDS_TOKEN[this.bytes[this.at]] === 1;
    if (!this.isInBraces || !this.takes(CLOSE_GRAPH)) return false;
    this.isInBraces = false;
    this.graph = this.known.unnamed;
    return true;
  }

  /** Reads a declaration that is the last on its line, so that it never has to be taken back. */
  private prefixLine(): boolean {
    const { bytes, at } = this;
    let end = at;
    while (bytes[end] !== LF && end - at < MAX_PREFIX_LINE) end++;
    const match = PREFIX_LINE.exec(bytes.toString('latin1', at, end + 1));
    if (!match) return false;
    const [declaration, prefix, namespace] = match;
    this.declare(prefix, namespace);
    this.options.onPrefix(prefix, namespace);
    this.at += declaration.length;
    this.expanded += namespace.length + 1;
    return true;
  }

  private takesGraphKeyword(): boolean {
    const { bytes, at } = this;
    // The four bytes spell "grap" in either case.
    const isKeyword = (this.view.getInt32(at, true) | 0x20202020) === 0x70617267 && (bytes[at + 4] | 0x20) === 0x68;
    if (!isKeyword || bytes[at + 5] !== SPACE || at >= this.limit) return false;
    this.at += 6;
    return true;
  }

  /** `subject` is 0 unless it has been read. */
  private triples(subject: number): boolean {
    if (subject !== 0) return this.properties(subject, 0);
    if (this.takes(OPEN_NODE)) {
      const isEmpty = this.peek() === CLOSE_NODE;
      const node = this.bracketedNode(1);
      const next = this.peek();
      return node !== 0 && ((!isEmpty && (next === DOT || next === CLOSE_GRAPH)) || this.properties(node, 0));
    }
    const node = this.takes(OPEN_LIST) ? this.collection(1) : this.node();
    return node !== 0 && this.properties(node, 0);
  }

  private properties(subject: number, depth: number): boolean {
    for (;;) {
      const predicate = this.predicate();
      if (predicate === 0) return false;
      do {
        const object = this.object(depth);
        if (object === 0) return false;
        this.list.add(subject, predicate, object, this.graph);
      } while (this.takes(COMMA));
      if (!this.takes(SEMICOLON)) return true;
      const next = this.peek();
      if (next === DOT || next === CLOSE_NODE || next === CLOSE_GRAPH) return true;
    }
  }

  private predicate(): number {
    if (this.peek() === 0x61 && this.bytes[this.at + 1] === SPACE) {
      this.at += 2;
      return this.known.type;
    }
    const id = this.token();
    return id !== 0 && this.tagOf(id) === Tag.iri ? id : 0;
  }

  private object(depth: number): number {
    if (this.takes(OPEN_NODE)) return this.bracketedNode(depth + 1);
    return this.takes(OPEN_LIST) ? this.collection(depth + 1) : this.token();
  }

  /** Reads an IRI or a labelled blank node. */
  private node(): number {
    const id = this.token();
    return id !== 0 && (this.tagOf(id) === Tag.iri || this.tagOf(id) === Tag.blank) ? id : 0;
  }

  private bracketedNode(depth: number): number {
    if (depth > MAX_DEPTH) return 0;
    const node = this.anonymous();
    return this.takes(CLOSE_NODE) || (this.properties(node, depth) && this.takes(CLOSE_NODE)) ? node : 0;
  }

  private collection(depth: number): number {
    if (depth > MAX_DEPTH) return 0;
    const { first, rest, nil } = this.known;
    let head = nil;
    let last = 0;
    while (!this.takes(CLOSE_LIST)) {
      const cell = this.anonymous();
      const item = this.object(depth);
      if (item === 0) return 0;
      if (last === 0) head = cell;
      else this.list.add(last, rest, cell, this.graph);
      this.list.add(cell, first, item, this.graph);
      last = cell;
    }
    if (last !== 0) this.list.add(last, rest, nil, this.graph);
    return head;
  }

  private anonymous(): number {
    const label = this.options.labels.anonymous();
    this.labelled.push(label);
    this.expanded += label.length + 1;
    return this.list.addTerm(blank(label));
  }

  private token(): number {
    const first = this.peek();
    if (first === STOP) return 0;
    const { bytes, view, at } = this;
    const end = first === QUOTE || first === APOSTROPHE ? this.endOfLiteral() : endOfResource(bytes, view, at);
    if (end <= at || ENDS_TOKEN[bytes[bytes[end] === DOT ? end + 1 : end]] === 0) return 0;
    const id = this.table.idOf(view, at, end - at);
    this.at = end;
    this.expanded += this.list.terms.lengthOf(id);
    return id;
  }

  /** The end of the literal with its language or datatype, or -1. */
  private endOfLiteral(): number {
    const { bytes, limit } = this;
    const quote = bytes[this.at];
    const quotes = quotesAt(bytes, this.at);
    let at = this.at + quotes;
    for (; ; at++) {
      while (IN_STRING[bytes[at]] === 1) at++;
      const byte = bytes[at];
      if (byte === quote && (quotes === 1 || quotesAt(bytes, at) === 3)) break;
      if (byte === 0x5c && bytes[++at] === LF) return -1;
      if (byte !== LF && byte !== CR) continue;
      if (quotes === 1 || (byte === CR && bytes[at + 1] !== LF)) return -1;
      if (byte === LF) this.lines++;
      if (at + 1 < limit) continue;
      this.at = limit;
      return -1;
    }
    this.close = at;
    at += quotes;
    if (bytes[at] === 0x40) return endOfWord(bytes, at + 1);
    return bytes[at] === 0x5e && bytes[at + 1] === 0x5e ? endOfResource(bytes, this.view, at + 2) : at;
  }

  private encode(start: number, end: number): number {
    return this.tokens.encode(this.bytes, this.view, start, end, this.close) ? this.list.terms.seal() : 0;
  }

  private tagOf(id: number): number {
    const { pool, offsets } = this.list.terms;
    return pool.bytes[offsets[id]];
  }

  private takes(punctuation: number): boolean {
    if (this.peek() !== punctuation) return false;
    this.at++;
    return true;
  }

  /** Skips white space and comments, and gives the next byte. */
  private peek(): number {
    const { bytes } = this;
    while (this.at < this.limit) {
      const byte = bytes[this.at];
      if (byte > SPACE && byte !== HASH) return byte;
      if (byte === SPACE) this.at++;
      else if (!this.endsLine() && bytes[this.at] <= SPACE) break;
    }
    return STOP;
  }

  /** Skips blanks and a comment, and then takes the line's end if it comes next. A CR alone is left to `n3`. */
  private endsLine(): boolean {
    const { bytes } = this;
    let { at } = this;
    while (bytes[at] === SPACE || bytes[at] === TAB) at++;
    if (bytes[at] === HASH) while (bytes[at] !== LF && bytes[at] !== CR) at++;
    if (bytes[at] === CR && bytes[at + 1] === LF) at++;
    const isEnd = bytes[at] === LF;
    this.at = isEnd ? at + 1 : at;
    if (isEnd) this.lines++;
    return isEnd;
  }
}
