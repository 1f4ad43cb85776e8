/** HTTP authentication: the token in an `Authorization` header, and the challenges of a 401. */
import { timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { HttpError } from './http-error.js';

const BEARER = /^bearer +(\S+)$/i;
const BASIC = /^basic +(\S+)$/i;
const NO_TOKEN = Buffer.alloc(0);

/** The bearer token, or the password of Basic authentication under any user name. Empty if there is neither. */
export function tokenIn({ authorization = '' }: IncomingHttpHeaders): Buffer {
  const bearer = BEARER.exec(authorization)?.[1];
  if (bearer !== undefined) return Buffer.from(bearer);
  const pair = Buffer.from(BASIC.exec(authorization)?.[1] ?? '', 'base64');
  return pair.includes(':') ? pair.subarray(pair.indexOf(':') + 1) : NO_TOKEN;
}

/** Compares in a time that tells nothing about the token. */
export function isToken(given: Buffer, token: Buffer | undefined): boolean {
  if (!token) return false;
  const hasLength = given.length === token.length;
  return timingSafeEqual(hasLength ? given : token, token) && hasLength;
}

/**
 * Whether the credentials may have been added by a browser. It keeps those of Basic authentication, and adds them to
 * the requests of any page, so they do not show what the user wants.
 */
export function isAmbient({
  authorization = '',
  origin,
  referer,
  'sec-fetch-site': site,
}: IncomingHttpHeaders): boolean {
  return (origin ?? site ?? referer) !== undefined && BASIC.test(authorization);
}

/** The admin page marks its requests, because it asks for tokens itself. */
export const isFromAdminPage = (headers: IncomingHttpHeaders): boolean => headers['x-requested-with'] === 'riq-admin';

/**
 * A 401. Clients send a bearer token unasked, but a password often only on a Basic challenge. That comes first and on a
 * line of its own, since some read no further. Jena overlooks it beside a Bearer challenge, so `offersBearer` can leave
 * that one out.
 */
export function unauthorized(headers: IncomingHttpHeaders, message: string, offersBearer: boolean): HttpError {
  const { authorization } = headers;
  const bearer = `Bearer realm="riq"${authorization === undefined ? '' : ', error="invalid_token"'}`;
  // A Basic challenge would make the admin page's browser show a prompt of its own.
  const usesBearer = isFromAdminPage(headers) || BEARER.test(authorization ?? '');
  const challenges = usesBearer ? [bearer] : ['Basic realm="riq"', ...(offersBearer ? [bearer] : [])];
  return new HttpError(401, message, { 'www-authenticate': challenges });
}
