/** Content negotiation: result formats from `Accept`, and gzip from `Accept-Encoding`. */
import type { IncomingMessage } from 'node:http';
import Negotiator from 'negotiator';
import { GRAPH_FORMATS, MEDIA_TYPES, type GraphFormat, type RowFormat } from '../../rdf/index.js';
import { HttpError } from './http-error.js';

export type Format = RowFormat | GraphFormat;

const MAX_LANGUAGES = 10;

/** The formats in the order that settles ties, so that JSON and Turtle are the defaults. */
const OFFERED: readonly Format[] = ['json', 'ttl', 'xml', 'tsv', 'csv', 'nt', 'nq', 'trig', 'jsonld', 'rdfxml'];
const BY_TYPE = new Map<string, readonly Format[]>(OFFERED.map((format) => [MEDIA_TYPES[format], [format]]));

const isGraphFormat = (format: Format): format is GraphFormat => GRAPH_FORMATS.includes(format as GraphFormat);
const typesOf = (formats: readonly Format[]): string => formats.map((format) => MEDIA_TYPES[format]).join(', ');
const ROW_TYPES = typesOf(OFFERED.filter((format) => !isGraphFormat(format)));
const GRAPH_TYPES = typesOf(GRAPH_FORMATS);

/** General types that clients ask for. A wildcard does not match them. */
const BY_ALIAS = new Map<string, readonly Format[]>([
  ['application/json', ['json', 'jsonld']],
  ['application/xml', ['xml', 'rdfxml']],
  ['text/xml', ['xml', 'rdfxml']],
  ['text/plain', ['table', 'nt']],
]);

/** The types that were in use before the standard ones were registered, and Virtuoso's. Most N3 is Turtle. */
export const OLD_MEDIA_TYPES: ReadonlyMap<string, GraphFormat> = new Map([
  ['application/x-turtle', 'ttl'],
  ['application/turtle', 'ttl'],
  ['application/x-nice-turtle', 'ttl'],
  ['text/n3', 'ttl'],
  ['text/rdf+n3', 'ttl'],
  ['application/n3', 'ttl'],
  ['text/ntriples', 'nt'],
  ['application/x-ntriples', 'nt'],
  ['text/x-nquads', 'nq'],
  ['text/nquads', 'nq'],
  ['text/n-quads', 'nq'],
  ['application/x-nquads', 'nq'],
  ['application/x-trig', 'trig'],
  ['text/trig', 'trig'],
  ['application/x-json+ld', 'jsonld'],
  ['application/x-ld+json', 'jsonld'],
]);

/** The formats that a media type stands for, if riq knows it. */
export function formatsOfType(type: string): readonly Format[] | undefined {
  const old = OLD_MEDIA_TYPES.get(type);
  return old ? [old] : (BY_TYPE.get(type) ?? BY_ALIAS.get(type));
}

/** A parameter such as a charset or a profile would make the library find no match. */
const PARAMETER_BUT_Q = /;\s*(?!q=)[\w-]+=("[^"]*"|[^;,]*)/g;

/** A cache of one entry, since a client sends the same header with every query. */
let last: { accept: string; formats: readonly Format[] } = { accept: '', formats: OFFERED };

/** The formats that an Accept header allows, best first. The query's form decides between them. */
export function acceptedFormats(accept = ''): readonly Format[] {
  if (accept === last.accept) return last.formats;
  const header = accept.toLowerCase().replace(PARAMETER_BUT_Q, '') || '*/*';
  const negotiator = new Negotiator({ headers: { accept: header } });
  const listed = negotiator.mediaTypes();
  const formats = negotiator
    .mediaTypes([...BY_TYPE.keys(), ...listed.filter((type) => BY_ALIAS.has(type))])
    // The response bears the standard type, so an old one counts last.
    .concat(listed.filter((type) => OLD_MEDIA_TYPES.has(type)))
    .flatMap((type) => formatsOfType(type) ?? []);
  if (formats.length === 0) throw notAcceptable();
  last = { accept, formats };
  return formats;
}

export function acceptedGraphFormat(accept: string | undefined): GraphFormat {
  const format = acceptedFormats(accept).find(isGraphFormat);
  if (format) return format;
  throw new HttpError(406, `The Accept header allows no type that suits a graph, out of ${GRAPH_TYPES}.`);
}

export function notAcceptable(): HttpError {
  const offer = `rows (SELECT, ASK) come as ${ROW_TYPES}; graphs (CONSTRUCT, DESCRIBE) as ${GRAPH_TYPES}`;
  return new HttpError(406, `The Accept header allows no type that suits this result: ${offer}.`);
}

let lastEncoding = { header: '', isGzip: false };

/** Whether an Accept-Encoding header allows gzip, and does not like plain bytes better. */
export function prefersGzip(header = ''): boolean {
  if (header !== lastEncoding.header) {
    const best = new Negotiator({ headers: { 'accept-encoding': header } }).encoding(['gzip', 'identity']);
    lastEncoding = { header, isGzip: best === 'gzip' };
  }
  return lastEncoding.isGzip;
}

/** The first languages of `Accept-Language`, the best first. */
export const acceptedLanguages = (request: IncomingMessage): string[] =>
  new Negotiator(request)
    .languages()
    .filter((tag) => tag !== '*')
    .slice(0, MAX_LANGUAGES);
