/** Decodes the parameters of the SPARQL 1.1 Protocol from the URL, a form or a direct body. */
import { isUtf8 } from 'node:buffer';
import type { FastifyRequest } from 'fastify';
import { HttpError } from './http-error.js';

export type Parameter = readonly [name: string, value: string];

const MAX_PARAMETERS = 100_000;

const OTHER_CHARSET = /;\s*charset=(?!"?(utf-?8|us-ascii)\b)/i;

function checkedBody(body: Buffer): Buffer {
  if (!isUtf8(body)) throw new HttpError(400, 'The request body is not valid UTF-8.');
  return body;
}

const [PLUS, PERCENT, SPACE, AMPERSAND, EQUALS] = Buffer.from('+% &=');
const HEX_VALUES = Int8Array.from({ length: 256 }, (_, byte) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()),
);

/**
 * Percent-decodes in place, overwriting its input. Done with strings, a form of 45 MB holds up every other request for
 * over a second.
 */
function decodeComponent(bytes: Buffer): string {
  let length = 0;
  let isValid = true;
  for (let at = 0; at < bytes.length; at++) {
    let byte = bytes[at] === PLUS ? SPACE : bytes[at];
    if (byte === PERCENT) {
      byte = at + 2 < bytes.length ? (HEX_VALUES[bytes[++at]] << 4) | HEX_VALUES[bytes[++at]] : -1;
      isValid &&= byte >= 0;
    }
    bytes[length++] = byte;
  }
  const decoded = bytes.subarray(0, length);
  if (!isValid || !isUtf8(decoded)) throw new HttpError(400, 'The parameters are not percent-encoded UTF-8.');
  return decoded.toString();
}

/** Decodes a form strictly. URLSearchParams would replace bad bytes, and so run another query than the one sent. */
function decodeForm(form: Buffer): Parameter[] {
  const parameters: Parameter[] = [];
  for (let start = 0, end; start <= form.length; start = end + 1) {
    if ((end = form.indexOf(AMPERSAND, start)) < 0) end = form.length;
    const field = form.subarray(start, end);
    const mark = field.includes(EQUALS) ? field.indexOf(EQUALS) : field.length;
    if (
      parameters.push([decodeComponent(field.subarray(0, mark)), decodeComponent(field.subarray(mark + 1))]) >
      MAX_PARAMETERS
    ) {
      throw new HttpError(400, `There are more than ${MAX_PARAMETERS} parameters.`);
    }
  }
  return parameters;
}

function bodyParameters(type: string, body: Buffer): Parameter[] {
  const essence = type.split(';', 1)[0].trim().toLowerCase();
  switch (essence) {
    case 'application/x-www-form-urlencoded':
      return decodeForm(Buffer.from(checkedBody(body)));
    case 'application/sparql-query':
    case 'application/sparql-update':
      if (OTHER_CHARSET.test(type)) throw new HttpError(415, 'A query or an update must be sent as UTF-8.');
      return [
        [
          essence.slice('application/sparql-'.length),
          checkedBody(body)
            .toString()
            .replace(/^\uFEFF/, ''),
        ],
      ];
    default:
      throw new HttpError(
        415,
        'Send the body as application/sparql-query, application/sparql-update or application/x-www-form-urlencoded; ' +
          'RDF goes to /store.',
      );
  }
}

/** The parameters of a request in any of the three forms of the SPARQL 1.1 Protocol. */
export function parametersOf({ url, body, headers }: FastifyRequest): readonly Parameter[] {
  const mark = url.indexOf('?');
  const inBody = Buffer.isBuffer(body) ? bodyParameters(headers['content-type'] ?? '', body) : [];
  return mark < 0 ? inBody : decodeForm(Buffer.from(url.slice(mark + 1))).concat(inBody);
}

export const valuesOf = (parameters: readonly Parameter[], wanted: string): string[] =>
  parameters.filter(([name]) => name === wanted).map(([, value]) => value);

export function onlyValueOf(parameters: readonly Parameter[], name: string): string {
  const values = valuesOf(parameters, name);
  if (values.length === 1) return values[0];
  throw new HttpError(400, `A request must have one ${name} parameter, and this has ${values.length}.`);
}

const lastValueOf = (parameters: readonly Parameter[], wanted: string): string | undefined =>
  parameters.findLast(([name]) => name === wanted)?.[1];

/** A parameter that is off unless it is `true`. */
export function isSwitchedOn(parameters: readonly Parameter[], wanted: string): boolean {
  const value = lastValueOf(parameters, wanted) ?? 'false';
  if (value !== 'true' && value !== 'false') throw new HttpError(400, `The parameter ${wanted} must be true or false.`);
  return value === 'true';
}

/** A parameter that is on by its presence, unless it says `false`. */
export function flagOf(parameters: readonly Parameter[], wanted: string): boolean | undefined {
  const value = lastValueOf(parameters, wanted);
  if (value === undefined) return undefined;
  if (/^(?:|true|1|on)$/i.test(value)) return true;
  if (/^(?:false|0)$/i.test(value)) return false;
  throw new HttpError(400, `The parameter ${wanted} must be true, false or without a value.`);
}
