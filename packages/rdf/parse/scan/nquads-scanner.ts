/**
 * The fast path for N-Quads: a byte-level tokeniser that makes no strings. A token is looked up by its raw bytes in a
 * hash table, and only checked and encoded the first time that it occurs in a chunk. A line with anything unusual in it
 * goes to `n3`, which decides what is valid.
 */
import { isUtf8 } from 'node:buffer';
import { sameBytes, viewOf } from '../../../base/index.js';
import type { Quad, Term } from '../../model/term.js';
import { QuadCollector, type QuadChunk } from '../quad-collector.js';
import { lineReader } from '../read-quads.js';
import type { Fault } from '../syntax-fault.js';
import { encodeToken, findByte } from './nquads-token.js';
import { TokenTable } from './token-table.js';

export interface ScanOptions {
  readonly syntax: 'nq' | 'nt';
  readonly blankPrefix: string;
  /** The graph of lines that name none. */
  readonly graph: Term;
  /** The scan stops behind this many bad lines. */
  readonly maxBadLines: number;
}

/** A line's number and its place in the bytes count from the start of the scan. */
export interface BadLine extends Fault {
  readonly start: number;
  readonly end: number;
}

export interface ScanReport {
  readonly lines: number;
  readonly badLines: readonly BadLine[];
  /** The number of bytes that those lines take. */
  readonly scanned: number;
}

const LF = 0x0a;
const CR = 0x0d;

export class NQuadsScanner {
  private readonly list = new QuadCollector();
  private readonly tokens = new TokenTable((start, end) => this.encode(start, end));
  /** The position, length and id of the last token in each place of a quad: neighbouring lines often repeat them. */
  private readonly recent = new Int32Array(12);
  private bytes: Uint8Array = new Uint8Array(0);
  private view = viewOf(this.bytes);
  private at = 0;
  private blankPrefix = '';
  private validUtf8 = true;

  /**
   * Scans whole lines. `bytes[length - 1]` is a line end, and `SLACK` bytes follow it. The chunk is valid until the
   * next call.
   */
  scan(bytes: Uint8Array, length: number, options: ScanOptions): QuadChunk & ScanReport {
    this.list.clear();
    this.tokens.clear();
    this.recent.fill(0);
    this.bytes = bytes;
    this.view = viewOf(bytes);
    this.blankPrefix = options.blankPrefix;
    this.validUtf8 = isUtf8(bytes.subarray(0, length));
    const graph = this.list.addTerm(options.graph);
    let readLine: ((line: Uint8Array) => Quad[] | Fault) | undefined;
    const badLines: BadLine[] = [];
    let lines = 0;
    let start = 0;
    while (start < length && badLines.length < options.maxBadLines) {
      lines++;
      this.at = start;
      if (!this.scanLine(graph, options.syntax === 'nq')) {
        for (this.at = start; bytes[this.at] !== LF && bytes[this.at] !== CR;) this.at++;
        if (this.at > start) {
          readLine ??= lineReader(options.syntax, options.blankPrefix);
          const outcome = readLine(bytes.subarray(start, this.at));
          if (!Array.isArray(outcome)) badLines.push({ ...outcome, line: lines, start, end: this.at });
          else for (let at = 0; at < outcome.length;) at = this.list.addParsed(outcome, at, options.graph);
        }
      }
      start = this.at + (bytes[this.at] === CR && bytes[this.at + 1] === LF ? 2 : 1);
    }
    return { ...this.list.chunk, lines, badLines, scanned: Math.min(start, length) };
  }

  /** Adds an ordinary line and stops at its end, or returns false. */
  private scanLine(defaultGraph: number, named: boolean): boolean {
    const { bytes } = this;
    const subject = bytes[this.at] === 0x22 ? 0 : this.token(0);
    const predicate = subject !== 0 && bytes[this.at] === 0x3c ? this.token(3) : 0;
    const object = predicate === 0 ? 0 : this.token(6);
    if (object === 0) return false;
    let graph = defaultGraph;
    if (bytes[this.at] !== 0x2e) graph = named && bytes[this.at] !== 0x22 ? this.token(9) : 0;
    if (graph === 0 || bytes[this.at] !== 0x2e) return false;
    this.skipBlanks(this.at + 1);
    if (bytes[this.at] !== LF && bytes[this.at] !== CR) return false;
    this.list.add(subject, predicate, object, graph);
    return true;
  }

  /** Reads a token and the blanks after it. Returns its id, or 0 if it is unusual. */
  private token(place: number): number {
    const { bytes, view, recent, at } = this;
    let length = recent[place + 1];
    const repeated =
      length > 0 &&
      at + length + 4 < bytes.length &&
      bytes[at + length] === 0x20 &&
      sameBytes(view, at, view, recent[place], length);
    if (!repeated) {
      length = this.endOfToken(at) - at;
      const id = length > 0 ? this.tokens.idOf(view, at, length) : 0;
      if (id === 0) return 0;
      recent[place] = at;
      recent[place + 1] = length;
      recent[place + 2] = id;
    }
    this.skipBlanks(at + length);
    return recent[place + 2];
  }

  private skipBlanks(from: number): void {
    let at = from;
    while (this.bytes[at] === 0x20 || this.bytes[at] === 0x09) at++;
    this.at = at;
  }

  /** Where the token ends, or -1. It never looks past the end of the line. */
  private endOfToken(start: number): number {
    const { bytes, view } = this;
    let at = start;
    if (bytes[at] === 0x22) {
      for (at = findByte(view, at + 1, 0x22222222); bytes[at] === 0x09 || isEscaped(bytes, at);) {
        at = findByte(view, at + 1, 0x22222222);
      }
      if (bytes[at++] !== 0x22) return -1;
      if (bytes[at] === 0x5e && bytes[at + 1] === 0x5e && bytes[at + 2] === 0x3c) at += 2;
      else if (bytes[at] !== 0x40) return at;
    }
    if (bytes[at] === 0x3c) {
      at = findByte(view, at + 1, 0x3e3e3e3e);
      return bytes[at] === 0x3e ? at + 1 : -1;
    }
    while (bytes[at] > 0x20) at++;
    return at;
  }

  private encode(start: number, end: number): number {
    const { terms } = this.list;
    if (!this.validUtf8 && !isUtf8(this.bytes.subarray(start, end))) return 0;
    return encodeToken(this.bytes, start, end, this.blankPrefix, terms.pool) ? terms.seal() : 0;
  }
}

/** Whether the position holds a quote behind an odd number of backslashes. */
function isEscaped(bytes: Uint8Array, at: number): boolean {
  let before = at - 1;
  while (bytes[before] === 0x5c) before--;
  return bytes[at] === 0x22 && ((at - before) & 1) === 0;
}
