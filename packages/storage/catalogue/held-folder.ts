/**
 * A process holds a store by its folder's inode, not by its path, which may come to mean another store at any time.
 *
 * The lock is one that belongs to a descriptor. LevelDB's own belongs to the process, which loses it by closing any
 * descriptor of the lock file, and does not keep out a second opening in the process under another path. It still keeps
 * out what this one cannot: other machines, and on Linux other network namespaces.
 */
import { once } from 'node:events';
import { closeSync, constants, fstatSync, openSync, realpathSync, statSync, type BigIntStats } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';

/** A folder that this process holds. It is plain data, for any thread. */
export interface StoreFolder {
  /** The path by which it was opened, for messages. */
  readonly name: string;
  /** The path for all calls. On Linux it leads through a descriptor, and so follows the folder wherever it is moved. */
  readonly root: string;
  /** The name of this process's own link to the catalogue, if it has one. */
  readonly link?: string;
  /** Identifies this process's opening of the catalogue, once there is one. */
  readonly stamp?: string;
}

export interface HeldFolder extends StoreFolder {
  /** False where the system has no lock of this kind. */
  readonly isLocked: boolean;
  /** Afterwards `root` must not be used, since its descriptor may be another folder's. */
  readonly release: () => Promise<void>;
}

/** Makes `open` take a `flock` on macOS and the BSDs. Node has no name for it. */
const O_EXLOCK = 0x20;
/** Some versions of Node pad a shorter abstract address with zeros, and others do not. */
const ABSTRACT_ADDRESS_BYTES = 108;
/** From a file system without `flock`, or a sandbox without sockets. */
const NO_SUCH_LOCK = ['ENOTSUP', 'EOPNOTSUPP', 'EAFNOSUPPORT', 'EPERM', 'EACCES'];

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';
const inodeOf = ({ dev, ino }: BigIntStats): string => `${dev}-${ino}`;

/** Undefined if another holder has the folder, in this process or in any other. */
export function holdFolder(name: string): Promise<HeldFolder | undefined> {
  const real = realpathSync(name);
  return /^darwin|bsd$/.test(process.platform) ? Promise.resolve(holdByFlock(name, real)) : holdBySocket(name, real);
}

function holdByFlock(name: string, root: string): HeldFolder | undefined {
  try {
    const descriptor = openSync(root, constants.O_DIRECTORY | constants.O_NONBLOCK | O_EXLOCK);
    return { name, root, isLocked: true, release: () => Promise.resolve(closeSync(descriptor)) };
  } catch (error) {
    if (codeOf(error) === 'EAGAIN') return undefined;
    if (NO_SUCH_LOCK.includes(codeOf(error))) return { name, root, isLocked: false, release: () => Promise.resolve() };
    throw error;
  }
}

/** The kernel gives the name of an abstract socket or of a pipe to one listener, and takes it back when that one ends. */
async function holdBySocket(name: string, real: string): Promise<HeldFolder | undefined> {
  const descriptor = openSync(real, constants.O_DIRECTORY ?? 'r');
  const inode = inodeOf(fstatSync(descriptor, { bigint: true }));
  const path =
    process.platform === 'win32' ? `\\\\.\\pipe\\riq-${inode}` : `\0riq-${inode}`.padEnd(ABSTRACT_ADDRESS_BYTES, '-');
  const lock = createServer((socket) => socket.destroy()).unref();
  const release = async (): Promise<void> => {
    await new Promise((resolve) => lock.close(resolve));
    closeSync(descriptor);
  };
  try {
    await once(lock.listen({ path, exclusive: true }), 'listening');
  } catch (error) {
    // Under its real path, LevelDB refuses a second opening in this process.
    if (NO_SUCH_LOCK.includes(codeOf(error))) return { name, root: real, isLocked: false, release };
    await release();
    if (codeOf(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
  lock.on('error', () => undefined);
  const byDescriptor = `/proc/self/fd/${descriptor}`;
  return { name, root: leadsTo(byDescriptor, inode) ? byDescriptor : real, isLocked: true, release };
}

function leadsTo(path: string, inode: string): boolean {
  try {
    return inodeOf(statSync(path, { bigint: true })) === inode;
  } catch {
    return false;
  }
}

/** The path by which this process's LevelDB knows the catalogue. */
export const databasePath = ({ root, link }: StoreFolder): string => join(root, link ?? 'catalogue');

/** LevelDB writes the file `CURRENT` anew each time that it opens, and at no other time. */
export function stampOf(folder: StoreFolder): string {
  const stats = statSync(join(databasePath(folder), 'CURRENT'), { bigint: true });
  return `${stats.ino}-${stats.mtimeNs}`;
}

/** Whether the catalogue under `root` is known to be gone, to be another one, or to have been opened by another writer. */
export function isTakenOver(folder: StoreFolder): boolean {
  try {
    return folder.stamp !== undefined && stampOf(folder) !== folder.stamp;
  } catch (error) {
    return ['ENOENT', 'ENOTDIR', 'ESTALE'].includes(codeOf(error));
  }
}
