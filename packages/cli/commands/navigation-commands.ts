import type { GraphFormat, RowFormat } from '../../rdf/index.js';
import type { ConnectOptions, NavigationRequest, PathOptions } from '../../store/index.js';
import { changesText, defaultRowFormat, Failure, printResult, say } from '../output.js';
import { openOptions, type SettingFlags } from '../query-settings.js';
import { queryText } from '../query-text.js';
import { STOP_SIGNALS, withStore } from '../with-store.js';

interface NavigationFlags extends SettingFlags, Omit<PathOptions & ConnectOptions, 'predicates' | 'signal'> {
  readonly file?: string;
  readonly format?: RowFormat | GraphFormat;
  readonly predicate?: readonly string[];
}

function navigate(request: NavigationRequest, flags: NavigationFlags): Promise<void> {
  const { withinGraph, maxDepth, maxResults, direction, predicate: predicates, prefixes = {} } = flags;
  const formats = [flags.format ?? defaultRowFormat()] as const;
  const stopSignals = request.language === 'trial' ? STOP_SIGNALS : [];
  // No navigation step can hang, so the calling thread notices timeouts and signals in time.
  return withStore(flags.store, { ...openOptions(flags), workers: 0 }, stopSignals, async (store, signal) => {
    const options = { withinGraph, maxDepth, maxResults, direction, predicates, prefixes, formats, signal };
    const result = await store.navigate(request, options);
    if (!result.changes) return printResult(result);
    say(changesText(result.changes));
    await printResult(result).catch((error: unknown) => {
      throw error instanceof Failure ? new Failure(`${error.message} The store was changed all the same.`) : error;
    });
  });
}

export async function path(argument: string | undefined, flags: NavigationFlags): Promise<void> {
  await navigate({ language: 'path', text: await queryText(argument, flags.file) }, flags);
}

export async function trial(argument: string | undefined, flags: NavigationFlags): Promise<void> {
  await navigate({ language: 'trial', text: await queryText(argument, flags.file, 'program') }, flags);
}

export const connect = (from: string, to: string, flags: NavigationFlags): Promise<void> =>
  navigate({ language: 'connect', from, to }, flags);
