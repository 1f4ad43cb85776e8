/** `--spark`. Only a command that is given it loads this file, and with it the package `spark`. */
import { writeFile } from 'node:fs/promises';
import { checkedContact, NOTHING_REMOTE, RiqError, systemCause } from '../../base/index.js';
import { locationOf } from '../../published/index.js';
import {
  indexOnSpark,
  SparkApplication,
  SparkDistributor,
  type SparkIndexSummary,
  type StageFigures,
} from '../../spark/index.js';
import { Store, type IndexOptions, type QueryOptions } from '../../store/index.js';
import { jsonText, warn } from '../output.js';
import { openOptions, type RemoteFlags, type SettingFlags, type SparkFlags } from '../query-settings.js';
import { STOP_SIGNALS, untilStopped } from '../with-store.js';
import { terminalProgress } from './progress-display.js';

export { serveTasks } from '../../spark/index.js';

/** The work is done, so a file that cannot be written is only a warning. */
async function writeFigures({ figures }: SparkFlags, stages: readonly StageFigures[]): Promise<void> {
  if (figures === undefined) return;
  await writeFile(figures, jsonText({ stages })).catch((error) =>
    warn([`Cannot write ${figures}: ${systemCause(error)}.`]),
  );
}

export async function loadOnSpark(
  master: string,
  inputs: readonly string[],
  options: IndexOptions,
  flags: RemoteFlags & SparkFlags & { readonly store: string },
): Promise<SparkIndexSummary> {
  const { store, remoteContact = process.env.RIQ_CONTACT, remoteCredentials } = flags;
  if (remoteCredentials) {
    throw new RiqError('INVALID_OPTION', 'riq sends no credentials to Spark: give JSON-LD contexts with --context.');
  }
  const remote = options.allowRemote
    ? { ...NOTHING_REMOTE, allowed: true as const, contact: checkedContact(remoteContact) }
    : undefined;
  const [spark, display] = [new SparkApplication(master), terminalProgress()];
  const summary = await untilStopped(STOP_SIGNALS, (signal) =>
    indexOnSpark(spark, locationOf(store), inputs, {
      ...options,
      remote,
      signal,
      onProgress: (each) => display.update(each),
    })
      .finally(() => display.finish())
      .finally(() => spark.close()),
  );
  await writeFigures(flags, summary.stages);
  return summary;
}

/** Runs a command on this thread, with the option that sends its query to Spark. `onResult` must come before any output. */
export async function queryOnSpark(
  master: string,
  flags: SettingFlags & SparkFlags,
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
      await writeFigures(flags, distributor.figures);
    } finally {
      display.finish();
      await store.close();
      distributor.close();
      await spark.close();
    }
  });
}
