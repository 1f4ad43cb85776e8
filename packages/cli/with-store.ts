import { setTimeout as sleep } from 'node:timers/promises';
import { RiqError } from '../base/index.js';
import type { OpenOptions } from '../store/index.js';
import type { CommandStore } from './control/calls.js';
import { servedStore } from './control/control-client.js';
import { printable, report, say } from './output.js';

const RETRY_MS = 100;

/** The signals that a command handles if it has something to tidy before it ends. */
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Opens the store, or takes it from the server that holds it. Any other holder is waited for. */
async function reach(dir: string, options: OpenOptions, signal: AbortSignal): Promise<CommandStore> {
  for (let retries = 0; ; retries++) {
    const served = await servedStore(dir, options);
    if (served) return served;
    const { Store } = await import('../store/index.js');
    try {
      return await Store.open(dir, { refresh: Infinity, ...options });
    } catch (error) {
      if (!(error instanceof RiqError && error.code === 'STORE_LOCKED')) throw error;
      if (retries === 0) say(`Waiting for another process to release ${printable(dir)}; Ctrl-C gives up.\n`);
      await sleep(RETRY_MS, undefined, { signal });
    }
  }
}

/** Runs a command on a store and closes it. */
export function withStore(
  dir: string,
  options: OpenOptions,
  stopSignals: readonly NodeJS.Signals[],
  command: (store: CommandStore, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  return untilStopped(stopSignals, async (signal) => {
    const store = await reach(dir, options, signal);
    try {
      await command(store, signal);
    } finally {
      // What the command has done stands, and the system frees the store in any case.
      await store.close().catch(report);
    }
  });
}

/** The first stop signal aborts the work; a later one kills the process. */
export async function untilStopped<Result>(
  stopSignals: readonly NodeJS.Signals[],
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const { signal } = controller;
  function stop(): void {
    controller.abort();
    // Under npm and npx one Ctrl-C arrives twice: from the terminal, and passed on.
    setTimeout(() => stopSignals.forEach((name) => process.off(name, stop)), 500).unref();
  }
  for (const name of stopSignals) process.on(name, stop);

  try {
    return await work(signal);
  } catch (error) {
    // Any other failure has more to say, such as that a write is in doubt.
    const isOwnFailure = error instanceof RiqError && error.code !== 'CANCELLED' && error.code !== 'INPUT_UNREADABLE';
    throw signal.aborted && !isOwnFailure ? new RiqError('CANCELLED', 'Interrupted.') : error;
  }
}
