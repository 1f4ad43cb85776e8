import { RiqError, SLACK } from '../rdf/index.js';
import type { ByteReader } from './inputs.js';

/** Whole lines, the last one ended, with slack after them. The bytes have a buffer of their own, to be transferred. */
export interface LineBlock {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly length: number;
}

export const BLOCK_BYTES = 8 * 2 ** 20;
const LONGEST_LINE = 64 * 2 ** 20;

const LF = 0x0a;
const CR = 0x0d;
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];
/** For a missing last line end, and for the scanner. */
const SPARE = 1 + SLACK;

export const isUsualBlock = (bytes: Uint8Array): boolean => bytes.length === BLOCK_BYTES + SPARE;

/**
 * Cuts an input into blocks of lines. Blocks of the usual size are taken from `recycled` where possible, since fresh
 * memory costs as much as reading does. An overlong line is an error without a place, which the caller knows.
 */
export async function* lineBlocks(
  reader: ByteReader,
  blockBytes: number,
  recycled: Uint8Array<ArrayBuffer>[],
): AsyncIterable<LineBlock> {
  let rest: Uint8Array = new Uint8Array(0);
  for (let first = true; ; first = false) {
    const capacity = Math.min(Math.max(blockBytes, rest.length * 2), LONGEST_LINE + 2);
    const bytes = (capacity === BLOCK_BYTES && recycled.pop()) || new Uint8Array(capacity + SPARE);
    bytes.set(rest);
    let length = rest.length;
    for (let count = 1; count > 0 && length < capacity; length += count) {
      count = await reader.read(bytes.subarray(length, capacity));
    }
    if (first && length >= 3 && BYTE_ORDER_MARK.every((byte, at) => bytes[at] === byte)) bytes.fill(0x20, 0, 3);
    if (length < capacity) {
      if (length > 0 && bytes[length - 1] !== LF) bytes[length++] = LF;
      if (length > 0) yield { bytes, length };
      return;
    }
    // A CR at the very end may be the first half of a CRLF.
    let end = bytes[length - 1] === CR ? length - 1 : length;
    while (end > 0 && bytes[end - 1] !== LF && bytes[end - 1] !== CR) end--;
    rest = bytes.slice(end, length);
    if (rest.length > LONGEST_LINE + 1) {
      throw new RiqError('DATA_SYNTAX', `the line is longer than the limit of ${LONGEST_LINE / 2 ** 20} MB`, {
        line: 1,
      });
    }
    if (end > 0) yield { bytes, length: end };
  }
}
