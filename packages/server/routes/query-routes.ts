/** The SPARQL 1.1 Protocol at `/sparql`, for queries and updates, and `/explain`. */
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { RiqError } from '../../base/index.js';
import { admit, admitWrite } from '../admission.js';
import type { ServerContext } from '../context.js';
import { HttpError } from '../http/http-error.js';
import { acceptedFormats, notAcceptable } from '../http/negotiation.js';
import { isSwitchedOn, parametersOf, type Parameter } from '../http/parameters.js';
import { endpointIri, isUpdate, queryOf, updateOf } from '../http/query-request.js';
import { sendResult, sendWhole } from '../http/send-result.js';
import { serviceDescription, type StoreFeatures } from './service-description.js';

function runUpdate(context: ServerContext, parameters: readonly Parameter[], reply: FastifyReply): Promise<void> {
  const { request } = reply;
  context.access.checkWrite(request);
  if (request.method !== 'POST') throw new HttpError(405, 'An update must be sent by POST.', { allow: 'POST' });
  const { text, dataset } = updateOf(parameters);
  const base = endpointIri(request.headers);
  return admitWrite(context, reply, text, (signal) => context.store.update(text, { base, dataset, signal }));
}

function runQuery(context: ServerContext, parameters: readonly Parameter[], reply: FastifyReply): Promise<void> {
  const { request } = reply;
  const { text, dataset } = queryOf(parameters);
  const format = acceptedFormats(request.headers.accept);
  const base = endpointIri(request.headers);
  return admit(context, reply, text, async (query) => {
    const { signal } = query.controller;
    const stepAside = (): void => context.queue.stepAside(query);
    let result;
    try {
      result = await context.store.serialize(text, { format, base, dataset, signal, onWait: stepAside });
    } catch (error) {
      // The dataset has been checked, so the option at fault is the format.
      throw error instanceof RiqError && error.code === 'INVALID_OPTION' ? notAcceptable() : error;
    }
    return sendResult(reply.raw, result, signal, stepAside);
  });
}

function explainQuery(context: ServerContext, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const parameters = parametersOf(request);
  const { text, dataset } = queryOf(parameters);
  const analyze = isSwitchedOn(parameters, 'analyze');
  const base = endpointIri(request.headers);
  return admit(context, reply, text, async (query) => {
    const { signal } = query.controller;
    const onWait = (): void => context.queue.stepAside(query);
    const explanation = await context.store.explain(text, { base, dataset, analyze, signal, onWait });
    return sendWhole(reply.raw, 'application/json', Buffer.from(JSON.stringify(explanation)));
  });
}

export function addQueryRoutes(app: FastifyInstance, context: ServerContext, features: StoreFeatures): void {
  // Fastify's own HEAD routes would only add a hook that these responses never pass.
  const method = ['GET', 'HEAD', 'POST'];
  app.route({
    method,
    url: '/sparql',
    handler(request, reply) {
      if (request.method === 'POST' || /\?./.test(request.url)) {
        const parameters = parametersOf(request);
        return (isUpdate(parameters) ? runUpdate : runQuery)(context, parameters, reply);
      }
      const { mediaType, body } = serviceDescription(request.raw, features, context.access.allowsUpdates);
      return sendWhole(reply.hijack().raw, mediaType, body);
    },
  });
  app.route({ method, url: '/explain', handler: (request, reply) => explainQuery(context, request, reply) });
}
