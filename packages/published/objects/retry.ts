/** Retries with exponential backoff and jitter, for the passing faults of a network. */
import { setTimeout as sleep } from 'node:timers/promises';
import { RiqError, systemCause } from '../../base/index.js';

const ATTEMPTS = 6;
const FIRST_WAIT_MS = 100;

/** A server that sends nothing for this long has failed. */
export const STALL_MS = 30_000;

/** Faults that another try will not mend. */
const LASTING = /CERT|SSL|TLS|^ENOTFOUND$/;

/** The cause of a failed request, as a clause. Each address of a host has its own error. */
const networkCause = (error: unknown): string =>
  systemCause(error instanceof AggregateError ? error.errors[0] : error).replace(/\.$/, '');

/** A `RiqError` is final. Any other failure is tried again, for about three seconds in all, and then given to `fail`. */
export async function retrying<Result>(
  attempt: () => Promise<Result>,
  fail: (cause: string) => Error,
): Promise<Result> {
  for (let count = 1; ; count++) {
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof RiqError) throw error;
      if (count === ATTEMPTS || LASTING.test((error as NodeJS.ErrnoException).code ?? ''))
        throw fail(networkCause(error));
      await sleep(FIRST_WAIT_MS * 2 ** (count - 1) * (0.5 + Math.random()));
    }
  }
}

export const isPassingStatus = (status: number): boolean =>
  status === 408 || status === 429 || (status >= 500 && status !== 501);
