/** The HTTP server: Fastify's set-up, the hook that every request passes, the routes, and graceful shutdown. */
import type { AddressInfo, Socket } from 'node:net';
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import type { Store } from '../store/index.js';
import type { ServerContext } from './context.js';
import { Access, type AccessOptions } from './http/access.js';
import { Connections } from './http/connections.js';
import { shareAcrossOrigins } from './http/cors.js';
import { addRefusals, refuse, refuseConnection, refuseUnreadable } from './http/refusals.js';
import { readBodiesAsBytes, REQUEST_TIMEOUT_MS } from './http/request-body.js';
import { pauseTimeoutChecksWhenIdle, TIMEOUT_CHECK_MS } from './http/timeout-checks.js';
import { canonicalUrl } from './http/url-aliases.js';
import { Activity } from './monitoring/activity.js';
import type { Log } from './monitoring/log.js';
import { Metrics } from './monitoring/metrics.js';
import { QueryQueue } from './query-queue.js';
import { addAdminRoutes } from './routes/admin-routes.js';
import { addBackupRoutes } from './routes/backup-routes.js';
import { addExploreRoutes } from './routes/explore-routes.js';
import { addGraphRoutes } from './routes/graph-routes.js';
import { addHealthRoute } from './routes/health-route.js';
import { addNavigationRoutes } from './routes/navigation-routes.js';
import { addQueryRoutes } from './routes/query-routes.js';
import type { StoreFeatures } from './routes/service-description.js';

export interface ServerOptions extends AccessOptions, StoreFeatures {
  /** With 0 the system picks a free port. */
  readonly port: number;
  /** The origins whose pages may read, or `*` for all. */
  readonly cors?: readonly string[];
  /** The number of queries that may run at once. Writes have a separate limit of the same size. */
  readonly maxQueries: number;
  /** Bytes in the body of one request to /store. */
  readonly maxUpload: number;
  /** Where backups go. Without it the server makes none. */
  readonly backupFolder?: string;
  readonly log: Log;
}

export interface Server {
  /** The scheme, the address and the port in use. */
  readonly origin: string;
  /** Takes no more connections, and breaks off the requests that still run after `graceMs`. The store stays open. */
  close(graceMs: number): Promise<void>;
}

/** Clients send queries of some length by GET, and Node's default is 16 KiB. */
const HEADER_LIMIT = 256 * 1024;
/** The time for an upload to arrive in full. Node has one such limit for all routes. */
const UPLOAD_TIMEOUT_MS = 3_600_000;
/** The status that logs and metrics give to a response that was not sent in full, as nginx does. */
const INCOMPLETE = 499;

/** Counts and logs the request when its response has gone, so that the client waits for neither. */
function record({ metrics, log }: ServerContext, request: FastifyRequest, { raw: response }: FastifyReply): void {
  const start = performance.now();
  const client = request.raw.socket.remoteAddress;
  response.on('close', () => {
    const status = response.writableFinished ? response.statusCode : INCOMPLETE;
    const ms = Math.round((performance.now() - start) * 100) / 100;
    metrics.countRequest(request.routeOptions.url ?? 'unknown', status);
    const [path] = request.originalUrl.split('?', 1);
    log.write('info', 'request', { client, method: request.method, path, status, ms });
  });
}

function addRoutes(app: FastifyInstance, context: ServerContext, options: ServerOptions): void {
  const { store, access, metrics } = context;
  // This hook runs for every request, before its body is read, so it is the only one and makes no promise.
  app.addHook('onRequest', (request, reply, proceed) => {
    record(context, request, reply);
    access.checkHost(request.headers.host);
    if (options.cors && shareAcrossOrigins(options.cors, request, reply)) return;
    access.checkToken(request);
    proceed();
  });
  readBodiesAsBytes(app);
  addRefusals(app, context.log);

  addQueryRoutes(app, context, options);
  addGraphRoutes(app, context, options.maxUpload);
  addNavigationRoutes(app, context);
  addAdminRoutes(app, context, options.maxUpload);
  addExploreRoutes(app, context);
  addBackupRoutes(app, context, options.backupFolder);
  app.get('/admin/api/access', (request, reply) =>
    reply.header('cache-control', 'no-store').send({ lacksWriteToken: access.lacksWriteToken(request) }),
  );
  app.get('/stats', () => store.stats());
  addHealthRoute(app, context);
  app.get('/metrics', async (_, reply) => reply.type(metrics.contentType).send(await metrics.text()));
}

async function drain(app: FastifyInstance, connections: ReadonlySet<Socket>, graceMs: number): Promise<void> {
  // Node closes only the kept-alive connections that are idle at the start, and none that has yet to send a request.
  const sweep = setInterval(() => {
    app.server.closeIdleConnections();
    for (const socket of connections) if (socket.bytesRead === 0) socket.destroy();
  }, 50);
  const deadline = setTimeout(() => {
    for (const socket of connections) if (!socket.destroyed) socket.resetAndDestroy();
  }, graceMs);
  try {
    await app.close();
  } finally {
    clearInterval(sweep);
    clearTimeout(deadline);
  }
}

/** Serves the store over HTTP. Queries run with the settings that the store was opened with. */
export async function startServer(store: Store, options: ServerOptions): Promise<Server> {
  const { host, port, log } = options;
  const queue = new QueryQueue(options.maxQueries);
  const writeQueue = new QueryQueue(options.maxQueries);
  const activity = new Activity();
  const metrics = new Metrics(store, queue, writeQueue);
  const access = new Access(options, store.root === undefined);
  const context = { store, access, activity, queue, writeQueue, metrics, log };
  const app = Fastify({
    http: {
      maxHeaderSize: HEADER_LIMIT,
      headersTimeout: REQUEST_TIMEOUT_MS,
      connectionsCheckingInterval: TIMEOUT_CHECK_MS,
    },
    requestTimeout: options.allowUpdates ? UPLOAD_TIMEOUT_MS : REQUEST_TIMEOUT_MS,
    // A request that is already on its way when the server begins to close is answered.
    return503OnClosing: false,
    forceCloseConnections: 'idle',
    rewriteUrl: canonicalUrl,
    clientErrorHandler: refuseUnreadable,
    frameworkErrors: (_, __, reply) => refuse(reply, 400, 'The path is not percent-encoded UTF-8.'),
    // `parametersOf` decodes the parameters, and once is enough.
    routerOptions: { querystringParser: () => ({}) },
  });
  addRoutes(app, context, options);

  const connections = new Connections(refuseConnection);
  app.server.on('connection', (socket: Socket) => {
    connections.admit(socket);
    socket.on('close', () => activity.abandon(socket));
  });
  pauseTimeoutChecksWhenIdle(app.server);
  // Given `localhost`, Fastify would start a second server, whose connections are not watched.
  await app.listen({ host: host === 'localhost' ? '127.0.0.1' : host, port });

  const bound = app.server.address() as AddressInfo;
  const address = bound.family === 'IPv6' ? `[${bound.address}]` : bound.address;
  return { origin: `http://${address}:${bound.port}`, close: (graceMs) => drain(app, connections.open, graceMs) };
}
