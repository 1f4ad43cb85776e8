/** `--spark`. Only a command that is given it loads this file, and with it the package `spark`. */
import { checkedContact, NOTHING_REMOTE, RiqError } from '../../base/index.js';
import { locationOf } from '../../published/index.js';
import { indexOnSpark, SparkApplication, SparkDistributor, type SparkIndexSummary } from '../../spark/index.js';
import { Store, type IndexOptions, type QueryOptions } from '../../store/index.js';
import { openOptions, type RemoteFlags, type SettingFlags } from '../query-settings.js';
import { STOP_SIGNALS, untilStopped } from '../with-store.js';
import { terminalProgress } from './progress-display.js';

export { serveTasks } from '../../spark/index.js';

export async function loadOnSpark(
  master: string,
  store: string,
  inputs: readonly string[],
  options: IndexOptions,
  { remoteContact = process.env.RIQ_CONTACT, remoteCredentials }: RemoteFlags,
): Promise<SparkIndexSummary> {
  if (remoteCredentials) {
    throw new RiqError('INVALID_OPTION', 'riq sends no credentials to Spark: give JSON-LD contexts with --context.');
  }
  const remote = options.allowRemote
    ? { ...NOTHING_REMOTE, allowed: true as const, contact: checkedContact(remoteContact) }
    : undefined;
  const [spark, display] = [new SparkApplication(master), terminalProgress()];
  return untilStopped(STOP_SIGNALS, (signal) =>
    indexOnSpark(spark, locationOf(store), inputs, {
      ...options,
      remote,
      signal,
      onProgress: (each) => display.update(each),
    })
      .finally(() => display.finish())
      .finally(() => spark.close()),
  );
}

/** Runs a command on this thread, with the option that sends its query to Spark. `onResult` must come before any output. */
export async function queryOnSpark(
  master: string,
  flags: SettingFlags,
  command: (store: Store, options: QueryOptions, onResult: () => void) => Promise<void>,
): Promise<void> {
  const [spark, display] = [new SparkApplication(master), terminalProgress()];
  if (!Store.isPublished(flags.store)) {
    const advice = 'riq publish or riq index --spark makes one';
    throw new RiqError('INVALID_OPTION', `--spark needs a published store, and ${flags.store} is none: ${advice}.`);
  }
  const distributor = new SparkDistributor(spark, locationOf(flags.store), {
    onProgress: (each) => display.update(each),
  });
  const store = await Store.open(flags.store, {
    ...openOptions(flags),
    allowRemote: true,
    workers: 0,
    refresh: Infinity,
  });
  await untilStopped(STOP_SIGNALS, async (signal) => {
    try {
      await command(store, { distributor, signal }, () => display.finish());
    } finally {
      display.finish();
      await store.close();
      distributor.close();
      await spark.close();
    }
  });
}
