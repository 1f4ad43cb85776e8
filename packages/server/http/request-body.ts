/** Buffers request bodies, with limits on the size and time of each and on the memory of all. */
import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { MAX_QUERY_LENGTH } from '../../sparql/index.js';
import { codingOf, decoded } from './content-coding.js';
import { busy, HttpError } from './http-error.js';

/** A body may have as many bytes as a query may have characters. */
const MAX_BODY_BYTES = MAX_QUERY_LENGTH;
/**
 * The limit on all bodies that are arriving at once. A small body is always taken, so that large ones cannot keep it
 * out.
 */
const MAX_ARRIVING_BYTES = 4 * MAX_BODY_BYTES;
const SMALL_BODY = 64 * 1024;

/** The time allowed for the headers, for a whole body, and for each pause in an upload. */
export const REQUEST_TIMEOUT_MS = 60_000;

export const bodyTooLarge = (limit: number): HttpError =>
  new HttpError(413, `The request body is larger than ${limit} bytes.`);
export const bodyBrokeOff = (): HttpError => new HttpError(400, 'The request body broke off.');
export const tooSlow = (): HttpError =>
  new HttpError(408, 'The request took too long to arrive.', { connection: 'close' });

/** Leaves every body as bytes, whatever its type. A compressed one must keep to the limits when unpacked too. */
export function readBodiesAsBytes(app: FastifyInstance): void {
  let arriving = 0;

  function excess(length: number): HttpError | undefined {
    if (length > MAX_BODY_BYTES) return bodyTooLarge(MAX_BODY_BYTES);
    return length > SMALL_BODY && arriving > MAX_ARRIVING_BYTES ? busy() : undefined;
  }

  async function unpack(body: Buffer, coding: string): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let length = 0;
    arriving += body.length;
    try {
      for await (const chunk of decoded(Readable.from([body]), coding)) {
        chunks.push(chunk);
        length += chunk.length;
        arriving += chunk.length;
        const refusal = excess(length);
        if (refusal) throw refusal;
      }
      return Buffer.concat(chunks);
    } finally {
      arriving -= body.length + length;
    }
  }

  function read(request: IncomingMessage, done: (error: Error | null, body?: Buffer) => void): void {
    if (Number(request.headers['content-length']) > MAX_BODY_BYTES) return done(bodyTooLarge(MAX_BODY_BYTES));
    let chunks: Buffer[] | undefined = [];
    let length = 0;
    const timer = setTimeout(() => finish(tooSlow()), REQUEST_TIMEOUT_MS);
    function finish(error?: Error): void {
      if (!chunks) return;
      const body = error ? undefined : chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      chunks = undefined;
      clearTimeout(timer);
      arriving -= length;
      const coding = codingOf(request.headers['content-encoding']);
      if (body && coding) unpack(body, coding).then((plain) => done(null, plain), done);
      else done(error ?? null, body);
    }
    request.on('data', (chunk: Buffer) => {
      if (!chunks) return;
      chunks.push(chunk);
      length += chunk.length;
      arriving += chunk.length;
      const refusal = excess(length);
      if (refusal) finish(refusal);
    });
    request.on('end', finish);
    request.on('error', () => finish(bodyBrokeOff()));
  }

  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (request, _, done) => read(request.raw, done));
}
