/** Maps errors to HTTP statuses and messages. */
import { RiqError, type ErrorCode } from '../../base/index.js';

/** A request that is refused before it reaches the store. */
export class HttpError extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
    readonly headers: Readonly<Record<string, string | string[]>> = {},
  ) {
    super(message);
  }
}

export const busy = (): HttpError =>
  new HttpError(503, 'The server is busy: try again shortly.', { 'retry-after': '1' });

const STATUS: Partial<Record<ErrorCode, number>> = {
  INVALID_OPTION: 400,
  INPUT_UNREADABLE: 400,
  DATA_SYNTAX: 400,
  QUERY_SYNTAX: 400,
  QUERY_TOO_LARGE: 400,
  UNSUPPORTED: 400,
  DEPTH_LIMIT: 400,
  REMOTE_REFUSED: 403,
  REMOTE_FAILED: 502,
  GRAPH_MISSING: 409,
  GRAPH_EXISTS: 409,
  CANCELLED: 503,
  STORE_CLOSED: 503,
  STORE_REPLACED: 503,
  READ_FAILED: 503,
  TIMEOUT: 504,
};

/** Whether the error means that the store is out of reach, which the operator must learn from the log. */
export const isStoreFault = (error: unknown): boolean =>
  error instanceof RiqError && (error.code === 'STORE_REPLACED' || error.code === 'READ_FAILED');

/** The status and message for the client. A bug in riq gets a general message, without details. */
export function describeFailure(error: Error & { statusCode?: number }): { status: number; message: string } {
  if (error instanceof RiqError) return { status: STATUS[error.code] ?? 500, message: error.message };
  if (error instanceof HttpError) return { status: error.statusCode, message: error.message };
  // Fastify's own errors carry a status too.
  if (error.statusCode && error.statusCode < 500) return { status: error.statusCode, message: error.message };
  return { status: 500, message: 'The server failed; its log has the cause.' };
}

/** The text of an error for the log. A bug in riq comes with its stack. */
export const causeOf = (error: unknown): string =>
  error instanceof RiqError || error instanceof HttpError ? error.message : ((error as Error).stack ?? String(error));
