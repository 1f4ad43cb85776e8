/** The parameters by which a link or a form chooses a result's format, as in Fuseki and Virtuoso. */
import type { ServerResponse } from 'node:http';
import { ROW_FORMATS, syntaxNamed } from '../../rdf/index.js';
import { acceptedFormats, formatsOfType, type Format } from './negotiation.js';
import type { Parameter } from './parameters.js';
import { asHeaderValue } from './send-result.js';

export const isFormatParameter = (name: string): boolean =>
  name === 'format' || name === 'output' || name === 'results';

/** The names that differ from riq's own, and those that stand for one format of rows and one of graphs. */
const SHORT_NAMES = new Map<string, readonly Format[]>([
  ...ROW_FORMATS.map((format) => [format, [format]] as const),
  ['json', ['json', 'jsonld']],
  ['xml', ['xml', 'rdfxml']],
  ['text', ['table', 'ttl']],
  ['sparql', ['xml']],
  ['srj', ['json']],
  ['srx', ['xml']],
  ['n3', ['ttl']],
  ['rdf+xml', ['rdfxml']],
]);

/** No choice was made in such an `Accept` header: it is absent, a bare wildcard, or a browser's. */
const DEFAULT_ACCEPT = /^\s*(?:\*\/\*\s*(?:;[^,]*)?)?$|text\/html/i;

function formatsNamed(value: string): readonly Format[] {
  // The plus of a media type that was typed into a URL arrives as a space.
  const name = value.split(';', 1)[0].trim().toLowerCase().replaceAll(' ', '+');
  const syntax = syntaxNamed(name);
  return SHORT_NAMES.get(name) ?? formatsOfType(name) ?? (syntax ? [syntax] : []);
}

/** The parameters that choose the format. There are none where `Accept` does. */
function choosing(parameters: readonly Parameter[], accept = ''): Parameter[] {
  // HTML forms send the fields that were left blank, and Virtuoso's sends `auto`.
  const given = parameters.filter(([name, value]) => isFormatParameter(name) && !/^(?:auto)?$/i.test(value));
  return given.length > 0 && DEFAULT_ACCEPT.test(accept) ? given : [];
}

/** The formats that the parameters name, best first. Clients that suit many servers send several spellings. */
export const namedFormats = (parameters: readonly Parameter[], accept: string | undefined): readonly Format[] => [
  ...new Set(choosing(parameters, accept).flatMap(([, value]) => formatsNamed(value))),
];

/** The formats to try, best first. The defaults follow the named ones, which may not suit the query's form. */
export function preferredFormats(named: readonly Format[], accept: string | undefined): readonly Format[] {
  return named.length === 0 ? acceptedFormats(accept) : [...named, ...acceptedFormats()];
}

/** Says so if the result does not come in a format that was named. A query's own warning takes this one's place. */
export function warnOfOtherFormat(response: ServerResponse, parameters: readonly Parameter[], sent: Format): void {
  const given = choosing(parameters, response.req.headers.accept);
  if (given.length === 0 || given.some(([, value]) => formatsNamed(value).includes(sent))) return;
  const asked = given.flatMap(([, value]) => formatsNamed(value)).at(0) ?? JSON.stringify(given[0][1].slice(0, 80));
  response.setHeader(
    'riq-warning',
    asHeaderValue(`This result cannot be written as ${asked}, so it comes as ${sent}.`),
  );
}
