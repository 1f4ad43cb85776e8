import { constants, open } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { RiqError, systemCause } from './errors.js';
import { MEDIA_TYPES } from './formats.js';
import { permittedPath, permittedUrl, RemoteError, type RemotePolicy } from './remote-policy.js';
import { COMPRESSED_STARTS } from './sniff.js';
import { type Syntax, syntaxNamed, syntaxOfFile } from './syntax.js';
import { afterSeconds } from './timeouts.js';

type Bytes = AsyncIterable<Uint8Array>;

export interface RemoteRequest {
  readonly accept: string;
  /** Makes it a POST. */
  readonly form?: URLSearchParams;
  /** The URL on the web whose reply named this one. */
  readonly referrer?: URL;
}

export interface RemoteReply {
  /** Decompressed. Read it to its end, leave the loop, or abort the signal: each frees the connection or the file. */
  readonly body: Bytes;
  /** After redirects. */
  readonly url: string;
  /** In lower case and without parameters. It is empty for a file. */
  readonly mediaType: string;
  /** The Link header. */
  readonly links: string;
}

export interface RemoteDocument {
  readonly body: Bytes;
  /** As its media type or else its name says. */
  readonly syntax: Syntax | undefined;
  /** After redirects, and so the base of its relative IRIs. */
  readonly url: string;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 10;
const LONGEST_QUOTATION = 200;

const mediaTypeOf = ({ headers }: Response): string =>
  (headers.get('content-type') ?? '').split(';')[0].trim().toLowerCase();

/** The status, with the start of the server's own words if they are plain text. */
async function complaintOf(response: Response): Promise<string> {
  const first = mediaTypeOf(response) === 'text/plain' ? await response.body?.getReader().read() : undefined;
  const bytes = (first?.value as Uint8Array | undefined)?.subarray(0, LONGEST_QUOTATION);
  const words = new TextDecoder().decode(bytes).replace(/[\p{C}\s]+/gu, ' ');
  return `the server answered ${response.status}${words.trim() && ` (${words.trim()})`}`;
}

async function askWeb(
  url: URL,
  request: RemoteRequest,
  policy: RemotePolicy,
  signal: AbortSignal,
): Promise<RemoteReply> {
  let { form } = request;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const headers = { accept: request.accept, 'user-agent': 'riq' };
    const response = await fetch(url, {
      method: form ? 'POST' : 'GET',
      body: form,
      headers,
      redirect: 'manual',
      signal,
    });
    const location = REDIRECTS.includes(response.status) ? response.headers.get('location') : null;
    if (location === null) {
      if (!response.ok) throw new Error(await complaintOf(response));
      const body = (response.body ?? Readable.from([])) as Bytes;
      return { body, url: url.href, mediaType: mediaTypeOf(response), links: response.headers.get('link') ?? '' };
    }
    await response.body?.cancel();
    url = permittedUrl(location, policy, url);
    // Unlike a browser, this keeps the form when an endpoint has moved: without it there would be no query.
    if (response.status === 303) form = undefined;
  }
  throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
}

async function openFile(url: URL, policy: RemotePolicy, signal: AbortSignal): Promise<RemoteReply> {
  // Opening a pipe would wait for its writer.
  const file = await open(await permittedPath(url, policy), constants.O_NOFOLLOW | constants.O_NONBLOCK);
  if (!(await file.stat()).isFile()) {
    await file.close();
    throw new Error('it is not a file');
  }
  // An abort may come before anyone reads. A reader still gets the error.
  const body = file.createReadStream({ signal }).on('error', () => undefined);
  return { body, url: url.href, mediaType: '', links: '' };
}

/** The first bytes as Latin-1, and all of the bytes again. */
async function peek(bytes: Bytes): Promise<[start: string, whole: Bytes]> {
  const rest = bytes[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < 4) {
    const next = await rest.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): Bytes {
    yield head;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return [head.toString('latin1', 0, 4), whole()];
}

/** Dumps are often gzip files, beside any compression in transit. */
async function unpacked(bytes: Bytes): Promise<Bytes> {
  let [start, whole] = await peek(bytes);
  if (COMPRESSED_STARTS.gzip.test(start)) {
    const { createGunzip } = await import('node:zlib');
    [start, whole] = await peek(pipeline(whole, createGunzip(), () => undefined));
  }
  // The readers of files would unpack these, where no limit counts the bytes.
  if (Object.values(COMPRESSED_STARTS).some((known) => known.test(start)))
    throw new Error('it is compressed, and not just with gzip: add it with riq index');
  return whole;
}

/** The one way by which riq reaches a URL, or a file that a query or a document names. */
export async function fetchRemote(
  address: string,
  request: RemoteRequest,
  policy: RemotePolicy,
  signal?: AbortSignal,
): Promise<RemoteReply> {
  const url = permittedUrl(address, policy, request.referrer);
  const isFile = url.protocol === 'file:';
  const stop = new AbortController();
  const onAbort = (): void => stop.abort(new RiqError('CANCELLED', `The request for ${address} was cancelled.`));
  const onTimeout = (): void =>
    stop.abort(
      new RemoteError('REMOTE_FAILED', address, `the reply took longer than ${policy.seconds} s (--remote-timeout)`),
    );
  const timer = isFile ? undefined : afterSeconds(policy.seconds, onTimeout)?.unref();
  stop.signal.addEventListener('abort', () => {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
  });
  signal?.addEventListener('abort', onAbort);
  if (signal?.aborted) onAbort();

  const explained = (error: unknown): unknown => {
    if (stop.signal.aborted) return stop.signal.reason;
    return error instanceof RiqError
      ? error
      : new RemoteError('REMOTE_FAILED', address, systemCause((error as Error).cause ?? error));
  };
  async function* limited(body: Bytes): Bytes {
    try {
      let length = 0;
      for await (const piece of await unpacked(body)) {
        if (!isFile && (length += piece.length) > policy.bytes) {
          throw new Error(`the reply is larger than ${policy.bytes} bytes (--remote-size)`);
        }
        yield piece;
      }
    } catch (error) {
      throw explained(error);
    } finally {
      stop.abort();
    }
  }
  try {
    const reply = await (isFile ? openFile(url, policy, stop.signal) : askWeb(url, request, policy, stop.signal));
    return { ...reply, body: limited(reply.body) };
  } catch (error) {
    const failure = explained(error);
    stop.abort();
    throw failure;
  }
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
  return { body, url, syntax: syntaxNamed(mediaType) ?? syntaxOfFile(new URL(url).pathname.replace(/\.gz$/i, '')) };
}
