/** The decoders of HTTP's content codings. They run on zlib's threads, and only as fast as the caller reads. */
import { pipeline, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { peek, type Bytes } from '../peek.js';

const OPTIONS = { chunkSize: 64 * 1024 };

const DECODERS = {
  gzip: () => createGunzip(OPTIONS),
  // Some senders leave out zlib's header, whose low bits are always 8.
  deflate: (firstByte) => ((firstByte & 15) === 8 ? createInflate : createInflateRaw)(OPTIONS),
  br: () => createBrotliDecompress(OPTIONS),
} satisfies Record<string, (firstByte: number) => Transform>;

export type ContentCoding = keyof typeof DECODERS;

export const CONTENT_CODINGS = Object.keys(DECODERS) as readonly ContentCoding[];

/** Bytes that are not in the coding give zlib's own errors. */
export async function* withoutCoding(bytes: Bytes, coding: ContentCoding): AsyncGenerator<Buffer, void> {
  const [start, whole] = await peek(bytes, 1);
  yield* pipeline(whole, DECODERS[coding](start[0]), () => undefined) as AsyncIterable<Buffer>;
}
