import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { RiqError, systemCause } from '../../base/index.js';
import type { Log, LogLevel } from '../../server/index.js';
import type { OpenOptions } from '../../store/index.js';
import { answerCommands } from '../control/control-server.js';
import { Failure, printable, say } from '../output.js';
import { openOptions, type SettingFlags } from '../query-settings.js';
import { compileAtFirstUse, leaveRoomInHeaps } from '../v8-tuning.js';
import { STOP_SIGNALS, withStore } from '../with-store.js';

interface ServeFlags extends SettingFlags {
  readonly host: string;
  readonly port: number;
  readonly allowHost?: readonly string[];
  readonly allowRemote?: readonly string[];
  readonly allowUpdates?: boolean;
  readonly backupFolder?: string;
  readonly tokenFile?: string;
  readonly writeTokenFile?: string;
  readonly cors?: readonly string[];
  readonly maxQueries: number;
  readonly maxUpload: number;
  readonly logLevel: LogLevel;
}

/** The time that running work gets at shutdown. Docker kills a container after ten seconds. */
const GRACE_MS = 8000;

const LISTEN_FAILURES: Readonly<Record<string, string | undefined>> = {
  EADDRINUSE: 'it is in use, so choose another with --port',
  EACCES: 'permission is denied',
  EADDRNOTAVAIL: 'this machine has no such address',
  ENOTFOUND: 'the host name is unknown',
};

/** An empty token is an error: a secret that failed to arrive must not leave the server open. */
async function readToken(file: string | undefined, variable: string): Promise<string | undefined> {
  const text =
    file === undefined
      ? process.env[variable]
      : await readFile(file, 'utf8').catch((error: unknown) => {
          throw new Failure(`Cannot read the token from ${file}: ${systemCause(error)}.`);
        });
  const token = text?.trim();
  if (token === undefined || /^[!-~]+$/.test(token)) return token;
  const fault = token === '' ? 'is empty' : 'must be printable ASCII without spaces';
  throw new RiqError('INVALID_OPTION', `The token in ${file ?? variable} ${fault}.`);
}

/** A failure is logged once, however many looks for a new commit it spoils. */
function refreshLogger(log: Log): NonNullable<OpenOptions['onRefresh']> {
  let lastCause: string | undefined;
  return (outcome) => {
    const cause = 'error' in outcome ? systemCause(outcome.error) : undefined;
    if ('commit' in outcome) log.write('info', 'new commit', outcome);
    else if (cause !== lastCause) log.write('error', 'refresh', { error: cause });
    lastCause = cause;
  };
}

export async function serve(flags: ServeFlags): Promise<void> {
  const {
    store: dir,
    host,
    port,
    allowHost: allowedHosts,
    allowUpdates,
    cors,
    maxQueries,
    backupFolder,
    maxUpload,
    unionDefaultGraph,
  } = flags;
  const token = await readToken(flags.tokenFile, 'RIQ_TOKEN');
  const writeToken = await readToken(flags.writeTokenFile, 'RIQ_WRITE_TOKEN');
  const { checkAccessOptions, Log, startServer } = await import('../../server/index.js');
  const { Store } = await import('../../store/index.js');
  const tokens = [token, writeToken].filter((each) => each !== undefined);
  const log = new Log(process.stderr, flags.logLevel, tokens);
  const options = {
    host,
    port,
    allowedHosts,
    token,
    writeToken,
    allowUpdates,
    cors,
    maxQueries,
    backupFolder,
    maxUpload,
    mayFederate: flags.allowRemote?.some((prefix) => prefix.startsWith('http')),
    unionDefaultGraph,
    log,
  };
  // Bad options fail here, before the wait for the store's lock.
  checkAccessOptions(options);
  const onCompactionFailure = (error: unknown): void => log.write('error', 'compaction', { error: systemCause(error) });
  const refresh = flags.refresh === 0 ? Infinity : flags.refresh;
  const opening = {
    ...openOptions(flags),
    create: allowUpdates,
    onCompactionFailure,
    refresh,
    onRefresh: refreshLogger(log),
  };
  leaveRoomInHeaps();
  await withStore(dir, opening, STOP_SIGNALS, async (store, signal) => {
    if (!(store instanceof Store)) throw new Failure(`Another server holds ${dir}: stop it, or serve a copy.`);
    if (allowUpdates) store.checkWritable();
    await store.warmUp();
    compileAtFirstUse();
    const server = await startServer(store, options).catch((error: NodeJS.ErrnoException) => {
      if (!error.syscall) throw error;
      const cause = LISTEN_FAILURES[error.code ?? ''] ?? error.message;
      throw new Failure(`Cannot listen on port ${port} of ${host}: ${cause}.`);
    });
    const onFailure = (error: unknown): void => log.write('error', 'command socket', { error: systemCause(error) });
    // Without the socket, the endpoint is still of use, and commands wait for the store.
    const stopCommands =
      store.root === undefined ? undefined : await answerCommands(store, store.root, onFailure).catch(onFailure);
    say(`Serving ${printable(dir)} at ${server.origin}/sparql\n`);
    if (!signal.aborted) await once(signal, 'abort');
    log.write('info', 'stopping');
    await Promise.all([server.close(GRACE_MS), stopCommands?.(GRACE_MS)]);
  }).finally(() => log.flush());
}
