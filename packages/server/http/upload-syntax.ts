/** The syntax of an uploaded document: by its media type, else by its file name, else left to content sniffing. */
import { MIMEType } from 'node:util';
import { peek, type Bytes } from '../../base/index.js';
import { GRAPH_FORMATS, MEDIA_TYPES, syntaxOfFile, type Syntax } from '../../rdf/index.js';
import type { UploadedDocument } from '../../store/index.js';
import { HttpError } from './http-error.js';
import { OLD_MEDIA_TYPES } from './negotiation.js';

const STANDARD_TYPES = new Map<string, Syntax>(GRAPH_FORMATS.map((format) => [MEDIA_TYPES[format], format]));
const SYNTAXES = new Map([...STANDARD_TYPES, ...OLD_MEDIA_TYPES]);

/** General media types. A file name's ending takes precedence over them. */
const GENERAL_TYPES = new Map<string, Syntax>([
  ['text/plain', 'nt'],
  ['application/json', 'jsonld'],
  ['application/xml', 'rdfxml'],
  ['text/xml', 'rdfxml'],
]);

/** What curl and urllib call a body if they are told nothing. */
const FORM_TYPE = 'application/x-www-form-urlencoded';
/** The types that say nothing about the syntax. */
const OPAQUE_TYPE = /^(?:|application\/(?:octet-stream|x-www-form-urlencoded|(?:x-)?(?:gzip|bzip2|zstd|xz|zip|tar)))$/;

const PEEK_BYTES = 64 * 1024;
const IRI_OR_STRING = /<[^<>\s]*(?:>|$)|"(?:[^"\\]|\\.?)*(?:"|$)|'(?:[^'\\]|\\.?)*(?:'|$)|\\./g;
const BLANK_OR_COMMENT = /^\s*(?:#|$)/;

export function mediaTypeOf(header = ''): MIMEType | undefined {
  try {
    return new MIMEType(header);
  } catch {
    return undefined;
  }
}

export const unknownSyntax = (name: string): HttpError =>
  new HttpError(415, `Give ${name} one of these as its Content-Type: ${[...STANDARD_TYPES.keys()].join(', ')}.`);

/** The syntax that a type or a file name states. Without one, the store tells it from the content. */
export function statedSyntax(type: MIMEType | undefined, name: string, fileName = ''): Syntax | undefined {
  const { essence = '', params } = type ?? {};
  if (!/^(?:utf-?8|us-ascii)$/i.test(params?.get('charset') ?? 'utf-8')) {
    throw new HttpError(415, `Send ${name} as UTF-8.`);
  }
  const ofFile = syntaxOfFile(fileName.replace(/\.(?:gz|bz2|zst|xz)$/i, ''));
  const syntax = SYNTAXES.get(essence) ?? ofFile ?? GENERAL_TYPES.get(essence);
  if (syntax || OPAQUE_TYPE.test(essence)) return syntax;
  throw unknownSyntax(name);
}

/** Refuses a body of no stated syntax that would load as less than its sender meant, and so could empty a graph. */
async function* checkedUntyped(body: Bytes, name: string, type: MIMEType | undefined): Bytes {
  const [start, whole] = await peek(body, PEEK_BYTES);
  const text = start.toString();
  const lines = text.split(/[\r\n]/);
  const isOneLine = lines.length === 1 && !text.includes('\0');
  if (type?.essence === FORM_TYPE && isOneLine && text.replace(IRI_OR_STRING, '').includes('#')) {
    const cause = 'has a comment and no line break, as curl --data leaves a file';
    throw new HttpError(415, `Send ${name} with curl --data-binary, or give its Content-Type: it ${cause}.`);
  }
  if (start.length < PEEK_BYTES && lines.every((line) => BLANK_OR_COMMENT.test(line))) throw unknownSyntax(name);
  yield* whole;
}

export function documentOf(body: Bytes, name: string, type: MIMEType | undefined, fileName?: string): UploadedDocument {
  const syntax = statedSyntax(type, name, fileName);
  return { name, syntax, body: syntax ? body : checkedUntyped(body, name, type) };
}
