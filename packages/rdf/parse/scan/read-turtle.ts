/** Reads Turtle and TriG by turns: the scanner takes all that it can, and `n3` takes the lines at which it stops. */
import { isUtf8 } from 'node:buffer';
import { SLACK } from '../../../base/index.js';
import { DEFAULT_GRAPH, type Quad, type Term } from '../../model/term.js';
import { n3Parser } from '../n3-parser.js';
import type { QuadCollector } from '../quad-collector.js';
import { decodedPiece, HELD_BYTES, wholeLength } from '../source-text.js';
import type { Reading } from '../text-parser.js';
import { TurtleScanner, type ReturnableLabels } from './turtle-scanner.js';

/** Where the scanner's quads go. */
export interface ScanTarget {
  readonly list: QuadCollector;
  /** The graph for triples that name none. */
  readonly graph: Term;
  /** Lets small documents take the paths of large ones. */
  readonly windowBytes?: number;
}

const LF = 0x0a;
/** The text in which tokens are looked up. It and its table should stay in the processor's cache. */
const WINDOW_BYTES = 2 ** 20;
/** A longer statement is not carried over to the next window. */
const MAX_CARRIED_BYTES = WINDOW_BYTES / 4;
/** `n3` gives the quads of a turn at once. A turn has room for more than the longest line that is held back. */
const MAX_TURN_BYTES = HELD_BYTES + 8;
const MIN_TURN_BYTES = 64;
/** Each scan that gets less far than this doubles the turn of `n3`, so that unusual text is not read twice. */
const WORTH_SCANNING_BYTES = 256;

/** The end of the first line from a position on that may end a statement. */
function endOfStatement(text: Buffer, from: number): number {
  for (let end = text.indexOf(LF, from); end >= 0; end = text.indexOf(LF, end + 1)) {
    if (/[.}]\s*$/.test(text.toString('latin1', Math.max(0, end - 4), end))) return end + 1;
  }
  return text.length;
}

/**
 * Gives the quads of each turn of `n3`, and an empty batch after each of the scanner, which has added its own to the
 * list. The caller may then clear the list.
 */
export async function* readTurtle(
  input: AsyncIterable<Uint8Array>,
  syntax: 'ttl' | 'trig',
  reading: Reading & { readonly labels: ReturnableLabels },
  onlyGraph: Term | undefined,
  { list, graph, windowBytes = WINDOW_BYTES }: ScanTarget,
): AsyncIterable<Quad[]> {
  const { source, labels } = reading;
  const parser = n3Parser(syntax, reading, {
    onPrefix: (prefix, namespace) => scanner.declare(prefix, namespace),
    onBase: () => scanner.forget(),
  });
  const { resolve, declare } = parser;
  const hasGraphs = syntax === 'trig' && onlyGraph === undefined;
  const scanner: TurtleScanner = new TurtleScanner(list, { hasGraphs, graph, labels, resolve, onPrefix: declare });
  let turnBytes = 0;

  /** Returns the bytes that have to wait for more. */
  function* readWindow(pieces: Uint8Array[], isLast: boolean): Generator<Quad[], Buffer> {
    const padded = Buffer.concat([...pieces, Buffer.alloc(SLACK)]);
    const bytes = padded.subarray(0, -SLACK);
    const length = isLast ? bytes.length : wholeLength(bytes);
    const lines = bytes.lastIndexOf(LF) + 1;
    const scannable = isUtf8(bytes.subarray(0, lines)) ? lines : 0;
    let at = 0;
    while (at < length) {
      const rest = at < scannable ? parser.restingPlace() : undefined;
      if (rest && (hasGraphs || (rest.graph ?? DEFAULT_GRAPH) === DEFAULT_GRAPH)) {
        const scan = scanner.scan(padded, at, scannable, rest.graph);
        source.skip(scan.lines, scan.end - at, scan.expanded);
        parser.skip(scan.lines, scan.graph);
        turnBytes =
          scan.end - at < WORTH_SCANNING_BYTES ? Math.min(turnBytes * 2 || MIN_TURN_BYTES, MAX_TURN_BYTES) : 0;
        at = scan.end;
        yield [];
        if (scan.needsMore && !isLast && bytes.length - at <= MAX_CARRIED_BYTES) break;
      }
      const ahead = bytes.subarray(at, Math.min(at + MAX_TURN_BYTES, length));
      const whole = ahead.subarray(0, at + ahead.length < length ? wholeLength(ahead) : ahead.length);
      const piece = whole.subarray(0, endOfStatement(whole, turnBytes));
      at += piece.length;
      for (const text of decodedPiece(piece, source)) yield parser.write(text);
    }
    return bytes.subarray(at);
  }

  // Windows are cut at fixed positions, so that the turns do not depend on how the input arrives.
  let pieces: Uint8Array[] = [];
  let room = windowBytes;
  for await (let piece of input) {
    for (; piece.length >= room; piece = piece.subarray(room), room = windowBytes) {
      pieces = [yield* readWindow([...pieces, piece.subarray(0, room)], false)];
    }
    pieces.push(piece);
    room -= piece.length;
  }
  yield* readWindow(pieces, true);
  yield parser.end();
}
