import { existsSync } from 'node:fs';
import { rm, rmdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { IndexOptions, IndexProgress, IndexSummary, Stats } from '../store/index.js';
import { ProgressDisplay } from './index-progress.js';
import { counted, formatBytes, formatCount, printable, say } from './output.js';
import { STOP_SIGNALS, withStore } from './with-store.js';

type IndexFlags = Omit<IndexOptions, 'signal' | 'onProgress'> & { readonly store: string };

const MOST_NAMED_FILES = 3;

const now = (): number => performance.now() / 1000;

function terminalColumns(): number | undefined {
  // A terminal whose size was never set reports 0.
  return process.stderr.isTTY && process.env.TERM !== 'dumb' ? process.stderr.columns || 80 : undefined;
}

function rejectedText({ count, causes, file }: NonNullable<IndexSummary['rejected']>): string {
  const width = formatCount(count).length + 2;
  const rows = Object.entries(causes)
    .sort(([, a], [, b]) => b - a)
    .map(([cause, number]) => `${formatCount(number).padStart(width)}  ${cause}\n`);
  return `Skipped ${counted(count, 'invalid statement')}, written to ${printable(file)}:\n${rows.join('')}`;
}

function passedOverText(paths: readonly string[]): string {
  const names = paths.slice(0, MOST_NAMED_FILES).map(printable).join(', ');
  const more = paths.length > MOST_NAMED_FILES ? ` and ${formatCount(paths.length - MOST_NAMED_FILES)} more` : '';
  return `Passed over ${counted(paths.length, 'file')} with no sign of RDF: ${names}${more}.\n`;
}

function summaryText(summary: IndexSummary, seconds: number, dir: string, stats: Stats): string {
  const { files, quadsRead, quadsAdded, groupsAdded, rejected, passedOver } = summary;
  return (
    `Read ${counted(quadsRead, 'quad')} from ${counted(files, 'file')} in ${seconds.toFixed(1)} s, ` +
    `and added ${formatCount(quadsAdded)} in ${counted(groupsAdded, 'group')}.\n` +
    (rejected ? rejectedText(rejected) : '') +
    (passedOver ? passedOverText(passedOver) : '') +
    `${printable(dir)} holds ${counted(stats.quads, 'quad')}, ${counted(stats.graphs, 'named graph')} ` +
    `and ${counted(stats.groups, 'group')} in ${formatBytes(stats.bytes)}.\n`
  );
}

/** The folder and those above it, as far as they do not exist. */
function missingFolders(dir: string): string[] {
  return existsSync(dir) || dirname(dir) === dir ? [] : [dir, ...missingFolders(dirname(dir))];
}

async function removeNewStore([dir, ...parents]: readonly string[]): Promise<void> {
  await rm(dir, { recursive: true, force: true });
  // A parent that has meanwhile been put to other use stays.
  for (const parent of parents) await rmdir(parent).catch(() => undefined);
}

export async function index(inputs: string[], { store: dir, ...options }: IndexFlags): Promise<void> {
  const start = now();
  const newFolders = missingFolders(resolve(dir));
  let discard = false;
  try {
    await withStore(dir, { create: true, workers: 0 }, STOP_SIGNALS, async (store, signal) => {
      // Another command may have filled the new folder while this one waited for the lock.
      discard = newFolders.length > 0 && (await store.stats()).quads === 0;
      const display = new ProgressDisplay({ columns: terminalColumns, now, write: say });
      const onProgress = (progress: IndexProgress): void => display.update(progress);
      const summary = await store.index(inputs, { ...options, signal, onProgress }).finally(() => display.finish());
      discard = false;
      say(summaryText(summary, now() - start, dir, await store.stats()));
    });
  } finally {
    if (discard) await removeNewStore(newFolders);
  }
}
