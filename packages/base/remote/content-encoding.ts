import { overlargeArchive } from '../compression/compression-errors.js';
import { withoutCoding } from '../compression/content-codings.js';
import { ARCHIVE_EXPANSION, isBeyond } from '../compression/expansion.js';
import { gunzip, GZIP_START } from '../compression/gzip.js';
import { peek, type Bytes } from '../peek.js';

/** Messages call the reply by this name. */
const NAME = 'it';
const MAX_ENCODINGS = 3;
const START_BYTES = 4;

const isGzip = (start: Buffer): boolean => GZIP_START.test(start.toString('latin1'));

/** Servers put all sorts of things into `Content-Encoding`, such as a charset, and those change nothing. */
function decoded(bytes: Bytes, encoding: string): Bytes {
  if (encoding === 'gzip' || encoding === 'x-gzip') return gunzip(bytes, NAME);
  return encoding === 'br' || encoding === 'deflate' ? withoutCoding(bytes, encoding) : bytes;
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
  for (const encoding of encodings.reverse()) bytes = decoded(bytes, encoding);
  let [start, whole] = await peek(bytes, START_BYTES);
  if (isGzip(start)) [start, whole] = await peek(gunzip(whole, NAME), START_BYTES);
  if (isGzip(start)) throw new Error('it is compressed with gzip twice: add it with riq index');
  for await (const piece of whole) {
    if (isBeyond(ARCHIVE_EXPANSION, (length += piece.length), packedLength)) throw overlargeArchive(NAME);
    yield piece;
  }
}
