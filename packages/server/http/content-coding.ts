/** Undoes the `Content-Encoding` of a request body. */
import { pipeline, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import type { Bytes } from '../../base/index.js';
import { HttpError } from './http-error.js';
import { peek } from './peek.js';

const CODINGS = /\b(?:gzip|deflate|br|zstd|compress)\b/g;
const OPTIONS = { chunkSize: 64 * 1024 };

const DECODERS = new Map<string, (firstByte: number) => Transform>([
  ['gzip', () => createGunzip(OPTIONS)],
  // Some clients leave out zlib's header, whose low bits are always 8.
  ['deflate', (firstByte) => ((firstByte & 15) === 8 ? createInflate : createInflateRaw)(OPTIONS)],
  ['br', () => createBrotliDecompress(OPTIONS)],
]);

/** The compression that the header names, if any. Clients put other things there too, such as a charset. */
export const codingOf = (header: string | undefined): string | undefined =>
  header?.toLowerCase().match(CODINGS)?.join(', ');

/** Decompresses on zlib's threads, and only as fast as the caller reads, so that the caller can limit the size. */
export async function* decoded(body: Bytes, coding: string): AsyncGenerator<Buffer, void> {
  const decoder = DECODERS.get(coding);
  if (!decoder) {
    const known = [...DECODERS.keys()].join(', ');
    throw new HttpError(415, `The Content-Encoding must be one of ${known}, not ${coding}.`, {
      'accept-encoding': known,
    });
  }
  const [start, whole] = await peek(body, 1);
  try {
    yield* pipeline(whole, decoder(start[0]), () => undefined) as AsyncIterable<Buffer>;
  } catch (error) {
    const { errno, message } = error as NodeJS.ErrnoException;
    if (errno === undefined) throw error;
    throw new HttpError(400, `The request body is not the ${coding} that its Content-Encoding says: ${message}.`);
  }
}
