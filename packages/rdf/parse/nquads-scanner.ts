/**
 * The fast path for N-Quads: a byte-level tokeniser that makes no strings. A token is looked up by its raw bytes in a
 * hash table, and only checked and encoded the first time that it occurs in a chunk. A line with anything unusual in it
 * goes to `n3`, which decides what is valid.
 */
import { isUtf8 } from 'node:buffer';
import { doubledTable, hashBytes, sameBytes, viewOf, withRoom } from '../../base/index.js';
import { DEFAULT_GRAPH, type Quad, type Term } from '../model/term.js';
import { TermList } from '../model/term-list.js';
import { encodeToken } from './nquads-token.js';
import { lineReader } from './read-quads.js';
import type { Fault } from './syntax-fault.js';

/** Quads as four ids each (subject, predicate, object, graph). One term may have several ids. */
export interface QuadChunk {
  readonly terms: TermList;
  readonly quads: Int32Array;
}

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
const SLOT = 4;

export class NQuadsScanner {
  private readonly terms = new TermList();
  private quads: Int32Array = new Int32Array(1024);
  private filled = 0;
  /** Open addressing over the hash, position, length and id of each distinct token. */
  private slots: Int32Array = new Int32Array(256 * SLOT);
  /** The position, length and id of the last token in each place of a quad: neighbouring lines often repeat them. */
  private readonly recent = new Int32Array(12);
  private bytes: Uint8Array = new Uint8Array(0);
  private view = viewOf(this.bytes);
  private at = 0;
  private blankPrefix = '';
  private validUtf8 = true;

  /**
   * Scans whole lines. `bytes[length - 1]` is a line end, and `SLACK` bytes follow it. The chunk is valid until the next
   * call.
   */
  scan(bytes: Uint8Array, length: number, options: ScanOptions): QuadChunk & ScanReport {
    this.terms.clear();
    this.slots.fill(0);
    this.recent.fill(0);
    this.filled = 0;
    this.bytes = bytes;
    this.view = viewOf(bytes);
    this.blankPrefix = options.blankPrefix;
    this.validUtf8 = isUtf8(bytes.subarray(0, length));
    const graph = this.addTerm(options.graph);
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
          if (Array.isArray(outcome)) this.addParsed(outcome, graph);
          else badLines.push({ ...outcome, line: lines, start, end: this.at });
        }
      }
      start = this.at + (bytes[this.at] === CR && bytes[this.at + 1] === LF ? 2 : 1);
    }
    return {
      terms: this.terms,
      quads: this.quads.subarray(0, this.filled),
      lines,
      badLines,
      scanned: Math.min(start, length),
    };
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
    this.addQuad(subject, predicate, object, graph);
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
      const id = length > 0 ? this.idOf(at, length) : 0;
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

  private idOf(at: number, length: number): number {
    const { slots, view } = this;
    const hash = hashBytes(view, at, length);
    const mask = slots.length - SLOT;
    let slot = (hash << 2) & mask;
    for (; slots[slot + 3] !== 0; slot = (slot + SLOT) & mask) {
      if (slots[slot] === hash && slots[slot + 2] === length && sameBytes(view, at, view, slots[slot + 1], length)) {
        return slots[slot + 3];
      }
    }
    if (!this.validUtf8 && !isUtf8(this.bytes.subarray(at, at + length))) return 0;
    if (!encodeToken(this.bytes, at, at + length, this.blankPrefix, this.terms.pool)) return 0;
    const id = this.terms.seal();
    slots[slot] = hash;
    slots[slot + 1] = at;
    slots[slot + 2] = length;
    slots[slot + 3] = id;
    if (id * 2 * SLOT > slots.length) this.slots = doubledTable(this.slots, SLOT);
    return id;
  }

  private addParsed(quads: readonly Quad[], defaultGraph: number): void {
    for (const { subject, predicate, object, graph } of quads) {
      const graphId = graph === DEFAULT_GRAPH ? defaultGraph : this.addTerm(graph);
      this.addQuad(this.addTerm(subject), this.addTerm(predicate), this.addTerm(object), graphId);
    }
  }

  private addTerm(term: Term): number {
    this.terms.pool.appendText(term);
    return this.terms.seal();
  }

  private addQuad(subject: number, predicate: number, object: number, graph: number): void {
    const quads = (this.quads = withRoom(this.quads, this.filled + 4));
    quads[this.filled] = subject;
    quads[this.filled + 1] = predicate;
    quads[this.filled + 2] = object;
    quads[this.filled + 3] = graph;
    this.filled += 4;
  }
}

/**
 * A SWAR search for the next position that holds a control character up to CR, or the byte that `wanted` holds four
 * times.
 */
function findByte(view: DataView, from: number, wanted: number): number {
  for (let at = from; ; at += 4) {
    const word = view.getInt32(at, true);
    const other = word ^ wanted;
    // A byte's top bit is set where the subtraction borrowed. The lowest such byte is never a false alarm.
    const found = (((other - 0x01010101) & ~other) | ((word - 0x0e0e0e0e) & ~word)) & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
}

/** Whether the position holds a quote behind an odd number of backslashes. */
function isEscaped(bytes: Uint8Array, at: number): boolean {
  let before = at - 1;
  while (bytes[before] === 0x5c) before--;
  return bytes[at] === 0x22 && ((at - before) & 1) === 0;
}
