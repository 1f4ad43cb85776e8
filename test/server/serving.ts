import { once } from 'node:events';
import { request, type RequestOptions } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { afterAll } from 'vitest';
import { outputOf, RIQ, riq, SAMPLE, SPACE, start } from '../processes.js';

export const MOONS = `${SPACE} SELECT ?name { GRAPH ?g { ?moon :orbits :Saturn; :name ?name } } ORDER BY ?name`;

export const indexSample = (store: string) => outputOf(riq(['index', SAMPLE, '--group-size', '40', '--store', store]));

/** Gives a function that starts `riq serve` on a free port of loopback. Its servers end with the test file. */
export function servers() {
  const started: ReturnType<typeof start>[] = [];
  afterAll(() => Promise.all(started.map(({ child, finished }) => (child.kill('SIGKILL'), finished))));
  return async (store: string, options: string[] = [], env = {}) => {
    const args = [RIQ, 'serve', '--store', store, '--port', '0', ...options];
    const server = start(process.execPath, args, { env: { ...process.env, ...env } });
    started.push(server);
    const [, origin] = await server.printed('stderr', /at (http:\/\/\S+)\/sparql\n/);
    return { ...server, origin };
  };
}

export const queryUrl = (origin: string, query: string) => `${origin}/sparql?${new URLSearchParams({ query })}`;

/** Unlike `fetch`, sends exactly the headers given, and leaves the body as it comes. */
export async function send(url: string, { body, ...options }: RequestOptions & { body?: string | Buffer } = {}) {
  const [response] = await once(request(url, options).end(body), 'response');
  const bytes = await buffer(response);
  return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() };
}

/** The value of a series in `/metrics`, or 0 where it has none yet. */
export async function metric(origin: string, series: string) {
  const lines = (await send(`${origin}/metrics`)).text.split('\n');
  return Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length) ?? 0);
}

/** Each quad as its graph and its object. */
export async function contentsOf(origin: string, headers = {}) {
  const query = 'SELECT ?g ?o { { GRAPH ?g { ?s ?p ?o } } UNION { ?s ?p ?o } } ORDER BY ?g ?o';
  const { results } = JSON.parse((await send(queryUrl(origin, query), { headers })).text);
  return results.bindings.map(({ g, o }) => `${g?.value ?? '-'} ${o.value}`);
}

export const update = (origin: string, body: string, headers = {}) =>
  send(`${origin}/sparql`, {
    method: 'POST',
    headers: { 'content-type': 'application/sparql-update', ...headers },
    body,
  });
