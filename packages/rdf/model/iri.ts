/** Validation of IRIs, and resolution of relative references by RFC 3986. */
import { RiqError } from '../../base/index.js';

const SCHEME = /^[a-z][a-z0-9+.-]*:/i;

/** Scheme, authority, path, query and fragment, each with its delimiter, so that an empty part is not an absent one. */
const PARTS = /^([a-z][a-z0-9+.-]*:|)(\/\/[^/?#]*|)([^?#]*)(\?[^#]*|)(.*)$/is;

// With the `u` flag the surrogate range matches only halves without a partner, which UTF-8 cannot hold.
const UNWRITABLE = /[\0- <>"{}|^`\\\ud800-\udfff]/u;

type Parts = [scheme: string, authority: string, path: string, query: string, fragment: string];

const partsOf = (reference: string): Parts => PARTS.exec(reference)?.slice(1) as Parts;

/** Whether a reference starts with a scheme, and so needs no base. */
export const isAbsoluteIri = (reference: string): boolean => SCHEME.test(reference);

/** Whether every character may stand between the angle brackets of N-Triples. It may still be relative. */
export const isWritableIri = (iri: string): boolean => !UNWRITABLE.test(iri);

/** Whether the text can be stored as an IRI. */
export const isValidIri = (text: string): boolean => isAbsoluteIri(text) && isWritableIri(text);

/** Refuses an option, such as the base, that is given and is no such IRI. */
export function checkIriOption(name: string, text: string | undefined): void {
  if (text === undefined || isValidIri(text)) return;
  throw new RiqError('INVALID_OPTION', `The ${name} ${JSON.stringify(text)} is not an absolute IRI.`);
}

/**
 * Resolves a reference as RFC 3986 section 5.2 does. An absolute IRI stays as it is, dot segments included, because RDF
 * compares IRIs character by character. The libraries at hand either normalise case and escapes or lose a leading dot.
 */
export function resolveIri(reference: string, base: string): string {
  if (isAbsoluteIri(reference)) return reference;
  const [, authority, path, query, fragment] = partsOf(reference);
  const [scheme, baseAuthority, basePath, baseQuery] = partsOf(base);
  if (authority) return scheme + authority + withoutDotSegments(path) + query + fragment;
  if (!path) return scheme + baseAuthority + basePath + (query || baseQuery) + fragment;
  const folder = baseAuthority && !basePath ? '/' : basePath.slice(0, basePath.lastIndexOf('/') + 1);
  return scheme + baseAuthority + withoutDotSegments(path.startsWith('/') ? path : folder + path) + query + fragment;
}

function withoutDotSegments(path: string): string {
  const segments = path.replace(/^(?:\.\.?(?:\/|$))+/, '').split(/(?=\/)/);
  const kept: string[] = [];
  for (const [index, segment] of segments.entries()) {
    if (segment === '/..') kept.pop();
    if (segment !== '/.' && segment !== '/..') kept.push(segment);
    else if (index === segments.length - 1) kept.push('/');
  }
  return kept.join('');
}
