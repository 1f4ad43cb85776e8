/** Error responses, also for requests that never reach a route. */
import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Log } from '../monitoring/log.js';
import { responseOn } from './connections.js';
import { busy, causeOf, describeFailure, HttpError, isStoreFault } from './http-error.js';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'DELETE'];

export function refuse(reply: FastifyReply, status: number, message: string): void {
  // A message may quote the request, so no browser may take it for a page.
  reply.code(status).type('text/plain; charset=utf-8').header('x-content-type-options', 'nosniff').send(`${message}\n`);
}

const UNREADABLE: Readonly<Record<string, readonly [status: number, message: string] | undefined>> = {
  HPE_HEADER_OVERFLOW: [431, 'The URL and the headers are too long: send a long query by POST.'],
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'The request took too long to arrive.'],
};

function refuseOnSocket(socket: Socket, { statusCode, message, headers }: HttpError): void {
  const all = {
    ...headers,
    'content-type': 'text/plain; charset=utf-8',
    'content-length': message.length + 1,
    connection: 'close',
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${String(value)}\r\n`);
  if (socket.writable)
    socket.write(`HTTP/1.1 ${statusCode} ${STATUS_CODES[statusCode]}\r\n${lines.join('')}\r\n${message}\n`);
  socket.destroy();
}

/** Answers what Node could not read as a request. */
export function refuseUnreadable({ code = '' }: NodeJS.ErrnoException, socket: Socket): void {
  if (socket.destroyed) return;
  // A result may be partly sent. The error must not be appended to it, and it must not look complete.
  if (responseOn(socket)?.headersSent) return void socket.resetAndDestroy();
  const [status, message] = UNREADABLE[code] ?? [400, 'The request is not valid HTTP.'];
  refuseOnSocket(socket, new HttpError(status, message));
}

export const refuseConnection = (socket: Socket): void => refuseOnSocket(socket, busy());

/** Makes every failure one sentence of plain text. */
export function addRefusals(app: FastifyInstance, log: Log): void {
  app.setNotFoundHandler((request, reply) => {
    const url = request.url.split('?', 1)[0];
    const allowed = METHODS.filter((method) => app.findRoute({ method, url })).join(', ');
    if (allowed) refuse(reply.header('allow', allowed), 405, `${url} takes only ${allowed}.`);
    else refuse(reply, 404, 'There is no such route; queries go to /sparql.');
  });
  app.setErrorHandler((error: Error, _, reply) => {
    const { status, message } = describeFailure(error);
    if (status === 500 || isStoreFault(error)) log.write('error', 'failure', { error: causeOf(error) });
    refuse(error instanceof HttpError ? reply.headers(error.headers) : reply, status, message);
  });
}
