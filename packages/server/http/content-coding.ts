/** Undoes the `Content-Encoding` of a request body. */
import { CONTENT_CODINGS, withoutCoding, type Bytes } from '../../base/index.js';
import { HttpError } from './http-error.js';

const CODINGS = /\b(?:gzip|deflate|br|zstd|compress)\b/g;

/** The compression that the header names, if any. Clients put other things there too, such as a charset. */
export const codingOf = (header: string | undefined): string | undefined =>
  header?.toLowerCase().match(CODINGS)?.join(', ');

/** Decompresses on zlib's threads, and only as fast as the caller reads, so that the caller can limit the size. */
export async function* decoded(body: Bytes, coding: string): AsyncGenerator<Buffer, void> {
  const supported = CONTENT_CODINGS.find((each) => each === coding);
  if (!supported) {
    const known = CONTENT_CODINGS.join(', ');
    throw new HttpError(415, `The Content-Encoding must be one of ${known}, not ${coding}.`, {
      'accept-encoding': known,
    });
  }
  try {
    yield* withoutCoding(body, supported);
  } catch (error) {
    const { errno, message } = error as NodeJS.ErrnoException;
    if (errno === undefined) throw error;
    throw new HttpError(400, `The request body is not the ${coding} that its Content-Encoding says: ${message}.`);
  }
}
