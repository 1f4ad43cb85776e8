/** What the routes under /admin/api share: their parameters, and the headers of their JSON. */
import type { FastifyRequest } from 'fastify';
import { blank, iri, type Term } from '../../rdf/index.js';
import type { Report } from '../../store/index.js';
import { HttpError } from '../http/http-error.js';
import { parametersOf, valuesOf } from '../http/parameters.js';

const MAX_PAGE_SIZE = 100;

export const API_HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

export const parameter = (request: FastifyRequest, wanted: string): string | undefined =>
  valuesOf(parametersOf(request), wanted).at(0);

export function choice<Option extends string>(
  request: FastifyRequest,
  name: string,
  options: readonly Option[],
): Option {
  const value = parameter(request, name) ?? options[0];
  if (options.includes(value as Option)) return value as Option;
  throw new HttpError(400, `The ${name} must be one of ${options.join(', ')}.`);
}

export function rangeOf(request: FastifyRequest): Report.Range {
  const [offset, limit] = [parameter(request, 'offset') ?? '0', parameter(request, 'limit') ?? `${MAX_PAGE_SIZE}`];
  if (/^\d+$/.test(offset) && /^\d+$/.test(limit) && Number(limit) <= MAX_PAGE_SIZE) {
    return { offset: Number(offset), limit: Number(limit) };
  }
  throw new HttpError(400, `The offset and the limit must be whole numbers, the limit at most ${MAX_PAGE_SIZE}.`);
}

/** An IRI, with or without angle brackets, or a blank node as results show it. */
export const resourceNamed = (name: string): Term =>
  name.startsWith('_:') ? blank(name.slice(2)) : iri(name.replace(/^<(.*)>$/s, '$1'));
