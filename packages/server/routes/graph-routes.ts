/** The SPARQL 1.1 Graph Store HTTP Protocol, at `/store`. */
import { randomUUID } from 'node:crypto';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { RiqError } from '../../base/index.js';
import { DEFAULT_GRAPH, iri, textOf, type Term } from '../../rdf/index.js';
import { admit, admitWrite } from '../admission.js';
import type { ServerContext } from '../context.js';
import { HttpError } from '../http/http-error.js';
import { acceptedGraphFormat } from '../http/negotiation.js';
import { parametersOf } from '../http/parameters.js';
import { checkGraphName, originOf } from '../http/query-request.js';
import { sendResult } from '../http/send-result.js';
import { uploadOf } from '../http/upload-body.js';

const PATH = '/store';

const nameOf = (graph: Term): string => (graph === DEFAULT_GRAPH ? 'the default graph' : `<${textOf(graph)}>`);
const noSuchGraph = (graph: Term): HttpError => new HttpError(404, `The store has no graph ${nameOf(graph)}.`);

/** The graph that a request names by a parameter or by its own URL, if it names one. */
function graphOf(request: FastifyRequest): Term | undefined {
  const path = request.url.split('?', 1)[0];
  const graphs = request.routeOptions.url === PATH || path === `${PATH}/` ? [] : [originOf(request.headers) + path];
  const parameters = parametersOf(request).filter(([name]) => name !== '');
  // A slip such as `?grpah=` must not send a write elsewhere.
  const unknown = parameters.find(([name]) => name !== 'graph' && name !== 'default');
  if (unknown) throw new HttpError(400, `${PATH} takes graph or default, not ${JSON.stringify(unknown[0])}.`);
  if (graphs.length + parameters.length > 1) throw new HttpError(400, 'The request names more than one graph.');
  if (parameters[0]?.[0] === 'default') return DEFAULT_GRAPH;
  const name = graphs.at(0) ?? parameters.at(0)?.[1];
  return name === undefined ? undefined : iri(checkGraphName(name));
}

function requiredGraph(request: FastifyRequest): Term {
  const graph = graphOf(request);
  if (graph === undefined) throw new HttpError(400, `Name a graph, as in ${PATH}?graph=IRI or ${PATH}?default.`);
  return graph;
}

function getGraph(context: ServerContext, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const { store, queue } = context;
  const graph = requiredGraph(request);
  const format = acceptedGraphFormat(request.headers.accept);
  return admit(context, reply, `# GET ${nameOf(graph)}`, async (query) => {
    const { signal } = query.controller;
    if (!(await store.hasGraph(graph))) throw noSuchGraph(graph);
    const result = await store.exportGraph(graph, format, signal);
    // A graph that was dropped meanwhile must not pass for an empty one.
    if (result.whole && !(await store.hasGraph(graph))) throw noSuchGraph(graph);
    return sendResult(reply.raw, result, signal, () => queue.stepAside(query));
  });
}

function deleteGraph(context: ServerContext, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  context.access.checkWrite(request);
  const graph = requiredGraph(request);
  return admitWrite(context, reply, `# DELETE ${nameOf(graph)}`, (signal) =>
    context.store.apply([{ type: 'drop', graph, silent: false }], { signal }).catch((error: unknown) => {
      throw error instanceof RiqError && error.code === 'GRAPH_MISSING' ? noSuchGraph(graph) : error;
    }),
  );
}

/** PUT and POST. A POST that names no graph adds a dataset as it is, and makes a new graph of triples. */
function uploadGraph(
  context: ServerContext,
  request: FastifyRequest,
  reply: FastifyReply,
  limit: number,
): Promise<void> {
  context.access.checkWrite(request);
  const replace = request.method === 'PUT';
  const named = replace ? requiredGraph(request) : graphOf(request);
  const { syntax, documents } = uploadOf(request.raw, limit);
  const endpoint = originOf(request.headers) + PATH;
  const graph = named ?? (syntax === 'nq' || syntax === 'trig' ? undefined : iri(`${endpoint}/${randomUUID()}`));
  const base = graph === undefined || graph === DEFAULT_GRAPH ? endpoint : textOf(graph);
  return admitWrite(context, reply, `# ${request.method} ${graph ? nameOf(graph) : 'a dataset'}`, async (signal) => {
    const { created, ...counts } = await context.store
      .upload({ graph, replace, documents: documents(signal), base, signal })
      // The rest of the body is drained, since browsers show no response until they have sent all of it.
      .finally(() => request.raw.resume());
    if (created && graph) reply.code(201);
    if (graph !== named) reply.header('location', base);
    return counts;
  });
}

export function addGraphRoutes(app: FastifyInstance, context: ServerContext, largestUpload: number): void {
  // The routes have their own Fastify scope, in which bodies are left unread so that they can stream.
  void app.register((scope, _, done) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', (_, __, parsed) => parsed(null));
    for (const url of [PATH, `${PATH}/*`]) {
      scope.route({ method: ['GET', 'HEAD'], url, handler: (request, reply) => getGraph(context, request, reply) });
      scope.route({
        method: ['PUT', 'POST'],
        url,
        handler: (request, reply) => uploadGraph(context, request, reply, largestUpload),
      });
      scope.delete(url, (request, reply) => deleteGraph(context, request, reply));
    }
    done();
  });
}
