/**
 * The allow-list of URLs and files, which guards against server-side request forgery and path traversal, and
 * credentials.
 */
import { realpath } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RiqError } from '../errors.js';

/** What riq may reach outside its store. It is plain data, so that it can go to other threads. */
export interface RemotePolicy {
  /** Normalised URL prefixes, or true for any URL. */
  readonly allowed: true | readonly string[];
  /** The time limit for one reply from the web, from the request to its last byte. */
  readonly seconds: number;
  /** The size limit for one reply from the web, after decompression. */
  readonly bytes: number;
  /** The operator's contact, which goes into the `User-Agent`. */
  readonly contact?: string;
  readonly credentials?: readonly Credential[];
}

/** The `Authorization` header for the URLs under a prefix. */
export interface Credential {
  readonly prefix: string;
  readonly authorization: string;
}

export const NOTHING_REMOTE: RemotePolicy = { allowed: [], seconds: 60, bytes: 2 ** 30 };

/** A URL that is not allowed, or that gave no usable reply. The reason is a clause. */
export class RemoteError extends RiqError {
  constructor(
    code: 'REMOTE_REFUSED' | 'REMOTE_FAILED',
    url: string,
    readonly reason: string,
  ) {
    super(code, `Cannot read ${url}: ${reason}.`);
  }
}

/** Whether an address is a URL, and not a path. */
export const isUrl = (address: string): boolean => /^[a-z][a-z\d+.-]+:\/\//i.test(address);

const SCHEMES = ['http:', 'https:', 'file:'];

function flawOf(url: URL): string | undefined {
  if (!SCHEMES.includes(url.protocol)) return 'it is not an http, https or file URL';
  if (url.username || url.password) return 'it holds a user name or a password';
  return url.protocol === 'file:' && url.host ? 'it names a file on another host' : undefined;
}

/** Checks an entry of the allow-list, and gives it in its normal form. */
export function allowedPrefix(prefix: string): string {
  const url = URL.canParse(prefix) ? new URL(prefix) : undefined;
  const flaw = url ? (flawOf(url) ?? (url.host.includes('*') && 'a host cannot have a wildcard')) : 'it is not a URL';
  if (flaw) throw new RiqError('INVALID_OPTION', `Cannot allow ${prefix}: ${flaw}.`);
  return url!.href;
}

/** A path traversal that URLs do not know but some servers follow, such as `..%2f`, `%252e%252e/` or `..;/`. */
const HIDDEN_CLIMB = /(?:^|\/|%(?:25)*(?:2f|5c))(?:\.|%(?:25)*2e){2}(?:$|[/;%])/i;

function isUnder(url: URL, prefix: URL): boolean {
  if (url.protocol !== prefix.protocol || url.host !== prefix.host) return false;
  if (url.pathname === prefix.pathname) return !prefix.search || url.search === prefix.search;
  const folder = prefix.pathname.replace(/\/?$/, '/');
  return !prefix.search && url.pathname.startsWith(folder) && !HIDDEN_CLIMB.test(url.pathname.slice(folder.length));
}

export function checkedContact(contact: string | undefined): string | undefined {
  if (contact === undefined || /^[ -~]*$/.test(contact)) return contact?.trim();
  throw new RiqError('INVALID_OPTION', 'The contact must be printable ASCII, such as a URL or an email address.');
}

/** `secret` is `Bearer TOKEN`, `Basic BASE64` or `USER:PASSWORD`. No message shows it, nor a prefix that holds a password. */
export function credentialFor(prefix: string, secret: string): Credential {
  const url = URL.canParse(prefix) ? new URL(prefix) : undefined;
  if (!url || url.protocol === 'file:' || flawOf(url)) {
    throw new RiqError('INVALID_OPTION', 'Credentials must be for an http or https URL without a user name.');
  }
  if (/^(?:bearer|basic) +[!-~]+$/i.test(secret)) return { prefix: url.href, authorization: secret };
  if (typeof secret !== 'string' || !secret.includes(':') || /^bearer /i.test(secret)) {
    throw new RiqError('INVALID_OPTION', `The credentials for ${url.href} must be Bearer TOKEN or USER:PASSWORD.`);
  }
  return { prefix: url.href, authorization: `Basic ${Buffer.from(secret).toString('base64')}` };
}

/**
 * The `Authorization` header of the longest matching prefix. It is looked up for each request, so a redirect takes no
 * credentials along.
 */
export function authorizationFor(url: URL, { credentials = [] }: RemotePolicy): string | undefined {
  const fitting = credentials.filter(({ prefix }) => isUnder(url, new URL(prefix)));
  return fitting.sort((a, b) => b.prefix.length - a.prefix.length).at(0)?.authorization;
}

const NOT_LISTED = 'that is not on the list given with --allow-remote';

/** The URL to ask for, if the policy allows it. `referrer` is the URL on the web that led to it. */
export function permittedUrl(text: string, { allowed }: RemotePolicy, referrer?: URL): URL {
  const refusal = (reason: string): RemoteError =>
    new RemoteError('REMOTE_REFUSED', referrer?.href ?? text, referrer ? `it leads to ${text}, and ${reason}` : reason);
  if (!URL.canParse(text, referrer?.href)) throw refusal('it is not a URL');
  const url = new URL(text, referrer);
  url.hash = '';
  const flaw = referrer && url.protocol === 'file:' ? 'the web cannot lead to a file' : flawOf(url);
  if (flaw) throw refusal(flaw);
  if (allowed !== true && !allowed.some((prefix) => isUnder(url, new URL(prefix)))) throw refusal(NOT_LISTED);
  return url;
}

/** The real path of a permitted file URL, unless a link leads it out of what the policy allows. */
export async function permittedPath(url: URL, { allowed }: RemotePolicy): Promise<string> {
  const path = await realpath(fileURLToPath(url));
  if (allowed === true) return path;
  for (const prefix of allowed.filter((each) => each.startsWith('file:'))) {
    const root = await realpath(fileURLToPath(prefix)).catch(() => undefined);
    if (root && (path === root || path.startsWith(join(root, sep)))) return path;
  }
  throw new RemoteError('REMOTE_REFUSED', url.href, NOT_LISTED);
}
