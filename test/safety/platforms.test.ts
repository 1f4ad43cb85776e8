// What differs on macOS and Windows, as far as it shows on Linux under their names.
import { readdirSync } from 'node:fs';
import { afterEach, expect, test } from 'vitest';
import { answerCommands } from '../../dist/cli/control/control-server.js';
import { workshop } from '../store/stores.js';
import { onFaultyDisk } from './faulty-disk.js';

const { newPath, open } = workshop();
const { platform } = process;
const pretend = (value: string) => void Object.defineProperty(process, 'platform', { value });
afterEach(() => pretend(platform));

test("on macOS, a sync that empties the drive's cache comes between the commit and its marker", async () => {
  const folder = newPath('store');
  const store = await open(folder);
  pretend('darwin');
  const { steps } = await onFaultyDisk(folder, undefined, () => store.update('INSERT DATA { <u:s> <u:p> <u:o> }'));
  expect(steps.slice(-4)).toEqual(['synced batch catalogue', 'sync .', 'rename riq.json', 'sync .']);
});

test('on Windows, a server makes no socket for commands', async () => {
  const folder = newPath('store');
  const store = await open(folder);
  pretend('win32');
  const stop = await answerCommands(store, () => undefined);
  expect(readdirSync(folder)).not.toContain('control');
  await stop(0);
});
