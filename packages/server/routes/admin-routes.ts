import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Abilities, ActivityReport } from '../../admin/index.js';
import type { Term } from '../../rdf/index.js';
import type { ServerContext } from '../context.js';
import { HttpError } from '../http/http-error.js';
import { API_HEADERS, choice, parameter, rangeOf, resourceNamed } from './admin-api.js';
import { addAdminFiles } from './admin-files.js';

const idOf = (request: FastifyRequest): number => Number((request.params as { id: string }).id);

function existing<Found>(found: Found | undefined): Found {
  if (found === undefined) throw new HttpError(404, 'This store has no such group.');
  return found;
}

function graphOf(request: FastifyRequest): Term {
  const name = parameter(request, 'name');
  if (!name) throw new HttpError(400, 'The name of the graph is missing.');
  return resourceNamed(name);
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
        reply.headers(API_HEADERS);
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
