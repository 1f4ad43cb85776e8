import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Abilities, ActivityReport } from '../../admin/index.js';
import { blank, iri, type Term } from '../../rdf/index.js';
import type { ServerContext } from '../context.js';
import { HttpError } from '../http/http-error.js';
import { parametersOf, valuesOf } from '../http/parameters.js';
import { addAdminFiles } from './admin-files.js';

const MAX_PAGE_SIZE = 100;

const parameter = (request: FastifyRequest, wanted: string): string | undefined =>
  valuesOf(parametersOf(request), wanted).at(0);

function choice<Option extends string>(request: FastifyRequest, name: string, options: readonly Option[]): Option {
  const value = parameter(request, name) ?? options[0];
  if (options.includes(value as Option)) return value as Option;
  throw new HttpError(400, `The ${name} must be one of ${options.join(', ')}.`);
}

function rangeOf(request: FastifyRequest): { offset: number; limit: number } {
  const [offset, limit] = [parameter(request, 'offset') ?? '0', parameter(request, 'limit') ?? `${MAX_PAGE_SIZE}`];
  if (/^\d+$/.test(offset) && /^\d+$/.test(limit) && Number(limit) <= MAX_PAGE_SIZE) {
    return { offset: Number(offset), limit: Number(limit) };
  }
  throw new HttpError(400, `The offset and the limit must be whole numbers, the limit at most ${MAX_PAGE_SIZE}.`);
}

const idOf = (request: FastifyRequest): number => Number((request.params as { id: string }).id);

function existing<Found>(found: Found | undefined): Found {
  if (found === undefined) throw new HttpError(404, 'This store has no such group.');
  return found;
}

/** An IRI, with or without angle brackets, or a blank node as results show it. */
function graphOf(request: FastifyRequest): Term {
  const name = parameter(request, 'name');
  if (!name) throw new HttpError(400, 'The name of the graph is missing.');
  return name.startsWith('_:') ? blank(name.slice(2)) : iri(name.replace(/^<(.*)>$/s, '$1'));
}

/** The admin page, and the routes under /admin/api, which are its own and change with it. */
export function addAdminRoutes(
  app: FastifyInstance,
  { store, access, activity }: ServerContext,
  largestUpload: number,
): void {
  const { inspection } = store;
  addAdminFiles(app);

  function add(method: 'GET' | 'DELETE', path: string, answer: (request: FastifyRequest) => unknown): void {
    app.route({
      method,
      url: `/admin/api/${path}`,
      handler(request, reply) {
        reply.header('cache-control', 'no-store').header('x-content-type-options', 'nosniff');
        return answer(request);
      },
    });
  }

  add('GET', 'layout', () => inspection.layout());
  add('GET', 'filters', () => inspection.filters());
  add('GET', 'examples', () => inspection.examples());
  add('GET', 'prefixes', () => [...store.prefixes]);
  add('GET', 'graph', (request) => inspection.locate(graphOf(request)));
  add('GET', 'groups', (request) => {
    const sort = choice(request, 'sort', ['id', 'quads', 'graphs', 'bytes']);
    const order = choice(request, 'order', ['ascending', 'descending']);
    return inspection.groups(sort, order === 'descending', rangeOf(request));
  });
  add('GET', 'groups/:id', async (request) => existing(await inspection.group(idOf(request))));
  add('GET', 'groups/:id/graphs', async (request) =>
    existing(await inspection.graphsOf(idOf(request), rangeOf(request))),
  );
  add('GET', 'abilities', (request): Abilities => ({ writeRefusal: access.writeRefusal(request), largestUpload }));
  add('GET', 'activity', (request): ActivityReport => {
    access.checkOverseer(request, "see other people's queries");
    return { running: activity.running(), slow: activity.slow() };
  });
  add('DELETE', 'activity/:id', (request) => {
    access.checkOverseer(request, "cancel other people's queries");
    return { cancelled: activity.cancel(idOf(request)) };
  });
}
