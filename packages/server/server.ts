import type { AddressInfo } from 'node:net';
import Fastify, { type FastifyInstance, type FastifyReply } from 'fastify';
import type { Store } from '../store/index.js';
import { describeFailure } from './http-error.js';
import { acceptQueryBodies, queryOf } from './query-request.js';
import { answerQuery, whenAbandoned } from './sparql-route.js';

export interface ServerOptions {
  readonly host: string;
  /** With 0 the system picks a free port. */
  readonly port: number;
  /** Told of the failures whose cause the client does not learn, or cannot mend. */
  readonly onFailure: (error: unknown) => void;
}

export interface Server {
  /** The scheme, the address and the port in use. */
  readonly origin: string;
  /** Takes no more requests, and gives the running ones a few seconds. The store stays open. */
  close(): Promise<void>;
}

const GRACE_MS = 5000;
/** Clients send queries of some length by GET, and Node's default is 16 KiB. */
const HEADER_LIMIT = 256 * 1024;

function refuse(reply: FastifyReply, status: number, message: string): void {
  // A message may quote the request, so no browser may take it for a page.
  reply.code(status).type('text/plain; charset=utf-8').header('x-content-type-options', 'nosniff').send(`${message}\n`);
}

function addRoutes(app: FastifyInstance, store: Store, onFailure: ServerOptions['onFailure']): void {
  app.route({
    method: ['GET', 'POST'],
    url: '/sparql',
    handler: (request, reply) => answerQuery(store, request, reply, onFailure),
  });
  app.route({
    method: ['GET', 'POST'],
    url: '/explain',
    handler(request, reply) {
      const { text, dataset } = queryOf(request);
      return store.explain(text, { dataset, signal: whenAbandoned(reply) });
    },
  });
  app.get('/stats', () => store.stats());
  app.get('/health', () => ({ status: 'ok' }));

  app.setNotFoundHandler((request, reply) => {
    const url = request.url.split('?', 1)[0];
    const allowed = ['GET', 'HEAD', 'POST'].filter((method) => app.hasRoute({ method, url })).join(', ');
    if (allowed) refuse(reply.header('allow', allowed), 405, `${url} takes only ${allowed}.`);
    else refuse(reply, 404, 'There is no such route; queries go to /sparql.');
  });
  app.setErrorHandler((error: Error, _, reply) => {
    const { status, message } = describeFailure(error);
    if (status === 500) onFailure(error);
    refuse(reply, status, message);
  });
}

async function drain(app: FastifyInstance): Promise<void> {
  // Node closes only the kept-alive connections that are idle at the start.
  const sweep = setInterval(() => app.server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => app.server.closeAllConnections(), GRACE_MS);
  try {
    await app.close();
  } finally {
    clearInterval(sweep);
    clearTimeout(deadline);
  }
}

/** Serves the store over HTTP. Queries run with the settings that the store was opened with. */
export async function startServer(store: Store, { host, port, onFailure }: ServerOptions): Promise<Server> {
  const app = Fastify({
    http: { maxHeaderSize: HEADER_LIMIT },
    // `queryOf` decodes the parameters, and once is enough.
    routerOptions: { querystringParser: () => ({}) },
  });
  acceptQueryBodies(app);
  addRoutes(app, store, onFailure);
  await app.listen({ host, port });

  const bound = app.server.address() as AddressInfo;
  const address = bound.family === 'IPv6' ? `[${bound.address}]` : bound.address;
  return { origin: `http://${address}:${bound.port}`, close: () => drain(app) };
}
