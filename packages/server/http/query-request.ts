/** The query and update operations of the SPARQL 1.1 Protocol: their text, dataset and base IRI. */
import type { IncomingHttpHeaders } from 'node:http';
import { isValidIri } from '../../rdf/index.js';
import type { QueryOptions } from '../../store/index.js';
import { HttpError } from './http-error.js';
import { flagOf, onlyValueOf, valuesOf, type Parameter } from './parameters.js';

/** The server's origin, as the client addressed it. */
export const originOf = ({ host = 'localhost', 'x-forwarded-proto': scheme }: IncomingHttpHeaders): string =>
  `${scheme === 'https' ? 'https' : 'http'}://${host}`;

/** The endpoint's IRI, which is also the base of a query's relative IRIs. */
export const endpointIri = (headers: IncomingHttpHeaders): string => `${originOf(headers)}/sparql`;

export function checkGraphName(name: string): string {
  if (isValidIri(name)) return name;
  throw new HttpError(400, `The graph name ${JSON.stringify(name)} is not an absolute IRI.`);
}

/** The parameters that name the default graphs and the named graphs. */
const DATASET_PARAMETERS = {
  query: ['default-graph-uri', 'named-graph-uri'],
  update: ['using-graph-uri', 'using-named-graph-uri'],
};

/** Oxigraph's parameters, which make the default graph the union of all graphs. */
const UNION_PARAMETERS = { query: 'union-default-graph', update: 'using-union-graph' };

interface Operation {
  readonly text: string;
  readonly dataset: QueryOptions['dataset'];
  /** Undefined leaves the server's setting. */
  readonly unionDefaultGraph: boolean | undefined;
}

export const isUpdate = (parameters: readonly Parameter[]): boolean => parameters.some(([name]) => name === 'update');

function operationOf(parameters: readonly Parameter[], kind: 'query' | 'update'): Operation {
  const text = onlyValueOf(parameters, kind);
  // HTML forms send the fields that were left blank.
  const [defaultGraphs, namedGraphs] = DATASET_PARAMETERS[kind].map((name) =>
    valuesOf(parameters, name).filter(Boolean).map(checkGraphName),
  );
  const hasDataset = defaultGraphs.length + namedGraphs.length > 0;
  const unionDefaultGraph = flagOf(parameters, UNION_PARAMETERS[kind]);
  if (unionDefaultGraph && hasDataset) {
    const others = DATASET_PARAMETERS[kind].join(' or ');
    throw new HttpError(400, `The parameter ${UNION_PARAMETERS[kind]} cannot be given with ${others}.`);
  }
  return { text, dataset: hasDataset ? { defaultGraphs, namedGraphs } : undefined, unionDefaultGraph };
}

export const queryOf = (parameters: readonly Parameter[]): Operation => operationOf(parameters, 'query');

export function updateOf(parameters: readonly Parameter[]): Operation {
  // If a query's parameters were ignored here, the update would run on other graphs than its sender thinks.
  const stray = parameters.find(
    ([name, value]) => value && (name === 'query' || DATASET_PARAMETERS.query.includes(name)),
  );
  if (stray) {
    throw new HttpError(
      400,
      `An update takes ${DATASET_PARAMETERS.update.join(' and ')}, but no ${stray[0]} parameter.`,
    );
  }
  return operationOf(parameters, 'update');
}
