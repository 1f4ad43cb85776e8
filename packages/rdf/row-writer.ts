import { ByteBuffer, copyBytes, sameBytes } from './bytes.js';
import type { RowSyntax } from './row-syntax.js';
import { Tag, type Term } from './term.js';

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
}

/** Writes a result of SELECT. */
export interface RowWriter {
  start(out: ByteBuffer): void;
  /** Writes rows from number `first` on, until `out` holds `enough` bytes. Returns the number of the next row. */
  write(rows: IdRows, first: number, out: ByteBuffer, enough: number): number;
  end(out: ByteBuffer): void;
}

function encoded(text: string): ByteBuffer {
  const buffer = new ByteBuffer(text.length * 3);
  buffer.appendText(text);
  return buffer;
}

/** What a format puts around the text of the terms that start alike: all IRIs, say, or all dates. */
interface Frame {
  readonly start: ByteBuffer;
  /** Missing where the format does more than that. */
  readonly before: ByteBuffer | undefined;
  readonly after: ByteBuffer;
}

/** Stands for a term's text while a frame is made. No variable name can hold it. */
const PLACEHOLDER = '\uE000';
const MOST_FRAMES = 1000;
const scratch = new ByteBuffer();

/** Writes one variable's cells, straight from the dictionary's bytes wherever nothing needs escaping. */
class CellWriter {
  /** By tag, the frame that was used last. */
  private readonly recent = new Array<Frame | undefined>(128).fill(undefined);
  private readonly frames = new Map<string, Frame>();

  constructor(
    private readonly syntax: RowSyntax,
    private readonly variable: string,
    private readonly special: Uint8Array | undefined,
  ) {}

  write(id: number, terms: TermReader, out: ByteBuffer): void {
    if (!terms.isPlain(id) || !this.writeFramed(id, terms, out))
      out.appendText(this.syntax.cell(this.variable, terms.term(id)));
  }

  private writeFramed(id: number, terms: TermReader, out: ByteBuffer): boolean {
    const tag = terms.tagOf(id);
    const length = terms.lengthOf(id);
    let frame = this.recent[tag];
    // The usual term is copied just once, with its tag landing on the last byte of the frame.
    const inPlace = tag !== Tag.typed && tag !== Tag.language && frame?.before !== undefined && frame.before.length > 0;
    if (!inPlace) {
      scratch.reserve(length);
      terms.copy(id, scratch.view, 0);
      if (
        !frame ||
        frame.start.length > length ||
        !sameBytes(frame.start.view, 0, scratch.view, 0, frame.start.length)
      ) {
        frame = this.recent[tag] = this.frameOfScratch();
      }
    }
    const { start, before, after } = frame!;
    if (!before) return false;
    out.reserve(before.length + length + after.length);
    const { bytes, view } = out;
    const textStart = copyBytes(before.view, 0, before.length, view, out.length);
    const textEnd = textStart + length - start.length;
    if (inPlace) {
      terms.copy(id, view, textStart - 1);
      bytes[textStart - 1] = before.bytes[before.length - 1];
    } else {
      copyBytes(scratch.view, start.length, length - start.length, view, textStart);
    }
    const { special } = this;
    if (special) for (let at = textStart; at < textEnd; at++) if (special[bytes[at]] === 1) return false;
    out.length = copyBytes(after.view, 0, after.length, view, textEnd);
    return true;
  }

  private frameOfScratch(): Frame {
    const annotated = scratch.bytes[0] === Tag.typed || scratch.bytes[0] === Tag.language;
    const start = scratch.text(0, annotated ? scratch.bytes.indexOf(Tag.string) + 1 : 1);
    let frame = this.frames.get(start);
    if (!frame) {
      const parts = this.syntax.framesText(start)
        ? this.syntax.cell(this.variable, start + PLACEHOLDER).split(PLACEHOLDER)
        : [];
      frame = {
        start: encoded(start),
        before: parts.length === 2 ? encoded(parts[0]) : undefined,
        after: encoded(parts[1] ?? ''),
      };
      if (this.frames.size < MOST_FRAMES) this.frames.set(start, frame);
    }
    return frame;
  }
}

/** A writer for one of the standard formats. */
export class SyntaxWriter implements RowWriter {
  private readonly cells: readonly CellWriter[];
  private readonly firstRowStart: ByteBuffer;
  private readonly laterRowStart: ByteBuffer;
  private readonly rowEnd: ByteBuffer;
  /** A byte, or 0 for none. */
  private readonly betweenCells: number;
  private hasRows = false;

  constructor(
    private readonly syntax: RowSyntax,
    private readonly variables: readonly string[],
  ) {
    const special = syntax.special === '' ? undefined : new Uint8Array(256);
    for (const char of syntax.special) special![char.charCodeAt(0)] = 1;
    this.cells = variables.map((variable) => new CellWriter(syntax, variable, special));
    this.firstRowStart = encoded(syntax.rowStart);
    this.laterRowStart = encoded(syntax.betweenRows + syntax.rowStart);
    this.rowEnd = encoded(syntax.rowEnd);
    this.betweenCells = syntax.betweenCells.charCodeAt(0) || 0;
  }

  start(out: ByteBuffer): void {
    out.appendText(this.syntax.head(this.variables));
  }

  write({ length, columns, terms }: IdRows, first: number, out: ByteBuffer, enough: number): number {
    const { cells, rowEnd, betweenCells } = this;
    const { positional } = this.syntax;
    let row = first;
    for (; row < length && out.length < enough; row++) {
      const rowStart = this.hasRows ? this.laterRowStart : this.firstRowStart;
      this.hasRows = true;
      out.append(rowStart.view, 0, rowStart.length);
      for (let index = 0, written = 0; index < cells.length; index++) {
        const id = columns[index]?.[row] ?? 0;
        if (id === 0 && !positional) continue;
        if (written++ > 0 && betweenCells !== 0) {
          out.reserve(1);
          out.bytes[out.length++] = betweenCells;
        }
        if (id !== 0) cells[index].write(id, terms, out);
      }
      out.append(rowEnd.view, 0, rowEnd.length);
    }
    return row;
  }

  end(out: ByteBuffer): void {
    out.appendText(this.syntax.tail);
  }
}
