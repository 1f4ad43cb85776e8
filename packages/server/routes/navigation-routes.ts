/** The routes `/path` (RDFPath), `/connect` (shortest path) and `/trial` (TriAL-QL). */
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { RiqError } from '../../base/index.js';
import { isValidIri } from '../../rdf/index.js';
import type { ConnectOptions, NavigationRequest } from '../../store/index.js';
import { admit } from '../admission.js';
import type { ServerContext } from '../context.js';
import { namedFormats, preferredFormats, warnOfOtherFormat } from '../http/format-parameter.js';
import { HttpError } from '../http/http-error.js';
import { isSwitchedOn, onlyValueOf, parametersOf, valuesOf, type Parameter } from '../http/parameters.js';
import { sendResult, sendWhole } from '../http/send-result.js';

type Language = NavigationRequest['language'];

function limitOf(parameters: readonly Parameter[], name: string): number | undefined {
  const value = valuesOf(parameters, name).at(-1);
  if (value === undefined) return undefined;
  if (/^[1-9]\d{0,14}$/.test(value)) return Number(value);
  throw new HttpError(400, `The parameter ${name} must be a whole number above 0.`);
}

function iriOf(name: string, text: string): string {
  const iri = text.replace(/^<(.*)>$/, '$1');
  if (isValidIri(iri)) return iri;
  throw new HttpError(400, `The parameter ${name} must be an absolute IRI, not ${JSON.stringify(text)}.`);
}

function directionOf(parameters: readonly Parameter[]): ConnectOptions['direction'] {
  const value = valuesOf(parameters, 'direction').at(-1);
  if (value === undefined || value === 'forward' || value === 'backward' || value === 'both') return value;
  throw new HttpError(400, 'The parameter direction must be forward, backward or both.');
}

function navigate(
  context: ServerContext,
  language: Language,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<void> {
  const sent = parametersOf(request);
  // HTML forms send the fields that were left blank.
  const parameters = sent.filter(([, value]) => value !== '');
  const endOf = (name: string): string => iriOf(name, onlyValueOf(parameters, name));
  const task =
    language === 'connect'
      ? { language, from: endOf('from'), to: endOf('to') }
      : { language, text: onlyValueOf(parameters, 'query') };
  const predicates = valuesOf(parameters, 'predicate').map((text) => iriOf('predicate', text));
  const named = namedFormats(parameters, request.headers.accept);
  const options = {
    withinGraph: isSwitchedOn(sent, 'within-graph'),
    maxDepth: limitOf(parameters, 'max-depth'),
    maxResults: limitOf(parameters, 'max-results'),
    predicates: predicates.length > 0 ? predicates : undefined,
    direction: directionOf(parameters),
    formats: preferredFormats(named, request.headers.accept),
  };
  const shown = task.language === 'connect' ? `connect <${task.from}> <${task.to}>` : task.text;
  return admit(context, reply, shown, async (query) => {
    const { signal } = query.controller;
    const { access, queue, writeQueue, store } = context;
    const onWrite = (): Promise<void> | undefined => {
      access.checkWrite(request);
      if (request.method !== 'POST')
        throw new HttpError(405, 'A program that writes must be sent by POST.', { allow: 'POST' });
      // The program has turned out to write. It moves to the write queue, so that it keeps no query out while it waits.
      queue.leave(query);
      return writeQueue.enter(query);
    };
    const result = await store
      .navigate(task, { ...options, signal, onWrite })
      .catch((error: unknown) => {
        // All other options have been checked, so the one at fault is the format.
        throw error instanceof RiqError && error.code === 'INVALID_OPTION' ? new HttpError(406, error.message) : error;
      })
      .finally(() => writeQueue.leave(query));
    if (!result.isSilent) {
      warnOfOtherFormat(reply.raw, parameters, result.format);
      return sendResult(reply.raw, result, signal, () => queue.stepAside(query));
    }
    return sendWhole(reply.raw, 'application/json', Buffer.from(JSON.stringify(result.changes)), result.warnings[0]);
  });
}

export function addNavigationRoutes(app: FastifyInstance, context: ServerContext): void {
  for (const language of ['path', 'connect', 'trial'] as const) {
    app.route({
      method: ['GET', 'HEAD', 'POST'],
      url: `/${language}`,
      handler: (request, reply) => navigate(context, language, request, reply),
    });
  }
}
