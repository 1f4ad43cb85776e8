import { Agent, request, type IncomingMessage } from 'node:http';

/** Servers drop idle connections, and a request that meets the drop fails. Ours go first. */
const agent = new Agent({ keepAlive: true, timeout: 2000 });
/** A form is the one kind of request that every peer takes. */
const HEADERS = { 'content-type': 'application/x-www-form-urlencoded', accept: 'application/sparql-results+json' };

/** The server answered with an error, and so is done with the query. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly retryAfterSeconds: number,
    body: string,
  ) {
    super(`HTTP ${status}: ${body.trim().split('\n')[0].slice(0, 160)}`);
  }
}

export type OnChunk = (chunk: Buffer, response: IncomingMessage) => void;

/** Sends a query, and resolves to the milliseconds until the last byte of its result. */
export function send(url: string, query: string, timeoutSeconds: number, onChunk?: OnChunk): Promise<number> {
  const body = new URLSearchParams({ query }).toString();
  return exchange(url, { method: 'POST', headers: HEADERS, body }, timeoutSeconds, onChunk);
}

/** The same for any request. */
export function exchange(
  url: string,
  { body, ...options }: { method: string; headers: Record<string, string>; body?: string | Buffer },
  timeoutSeconds: number,
  onChunk?: OnChunk,
): Promise<number> {
  let timer: NodeJS.Timeout;
  return new Promise<number>((resolve, reject) => {
    const outgoing = request(url, { ...options, agent });
    timer = setTimeout(() => {
      reject(new Error(`no answer in ${timeoutSeconds} s`));
      outgoing.destroy();
    }, timeoutSeconds * 1000);
    outgoing.on('error', reject).on('response', (response) => {
      const { statusCode = 0, headers } = response;
      const isSuccess = statusCode >= 200 && statusCode < 300;
      let complaint = '';
      response.on('error', () => reject(new Error('the transfer broke')));
      response.on('data', (chunk: Buffer) => {
        try {
          if (isSuccess) onChunk?.(chunk, response);
          else complaint += chunk.toString();
        } catch (error) {
          outgoing.destroy(error as Error);
        }
      });
      response.on('end', () => {
        if (isSuccess) resolve(performance.now() - start);
        else reject(new Refusal(statusCode, Number(headers['retry-after']) || 0, complaint));
      });
    });
    const start = performance.now();
    outgoing.end(body);
  }).finally(() => clearTimeout(timer));
}
