import { existsSync } from 'node:fs';
import { rm, rmdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { IndexOptions, IndexProgress, IndexSummary, Stats } from '../store/index.js';
import { counted, formatBytes, formatCount, printable, say } from './output.js';
import { withStore } from './with-store.js';

type IndexFlags = Omit<IndexOptions, 'signal' | 'onProgress'> & { readonly store: string };

const CLEAR_LINE = '\r\x1b[K';

function showProgress({ phase, done, total }: IndexProgress): void {
  const amount = phase === 'reading' ? formatBytes(done) : counted(done, 'quad');
  say(`${CLEAR_LINE}${phase} ${amount}${total ? ` (${Math.floor((100 * done) / total)}%)` : ''}`);
}

function summaryText(summary: IndexSummary, seconds: number, dir: string, stats: Stats): string {
  const { files, quadsRead, quadsAdded, groupsAdded } = summary;
  return (
    `Read ${counted(quadsRead, 'quad')} from ${counted(files, 'file')} in ${seconds.toFixed(1)} s, ` +
    `and added ${formatCount(quadsAdded)} in ${counted(groupsAdded, 'group')}.\n` +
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
  const start = performance.now();
  const onProgress = process.stderr.isTTY ? showProgress : undefined;
  const newFolders = missingFolders(resolve(dir));
  let discard = false;
  try {
    await withStore(dir, { create: true, workers: 0 }, ['SIGINT', 'SIGTERM'], async (store, signal) => {
      // Another command may have filled the new folder while this one waited for the lock.
      discard = newFolders.length > 0 && (await store.stats()).quads === 0;
      const summary = await store.index(inputs, { ...options, signal, onProgress }).finally(() => {
        if (onProgress) say(CLEAR_LINE);
      });
      discard = false;
      say(summaryText(summary, (performance.now() - start) / 1000, dir, await store.stats()));
    });
  } finally {
    if (discard) await removeNewStore(newFolders);
  }
}
