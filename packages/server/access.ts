import { timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { FastifyRequest } from 'fastify';
import { HttpError } from './http-error.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The route needs no token. It must tell nothing about the data. */
    readonly open?: boolean;
  }
}

export interface AccessOptions {
  /** The address or name to listen on. */
  readonly host: string;
  /** Further names by which clients may call the server, or `*` for any. */
  readonly allowedHosts?: readonly string[];
  readonly token?: string;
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

/** Decides who is answered. */
export class Access {
  private readonly names: ReadonlySet<string>;
  private readonly token: Buffer | undefined;
  private readonly listensOnLoopback: boolean;
  /** Nearly every request has the same. */
  private lastGoodHost: string | undefined;

  constructor({ host, allowedHosts = [], token }: AccessOptions) {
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
    if (!(isIP(name) || isLoopback(name) || this.names.has(name) || this.names.has('*'))) {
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
    const isDirect = isLoopback(nameIn(headers.host ?? '') ?? '') && !PROXY_HEADERS.some((name) => name in headers);
    return this.listensOnLoopback && isDirect;
  }

  private hasToken({ authorization = '' }: IncomingHttpHeaders): boolean {
    const token = this.token!;
    const given = Buffer.from(BEARER.exec(authorization)?.[1] ?? '');
    const hasLength = given.length === token.length;
    return timingSafeEqual(hasLength ? given : token, token) && hasLength;
  }
}
