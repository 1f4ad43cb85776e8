/** Strict streaming UTF-8 decoding, which tracks lines and columns for messages. */
import { isUtf8 } from 'node:buffer';
import { isBeyond, limitText, TERM_EXPANSION } from '../../base/index.js';
import { SyntaxFault, type LineText, type Position } from './syntax-fault.js';

const LF = 0x0a;
const CR = 0x0d;
const LINE_END = /\r\n?|\n/;
/** An unfinished line up to this length waits for its end, so that a message can quote it whole. */
export const HELD_BYTES = 2 ** 16;
const PIECE_BYTES = 2 ** 16;

interface Piece extends Position {
  readonly text: string;
}

/** The latest pieces of a document, from which a fault's line is quoted, and how much all of them stand for. */
export class SourceText {
  /** Where the next piece will start. */
  end: Position = { line: 1, column: 1 };
  private readonly pieces: Piece[] = [];
  /** The length of the pieces behind the first. */
  private keptLength = 0;
  private length = 0;
  private expandedLength = 0;

  /** A piece does not end between a CR and its LF. */
  add(text: string): void {
    const { pieces } = this;
    if (pieces.push({ ...this.end, text }) > 1) this.keptLength += text.length;
    while (pieces.length > 2 && this.keptLength > HELD_BYTES) {
      pieces.shift();
      this.keptLength -= pieces[0].text.length;
    }
    this.end = positionAfter(this.end, text);
    this.length += text.length;
  }

  /** Counts whole lines that a scanner has read, and the length of the terms that it has made of them. */
  skip(lines: number, length: number, expandedLength: number): void {
    this.end = { line: this.end.line + lines, column: 1 };
    this.length += length;
    this.expandedLength += expandedLength;
  }

  /** Counts a text that the parser has made of the pieces so far. */
  expandTo(text: string, position: () => Position): void {
    if (!isBeyond(TERM_EXPANSION, (this.expandedLength += text.length), this.length)) return;
    const reason = `with its entities and prefixes spelt out, the document passes ${limitText(TERM_EXPANSION)}`;
    throw new SyntaxFault(reason, position());
  }

  lineAt({ line, column }: Position): LineText | undefined {
    const piece = this.pieces.findLast((start) => start.line < line || (start.line === line && start.column <= column));
    const text = piece?.text.split(LINE_END).at(line - piece.line);
    return piece && text !== undefined ? { text, offset: piece.line === line ? piece.column - 1 : 0 } : undefined;
  }
}

function positionAfter({ line, column }: Position, text: string): Position {
  let start = 0;
  for (const lineEnd = new RegExp(LINE_END, 'g'); lineEnd.test(text); line++) start = lineEnd.lastIndex;
  return { line, column: (start > 0 ? 1 : column) + text.length - start };
}

/** The fault in bytes that are not UTF-8, which start at the given position. */
export function encodingFault(bytes: Buffer, start: Position): SyntaxFault {
  // Decoding puts U+FFFD for bad bytes, so the text stops being the bytes at the first of them.
  const again = Buffer.from(bytes.toString());
  let at = 0;
  while (at < bytes.length && bytes[at] === again[at]) at++;
  while ((again[at] & 0xc0) === 0x80) at--;
  const reason =
    bytes[at] === 0xed && bytes[at + 1] >= 0xa0
      ? 'half of a surrogate pair stands alone, which is neither valid UTF-8 nor valid UTF-16'
      : `the byte 0x${bytes[at].toString(16).toUpperCase()} is not valid UTF-8 (iconv converts other encodings)`;
  return new SyntaxFault(reason, positionAfter(start, bytes.toString('utf8', 0, at)), 'invalid encoding');
}

/** How many of the bytes make whole lines or, in a long line, whole characters. */
export function wholeLength(bytes: Buffer): number {
  const body = bytes.at(-1) === CR ? bytes.subarray(0, -1) : bytes;
  const lines = Math.max(body.lastIndexOf(LF), body.lastIndexOf(CR)) + 1;
  if (body.length - lines <= HELD_BYTES) return lines;
  let end = body.length - 1;
  while (end > body.length - 4 && (body[end] & 0xc0) === 0x80) end--;
  return end;
}

/** Decodes the next bytes of a document strictly, and adds them to `source` before it hands them out. */
export function* decodedPiece(bytes: Buffer, source: SourceText): Generator<string> {
  if (bytes.length === 0) return;
  const atStart = source.end.line === 1 && source.end.column === 1;
  const body = atStart && bytes.toString('latin1', 0, 3) === '\xEF\xBB\xBF' ? bytes.subarray(3) : bytes;
  const fault = isUtf8(body) ? undefined : encodingFault(body, source.end);
  const text = body.toString();
  const linesBefore = (fault?.line ?? 0) - source.end.line;
  source.add(text);
  // A fault in an earlier line comes first.
  yield fault ? text.split(/(?<=\n|\r(?!\n))/, linesBefore).join('') : text;
  if (fault) throw fault;
}

/** Decodes a stream in pieces that are short enough for a parser to give all their quads at once. */
export async function* decodeUtf8(input: AsyncIterable<Uint8Array>, source: SourceText): AsyncGenerator<string> {
  let rest = Buffer.alloc(0);
  for await (const chunk of input) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      const joined = Buffer.concat([rest, chunk.subarray(at, at + PIECE_BYTES)]);
      const length = wholeLength(joined);
      rest = joined.subarray(length);
      yield* decodedPiece(joined.subarray(0, length), source);
    }
  }
  yield* decodedPiece(rest, source);
}
