import { once } from 'node:events';
import { Failure, printable, report, say } from './output.js';
import { openOptions, type SettingFlags } from './query-settings.js';
import { withStore } from './with-store.js';

const LISTEN_FAILURES: Readonly<Record<string, string | undefined>> = {
  EADDRINUSE: 'it is in use, so choose another with --port',
  EACCES: 'permission is denied',
  EADDRNOTAVAIL: 'this machine has no such address',
  ENOTFOUND: 'the host name is unknown',
};

export async function serve(flags: SettingFlags & { host: string; port: number }): Promise<void> {
  const { store: dir, host, port } = flags;
  const { startServer } = await import('../server/index.js');
  await withStore(dir, openOptions(flags), ['SIGINT', 'SIGTERM'], async (store, signal) => {
    const server = await startServer(store, { host, port, onFailure: report }).catch((error: NodeJS.ErrnoException) => {
      if (!error.syscall) throw error;
      const cause = LISTEN_FAILURES[error.code ?? ''] ?? error.message;
      throw new Failure(`Cannot listen on port ${port} of ${host}: ${cause}.`);
    });
    say(`Serving ${printable(dir)} at ${server.origin}/sparql\n`);
    if (!signal.aborted) await once(signal, 'abort');
    await server.close();
  });
}
