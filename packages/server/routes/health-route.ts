import type { FastifyInstance } from 'fastify';
import { RiqError, type ErrorCode } from '../../base/index.js';
import type { ServerContext } from '../context.js';
import { causeOf, HttpError } from '../http/http-error.js';

/** The route needs no token, so these messages name no path. */
const SYMPTOMS: Partial<Record<ErrorCode, string>> = {
  STORE_REPLACED: 'The store was removed, replaced or opened by another writer: restart the server.',
  STORE_DAMAGED: 'Files of the store are missing; the log names one.',
};

/** `/health` fails when the store's files are gone, are another store's, or cannot be reached. */
export function addHealthRoute(app: FastifyInstance, { store, log }: ServerContext): void {
  let lastCause: string | undefined;
  let running: Promise<void> | undefined;

  async function check(): Promise<void> {
    try {
      await store.checkPresent();
      lastCause = undefined;
    } catch (error) {
      if (causeOf(error) !== lastCause) log.write('error', 'health', { error: (lastCause = causeOf(error)) });
      const symptom = error instanceof RiqError ? SYMPTOMS[error.code] : undefined;
      throw new HttpError(503, symptom ?? 'The store cannot be read; the log has the cause.');
    }
  }

  app.get('/health', { config: { open: true } }, async () => {
    // Requests that come together share one look at the disk.
    await (running ??= check().finally(() => (running = undefined)));
    return { status: 'ok' };
  });
}
