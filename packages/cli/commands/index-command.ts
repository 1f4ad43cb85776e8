import { existsSync } from 'node:fs';
import { rmdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { IndexOptions, IndexProgress, IndexSummary, Stats } from '../../store/index.js';
import type { CommandStore } from '../control/calls.js';
import { counted, formatBytes, formatCount, printable, say } from '../output.js';
import { remoteOptions, type RemoteFlags } from '../query-settings.js';
import { STOP_SIGNALS, withStore } from '../with-store.js';
import { ProgressDisplay } from './index-progress.js';

type IndexFlags = Omit<IndexOptions, 'signal' | 'onProgress'> & RemoteFlags & { readonly store: string };

const MAX_NAMED_FILES = 3;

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
  const names = paths.slice(0, MAX_NAMED_FILES).map(printable).join(', ');
  const more = paths.length > MAX_NAMED_FILES ? ` and ${formatCount(paths.length - MAX_NAMED_FILES)} more` : '';
  return `Passed over ${counted(paths.length, 'file')} with no sign of RDF: ${names}${more}.\n`;
}

const contentsText = (dir: string, { quads, graphs, groups, bytes }: Stats): string =>
  `${printable(dir)} holds ${counted(quads, 'quad')}, ${counted(graphs, 'named graph')} ` +
  `and ${counted(groups, 'group')} in ${formatBytes(bytes)}.\n`;

function summaryText(summary: IndexSummary, seconds: number, dir: string, stats: Stats | undefined): string {
  const { files, quadsRead, quadsAdded, groupsAdded, rejected, passedOver } = summary;
  return (
    `Read ${counted(quadsRead, 'quad')} from ${counted(files, 'file')} in ${seconds.toFixed(1)} s, ` +
    `and added ${formatCount(quadsAdded)} in ${counted(groupsAdded, 'group')}.\n` +
    (rejected ? rejectedText(rejected) : '') +
    (passedOver ? passedOverText(passedOver) : '') +
    (stats ? contentsText(dir, stats) : '')
  );
}

/** Lists the folder and its ancestors, as far as they do not exist. */
function missingFolders(dir: string): string[] {
  return existsSync(dir) || dirname(dir) === dir ? [] : [dir, ...missingFolders(dirname(dir))];
}

/** Leaves no trace of a store that was made for a run that failed, unless another command has written to it. */
async function removeNewStore(store: CommandStore, folders: readonly string[]): Promise<void> {
  const { Store } = await import('../../store/index.js');
  if (folders.length === 0 || !(store instanceof Store)) return;
  await store.discardIfUnused();
  // A folder that is not empty stays.
  for (const folder of folders) await rmdir(folder).catch(() => undefined);
}

export async function index(inputs: string[], flags: IndexFlags): Promise<void> {
  const { store: dir, remoteContact, remoteCredentials, ...options } = flags;
  const start = now();
  const newFolders = missingFolders(resolve(dir));
  const opening = { ...remoteOptions({ remoteContact, remoteCredentials }), create: true, workers: 0 };
  await withStore(dir, opening, STOP_SIGNALS, async (store, signal) => {
    const display = new ProgressDisplay({ columns: terminalColumns, now, write: say });
    const onProgress = (progress: IndexProgress): void => display.update(progress);
    let summary: IndexSummary;
    try {
      summary = await store.index(inputs, { ...options, signal, onProgress }).finally(() => display.finish());
    } catch (error) {
      await removeNewStore(store, newFolders).catch(() => undefined);
      throw error;
    }
    // The quads are stored, even if they cannot be counted now.
    say(summaryText(summary, now() - start, dir, await store.stats().catch(() => undefined)));
  });
}
