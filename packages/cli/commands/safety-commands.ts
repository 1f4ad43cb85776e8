import { resolve } from 'node:path';
import { counted, Failure, formatBytes, jsonText, print, printable, say } from '../output.js';
import { openOptions, type SettingFlags } from '../query-settings.js';
import { STOP_SIGNALS, withStore } from '../with-store.js';

export function check(flags: SettingFlags & { json?: boolean }): Promise<void> {
  return withStore(flags.store, { ...openOptions(flags), workers: 0 }, [], async (store) => {
    const report = await store.check();
    const { quads, groups, faults } = report;
    const lines =
      faults.length > 0 ? faults : [`No faults in ${counted(quads, 'quad')} and ${counted(groups, 'group')}.`];
    const printing = print(flags.json ? jsonText(report) : `${lines.map(printable).join('\n')}\n`);
    if (faults.length === 0) return printing;
    // A closed output pipe must not turn the faults into a success.
    await printing.catch(() => undefined);
    throw new Failure(
      `The store in ${flags.store} has ${counted(faults.length, 'fault')}: restore it or index it anew.`,
    );
  });
}

export function backup(destination: string, flags: { store: string }): Promise<void> {
  return withStore(flags.store, { workers: 0 }, STOP_SIGNALS, async (store, signal) => {
    // The path is made absolute, since a server has another working folder.
    const { quads, bytes } = await store.backup(resolve(destination), { signal });
    say(`Backed up ${counted(quads, 'quad')} (${formatBytes(bytes)}) to ${printable(destination)}.\n`);
  });
}
