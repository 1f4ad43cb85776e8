/** Cuts line-based input into blocks of whole lines, which threads can scan in parallel. */
import { SLACK } from '../../base/index.js';
import { MAX_TEXT_LENGTH } from '../../rdf/index.js';
import { readFully, type ByteReader } from './byte-reader.js';

/** Whole lines, the last one ended, with slack after them. The bytes have a buffer of their own, to be shared or transferred. */
export interface LineBlock {
  readonly bytes: Uint8Array;
  readonly length: number;
}

/** A block and its table of tokens should stay in the processor's cache. */
export const BLOCK_BYTES = 2 * 2 ** 20;

/** A line is past the limit. Only the caller knows its place. */
export class OverlongLine extends Error {
  constructor(readonly start: string) {
    super();
  }
}

const LF = 0x0a;
const CR = 0x0d;
/** Room for a missing last line end, and for the slack that the scanner reads. */
const SPARE = 1 + SLACK;

/**
 * Usual blocks are shared memory, since a thread's first transfer of a buffer slows all its typed arrays down for good.
 */
const newUsualBlock = (): Uint8Array => new Uint8Array(new SharedArrayBuffer(BLOCK_BYTES + SPARE));
export const isUsualBlock = (bytes: Uint8Array): boolean => bytes.length === BLOCK_BYTES + SPARE;

/**
 * Blocks of the usual size are taken from `recycled` where possible, since fresh memory costs as much as reading does.
 */
export async function* lineBlocks(
  reader: ByteReader,
  blockBytes: number,
  recycled: Uint8Array[],
): AsyncIterable<LineBlock> {
  let rest: Uint8Array = new Uint8Array(0);
  for (;;) {
    const capacity = Math.min(Math.max(blockBytes, rest.length * 2), MAX_TEXT_LENGTH + 2);
    const bytes = capacity === BLOCK_BYTES ? (recycled.pop() ?? newUsualBlock()) : new Uint8Array(capacity + SPARE);
    bytes.set(rest);
    let length = rest.length + (await readFully(reader, bytes.subarray(rest.length, capacity)));
    if (length < capacity) {
      if (length > 0 && bytes[length - 1] !== LF) bytes[length++] = LF;
      if (length > 0) yield { bytes, length };
      return;
    }
    // A CR at the very end may be the first half of a CRLF.
    let end = bytes[length - 1] === CR ? length - 1 : length;
    while (end > 0 && bytes[end - 1] !== LF && bytes[end - 1] !== CR) end--;
    if (length - end > MAX_TEXT_LENGTH + 1) throw new OverlongLine(Buffer.from(bytes.buffer, end, 1024).toString());
    rest = end === 0 ? bytes.subarray(0, length) : bytes.slice(end, length);
    if (end > 0) yield { bytes, length: end };
  }
}
