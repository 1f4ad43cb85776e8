/**
 * One HTTP exchange: redirects, retries with exponential backoff and `Retry-After`, and detection of partial results.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { milliseconds } from '../timers.js';
import { send, type WebResponse } from './http-client.js';
import { permittedUrl, type RemotePolicy } from './policy.js';

export interface RemoteRequest {
  readonly accept: string;
  /** A form makes the request a POST. */
  readonly form?: URLSearchParams;
  /** The URL on the web whose reply named this one. */
  readonly referrer?: URL;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 10;
const MAX_RETRIES = 8;
const MAX_QUOTATION_LENGTH = 200;
/** The wait doubles with each retry. `least` is the floor, for a server that keeps saying `Retry-After: 0`. */
const BACKOFF_MS = { unasked: 1000, least: 50 };

/** By URL, the time before which its server has asked not to be called. Each thread learns that for itself. */
const notBefore = new Map<string, { readonly time: number; readonly status: number }>();

export const mediaTypeOf = (response: WebResponse): string =>
  response.header('content-type').split(';')[0].trim().toLowerCase();

/** A server's own words, fit for a message. */
function quoted(text: string): string {
  const words = text.slice(0, MAX_QUOTATION_LENGTH).replace(/[\p{C}\s]+/gu, ' ');
  return words.trim() && ` (${words.trim()})`;
}

async function complaintOf(response: WebResponse): Promise<string> {
  const isText = mediaTypeOf(response) === 'text/plain' && response.header('content-encoding') === '';
  const first: unknown = isText && (await response.body[Symbol.asyncIterator]().next()).value;
  const advice = response.status === 401 ? ', and wants credentials that --remote-credentials does not give' : '';
  return `the server answered ${response.status}${quoted(first instanceof Buffer ? first.toString() : '')}${advice}`;
}

/** Why a successful reply is not the whole answer, if it says so. The three headers are Virtuoso's. */
function partialityOf(response: WebResponse): string | undefined {
  const maxRows = response.header('x-sparql-maxrows');
  if (maxRows) return `the server cut the result off at its limit on rows${quoted(`X-SPARQL-MaxRows: ${maxRows}`)}`;
  const timeout = ['x-sql-state', 'x-sparql-anytime'].find((name) => /S1TAT|timeout/.test(response.header(name)));
  if (timeout) {
    const name = timeout === 'x-sql-state' ? 'X-SQL-State' : 'X-SPARQL-Anytime';
    return `the server ran out of time, and sent a partial result${quoted(`${name}: ${response.header(timeout)}`)}`;
  }
  if (response.status === 206) return 'the server sent a partial result (status 206)';
  return response.status === 202 ? 'the server has no result yet (status 202)' : undefined;
}

/** The milliseconds after which to try again, if the server asks for that. */
function waitAskedBy(response: WebResponse, retries: number): number | undefined {
  const { status } = response;
  if (status !== 429 && status !== 503) return undefined;
  const asked = response.header('retry-after').trim();
  // A date is by the server's clock.
  const sent = Date.parse(response.header('date'));
  const now = Number.isNaN(sent) ? Date.now() : sent;
  const wait = /^\d+(?:\.\d+)?$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - now;
  if (!Number.isNaN(wait)) return Math.max(wait, BACKOFF_MS.least * 2 ** retries);
  return status === 429 ? BACKOFF_MS.unasked * 2 ** retries : undefined;
}

async function awaitTurn({ href }: URL, deadline: number, signal: AbortSignal): Promise<void> {
  for (const [url, { time }] of notBefore) if (time <= Date.now()) notBefore.delete(url);
  const pause = notBefore.get(href);
  if (!pause) return;
  const seconds = (pause.time - Date.now()) / 1000;
  if (pause.time >= deadline || milliseconds(seconds) === undefined) {
    const wait = `asked to wait ${Math.ceil(seconds)} s (Retry-After), which is more than --remote-timeout leaves`;
    throw new Error(`the server answered ${pause.status} and ${wait}`);
  }
  await sleep(Math.max(0, Math.ceil(seconds * 1000)), undefined, { signal });
}

/** Follows redirects, and waits where the server asks for it. Gives a reply that is whole as far as its head tells. */
export async function askWeb(
  first: URL,
  request: RemoteRequest,
  policy: RemotePolicy,
  signal: AbortSignal,
): Promise<{ response: WebResponse; url: URL }> {
  const deadline = Date.now() + policy.seconds * 1000;
  let { form } = request;
  for (let url = first, redirects = 0, retries = 0; ;) {
    await awaitTurn(url, deadline, signal);
    const response = await send(url, request.accept, form, policy, signal);
    const { status } = response;
    const location = REDIRECTS.includes(status) ? response.header('location') : '';
    const wait = waitAskedBy(response, retries);
    if (wait !== undefined) notBefore.set(url.href, { time: Date.now() + wait, status });
    if (location) {
      if (++redirects > MAX_REDIRECTS) throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
      url = permittedUrl(location, policy, url);
      // Unlike a browser, this keeps the form when an endpoint has moved: without it there would be no query.
      if (status === 303) form = undefined;
    } else if (wait === undefined || ++retries > MAX_RETRIES) {
      const fault = status >= 300 ? await complaintOf(response) : partialityOf(response);
      if (fault) throw new Error(fault);
      return { response, url };
    }
    response.body.destroy();
  }
}
