import type { PublishOptions, PublishResult } from '../../store/index.js';
import { counted, formatBytes, printable, say, warn } from '../output.js';
import { STOP_SIGNALS, withStore } from '../with-store.js';
import { terminalProgress } from './progress-display.js';

type Amount = PublishResult['uploaded'];

const amount = ({ bytes, objects }: Amount): string => `${formatBytes(bytes)} in ${counted(objects, 'object')}`;

export const removalText = (removed: Amount): string => `Removed ${amount(removed)} that no recent commit needs.\n`;

function summaryText(destination: string, { commit, isNew, quads, bytes, uploaded, removed }: PublishResult): string {
  return (
    (isNew ? `Uploaded ${amount(uploaded)}, and made commit ${commit}.\n` : `Commit ${commit} is up to date.\n`) +
    (removed ? removalText(removed) : '') +
    `${printable(destination)} holds ${counted(quads, 'quad')} in ${formatBytes(bytes)}.\n`
  );
}

export function publish(
  destination: string,
  flags: { store: string } & Pick<PublishOptions, 'prune' | 'grace'>,
): Promise<void> {
  const { prune, grace } = flags;
  return withStore(flags.store, { workers: 0 }, STOP_SIGNALS, async (store, signal) => {
    const display = terminalProgress();
    const options: PublishOptions = { prune, grace, signal, onProgress: (progress) => display.update(progress) };
    const result = await store.publish(destination, options).finally(() => display.finish());
    warn(result.warnings ?? []);
    say(summaryText(destination, result));
  });
}
