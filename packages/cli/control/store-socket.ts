/**
 * The control socket: the Unix domain socket `control/riq.sock` in the store. The folder is closed to all but its owner
 * before the socket is made, so there is no moment at which another user could connect.
 */
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { connect, type Server, type Socket } from 'node:net';
import { join, resolve } from 'node:path';

const controlFolder = (dir: string): string => resolve(dir, 'control');
const SOCKET_NAME = 'riq.sock';
/** Every system allows socket paths of this length. Node silently truncates one that is too long. */
const MAX_ADDRESS_LENGTH = 100;

/** Calls `use` with an address of the socket, through a short-lived link if its path is too long for one. */
async function withAddress<Result>(dir: string, use: (address: string) => Promise<Result>): Promise<Result> {
  const path = join(controlFolder(dir), SOCKET_NAME);
  if (Buffer.byteLength(path) <= MAX_ADDRESS_LENGTH) return use(path);
  // TMPDIR is not used, since its path may be too long as well.
  const shortcut = mkdtempSync('/tmp/riq-');
  try {
    symlinkSync(controlFolder(dir), join(shortcut, 'to'));
    return await use(join(shortcut, 'to', SOCKET_NAME));
  } finally {
    rmSync(shortcut, { recursive: true });
  }
}

export function removeSocket(dir: string): void {
  rmSync(join(controlFolder(dir), SOCKET_NAME), { force: true });
}

/** On Windows, Node's local sockets are named pipes, which no folder can hold or guard. */
export const hasStoreSockets = (): boolean => process.platform !== 'win32';

/** The caller holds the store's lock, so a socket that is there already is that of a server which was killed. */
export async function listenInStore(server: Server, dir: string): Promise<void> {
  mkdirSync(controlFolder(dir), { recursive: true, mode: 0o700 });
  chmodSync(controlFolder(dir), 0o700);
  removeSocket(dir);
  await withAddress(dir, (address) => once(server.listen(address), 'listening'));
}

/** A connection to the server that holds the store, if there is one that this user may reach. */
export async function connectInStore(dir: string): Promise<Socket | undefined> {
  if (!hasStoreSockets() || !existsSync(join(controlFolder(dir), SOCKET_NAME))) return undefined;
  return withAddress(dir, async (address) => {
    const socket = connect(address);
    await once(socket, 'connect');
    return socket;
  }).catch(() => undefined);
}
