/** The routes of the Explore view and of the editor's completions. Whatever runs queries is admitted as a query. */
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { DEFAULT_GRAPH, isAbsoluteIri, isIri, textOf, type Term } from '../../rdf/index.js';
import type { Explored } from '../../store/index.js';
import { admit } from '../admission.js';
import type { ServerContext } from '../context.js';
import { HttpError } from '../http/http-error.js';
import { acceptedLanguages } from '../http/negotiation.js';
import { sendWhole } from '../http/send-result.js';
import { API_HEADERS, choice, parameter, rangeOf, resourceNamed } from './admin-api.js';

const KINDS = ['classes', 'predicates'] as const;
const POSITIONS = ['subject', 'predicate', 'object', 'graph'] as const;

/** No absolute IRI is spelt `default`, so that names the default graph. */
function termIn(request: FastifyRequest, name: string): Term | undefined {
  const value = parameter(request, name);
  if (value === undefined) return undefined;
  if (value === 'default') return DEFAULT_GRAPH;
  const term = resourceNamed(value);
  if (!isIri(term) || isAbsoluteIri(textOf(term))) return term;
  throw new HttpError(400, `The ${name} ${JSON.stringify(value)} is neither an absolute IRI nor a blank node.`);
}

function resourceIn(request: FastifyRequest): Term {
  const resource = termIn(request, 'resource');
  if (resource === undefined) throw new HttpError(400, 'The resource is missing.');
  return resource;
}

const containsIn = (request: FastifyRequest): string => parameter(request, 'contains') ?? '';

export function addExploreRoutes(app: FastifyInstance, context: ServerContext): void {
  const { store } = context;
  const { exploration } = store;

  function add(path: string, answer: (request: FastifyRequest, reader: Explored.Reader) => Promise<unknown>): void {
    app.get(`/admin/api/explore/${path}`, (request, reply) =>
      admit(context, reply, `GET ${request.url}`, async ({ controller: { signal } }) => {
        const report = await answer(request, { languages: acceptedLanguages(request.raw), signal });
        reply.raw.setHeaders(new Map(Object.entries(API_HEADERS)));
        return sendWhole(reply.raw, 'application/json', Buffer.from(JSON.stringify(report)));
      }),
    );
  }

  for (const kind of KINDS) {
    add(kind, (request, reader) => exploration.terms(kind, containsIn(request), rangeOf(request), reader));
  }
  add('graphs', (request, reader) => exploration.graphs(containsIn(request), rangeOf(request), reader));
  add('resource', (request, reader) => exploration.ask({ topic: 'resource', resource: resourceIn(request) }, reader));
  add('properties', (request, reader) => {
    const end = choice(request, 'end', ['subject', 'object']);
    const range = rangeOf(request);
    return exploration.ask({ topic: 'properties', resource: resourceIn(request), end, range }, reader);
  });
  add('triples', (request, reader) => {
    const [subject, predicate, object, graph] = POSITIONS.map((position) => termIn(request, position));
    const pattern = { subject, predicate, object, graph };
    return exploration.ask({ topic: 'triples', pattern, range: rangeOf(request) }, reader);
  });
  add('search', (request, reader) =>
    exploration.ask({ topic: 'search', words: parameter(request, 'words') ?? '', range: rangeOf(request) }, reader),
  );
  add('completions', (request, { signal }) =>
    exploration.completions(choice(request, 'kind', KINDS), containsIn(request), rangeOf(request).limit, signal),
  );
  add('prefixes', (_, { signal }) => exploration.prefixes(store.prefixes, signal));
}
