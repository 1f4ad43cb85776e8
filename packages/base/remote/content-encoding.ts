import { pipeline } from 'node:stream';
import { createBrotliDecompress, createInflate, createInflateRaw } from 'node:zlib';
import { overlargeArchive } from '../compression/compression-errors.js';
import { ARCHIVE_EXPANSION, isBeyond } from '../compression/expansion.js';
import { gunzip, GZIP_START } from '../compression/gzip.js';

export type Bytes = AsyncIterable<Uint8Array>;

/** Messages call the reply by this name. */
const NAME = 'it';
const MAX_ENCODINGS = 3;

/** The first bytes as Latin-1, and all of the bytes again. */
async function peek(bytes: Bytes): Promise<[start: string, whole: Bytes]> {
  const rest = bytes[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < 4) {
    const next = await rest.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): Bytes {
    yield head;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return [head.toString('latin1', 0, 4), whole()];
}

/** Servers put all sorts of things into `Content-Encoding`, such as a charset, and those change nothing. */
async function decoded(bytes: Bytes, encoding: string): Promise<Bytes> {
  if (encoding === 'gzip' || encoding === 'x-gzip') return gunzip(bytes, NAME);
  if (encoding === 'br') return pipeline(bytes, createBrotliDecompress(), () => undefined);
  if (encoding !== 'deflate') return bytes;
  const [start, whole] = await peek(bytes);
  // Some servers leave out zlib's header.
  return pipeline(whole, (start.charCodeAt(0) & 15) === 8 ? createInflate() : createInflateRaw(), () => undefined);
}

/** Undoes a reply's `Content-Encoding`, and then the gzip in which dumps come. Data that is cut off is an error. */
export async function* unpacked(body: Bytes, contentEncoding: string): Bytes {
  let [packedLength, length] = [0, 0];
  async function* counted(): Bytes {
    for await (const piece of body) {
      packedLength += piece.length;
      yield piece;
    }
  }
  const encodings = contentEncoding.toLowerCase().split(/\s*,\s*/);
  if (encodings.length > MAX_ENCODINGS) throw new Error(`it is compressed more than ${MAX_ENCODINGS} times over`);
  let bytes = counted();
  for (const encoding of encodings.reverse()) bytes = await decoded(bytes, encoding);
  let [start, whole] = await peek(bytes);
  if (GZIP_START.test(start)) [start, whole] = await peek(gunzip(whole, NAME));
  if (GZIP_START.test(start)) throw new Error('it is compressed with gzip twice: add it with riq index');
  for await (const piece of whole) {
    if (isBeyond(ARCHIVE_EXPANSION, (length += piece.length), packedLength)) throw overlargeArchive(NAME);
    yield piece;
  }
}
