/**
 * Access control: the Host check against DNS rebinding, the tokens, and the origin check against cross-site
 * request forgery.
 */
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { FastifyRequest } from 'fastify';
import { RiqError } from '../../base/index.js';
import { isAmbient, isFromAdminPage, isToken, tokenIn, unauthorized } from './credentials.js';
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
  /** Reading needs this token or the write token. Without a write token, it is the token for writes too. */
  readonly token?: string;
  /** The only token that may change anything. */
  readonly writeToken?: string;
  /** Clients may change the data. Beyond loopback, this needs a token. */
  readonly allowUpdates?: boolean;
}

const HOST_HEADER = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d*)?$/;
const PROXY_HEADERS = ['forwarded', 'via', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip'];
const HOW_TO_SEND = 'send Authorization: Bearer TOKEN, or the token as the password of Basic authentication';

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

/** Refuses options with which anyone on the network, or every reader, could write. */
export function checkAccessOptions({ host, token, writeToken, allowUpdates }: AccessOptions): void {
  if (token !== undefined && token === writeToken) {
    throw new RiqError('INVALID_OPTION', 'The write token must differ from the token that only reads.');
  }
  if (!allowUpdates || (token ?? writeToken) !== undefined || isLoopback(host.toLowerCase())) return;
  const ways = 'give --write-token-file or --token-file, or set RIQ_WRITE_TOKEN or RIQ_TOKEN';
  const message = `With --allow-updates on ${host}, which is not loopback, the server needs a token: ${ways}.`;
  throw new RiqError('INVALID_OPTION', message);
}

export class Access {
  private readonly names: ReadonlySet<string>;
  private readonly token: Buffer | undefined;
  /** The token that may change things: the write token, or else the other one. */
  private readonly writeToken: Buffer | undefined;
  /** Programs rely on a Bearer challenge from a server that has one token for everything. */
  private readonly offersBearer: boolean;
  private readonly listensOnLoopback: boolean;
  readonly allowsUpdates: boolean;
  /** The last Host header that passed. Nearly every request has the same one. */
  private lastGoodHost: string | undefined;

  constructor(
    options: AccessOptions,
    private readonly isPublished = false,
  ) {
    checkAccessOptions(options);
    const { host, allowedHosts = [], token, writeToken, allowUpdates = false } = options;
    this.allowsUpdates = allowUpdates;
    this.listensOnLoopback = isLoopback(host.toLowerCase());
    const ownNames = this.listensOnLoopback ? [] : [host, hostname()];
    this.names = new Set([...ownNames, ...allowedHosts].map((name) => nameIn(name) ?? name));
    this.token = token === undefined ? undefined : Buffer.from(token);
    this.writeToken = writeToken === undefined ? this.token : Buffer.from(writeToken);
    this.offersBearer = writeToken === undefined;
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

  /** Whether the request may read. A wrong token is refused even where reading needs none. */
  checkToken(request: FastifyRequest): void {
    if (!this.writeToken) return;
    const { headers } = request;
    const isMissing = headers.authorization === undefined;
    if ((isMissing ? !this.token : this.hasEitherToken(headers)) || request.routeOptions.config.open) return;
    const message = isMissing ? `This server needs a token: ${HOW_TO_SEND}.` : 'The token is wrong.';
    throw unauthorized(headers, message, this.offersBearer);
  }

  /** Whether changes need a token that the request does not bring. */
  lacksWriteToken({ headers }: FastifyRequest): boolean {
    return this.writeToken !== undefined && (isAmbient(headers) || !isToken(tokenIn(headers), this.writeToken));
  }

  /**
   * Whether the request may see and cancel other people's queries, and make backups: it has the token for writes, or
   * there is none and it comes straight to a server on loopback, not through a proxy. A page of another origin never
   * may.
   */
  mayOversee(request: FastifyRequest): boolean {
    const { headers } = request;
    if (isFromAnotherOrigin(headers)) return false;
    if (this.writeToken) return !this.lacksWriteToken(request);
    const isDirect = isLoopback(nameIn(headers.host ?? '') ?? '') && !isProxied(headers);
    return this.listensOnLoopback && isDirect;
  }

  /** Refuses a request that may not oversee the server. `action` completes the message, as in "make a backup". */
  checkOverseer(request: FastifyRequest, action: string): void {
    if (this.mayOversee(request)) return;
    if (isFromAnotherOrigin(request.headers)) throw new HttpError(403, `No web page of another origin can ${action}.`);
    this.checkWriteToken(request, action);
    const ways = 'start the server with a token, or ask on its own machine while it listens on loopback';
    throw new HttpError(403, `To ${action}, ${ways}.`);
  }

  /** Why a request may not change the data whatever token it brings, if it may not. */
  writeRefusal({ headers }: FastifyRequest): string | undefined {
    if (this.isPublished) return 'This server reads a published store: change the store that it is published from.';
    if (!this.allowsUpdates) return 'This server is read-only: start it with --allow-updates to change its data.';
    if (isFromAnotherOrigin(headers)) return 'A web page of another origin cannot change the data.';
    if (this.writeToken) return undefined;
    if (isProxied(headers)) return 'To take writes through a proxy, the server must be started with a token.';
    // With `--allow-host '*'`, a page whose domain has been rebound passes for one of this origin.
    if (!this.isOwnName(nameIn(headers.host ?? 'localhost') ?? '')) {
      return 'To take writes under this name, the server must be started with a token, or the name in --allow-host.';
    }
    return undefined;
  }

  /** Every route calls this before it changes the data. */
  checkWrite(request: FastifyRequest): void {
    const refusal = this.writeRefusal(request);
    if (refusal !== undefined) throw new HttpError(403, refusal);
    this.checkWriteToken(request, 'change the data');
  }

  private checkWriteToken(request: FastifyRequest, action: string): void {
    if (!this.lacksWriteToken(request)) return;
    const { headers } = request;
    const how = isFromAdminPage(headers) ? 'enter it under Data' : HOW_TO_SEND;
    const advice = `To ${action}, give the write token: ${how}.`;
    if (headers.authorization === undefined) throw unauthorized(headers, advice, this.offersBearer);
    if (!isToken(tokenIn(headers), this.writeToken)) throw new HttpError(403, `This token only reads. ${advice}`);
    const cause = 'a browser adds Basic credentials by itself';
    throw new HttpError(403, `To ${action}, a web page must send Authorization: Bearer TOKEN, since ${cause}.`);
  }

  private isOwnName(name: string): boolean {
    return isIP(name) !== 0 || isLoopback(name) || this.names.has(name);
  }

  private hasEitherToken(headers: IncomingHttpHeaders): boolean {
    const given = tokenIn(headers);
    return isToken(given, this.token) || isToken(given, this.writeToken);
  }
}
