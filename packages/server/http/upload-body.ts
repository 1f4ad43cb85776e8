/** Reads the body of a Graph Store upload as a stream of documents, with limits on its size and its pauses. */
import type { IncomingMessage } from 'node:http';
import { resumed, RiqError, type Bytes } from '../../base/index.js';
import type { Syntax } from '../../rdf/index.js';
import type { UploadedDocument } from '../../store/index.js';
import { codingOf, decoded } from './content-coding.js';
import { HttpError } from './http-error.js';
import { partsOf } from './multipart.js';
import { bodyBrokeOff, bodyTooLarge, REQUEST_TIMEOUT_MS, tooSlow } from './request-body.js';
import { documentOf, mediaTypeOf, statedSyntax } from './upload-syntax.js';

interface Upload {
  /** The syntax that is stated for the first document. */
  readonly syntax: Syntax | undefined;
  /** They are read as they arrive. */
  readonly documents: AsyncIterable<UploadedDocument> | Iterable<UploadedDocument>;
}

const MAX_PARTS = 100;
const WHOLE_BODY = 'the request body';

/** Waits for more of the body, or for its end. */
function arrival(request: IncomingMessage, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (error?: Error): void => {
      clearTimeout(timer);
      request.off('readable', onEvent).off('end', onEvent).off('close', onEvent);
      signal.removeEventListener('abort', onEvent);
      if (error) reject(error);
      else resolve();
    };
    const onEvent = (): void => settle();
    const timer = setTimeout(() => settle(tooSlow()), REQUEST_TIMEOUT_MS);
    request.on('readable', onEvent).on('end', onEvent).on('close', onEvent);
    signal.addEventListener('abort', onEvent);
  });
}

/**
 * Yields the body's chunks. Unlike the stream's own iterator, it leaves the connection open after a failure, so that
 * the error can be sent.
 */
async function* bytesOf(request: IncomingMessage, signal: AbortSignal): Bytes {
  for (;;) {
    if (signal.aborted) throw new RiqError('CANCELLED', 'The upload was cancelled.');
    const chunk = request.read() as Buffer | null;
    if (chunk) yield chunk;
    else if (request.complete) return;
    else if (request.destroyed) throw bodyBrokeOff();
    else await arrival(request, signal);
  }
}

async function* limited(body: Bytes, limit: number): Bytes {
  let length = 0;
  for await (const chunk of body) {
    if ((length += chunk.length) > limit) throw bodyTooLarge(limit);
    yield chunk;
  }
}

async function* documentsIn(body: Bytes, boundary: string): AsyncGenerator<UploadedDocument, void> {
  let count = 0;
  for await (const part of partsOf(body, boundary)) {
    if (++count > MAX_PARTS) throw new HttpError(413, `The multipart body has more than ${MAX_PARTS} parts.`);
    const name = `part ${count}${part.name && ` (${part.name})`}`;
    yield documentOf(part.body, name, mediaTypeOf(part.contentType), part.name);
  }
}

async function formOf(body: Bytes, boundary: string): Promise<Upload> {
  const documents = documentsIn(body, boundary);
  const { value: first } = await documents.next();
  if (!first) throw new HttpError(400, 'The multipart body has no parts.');
  return { syntax: first.syntax, documents: resumed([first], documents) };
}

/** Checks the headers of an upload, and gives the function that begins to read it. */
export function uploadOf(request: IncomingMessage, limit: number): (signal: AbortSignal) => Promise<Upload> | Upload {
  const { headers } = request;
  if (Number(headers['content-length']) > limit) throw bodyTooLarge(limit);
  // A part of a document must not take the place of a whole graph.
  if (headers['content-range']) throw new HttpError(400, 'An upload must be whole, without a Content-Range.');
  const type = mediaTypeOf(headers['content-type']);
  const isForm = type?.essence === 'multipart/form-data';
  const coding = codingOf(headers['content-encoding']);
  // The store knows gzip and zstd by their first bytes, and spools a document while it is still packed.
  const isLeftPacked = !isForm && (coding === 'gzip' || coding === 'zstd');
  const bodyOf = (signal: AbortSignal): Bytes => {
    const sent = limited(bytesOf(request, signal), limit);
    return coding && !isLeftPacked ? limited(decoded(sent, coding), limit) : sent;
  };
  if (!isForm) {
    const syntax = statedSyntax(type, WHOLE_BODY);
    return (signal) => ({ syntax, documents: [documentOf(bodyOf(signal), WHOLE_BODY, type)] });
  }
  const boundary = type.params.get('boundary');
  if (!boundary) throw new HttpError(400, 'The Content-Type of a multipart body must give its boundary.');
  return (signal) => formOf(bodyOf(signal), boundary);
}
