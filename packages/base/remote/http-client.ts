import type { IncomingHttpHeaders } from 'node:http';
import { createRequire } from 'node:module';
import type { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { milliseconds } from '../timers.js';
import { authorizationFor, type RemotePolicy } from './policy.js';

/** One response, whose body is still as it was sent. */
export interface WebResponse {
  readonly status: number;
  readonly body: Readable;
  /** A header's value, or the empty string if it is absent. */
  header(name: string): string;
  /** Gives up what has not been read. A short rest is drained, which keeps the connection. */
  discard(): void;
}

let client: { readonly settings: string; readonly agent: Dispatcher } | undefined;
let product: string | undefined;

/**
 * The proxy that an environment variable names, read as curl does: in lower case first, and with or without a scheme.
 */
function proxyIn(variable: string): string {
  const name = [variable, variable.toUpperCase(), 'all_proxy', 'ALL_PROXY'].find((each) => process.env[each]);
  if (!name) return '';
  const url = process.env[name]!.replace(/^(?![a-z\d]+:\/\/)/i, 'http://').replace(/^socks5h:/i, 'socks5:');
  // The value is not shown, since it may hold a password.
  if (!/^(?:https?|socks5):/i.test(url) || !URL.canParse(url)) throw new Error(`${name} is not the URL of a proxy`);
  return url;
}

async function agentFor({ seconds }: RemotePolicy): Promise<Dispatcher> {
  const { EnvHttpProxyAgent } = await import('undici');
  const connect = { timeout: milliseconds(seconds) ?? 0 };
  const proxies = { httpProxy: proxyIn('http_proxy'), httpsProxy: proxyIn('https_proxy') };
  // Many proxies make tunnels only to port 443.
  const options = { ...proxies, proxyTunnel: false, connect, proxyTls: connect };
  const settings = JSON.stringify(options);
  if (client?.settings !== settings) client = { settings, agent: new EnvHttpProxyAgent(options) };
  return client.agent;
}

function userAgent({ contact }: RemotePolicy): string {
  product ??= `riq/${(createRequire(import.meta.url)('../../../package.json') as { version: string }).version}`;
  return contact ? `${product} (${contact.replace(/[()\\]/g, '\\$&')})` : product;
}

/**
 * Sends one request, through the proxy that the environment names. Node's `fetch` would not do: it has time limits of
 * its own, knows no proxy, and takes compressed data that is cut off for whole.
 */
export function send(
  url: URL,
  accept: string,
  form: URLSearchParams | undefined,
  policy: RemotePolicy,
  signal: AbortSignal,
): Promise<WebResponse> {
  const type = form && 'application/x-www-form-urlencoded;charset=UTF-8';
  return request(
    url,
    { accept, 'accept-encoding': 'gzip, br', 'content-type': type },
    form?.toString(),
    policy,
    0,
    signal,
  );
}

/** A GET of bytes as they are stored, which fails if the server is silent for so many milliseconds. */
export function getBytes(
  url: URL,
  headers: IncomingHttpHeaders,
  policy: RemotePolicy,
  patience: number,
  signal: AbortSignal,
): Promise<WebResponse> {
  return request(url, { ...headers, 'accept-encoding': 'identity' }, undefined, policy, patience, signal);
}

async function request(
  url: URL,
  ownHeaders: IncomingHttpHeaders,
  body: string | undefined,
  policy: RemotePolicy,
  patience: number,
  signal: AbortSignal,
): Promise<WebResponse> {
  const agent = await agentFor(policy);
  signal.throwIfAborted();
  const headers = { ...ownHeaders, 'user-agent': userAgent(policy), authorization: authorizationFor(url, policy) };
  const response = await new Promise<Dispatcher.ResponseData>((resolve, reject) => {
    // The library heeds the signal only once it has a connection.
    const onAbort = (): void => reject(signal.reason as Error);
    signal.addEventListener('abort', onAbort);
    const target = { origin: url.origin, path: url.pathname + url.search, method: body === undefined ? 'GET' : 'POST' };
    agent
      .request({ ...target, headers, body, signal, headersTimeout: patience, bodyTimeout: patience })
      .finally(() => signal.removeEventListener('abort', onAbort))
      .then(resolve, reject);
  });
  return {
    status: response.statusCode,
    // A reader still gets the error.
    body: response.body.on('error', () => undefined),
    header: (name) => [response.headers[name] ?? []].flat().join(', '),
    discard: () => void response.body.dump().catch(() => undefined),
  };
}
