/**
 * Serialises SELECT results with late materialisation: a term's bytes are copied from its dictionary into a cached
 * template, and become a string only if they need escapes.
 */
import { ByteBuffer, copyText, sameBytes, SLACK, viewOf } from '../../base/index.js';
import { Tag, type Term } from '../model/term.js';
import type { RowSyntax } from './row-syntax.js';

/** What ids stand for, as bytes. */
export interface TermReader {
  lengthOf(id: number): number;
  tagOf(id: number): number;
  /** Whether the term's text has no quote, backslash or control character. */
  isPlain(id: number): boolean;
  /** Writes the encoded term, and returns its end. */
  copy(id: number, target: DataView, to: number): number;
  term(id: number): Term;
}

/** A column of ids for each variable. An id of 0 or a missing column is unbound. */
export interface IdRows {
  readonly length: number;
  readonly columns: readonly (Int32Array | undefined)[];
  readonly terms: TermReader;
  /** How many rows of the result come before these. */
  readonly rowsBefore: number;
}

/** Writes a result of SELECT. */
export interface RowWriter {
  start(out: ByteBuffer): void;
  /** Writes rows from number `first` on, until `out` holds `enough` bytes. Returns the number of the next row. */
  write(rows: IdRows, first: number, out: ByteBuffer, enough: number): number;
  end(out: ByteBuffer): void;
}

/** Text that is written many times, eight bytes at a time. As `copyText` explains, no eight bytes of it spell NaN. */
class Phrase {
  readonly length: number;
  readonly lastByte: number;
  private readonly words: Float64Array;

  constructor(text: string) {
    const bytes = Buffer.from(text);
    const padded = viewOf(Buffer.concat([bytes], bytes.length + SLACK));
    this.length = bytes.length;
    this.lastByte = bytes.at(-1) ?? 0;
    this.words = new Float64Array(Math.ceil(bytes.length / 8)).map((_, at) => padded.getFloat64(at * 8, true));
  }

  /** Writes the text and returns its end. Bytes just past it are overwritten too. */
  writeTo(view: DataView, to: number): number {
    const { words } = this;
    for (let at = 0; at < words.length; at++) view.setFloat64(to + at * 8, words[at], true);
    return to + this.length;
  }

  appendTo(out: ByteBuffer): void {
    out.reserve(this.length);
    out.length = this.writeTo(out.view, out.length);
  }
}

/** What a format puts around the text of the terms that start alike: all IRIs, say, or all dates. */
interface Frame {
  readonly start: ByteBuffer;
  /** The text before a term's own. It is missing where the format does more than wrap the term's text. */
  readonly before: Phrase | undefined;
  readonly after: Phrase;
}

/** Stands for a term's text while a frame is made. No variable name can hold it. */
const PLACEHOLDER = '\uE000';
/** A few frames are searched by their bytes, and more by their text. */
const FEW_FRAMES = 8;
const MAX_FRAMES = 256;
const scratch = new ByteBuffer();

/** Writes one variable's cells, straight from the dictionary's bytes wherever nothing needs escaping. */
class CellWriter {
  /** The last cell, and where it lies in the output. Joins repeat terms from row to row. */
  lastId = 0;
  private lastStart = 0;
  private lastLength = 0;
  /** The frame that was used last, and its tag if that is all that its terms must share. */
  private recent: Frame | undefined;
  private recentTag = 0;
  private readonly frames = new Map<string, Frame>();

  constructor(
    private readonly syntax: RowSyntax,
    private readonly variable: string,
    private readonly special: Uint8Array | undefined,
  ) {}

  write(id: number, terms: TermReader, out: ByteBuffer): void {
    const start = out.length;
    if (id === this.lastId) {
      out.reserve(this.lastLength);
      out.length = copyText(out.view, this.lastStart, this.lastLength, out.view, start);
      return;
    }
    let end = -1;
    if (terms.isPlain(id)) {
      end =
        terms.tagOf(id) === this.recentTag ? this.writeInPlace(id, terms, out) : this.writeByScratch(id, terms, out);
    }
    if (end < 0) out.appendText(this.syntax.cell(this.variable, terms.term(id)));
    else out.length = end;
    this.lastId = id;
    this.lastStart = start;
    this.lastLength = out.length - start;
  }

  /** The usual term is copied just once, with its tag landing on the last byte of the frame. */
  private writeInPlace(id: number, terms: TermReader, out: ByteBuffer): number {
    const { before, after } = this.recent!;
    out.reserve(before!.length + terms.lengthOf(id) + after.length);
    const textStart = before!.writeTo(out.view, out.length);
    const textEnd = terms.copy(id, out.view, textStart - 1);
    out.view.setUint8(textStart - 1, before!.lastByte);
    return this.close(textStart, textEnd, after, out);
  }

