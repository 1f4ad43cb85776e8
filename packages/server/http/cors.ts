/** Cross-Origin Resource Sharing (CORS), for reading only. */
import type { FastifyReply, FastifyRequest } from 'fastify';

/**
 * The routes that read the data; `Access` refuses their writes. Those that show the server's own state are never shared
 * with other origins.
 */
const SHARED_PATH = /^\/(?:sparql|query|update|explain|path|connect|trial|stats|store(?:\/[^?]*)?|health)(?:\?|$)/;

const PREFLIGHT_HEADERS = {
  'access-control-allow-methods': 'GET, HEAD, POST',
  'access-control-allow-headers': 'Accept, Authorization, Content-Encoding, Content-Type',
  'access-control-max-age': '7200',
};

/**
 * Lets pages of the origins (`*` for all) read the response. Returns true if the request was a preflight, which is
 * answered here, because a browser sends no token with it.
 */
export function shareAcrossOrigins(origins: readonly string[], request: FastifyRequest, reply: FastifyReply): boolean {
  if (!SHARED_PATH.test(request.url)) return false;
  const { origin, 'access-control-request-method': intended } = request.headers;
  const allowed = origins.find((each) => each === '*' || each === origin);
  // The headers go on Node's own response, since results are written there and bypass Fastify.
  const response = reply.raw;
  if (allowed !== '*') response.setHeader('vary', 'Origin');
  if (allowed === undefined) return false;
  response.setHeader('access-control-allow-origin', allowed);
  response.setHeader('access-control-expose-headers', 'Retry-After, Riq-Warning, WWW-Authenticate');
  if (request.method !== 'OPTIONS' || intended === undefined) return false;
  reply.code(204).headers(PREFLIGHT_HEADERS).send();
  return true;
}
