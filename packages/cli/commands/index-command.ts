import { existsSync } from 'node:fs';
import { rmdir } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import type { IndexOptions, IndexProgress, IndexSummary, Stats } from '../../store/index.js';
import type { CommandStore } from '../control/calls.js';
import { counted, formatBytes, formatCount, printable, say, warn } from '../output.js';
import { remoteOptions, type RemoteFlags, type SparkFlags } from '../query-settings.js';
import { tuneForIndexing } from '../v8-tuning.js';
import { STOP_SIGNALS, withStore } from '../with-store.js';
import { terminalProgress } from './progress-display.js';

interface IndexFlags extends Omit<IndexOptions, 'signal' | 'onProgress' | 'contexts'>, RemoteFlags, SparkFlags {
  readonly store: string;
  readonly context?: IndexOptions['contexts'];
}

type Rejected = NonNullable<IndexSummary['rejected']>;

const MAX_NAMED_FILES = 3;
const MAX_BROKEN_FILES = 20;

const now = (): number => performance.now() / 1000;

function skippedText({ count: all, causes, file, brokenFiles = [] }: Rejected): string {
  const count = all - brokenFiles.length;
  if (count === 0) return '';
  const width = formatCount(count).length + 2;
  const rows = Object.entries(causes)
    .filter(([cause]) => cause !== 'broken file')
    .sort(([, a], [, b]) => b - a)
    .map(([cause, number]) => `${formatCount(number).padStart(width)}  ${cause}\n`);
  return `Skipped ${counted(count, 'invalid statement')}, written to ${printable(file)}:\n${rows.join('')}`;
}

function setAsideText({ file, brokenFiles = [] }: Rejected): string {
  if (brokenFiles.length === 0) return '';
  const rows = brokenFiles.slice(0, MAX_BROKEN_FILES).map(({ message }) => `  ${printable(message)}\n`);
  const more = brokenFiles.length > rows.length ? `  and ${formatCount(brokenFiles.length - rows.length)} more\n` : '';
  const heading = `Set aside ${counted(brokenFiles.length, 'broken file')} whole, listed in ${printable(file)}:\n`;
  return heading + rows.join('') + more;
}

function passedOverText(paths: readonly string[]): string {
  const line = (what: string, some: readonly string[]): string => {
    const names = some.slice(0, MAX_NAMED_FILES).map(printable).join(', ');
    const more = some.length > MAX_NAMED_FILES ? ` and ${formatCount(some.length - MAX_NAMED_FILES)} more` : '';
    return some.length > 0 ? `Passed over ${what}: ${names}${more}.\n` : '';
  };
  const [hidden, others] = [true, false].map((wanted) =>
    paths.filter((path) => basename(path).startsWith('.') === wanted),
  );
  return (
    line(`${counted(others.length, 'file')} with no sign of RDF`, others) +
    line(`${formatCount(hidden.length)} hidden ${hidden.length === 1 ? 'file or folder' : 'files or folders'}`, hidden)
  );
}

type Contents = Pick<Stats, 'quads' | 'graphs' | 'groups' | 'bytes'>;

const contentsText = (dir: string, { quads, graphs, groups, bytes }: Contents): string =>
  `${printable(dir)} holds ${counted(quads, 'quad')}, ${counted(graphs, 'named graph')} ` +
  `and ${counted(groups, 'group')} in ${formatBytes(bytes)}.\n`;

function summaryText(summary: IndexSummary, seconds: number, dir: string, stats: Contents | undefined): string {
  const { files, quadsRead, quadsAdded, groupsAdded, rejected, passedOver } = summary;
  return (
    `Read ${counted(quadsRead, 'quad')} from ${counted(files, 'file')} in ${seconds.toFixed(1)} s, ` +
    `and added ${formatCount(quadsAdded)} in ${counted(groupsAdded, 'group')}.\n` +
    (rejected ? skippedText(rejected) + setAsideText(rejected) : '') +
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
  const { store: dir, remoteContact, remoteCredentials, context: contexts, spark, ...options } = flags;
  const start = now();
  if (spark !== undefined) {
    const { loadOnSpark } = await import('./spark-commands.js');
    const summary = await loadOnSpark(spark, inputs, { ...options, contexts }, flags);
    warn(summary.warnings ?? []);
    return say(summaryText(summary, now() - start, dir, summary.store));
  }
  const newFolders = missingFolders(resolve(dir));
  const opening = { ...remoteOptions({ remoteContact, remoteCredentials }), create: true, workers: 0 };
  await withStore(dir, opening, STOP_SIGNALS, async (store, signal) => {
    tuneForIndexing(options.memory);
    const display = terminalProgress();
    const onProgress = (progress: IndexProgress): void => display.update(progress);
    let summary: IndexSummary;
    try {
      summary = await store.index(inputs, { ...options, contexts, signal, onProgress }).finally(() => display.finish());
    } catch (error) {
      await removeNewStore(store, newFolders).catch(() => undefined);
      throw error;
    }
    warn(summary.warnings ?? []);
    // The quads are stored, even if they cannot be counted now.
    say(summaryText(summary, now() - start, dir, await store.stats().catch(() => undefined)));
  });
}
