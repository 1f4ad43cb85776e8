/**
 * The URLs that clients of Fuseki, Virtuoso and Oxigraph use. They are rewritten to riq's own before routing, so that
 * access rules, CORS and metrics see one path for each route.
 */
import type { IncomingMessage } from 'node:http';

const ALIASES = new Map([
  ['/SPARQL', '/sparql'],
  ['/sparql-auth', '/sparql'],
  ['/data', '/store'],
  ['/sparql-graph-crud', '/store'],
  ['/sparql-graph-crud-auth', '/store'],
  ['/$/ping', '/health'],
  ['/$/metrics', '/metrics'],
]);

/** The slash of `/admin/` stays, since the page's relative links depend on it. */
const TRAILING_SLASH = /^\/(?!admin\/)[\w-]+\/$/;

const OPERATION_PARAMETER = /[?&](?:query|update)=/;
const OPERATION_TYPE = /^application\/(?:sparql-(?:query|update)|x-www-form-urlencoded)/i;
const GRAPH_PARAMETER = /[?&](?:graph=|default(?:[=&]|$))/;
const DATASET_TYPE = /trig|n-?quads/i;

/** The root is what Fuseki calls a dataset's URL: it takes every operation, and tells them apart by their form. */
function routeAtRoot({ method, headers }: IncomingMessage, search: string): string {
  if (OPERATION_PARAMETER.test(search) || method === 'OPTIONS') return '/sparql';
  if (GRAPH_PARAMETER.test(search)) return '/store';
  if (method === 'GET' || method === 'HEAD') return DATASET_TYPE.test(headers.accept ?? '') ? '/store' : '/';
  return method === 'POST' && OPERATION_TYPE.test(headers['content-type'] ?? '') ? '/sparql' : '/store';
}

export function canonicalUrl(request: IncomingMessage): string {
  const { url = '/' } = request;
  if (url === '/sparql' || url.startsWith('/sparql?')) return url;
  const [given] = url.split('?', 1);
  const search = url.slice(given.length);
  const path = TRAILING_SLASH.test(given) ? given.slice(0, -1) : given;
  return (path === '/' ? routeAtRoot(request, search) : (ALIASES.get(path) ?? path)) + search;
}
