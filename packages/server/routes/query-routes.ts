/** The SPARQL 1.1 Protocol at `/sparql`, its halves at `/query` and `/update`, and `/explain`. */
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { RiqError } from '../../base/index.js';
import { iri } from '../../rdf/index.js';
import type { QueryOptions } from '../../store/index.js';
import { admit, admitWrite } from '../admission.js';
import type { ServerContext } from '../context.js';
import { namedFormats, preferredFormats, warnOfOtherFormat } from '../http/format-parameter.js';
import { HttpError } from '../http/http-error.js';
import { notAcceptable } from '../http/negotiation.js';
import { isSwitchedOn, parametersOf, type Parameter } from '../http/parameters.js';
import { endpointIri, isUpdate, queryOf, updateOf } from '../http/query-request.js';
import { sendResult, sendWhole } from '../http/send-result.js';
import { serviceDescription, type StoreFeatures } from './service-description.js';

/**
 * rdflib's `Dataset` adds triples to the default graph, but sends this name as the `default-graph-uri` of its queries,
 * which would hide every graph from them. So it is ignored unless a graph has that name.
 */
const RDFLIB_DEFAULT_GRAPH = 'urn:x-rdflib:default';

const isRdflibDefault = ({ defaultGraphs = [], namedGraphs = [] }: NonNullable<QueryOptions['dataset']>): boolean =>
  defaultGraphs.length === 1 && defaultGraphs[0] === RDFLIB_DEFAULT_GRAPH && namedGraphs.length === 0;

function runUpdate(context: ServerContext, parameters: readonly Parameter[], reply: FastifyReply): Promise<void> {
  const { request } = reply;
  context.access.checkWrite(request);
  if (request.method !== 'POST') throw new HttpError(405, 'An update must be sent by POST.', { allow: 'POST' });
  const { text, ...graphs } = updateOf(parameters);
  const base = endpointIri(request.headers);
  return admitWrite(context, reply, text, (signal) => context.store.update(text, { ...graphs, base, signal }));
}

function runQuery(context: ServerContext, parameters: readonly Parameter[], reply: FastifyReply): Promise<void> {
  const { request } = reply;
  const { text, dataset, unionDefaultGraph } = queryOf(parameters);
  const named = namedFormats(parameters, request.headers.accept);
  const format = preferredFormats(named, request.headers.accept);
  const base = endpointIri(request.headers);
  return admit(context, reply, text, async (query) => {
    const { signal } = query.controller;
    const stepAside = (): void => context.queue.stepAside(query);
    const options = { format, base, dataset, unionDefaultGraph, signal, onWait: stepAside };
    if (dataset && isRdflibDefault(dataset) && !(await context.store.hasGraph(iri(RDFLIB_DEFAULT_GRAPH)))) {
      options.dataset = undefined;
    }
    let result;
    try {
      result = await context.store.serialize(text, options);
    } catch (error) {
      // The dataset has been checked, so the option at fault is the format.
      throw error instanceof RiqError && error.code === 'INVALID_OPTION' ? notAcceptable() : error;
    }
    warnOfOtherFormat(reply.raw, parameters, result.format);
    return sendResult(reply.raw, result, signal, stepAside);
  });
}

function explainQuery(context: ServerContext, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const parameters = parametersOf(request);
  const { text, ...graphs } = queryOf(parameters);
  const analyze = isSwitchedOn(parameters, 'analyze');
  const base = endpointIri(request.headers);
  return admit(context, reply, text, async (query) => {
    const { signal } = query.controller;
    const onWait = (): void => context.queue.stepAside(query);
    const explanation = await context.store.explain(text, { ...graphs, base, analyze, signal, onWait });
    return sendWhole(reply.raw, 'application/json', Buffer.from(JSON.stringify(explanation)));
  });
}

/** At `/update` a direct body is an update, also under the type of a query, as sparql-http-client sends it. */
function updateParameters(request: FastifyRequest): readonly Parameter[] {
  const parameters = parametersOf(request);
  if (!/^application\/sparql-query/i.test(request.headers['content-type'] ?? '')) return parameters;
  return parameters.map(([name, value]) => [name === 'query' ? 'update' : name, value]);
}

export function addQueryRoutes(app: FastifyInstance, context: ServerContext, features: StoreFeatures): void {
  // Fastify's own HEAD routes would only add a hook that these responses never pass.
  const method = ['GET', 'HEAD', 'POST'];
  for (const url of ['/sparql', '/query']) {
    app.route({
      method,
      url,
      handler(request, reply) {
        if (request.method === 'POST' || /\?./.test(request.url)) {
          const parameters = parametersOf(request);
          if (!isUpdate(parameters)) return runQuery(context, parameters, reply);
          // A proxy may rely on this path to keep writes out.
          if (url === '/query') throw new HttpError(400, '/query takes no update: send it to /update or /sparql.');
          return runUpdate(context, parameters, reply);
        }
        return serviceDescription(request.raw, features, context).then(({ mediaType, body }) =>
          sendWhole(reply.hijack().raw, mediaType, body),
        );
      },
    });
  }
  app.post('/update', (request, reply) => runUpdate(context, updateParameters(request), reply));
  app.route({ method, url: '/explain', handler: (request, reply) => explainQuery(context, request, reply) });
}
