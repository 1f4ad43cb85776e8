/**
 * The store's exclusive lock. A process holds a store by its folder's inode, not by its path, which may come to mean
 * another store at any time. The lock belongs to a descriptor, so closing other files cannot release it. It does not
 * keep out other machines, or on Linux other network namespaces: the catalogue's own lock does (see `leveldb/`).
 */
import { once } from 'node:events';
import { closeSync, constants, fstatSync, openSync, realpathSync, statSync, type BigIntStats } from 'node:fs';
import { createServer } from 'node:net';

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
/** The error codes of a file system without `flock`, or of a sandbox without sockets. */
const NO_SUCH_LOCK = ['ENOTSUP', 'EOPNOTSUPP', 'EAFNOSUPPORT', 'EPERM', 'EACCES'];

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';
const inodeOf = ({ dev, ino }: BigIntStats): string => `${dev}-${ino}`;

/** Locks the folder. Returns undefined if it has another holder, in this process or in any other. */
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
    // The catalogue's own lock refuses a second opening in this process only under the real path.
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