  private writeByScratch(id: number, terms: TermReader, out: ByteBuffer): number {
    const length = terms.lengthOf(id);
    scratch.reserve(length);
    terms.copy(id, scratch.view, 0);
    let frame = this.recent;
    if (!frame || frame.start.length > length || !sameBytes(frame.start.view, 0, scratch.view, 0, frame.start.length)) {
      frame = this.recent = this.frameOfScratch(length);
      this.recentTag = frame.start.length === 1 && frame.before?.length ? scratch.bytes[0] : 0;
    }
    const { start, before, after } = frame;
    if (!before) return -1;
    out.reserve(before.length + length + after.length);
    const textStart = before.writeTo(out.view, out.length);
    const textEnd = copyText(scratch.view, start.length, length - start.length, out.view, textStart);
    return this.close(textStart, textEnd, after, out);
  }

  /** The end of the cell, or -1 if its text needs escapes after all. */
  private close(textStart: number, textEnd: number, after: Phrase, { bytes, view }: ByteBuffer): number {
    const { special } = this;
    if (special) for (let at = textStart; at < textEnd; at++) if (special[bytes[at]] === 1) return -1;
    return after.writeTo(view, textEnd);
  }

  private frameOfScratch(length: number): Frame {
    for (const frame of this.frames.size <= FEW_FRAMES ? this.frames.values() : []) {
      const { start } = frame;
      if (start.length <= length && sameBytes(start.view, 0, scratch.view, 0, start.length)) return frame;
    }
    const annotated = scratch.bytes[0] === Tag.typed || scratch.bytes[0] === Tag.language;
    const text = scratch.text(0, annotated ? scratch.bytes.indexOf(Tag.string) + 1 : 1);
    const known = this.frames.get(text);
    if (known) return known;
    const parts = this.syntax.framesText(text)
      ? this.syntax.cell(this.variable, text + PLACEHOLDER).split(PLACEHOLDER)
      : [];
    const start = new ByteBuffer(text.length * 3);
    start.appendText(text);
    const frame = {
      start,
      before: parts.length === 2 ? new Phrase(parts[0]) : undefined,
      after: new Phrase(parts[1] ?? ''),
    };
    if (this.frames.size < MAX_FRAMES) this.frames.set(text, frame);
    return frame;
  }
}

/** A writer for one of the standard formats. It may write any number of results, also by turns. */
export class SyntaxWriter implements RowWriter {
  private readonly cells: readonly CellWriter[];
  private readonly head: string;
  private readonly firstRowStart: Phrase;
  private readonly laterRowStart: Phrase;
  private readonly rowEnd: Phrase;
  /** The byte between two cells, or 0 for none. */
  private readonly betweenCells: number;

  constructor(
    private readonly syntax: RowSyntax,
    variables: readonly string[],
  ) {
    const special = syntax.special === '' ? undefined : new Uint8Array(256);
    for (const char of syntax.special) special![char.charCodeAt(0)] = 1;
    this.cells = variables.map((variable) => new CellWriter(syntax, variable, special));
    this.head = syntax.head(variables);
    this.firstRowStart = new Phrase(syntax.rowStart);
    this.laterRowStart = new Phrase(syntax.betweenRows + syntax.rowStart);
    this.rowEnd = new Phrase(syntax.rowEnd);
    this.betweenCells = syntax.betweenCells.charCodeAt(0) || 0;
  }

  start(out: ByteBuffer): void {
    out.appendText(this.head);
  }

  write({ length, columns, terms, rowsBefore }: IdRows, first: number, out: ByteBuffer, enough: number): number {
    const { cells, rowEnd, betweenCells } = this;
    const { positional } = this.syntax;
    for (const cell of cells) cell.lastId = 0;
    let row = first;
    for (; row < length && out.length < enough; row++) {
      (rowsBefore + row > 0 ? this.laterRowStart : this.firstRowStart).appendTo(out);
      for (let index = 0, written = 0; index < cells.length; index++) {
        const column = columns[index];
        const id = column === undefined ? 0 : column[row];
        if (id === 0 && !positional) continue;
        if (written++ > 0 && betweenCells !== 0) {
          out.reserve(1);
          out.bytes[out.length++] = betweenCells;
        }
        if (id !== 0) cells[index].write(id, terms, out);
      }
      rowEnd.appendTo(out);
    }
    return row;
  }

  end(out: ByteBuffer): void {
    out.appendText(this.syntax.tail);
  }
}
