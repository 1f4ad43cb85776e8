import type { GraphFormat, RowFormat } from '../../rdf/index.js';
import type { QueryOptions, Stats } from '../../store/index.js';
import type { CommandStore } from '../control/calls.js';
import { counted, defaultRowFormat, formatBytes, formatCount, jsonText, print, printResult, warn } from '../output.js';
import { openOptions, queryOptions, type QueryFlags, type SettingFlags } from '../query-settings.js';
import { queryText } from '../query-text.js';
import { withStore } from '../with-store.js';
import { explanationText } from './explanation-text.js';

/**
 * Runs a read-only command, on the calling thread unless it has a timeout. Starting a thread takes longer than most
 * queries, but only another thread can be stopped inside a regular expression. Signals get no handler, which might
 * never run: reading leaves nothing to tidy.
 */
function reading(flags: SettingFlags, command: (store: CommandStore) => Promise<void>): Promise<void> {
  return withStore(flags.store, { ...openOptions(flags), allowRemote: true, leadsHere: !flags.timeout }, [], command);
}

/** Runs a query's command here, or with the options that send the query to Spark. */
async function querying(
  flags: QueryFlags,
  command: (store: CommandStore, options: QueryOptions, onResult?: () => void) => Promise<void>,
): Promise<void> {
  const options = queryOptions(flags);
  if (flags.spark === undefined) return reading(flags, (store) => command(store, options));
  const { queryOnSpark } = await import('./spark-commands.js');
  return queryOnSpark(flags.spark, flags, (store, own, onResult) => command(store, { ...options, ...own }, onResult));
}

function statsText({
  quads,
  graphs,
  groups,
  bytes,
  filterBytes,
  pendingCompaction: pending,
  published,
}: Stats): string {
  const size = (total: number): string =>
    formatBytes(total) + (quads > 0 ? ` (${(total / quads).toFixed(1)} bytes a quad)` : '');
  return [
    ...(published ? [`Commit        ${formatCount(published.commit)}`] : []),
    `Quads         ${formatCount(quads)}`,
    `Named graphs  ${formatCount(graphs)}`,
    `Groups        ${formatCount(groups)}`,
    ...(pending.groups > 0
      ? [`To compact    ${counted(pending.groups, 'group')}, with ${counted(pending.deletedQuads, 'deleted quad')}`]
      : []),
    `Size          ${size(bytes)}`,
    `Filters       ${size(filterBytes)}\n`,
  ].join('\n');
}

export async function query(
  argument: string | undefined,
  flags: QueryFlags & { format?: RowFormat | GraphFormat },
): Promise<void> {
  const text = await queryText(argument, flags.file);
  const format = flags.format ?? ([defaultRowFormat(), 'ttl'] as const);
  await querying(flags, async (store, options, onResult) => {
    const result = await store.serialize(text, { ...options, format });
    onResult?.();
    await printResult(result);
  });
}

export async function explain(
  argument: string | undefined,
  flags: QueryFlags & { json?: boolean; analyze?: boolean },
): Promise<void> {
  const text = await queryText(argument, flags.file);
  await querying(flags, async (store, options, onResult) => {
    const explanation = await store.explain(text, { ...options, analyze: flags.analyze });
    onResult?.();
    warn(explanation.warnings ?? []);
    await print(flags.json ? jsonText(explanation) : explanationText(explanation));
  });
}

export function stats(flags: { store: string; json?: boolean }): Promise<void> {
  return reading(flags, async (store) => {
    const counts = await store.stats();
    await print(flags.json ? jsonText(counts) : statsText(counts));
  });
}

export function exportStore(flags: { store: string; format: 'nq' | 'trig' }): Promise<void> {
  return reading(flags, async (store) => {
    for await (const chunk of await store.export({ format: flags.format })) await print(chunk);
  });
}
