import type { RowFormat } from '../../rdf/index.js';
import { defaultRowFormat, printResult } from '../output.js';
import { openOptions, type SettingFlags } from '../query-settings.js';
import { withStore } from '../with-store.js';

interface SearchFlags extends SettingFlags {
  readonly limit?: number;
  readonly format?: RowFormat;
}

export function search(words: readonly string[], flags: SearchFlags): Promise<void> {
  const { limit, format = defaultRowFormat(), prefixes = {} } = flags;
  // No step of a search can hang, so the calling thread notices a timeout in time.
  return withStore(flags.store, { ...openOptions(flags), workers: 0 }, [], async (store) => {
    await printResult(await store.serializeSearch(words.join(' '), { limit, format, prefixes }));
  });
}
