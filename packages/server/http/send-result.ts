/** Sends results, whole or as a stream with backpressure, with gzip and with limits on slow readers. */
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Writable } from 'node:stream';
import { promisify } from 'node:util';
import { constants, createGzip, gzip } from 'node:zlib';
import { queryCancelled, RiqError } from '../../base/index.js';
import type { SerializedResult } from '../../store/index.js';
import { prefersGzip } from './negotiation.js';

/** A smaller body fits in one packet without compression. */
const MIN_COMPRESSED_BYTES = 1400;
/** Results are so repetitive that the fastest level gets most of the gain. */
const GZIP = { level: constants.Z_BEST_SPEED, chunkSize: 64 * 1024 };
/** A proxy such as nginx takes 4 KB of headers in all. */
const MAX_HEADER_LENGTH = 1500;
/** A client counts as slow when its query has waited this long for it, in all. */
const SLOW_READER_MS = 1000;
const STALL_SECONDS = 60;

const compress = promisify(gzip);

/** A header holds only printable ASCII, so all else is percent-encoded. A text that is too long is cut. */
export function asHeaderValue(text: string): string {
  let value = '';
  for (const character of text) {
    if (value.length >= MAX_HEADER_LENGTH) return `${value}...`;
    value += /[ -~]/.test(character) ? character : encodeURIComponent(Buffer.from(character).toString());
  }
  return value;
}

function headersOf(response: ServerResponse, mediaType: string, warning: string | undefined): OutgoingHttpHeaders {
  const headers: OutgoingHttpHeaders = {
    'content-type': mediaType.startsWith('text/') ? `${mediaType}; charset=utf-8` : mediaType,
    vary: response.hasHeader('vary') ? 'Accept, Accept-Encoding, Origin' : 'Accept, Accept-Encoding',
  };
  if (warning) headers['riq-warning'] = asHeaderValue(warning);
  return headers;
}

/** Cuts off a client that never takes the last bytes. Node lifts the limit when they have gone. */
function limitLastWait(response: ServerResponse): void {
  response.setTimeout(STALL_SECONDS * 1000, () => response.req.socket.resetAndDestroy());
}

/** Sends a result that is at hand. It returns a promise only if it compresses, which happens on another thread. */
export function sendWhole(
  response: ServerResponse,
  mediaType: string,
  body: Uint8Array,
  warning?: string,
): Promise<void> | undefined {
  const headers = headersOf(response, mediaType, warning);
  const send = (bytes: Uint8Array): void => {
    headers['content-length'] = bytes.length;
    response.writeHead(200, headers).end(bytes);
    if (response.writableLength > 0) limitLastWait(response);
  };
  if (body.length < MIN_COMPRESSED_BYTES || !prefersGzip(response.req.headers['accept-encoding'])) {
    return void send(body);
  }
  headers['content-encoding'] = 'gzip';
  return compress(body, GZIP).then(send);
}

/** Waits until the client has taken what was written. `onSlow` is called if that takes longer than `patience`. */
function drained(sink: Writable, signal: AbortSignal, patience: number, onSlow: () => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (error?: Error): void => {
      clearTimeout(slow);
      clearTimeout(stalled);
      sink.off('drain', settle);
      signal.removeEventListener('abort', onAbort);
      if (error) reject(error);
      else resolve();
    };
    const onAbort = (): void => settle(queryCancelled());
    const onStall = (): void => settle(new RiqError('TIMEOUT', `The client read nothing for ${STALL_SECONDS} s.`));
    const slow = setTimeout(onSlow, Math.max(1, patience));
    const stalled = setTimeout(onStall, STALL_SECONDS * 1000);
    sink.on('drain', settle);
    signal.addEventListener('abort', onAbort);
    if (signal.aborted) onAbort();
  });
}

/** Streams a result at the client's pace. If it fails, the transfer is broken and the error thrown. */
async function sendStream(
  response: ServerResponse,
  result: SerializedResult,
  signal: AbortSignal,
  onSlowReader: () => void,
): Promise<void> {
  const { method, headers: asked, socket } = response.req;
  const headers = headersOf(response, result.mediaType, result.warnings.join(' '));
  // gzip is flushed with each piece, so that a result which comes slowly is not held back.
  const zipper = prefersGzip(asked['accept-encoding']) && createGzip({ ...GZIP, flush: constants.Z_SYNC_FLUSH });
  if (zipper) headers['content-encoding'] = 'gzip';
  response.writeHead(200, headers);
  if (zipper) zipper.pipe(response);
  const sink = zipper || response;
  let patience = SLOW_READER_MS;
  try {
    for await (const chunk of result) {
      if (method === 'HEAD') break;
      if (sink.write(chunk, (error) => error ?? result.recycle?.(chunk))) continue;
      const start = performance.now();
      await drained(sink, signal, patience, onSlowReader);
      patience -= performance.now() - start;
    }
    sink.end();
    limitLastWait(response);
  } catch (error) {
    // The connection is reset, because to an HTTP/1.0 client or proxy an orderly close marks the end of a complete
    // body.
    if (!socket.destroyed) socket.resetAndDestroy();
    if (zipper) zipper.destroy();
    response.destroy();
    throw error;
  }
}

/** Sends a result in one piece if it is at hand, and else as it comes. */
export function sendResult(
  response: ServerResponse,
  result: SerializedResult,
  signal: AbortSignal,
  onSlowReader: () => void,
): Promise<void> | undefined {
  return result.whole
    ? sendWhole(response, result.mediaType, result.whole, result.warnings.join(' '))
    : sendStream(response, result, signal, onSlowReader);
}
