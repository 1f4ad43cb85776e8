import type { FastifyInstance, FastifyReply } from 'fastify';
import { causeOf, describeFailure, HttpError } from './http-error.js';
import type { Log } from './log.js';

const METHODS = ['GET', 'HEAD', 'POST', 'DELETE'];

export function refuse(reply: FastifyReply, status: number, message: string): void {
  // A message may quote the request, so no browser may take it for a page.
  reply.code(status).type('text/plain; charset=utf-8').header('x-content-type-options', 'nosniff').send(`${message}\n`);
}

/** Makes every failure one sentence of plain text. */
export function addRefusals(app: FastifyInstance, log: Log): void {
  app.setNotFoundHandler((request, reply) => {
    const url = request.url.split('?', 1)[0];
    const allowed = METHODS.filter((method) => app.hasRoute({ method, url })).join(', ');
    if (allowed) refuse(reply.header('allow', allowed), 405, `${url} takes only ${allowed}.`);
    else refuse(reply, 404, 'There is no such route; queries go to /sparql.');
  });
  app.setErrorHandler((error: Error, _, reply) => {
    const { status, message } = describeFailure(error);
    if (status === 500) log.write('error', 'failure', { error: causeOf(error) });
    refuse(error instanceof HttpError ? reply.headers(error.headers) : reply, status, message);
  });
}
