import { setTimeout as sleep } from 'node:timers/promises';
import { RiqError } from '../rdf/index.js';
import type { OpenOptions, Store } from '../store/index.js';
import { printable, say } from './output.js';

const LOCK_WAIT_SECONDS = 10;
const RETRIES_A_SECOND = 10;

/** Waits for another command to finish, though not for ever: the holder may be a server. */
async function openWhenFree(dir: string, options: OpenOptions, signal: AbortSignal): Promise<Store> {
  const { Store } = await import('../store/index.js');
  for (let retries = 0; ; retries++) {
    try {
      return await Store.open(dir, options);
    } catch (error) {
      const isLocked = error instanceof RiqError && error.code === 'STORE_LOCKED';
      if (!isLocked || retries === LOCK_WAIT_SECONDS * RETRIES_A_SECOND) throw error;
      if (retries === 0)
        say(`Waiting up to ${LOCK_WAIT_SECONDS} s for another process to release ${printable(dir)}.\n`);
      await sleep(1000 / RETRIES_A_SECOND, undefined, { signal });
    }
  }
}

/** Runs a command on an open store and closes it. The first of the system's signals aborts; a later one kills. */
export async function withStore(
  dir: string,
  options: OpenOptions,
  stopSignals: readonly NodeJS.Signals[],
  command: (store: Store, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  function stop(): void {
    controller.abort();
    // Under npm and npx one Ctrl-C arrives twice: from the terminal, and passed on.
    setTimeout(() => stopSignals.forEach((name) => process.off(name, stop)), 500).unref();
  }
  for (const name of stopSignals) process.on(name, stop);

  try {
    const store = await openWhenFree(dir, options, signal);
    try {
      await command(store, signal);
    } finally {
      await store.close();
    }
  } catch (error) {
    throw signal.aborted ? new RiqError('CANCELLED', 'Interrupted.') : error;
  }
}
