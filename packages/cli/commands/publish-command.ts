import type { PublishOptions, PublishResult } from '../../store/index.js';
import { counted, formatBytes, printable, say, warn } from '../output.js';
import { STOP_SIGNALS, withStore } from '../with-store.js';
import { terminalProgress } from './progress-display.js';

function summaryText(destination: string, { commit, isNew, quads, bytes, uploaded, removed }: PublishResult): string {
  const amount = (of: { objects: number; bytes: number }): string =>
    `${formatBytes(of.bytes)} in ${counted(of.objects, 'object')}`;
  return (
    (isNew ? `Uploaded ${amount(uploaded)}, and made commit ${commit}.\n` : `Commit ${commit} is up to date.\n`) +
    (removed ? `Removed ${amount(removed)} that no recent commit needs.\n` : '') +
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
