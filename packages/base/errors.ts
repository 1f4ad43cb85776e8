import { getSystemErrorMap } from 'node:util';

/** What went wrong, for programs. The message says the same for people, in one sentence. */
export type ErrorCode =
  | 'INVALID_OPTION'
  | 'INPUT_UNREADABLE'
  | 'DATA_SYNTAX'
  | 'QUERY_SYNTAX'
  | 'QUERY_TOO_LARGE'
  | 'UNSUPPORTED'
  | 'REMOTE_REFUSED'
  | 'REMOTE_FAILED'
  | 'GRAPH_MISSING'
  | 'GRAPH_EXISTS'
  | 'TIMEOUT'
  | 'MEMORY_LIMIT'
  | 'DEPTH_LIMIT'
  | 'CANCELLED'
  | 'STORE_MISSING'
  | 'STORE_LOCKED'
  | 'STORE_VERSION'
  | 'STORE_DAMAGED'
  | 'STORE_REPLACED'
  | 'STORE_CLOSED'
  | 'STORE_READ_ONLY'
  | 'COMMIT_CONFLICT'
  | 'SPARK_FAILED'
  | 'READ_FAILED'
  | 'WRITE_FAILED';

/** Where in a file or a query the fault lies. Lines and columns count from 1. */
export interface Place {
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
}

/** A failure that the user can act on. Any other error is a fault in riq. */
export class RiqError extends Error {
  override readonly name = 'RiqError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly place: Place = {},
  ) {
    super(message);
  }
}

/** The syntax of an input shows neither in its name nor in its content. The server has its own advice for that. */
export class UnknownFormatError extends RiqError {
  constructor(message: string, place: Place) {
    super('INPUT_UNREADABLE', message, place);
  }
}

/** The system's words for a failed call, such as "no such file or directory". */
export function systemCause(error: unknown): string {
  const { errno, message } = error as { errno?: number; message: string };
  return (errno && getSystemErrorMap().get(errno)?.[1]) || message;
}

/** An error in a form that keeps its code and its place on the way to another thread. */
export type ErrorRecord =
  | { readonly code: ErrorCode; readonly message: string; readonly place: Place; readonly isUnknownFormat?: true }
  | Error;

export function errorToRecord(error: unknown): ErrorRecord {
  if (!(error instanceof RiqError)) return error instanceof Error ? error : new Error(String(error));
  const { code, message, place } = error;
  return { code, message, place, ...(error instanceof UnknownFormatError && { isUnknownFormat: true }) };
}

export function errorFromRecord(record: ErrorRecord): Error {
  if (record instanceof Error) return record;
  const { code, message, place, isUnknownFormat } = record;
  return isUnknownFormat ? new UnknownFormatError(message, place) : new RiqError(code, message, place);
}

/** Turns the error of a worker thread into riq's, where the user can act on it. `work` starts a sentence. */
export function threadFailure(error: NodeJS.ErrnoException, work: string): Error {
  if (error.code === 'ERR_WORKER_OUT_OF_MEMORY') {
    return new RiqError('MEMORY_LIMIT', `${work} needs more memory than this process can get.`);
  }
  const isRefused = error.code === 'ERR_WORKER_INIT_FAILED' || error.syscall !== undefined;
  return isRefused ? new RiqError('READ_FAILED', `${work} could not start a thread: ${systemCause(error)}.`) : error;
}

export const queryCancelled = (): RiqError => new RiqError('CANCELLED', 'The query was cancelled.');
