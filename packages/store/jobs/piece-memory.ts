/** A free list of the buffers in which result pieces are written. */
import { ByteBuffer, SLACK } from '../../base/index.js';

export const PIECE_BYTES = 256 * 1024;
/** A buffer has extra room for the row that fills its piece. */
const CAPACITY = PIECE_BYTES + 16 * 1024;
const MAX_SPARES = 16;

/**
 * The buffers of pieces that have been sent. Left to the garbage collector, a large result would set off a full
 * collection on both threads every few dozen pieces, which takes longer than writing them.
 */
const spares: ArrayBuffer[] = [];

export const isReusable = (memory: ArrayBufferLike): boolean => memory.byteLength === CAPACITY + SLACK;

export function reuse(memory: ArrayBuffer): void {
  if (spares.length < MAX_SPARES) spares.push(memory);
}

export const newPiece = (): ByteBuffer => new ByteBuffer(spares.pop() ?? CAPACITY);
