import { once } from 'node:events';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { RiqError } from '../rdf/index.js';
import type { SerializedResult, Store } from '../store/index.js';
import { acceptedFormats, notAcceptable } from './negotiation.js';
import { queryOf } from './query-request.js';

/** Aborts when the client goes away before the response is complete. */
export function whenAbandoned({ raw: response }: FastifyReply): AbortSignal {
  const controller = new AbortController();
  response.on('close', () => {
    if (!response.writableFinished) controller.abort();
  });
  return controller.signal;
}

const LONGEST_HEADER_TEXT = 300;

/** A header holds a few thousand characters of printable ASCII at most. */
function asHeaderValue(text: string): string {
  return [...text]
    .slice(0, LONGEST_HEADER_TEXT)
    .join('')
    .replace(/[^ -~]/gu, encodeURIComponent);
}

/** Answers a query. It writes to Node's response itself: for most queries, a stream would cost more than the work. */
export async function answerQuery(
  store: Store,
  request: FastifyRequest,
  reply: FastifyReply,
  onFailure: (error: unknown) => void,
): Promise<void> {
  const { text, dataset } = queryOf(request);
  const format = acceptedFormats(request.headers.accept);
  const signal = whenAbandoned(reply);
  let result: SerializedResult;
  try {
    result = await store.serialize(text, { format, dataset, signal });
  } catch (error) {
    // The dataset has been checked, so the option at fault is the format.
    throw error instanceof RiqError && error.code === 'INVALID_OPTION' ? notAcceptable() : error;
  }

  const { mediaType, whole, warnings } = result;
  if (warnings.length > 0) reply.raw.setHeader('riq-warning', asHeaderValue(warnings[0]));
  const response = reply.hijack().raw;
  const type = mediaType.startsWith('text/') ? `${mediaType}; charset=utf-8` : mediaType;
  if (whole) {
    response.writeHead(200, { 'content-type': type, 'content-length': whole.length, vary: 'Accept' }).end(whole);
    return;
  }

  response.writeHead(200, { 'content-type': type, vary: 'Accept' });
  try {
    for await (const chunk of result) {
      if (request.method === 'HEAD') break;
      if (!response.write(chunk)) await once(response, 'drain', { signal });
    }
    response.end();
  } catch (error) {
    if (signal.aborted) return;
    // A reset, because to an HTTP/1.0 client or proxy an orderly close marks the end of a complete body.
    response.socket?.resetAndDestroy();
    response.destroy();
    onFailure(error);
  }
}
