import { changesText, counted, formatBytes, say, warn } from '../output.js';
import { openOptions, queryOptions, type QueryFlags } from '../query-settings.js';
import { queryText } from '../query-text.js';
import { STOP_SIGNALS, withStore } from '../with-store.js';

export async function update(argument: string | undefined, flags: QueryFlags): Promise<void> {
  const text = await queryText(argument, flags.file, 'update');
  // The update runs on a worker, so that a signal is handled even during a regular expression.
  const options = { ...openOptions(flags), allowRemote: true, workers: 1 };
  await withStore(flags.store, options, STOP_SIGNALS, async (store, signal) => {
    const summary = await store.update(text, { ...queryOptions(flags), signal });
    warn(summary.warnings ?? []);
    say(changesText(summary));
  });
}

export function compact(flags: { store: string; textIndex?: boolean }): Promise<void> {
  return withStore(flags.store, { workers: 0 }, STOP_SIGNALS, async (store, signal) => {
    const { groupsBefore, groupsAfter, bytesBefore, bytesAfter } = await store.compact({
      signal,
      textIndex: flags.textIndex,
    });
    const state = (groups: number, bytes: number): string => `${counted(groups, 'group')} in ${formatBytes(bytes)}`;
    say(`Compacted ${state(groupsBefore, bytesBefore)} to ${state(groupsAfter, bytesAfter)}.\n`);
  });
}
