import { fetchRemote, type Bytes, type RemotePolicy } from '../../base/index.js';
import { MEDIA_TYPES } from '../formats.js';
import { syntaxNamed, syntaxOfFile, type Syntax } from '../syntax.js';

export interface RemoteDocument {
  readonly body: Bytes;
  /** The syntax that its media type or else its name says. */
  readonly syntax: Syntax | undefined;
  /** The URL after redirects, which is the base of its relative IRIs. */
  readonly url: string;
}

const { ttl, nt, nq, trig, rdfxml, jsonld } = MEDIA_TYPES;
const ACCEPT_RDF = `${ttl}, ${nt}, ${trig};q=0.9, ${nq};q=0.9, ${rdfxml};q=0.8, ${jsonld};q=0.7, */*;q=0.1`;

/** An RDF document at an http, https or file URL. Read JSON-LD with `JsonLdContexts` of the same policy. */
export async function fetchDocument(
  address: string,
  policy: RemotePolicy,
  signal?: AbortSignal,
): Promise<RemoteDocument> {
  const { body, url, mediaType } = await fetchRemote(address, { accept: ACCEPT_RDF }, policy, signal);
  return {
    body,
    url,
    syntax: syntaxNamed(mediaType) ?? syntaxOfFile(new URL(url).pathname.replace(/\.(?:gz|bz2|zst|xz)$/i, '')),
  };
}
