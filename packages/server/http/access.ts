/**
 * Access control: the Host check against DNS rebinding, the bearer token, and the origin check against cross-site
 * request forgery.
 */
import { timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { FastifyRequest } from 'fastify';
import { RiqError } from '../../base/index.js';
import { HttpError } from './http-error.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Marks a route that needs no token. It must tell nothing about the data. */
    readonly open?: boolean;
  }
}

export interface AccessOptions {
  /** The address or name to listen on. */
  readonly host: string;
  /** Further names by which clients may call the server, or `*` for any. */
  readonly allowedHosts?: readonly string[];
  readonly token?: string;
  /** Clients may change the data. Beyond loopback, this needs a token. */
  readonly allowUpdates?: boolean;
}

const HOST_HEADER = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d*)?$/;
const BEARER = /^bearer +(\S+)$/i;
const PROXY_HEADERS = ['forwarded', 'via', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip'];

function nameIn(hostHeader: string): string | undefined {
  const match = HOST_HEADER.exec(hostHeader.toLowerCase());
  return match?.[1] ?? match?.[2];
}

const isLoopback = (name: string): boolean =>
  isIP(name) ? /^(?:(?:::ffff:)?127\.|::1$)/.test(name) : /(?:^|\.)localhost$/.test(name);

/** Browsers say where a request comes from, and no page can make them lie. */
function isFromAnotherOrigin({ origin, host, 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return origin !== undefined && origin.replace(/^https?:\/\//, '') !== host;
}

const isProxied = (headers: IncomingHttpHeaders): boolean => PROXY_HEADERS.some((name) => name in headers);

/** Refuses options with which anyone on the network could write. */
export function checkAccessOptions({ host, token, allowUpdates }: AccessOptions): void {
  if (!allowUpdates || token !== undefined || isLoopback(host.toLowerCase())) return;
  const message = `With --allow-updates on ${host}, which is not loopback, the server needs a token: give --token-file or set RIQ_TOKEN.`;
  throw new RiqError('INVALID_OPTION', message);
}

export class Access {
  private readonly names: ReadonlySet<string>;
  private readonly token: Buffer | undefined;
  private readonly listensOnLoopback: boolean;
  readonly allowsUpdates: boolean;
  /** The last Host header that passed. Nearly every request has the same one. */
  private lastGoodHost: string | undefined;

  constructor(options: AccessOptions) {
    checkAccessOptions(options);
    const { host, allowedHosts = [], token, allowUpdates = false } = options;
    this.allowsUpdates = allowUpdates;
    this.listensOnLoopback = isLoopback(host.toLowerCase());
    const ownNames = this.listensOnLoopback ? [] : [host, hostname()];
    this.names = new Set([...ownNames, ...allowedHosts].map((name) => nameIn(name) ?? name));
    this.token = token === undefined ? undefined : Buffer.from(token);
  }

  /**
   * A page can point its own domain at this server (DNS rebinding), and the browser then lets it read the answers.
   * Such a request still names that domain. An address cannot be rebound, and no browser leaves the header out.
   */
  checkHost(host: string | undefined): void {
    if (host === this.lastGoodHost || host === undefined) return;
    const name = nameIn(host);
    if (name === undefined) throw new HttpError(400, 'The Host header holds no host name.');
    if (!this.isOwnName(name) && !this.names.has('*')) {
      throw new HttpError(403, `This server does not answer to the name ${name}: start it with --allow-host ${name}.`);
    }
    this.lastGoodHost = host;
  }

  checkToken(request: FastifyRequest): void {
    if (!this.token || this.hasToken(request.headers) || request.routeOptions.config.open) return;
    const isMissing = request.headers.authorization === undefined;
    throw new HttpError(
      401,
      isMissing ? 'This server needs a token: send Authorization: Bearer TOKEN.' : 'The token is wrong.',
      { 'www-authenticate': `Bearer realm="riq"${isMissing ? '' : ', error="invalid_token"'}` },
    );
  }

  /**
   * Whether the request may see and cancel other people's queries: it has the token, or there is none and it comes
   * straight to a server on loopback, not through a proxy. A page of another origin never may.
   */
  mayOversee({ headers }: FastifyRequest): boolean {
    if (isFromAnotherOrigin(headers)) return false;
    if (this.token) return this.hasToken(headers);
    const isDirect = isLoopback(nameIn(headers.host ?? '') ?? '') && !isProxied(headers);
    return this.listensOnLoopback && isDirect;
  }

  /** Why a request that has passed the token check may not change the data, if it may not. */
  writeRefusal({ headers }: FastifyRequest): string | undefined {
    if (!this.allowsUpdates) return 'This server is read-only: start it with --allow-updates to change its data.';
    if (isFromAnotherOrigin(headers)) return 'A web page of another origin cannot change the data.';
    if (this.token) return undefined;
    if (isProxied(headers)) return 'To take writes through a proxy, the server must be started with a token.';
    // With `--allow-host '*'`, a page whose domain has been rebound passes for one of this origin.
    if (!this.isOwnName(nameIn(headers.host ?? 'localhost') ?? '')) {
      return 'To take writes under this name, the server must be started with a token, or with the name in --allow-host.';
    }
    return undefined;
  }

  /** Every route calls this before it changes the data. */
  checkWrite(request: FastifyRequest): void {
    const refusal = this.writeRefusal(request);
    if (refusal !== undefined) throw new HttpError(403, refusal);
  }

  private isOwnName(name: string): boolean {
    return isIP(name) !== 0 || isLoopback(name) || this.names.has(name);
  }

  private hasToken({ authorization = '' }: IncomingHttpHeaders): boolean {
    const token = this.token!;
    const given = Buffer.from(BEARER.exec(authorization)?.[1] ?? '');
    const hasLength = given.length === token.length;
    return timingSafeEqual(hasLength ? given : token, token) && hasLength;
  }
}
