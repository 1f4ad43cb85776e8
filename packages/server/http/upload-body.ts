/** Reads the body of a Graph Store upload as a stream of documents, with limits on its size and its pauses. */
import type { IncomingMessage } from 'node:http';
import { MIMEType } from 'node:util';
import { RiqError } from '../../base/index.js';
import { GRAPH_FORMATS, MEDIA_TYPES, syntaxOfFile, type Syntax } from '../../rdf/index.js';
import type { UploadedDocument } from '../../store/index.js';
import { HttpError } from './http-error.js';
import { partsOf } from './multipart.js';
import { bodyBrokeOff, bodyTooLarge, REQUEST_TIMEOUT_MS, tooSlow } from './request-body.js';

export interface Upload {
  /** Absent for a multipart body, whose parts each have their own. */
  readonly syntax?: Syntax;
  /** Gives the documents, which are read as they arrive. */
  readonly documents: (signal: AbortSignal) => AsyncIterable<UploadedDocument> | Iterable<UploadedDocument>;
}

const MAX_PARTS = 100;

const SYNTAXES = new Map<string, Syntax>(GRAPH_FORMATS.map((format) => [MEDIA_TYPES[format], format]));
/** General media types. A file name's ending takes precedence over them. */
const ALIASES = new Map<string, Syntax>([
  ['text/plain', 'nt'],
  ['application/json', 'jsonld'],
  ['application/xml', 'rdfxml'],
  ['text/xml', 'rdfxml'],
]);

function mediaTypeOf(header = ''): MIMEType | undefined {
  try {
    return new MIMEType(header);
  } catch {
    return undefined;
  }
}

function syntaxOf(type: MIMEType | undefined, what: string, fileName = ''): Syntax {
  const { essence = '', params } = type ?? {};
  if (!/^(?:utf-?8|us-ascii)$/i.test(params?.get('charset') ?? 'utf-8')) {
    throw new HttpError(415, `Send ${what} as UTF-8.`);
  }
  const syntax =
    SYNTAXES.get(essence) ?? syntaxOfFile(fileName.replace(/\.(?:gz|bz2|zst)$/i, '')) ?? ALIASES.get(essence);
  if (syntax) return syntax;
  throw new HttpError(415, `Give ${what} one of these as its Content-Type: ${[...SYNTAXES.keys()].join(', ')}.`);
}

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
async function* bytesOf(request: IncomingMessage, limit: number, signal: AbortSignal): AsyncGenerator<Buffer, void> {
  for (let length = 0; ;) {
    if (signal.aborted) throw new RiqError('CANCELLED', 'The upload was cancelled.');
    const chunk = request.read() as Buffer | null;
    if (chunk) {
      if ((length += chunk.length) > limit) throw bodyTooLarge(limit);
      yield chunk;
    } else if (request.complete) return;
    else if (request.destroyed) throw bodyBrokeOff();
    else await arrival(request, signal);
  }
}

async function* documentsIn(body: AsyncIterable<Uint8Array>, boundary: string): AsyncGenerator<UploadedDocument, void> {
  let count = 0;
  for await (const part of partsOf(body, boundary)) {
    if (++count > MAX_PARTS) throw new HttpError(413, `The multipart body has more than ${MAX_PARTS} parts.`);
    const name = `part ${count}${part.name && ` (${part.name})`}`;
    yield { name, syntax: syntaxOf(mediaTypeOf(part.contentType), name, part.name), body: part.body };
  }
  if (count === 0) throw new HttpError(400, 'The multipart body has no parts.');
}

/** Checks the headers of an upload. */
export function uploadOf(request: IncomingMessage, limit: number): Upload {
  const { headers } = request;
  if (Number(headers['content-length']) > limit) throw bodyTooLarge(limit);
  // A part of a document must not take the place of a whole graph.
  if (headers['content-range']) throw new HttpError(400, 'An upload must be whole, without a Content-Range.');
  // The store detects gzip and zstd by their first bytes.
  if (!/^(?:identity|gzip|zstd)$/i.test(headers['content-encoding'] ?? 'identity')) {
    throw new HttpError(415, 'The Content-Encoding must be gzip or zstd, if there is one.');
  }
  const type = mediaTypeOf(headers['content-type']);
  if (type?.essence !== 'multipart/form-data') {
    const syntax = syntaxOf(type, 'the request body');
    return {
      syntax,
      documents: (signal) => [{ name: 'the request body', syntax, body: bytesOf(request, limit, signal) }],
    };
  }
  const boundary = type.params.get('boundary');
  if (!boundary) throw new HttpError(400, 'The Content-Type of a multipart body must give its boundary.');
  return { documents: (signal) => documentsIn(bytesOf(request, limit, signal), boundary) };
}
