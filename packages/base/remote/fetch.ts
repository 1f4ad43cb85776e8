import { constants, open } from 'node:fs/promises';
import { RiqError, systemCause } from '../errors.js';
import { afterSeconds } from '../timers.js';
import type { Bytes } from '../peek.js';
import { unpacked } from './content-encoding.js';
import { askWeb, mediaTypeOf, type RemoteRequest } from './http-exchange.js';
import { permittedPath, permittedUrl, RemoteError, type RemotePolicy } from './policy.js';

export interface RemoteReply {
  /**
   * The body, decompressed. Read it to its end, leave the loop, or abort the signal: each frees the connection or the
   * file.
   */
  readonly body: Bytes;
  /** The URL after redirects. */
  readonly url: string;
  /** The media type, in lower case and without parameters. It is empty for a file. */
  readonly mediaType: string;
  /** The Link header. */
  readonly links: string;
}

async function openUrl(
  url: URL,
  request: RemoteRequest,
  policy: RemotePolicy,
  signal: AbortSignal,
): Promise<RemoteReply> {
  const { response, url: last } = await askWeb(url, request, policy, signal);
  const body = unpacked(response.body, response.header('content-encoding'));
  return { body, url: last.href, mediaType: mediaTypeOf(response), links: response.header('link') };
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
  return { body: unpacked(body, ''), url: url.href, mediaType: '', links: '' };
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
    if (error instanceof RemoteError) return error;
    const isCutOff = /^(?:Z_BUF_ERROR|UND_ERR_RES_CONTENT_LENGTH_MISMATCH)$/.test(
      (error as { code?: string }).code ?? '',
    );
    // Each address of a host has its own error.
    const cause = isCutOff ? 'it is cut off' : systemCause(error instanceof AggregateError ? error.errors[0] : error);
    return new RemoteError('REMOTE_FAILED', address, cause.replace(/\.$/, ''));
  };
  async function* limited(body: Bytes): Bytes {
    try {
      let length = 0;
      for await (const piece of body) {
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
    const reply = await (isFile ? openFile(url, policy, stop.signal) : openUrl(url, request, policy, stop.signal));
    return { ...reply, body: limited(reply.body) };
  } catch (error) {
    const failure = explained(error);
    stop.abort();
    throw failure;
  }
}
