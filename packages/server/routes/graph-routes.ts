/** The SPARQL 1.1 Graph Store HTTP Protocol, at `/store`. */
import { randomUUID } from 'node:crypto';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { RiqError, UnknownFormatError } from '../../base/index.js';
import { DEFAULT_GRAPH, GRAPH_FORMATS, iri, MEDIA_TYPES, textOf, type Syntax, type Term } from '../../rdf/index.js';
import type { UpdateSummary } from '../../store/index.js';
import { admit, admitWrite } from '../admission.js';
import type { ServerContext } from '../context.js';
import { isFormatParameter, namedFormats, warnOfOtherFormat } from '../http/format-parameter.js';
import { HttpError } from '../http/http-error.js';
import { acceptedFormats, type Format } from '../http/negotiation.js';
import { parametersOf } from '../http/parameters.js';
import { checkGraphName, originOf } from '../http/query-request.js';
import { sendResult } from '../http/send-result.js';
import { uploadOf } from '../http/upload-body.js';
import { unknownSyntax } from '../http/upload-syntax.js';

const PATH = '/store';
const NAME_A_GRAPH = `Name a graph, as in ${PATH}?graph=IRI or ${PATH}?default.`;
const DATASET_FORMATS = ['nq', 'trig', 'jsonld'] as const;

/** `graph-uri` is Virtuoso's. */
const GRAPH_PARAMETERS = ['graph', 'graph-uri', 'default'];
/** Oxigraph's hints for bulk loads. Every upload here is checked and atomic. */
const IGNORED_PARAMETERS = ['', 'no_transaction', 'lenient'];

const nameOf = (graph: Term): string => (graph === DEFAULT_GRAPH ? 'the default graph' : `<${textOf(graph)}>`);
const noSuchGraph = (graph: Term): HttpError => new HttpError(404, `The store has no graph ${nameOf(graph)}.`);

/** The graph that a request names by a parameter or by its own URL, if it names one. */
function graphOf(request: FastifyRequest): Term | undefined {
  const path = request.url.split('?', 1)[0];
  const graphs = request.routeOptions.url === PATH ? [] : [originOf(request.headers) + path];
  const parameters = parametersOf(request).filter(
    ([name]) => !IGNORED_PARAMETERS.includes(name) && !isFormatParameter(name),
  );
  // A slip such as `?grpah=` must not send a write elsewhere.
  const unknown = parameters.find(([name]) => !GRAPH_PARAMETERS.includes(name));
  if (unknown) throw new HttpError(400, `${PATH} takes graph or default, not ${JSON.stringify(unknown[0])}.`);
  if (graphs.length + parameters.length > 1) throw new HttpError(400, 'The request names more than one graph.');
  // Fuseki also takes `graph=default`.
  if (parameters[0]?.includes('default')) return DEFAULT_GRAPH;
  const name = graphs.at(0) ?? parameters.at(0)?.[1];
  return name === undefined ? undefined : iri(checkGraphName(name));
}

function requiredGraph(request: FastifyRequest): Term {
  const graph = graphOf(request);
  if (graph === undefined) throw new HttpError(400, NAME_A_GRAPH);
  return graph;
}

function formatOf<Suitable extends Format>(
  { request, raw: response }: FastifyReply,
  suitable: readonly Suitable[],
  what: string,
): Suitable {
  const { accept } = request.headers;
  const parameters = parametersOf(request);
  const named = namedFormats(parameters, accept);
  const asked = named.length > 0 ? named : acceptedFormats(accept);
  const format = asked.find((each): each is Suitable => suitable.includes(each as Suitable));
  if (format) {
    warnOfOtherFormat(response, parameters, format);
    return format;
  }
  const types = suitable.map((each) => MEDIA_TYPES[each]).join(', ');
  if (named.length === 0)
    throw new HttpError(406, `The Accept header allows no type that suits ${what}, out of ${types}.`);
  throw new HttpError(406, `The format ${named[0]} does not suit ${what}: use one of ${suitable.join(', ')}.`);
}

function getDataset(context: ServerContext, reply: FastifyReply): Promise<void> {
  const format = formatOf(reply, DATASET_FORMATS, 'the whole dataset');
  return admit(context, reply, '# GET the dataset', async (query) => {
    const { signal } = query.controller;
    const result = await context.store.exportGraph(undefined, format, signal);
    return sendResult(reply.raw, result, signal, () => context.queue.stepAside(query));
  });
}

function download(context: ServerContext, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const { store, queue } = context;
  const graph = graphOf(request);
  if (graph === undefined) return getDataset(context, reply);
  const format = formatOf(reply, GRAPH_FORMATS, 'a graph');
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
    context.store
      .apply([{ type: 'drop', graph, silent: false }], { signal, lenientGraphs: false })
      .catch((error: unknown) => {
        throw error instanceof RiqError && error.code === 'GRAPH_MISSING' ? noSuchGraph(graph) : error;
      }),
  );
}

const isDatasetSyntax = (syntax: Syntax | undefined): boolean => syntax === 'nq' || syntax === 'trig';

/** The store asks for a flag of the command line where content sniffing fails. */
function inHttpTerms(error: unknown): never {
  throw error instanceof UnknownFormatError ? unknownSyntax(error.place.file ?? 'the upload') : error;
}

/** PUT and POST. One that names no graph writes a dataset as it is, but a POST of triples makes a new graph. */
function uploadGraph(
  context: ServerContext,
  request: FastifyRequest,
  reply: FastifyReply,
  limit: number,
): Promise<void> {
  context.access.checkWrite(request);
  const replace = request.method === 'PUT';
  const named = graphOf(request);
  const begin = uploadOf(request.raw, limit);
  const endpoint = originOf(request.headers) + PATH;

  async function write(signal: AbortSignal): Promise<UpdateSummary> {
    const { syntax, documents } = await begin(signal);
    // A forgotten parameter, as in `curl -T a.ttl`, must not replace the whole store.
    if (replace && named === undefined && !isDatasetSyntax(syntax)) {
      throw new HttpError(400, `${NAME_A_GRAPH} To replace the whole dataset, give the type of N-Quads or TriG.`);
    }
    const graph = named ?? (!syntax || isDatasetSyntax(syntax) ? undefined : iri(`${endpoint}/${randomUUID()}`));
    const base = graph === undefined || graph === DEFAULT_GRAPH ? endpoint : textOf(graph);
    const scope = named === undefined ? { allowsOtherGraphs: true, replacesDataset: replace } : { replace };
    const upload = { graph, ...scope, documents, base, signal };
    const { created, ...counts } = await context.store.upload(upload);
    if (created && graph) reply.code(201);
    if (graph !== named) reply.header('location', base);
    return counts;
  }

  return admitWrite(context, reply, `# ${request.method} ${named ? nameOf(named) : 'to the dataset'}`, (signal) =>
    write(signal)
      .catch(inHttpTerms)
      // The rest of the body is drained, since browsers show no response until they have sent all of it.
      .finally(() => request.raw.resume()),
  );
}

export function addGraphRoutes(app: FastifyInstance, context: ServerContext, largestUpload: number): void {
  // The routes have their own Fastify scope, in which bodies are left unread so that they can stream.
  void app.register((scope, _, done) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', (_, __, parsed) => parsed(null));
    for (const url of [PATH, `${PATH}/*`]) {
      scope.route({ method: ['GET', 'HEAD'], url, handler: (request, reply) => download(context, request, reply) });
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
