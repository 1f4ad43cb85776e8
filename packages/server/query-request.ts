import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders } from 'node:http';
import type { FastifyRequest } from 'fastify';
import { isValidIri } from '../rdf/index.js';
import type { QueryOptions } from '../store/index.js';
import { HttpError } from './http-error.js';

type Parameter = readonly [name: string, value: string];

const MOST_PARAMETERS = 100_000;

const OTHER_CHARSET = /;\s*charset=(?!"?(utf-?8|us-ascii)\b)/i;

function decodeBody(body: Buffer): string {
  if (!isUtf8(body)) throw new HttpError(400, 'The request body is not valid UTF-8.');
  return body.toString();
}

/** Strict, unlike URLSearchParams, which would replace bad bytes and so run another query than the one sent. */
function decodeForm(form: string): Parameter[] {
  const fields = form.replaceAll('+', ' ').split('&', MOST_PARAMETERS + 1);
  if (fields.length > MOST_PARAMETERS) throw new HttpError(400, `There are more than ${MOST_PARAMETERS} parameters.`);
  try {
    return fields.map((field) => {
      const [name] = field.split('=', 1);
      return [decodeURIComponent(name), decodeURIComponent(field.slice(name.length + 1))];
    });
  } catch {
    throw new HttpError(400, 'The parameters are not percent-encoded UTF-8.');
  }
}

function bodyParameters(type: string, body: Buffer): Parameter[] {
  switch (type.split(';', 1)[0].trim().toLowerCase()) {
    case 'application/x-www-form-urlencoded':
      return decodeForm(decodeBody(body));
    case 'application/sparql-query':
      if (OTHER_CHARSET.test(type)) throw new HttpError(415, 'A query must be sent as UTF-8.');
      return [['query', decodeBody(body).replace(/^\uFEFF/, '')]];
    case 'application/sparql-update':
      return [['update', '']];
    default:
      throw new HttpError(415, 'Send the query as application/sparql-query or application/x-www-form-urlencoded.');
  }
}

/** The parameters of a request in any of the three forms of the SPARQL 1.1 Protocol. */
export function parametersOf({ url, body, headers }: FastifyRequest): readonly Parameter[] {
  const mark = url.indexOf('?');
  const inBody = Buffer.isBuffer(body) ? bodyParameters(headers['content-type'] ?? '', body) : [];
  return mark < 0 ? inBody : decodeForm(url.slice(mark + 1)).concat(inBody);
}

/** The endpoint as the client called it. It is also the base of a query's relative IRIs. */
export const endpointIri = ({ host = 'localhost', 'x-forwarded-proto': scheme }: IncomingHttpHeaders): string =>
  `${scheme === 'https' ? 'https' : 'http'}://${host}/sparql`;

/** A parameter that is off unless it is `true`. */
export function isSwitchedOn(parameters: readonly Parameter[], wanted: string): boolean {
  const value = parameters.findLast(([name]) => name === wanted)?.[1] ?? 'false';
  if (value !== 'true' && value !== 'false') throw new HttpError(400, `The parameter ${wanted} must be true or false.`);
  return value === 'true';
}

export function queryOf(parameters: readonly Parameter[]): { text: string; dataset: QueryOptions['dataset'] } {
  const valuesOf = (wanted: string): string[] =>
    parameters.filter(([name]) => name === wanted).map(([, value]) => value);

  if (valuesOf('update').length > 0) throw new HttpError(403, 'This endpoint is read-only.');
  const queries = valuesOf('query');
  if (queries.length !== 1) {
    throw new HttpError(400, `A request must have one query parameter, and this has ${queries.length}.`);
  }

  // HTML forms send the fields that were left blank.
  const defaultGraphs = valuesOf('default-graph-uri').filter(Boolean);
  const namedGraphs = valuesOf('named-graph-uri').filter(Boolean);
  const graphs = defaultGraphs.concat(namedGraphs);
  const bad = graphs.find((graph) => !isValidIri(graph));
  if (bad) throw new HttpError(400, `The graph name ${JSON.stringify(bad)} is not an absolute IRI.`);
  return { text: queries[0], dataset: graphs.length > 0 ? { defaultGraphs, namedGraphs } : undefined };
}
