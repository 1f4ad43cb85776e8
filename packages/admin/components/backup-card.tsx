import type { VNode } from 'preact';
import { bytes, counted } from '../figures.js';
import { requestJson, useRemote } from '../requests.js';
import { Outcome, useAction } from './action.js';
import { Card } from './elements.js';
import { WithWriteToken } from './token-prompt.js';

const PATH = 'admin/api/backup';
const REFRESH_MS = 2000;

async function backUp(): Promise<string> {
  const made = await requestJson<{ name: string; quads: number; bytes: number }>(PATH, { method: 'POST' });
  const size = `${counted(made.quads, 'quad')} in ${bytes(made.bytes)}`;
  return `Copied ${size} to ${made.name}, in the server's backup folder.`;
}

/** It is there only if the server has a backup folder, and lets this page use it. */
export function BackupCard(): VNode | null {
  const { value, reload } = useRemote<{ available: boolean; running: boolean }>(PATH, REFRESH_MS);
  const action = useAction();
  if (!value?.available) return null;
  // A backup outlasts the page that asked for it.
  const shown = { ...action, isRunning: action.isRunning || value.running };
  return (
    <Card title="Backup" note="A copy of the store as it is now, which opens as it is. Queries and writes go on.">
      <WithWriteToken>
        <div class="entries">
          <div>
            <button
              aria-disabled={shown.isRunning}
              onClick={() => shown.isRunning || action.start(() => backUp().finally(reload))}
            >
              Back up now
            </button>
          </div>
          <Outcome of={shown}>Copying…</Outcome>
        </div>
      </WithWriteToken>
    </Card>
  );
}
