import { say } from '../output.js';
import { removalText } from './publish-command.js';

/** It needs no local store, so it also serves one that only Spark writes to. */
export async function prune(destination: string, { grace }: { grace?: number }): Promise<void> {
  const { locationOf, pruneAt } = await import('../../published/index.js');
  say(removalText(await pruneAt(locationOf(destination), grace)));
}
