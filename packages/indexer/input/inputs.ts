import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isUrl, RiqError } from '../../base/index.js';
import { isStoreFolder, type StoreFolder } from '../../storage/index.js';
import { Bzip2Threads } from '../compression/bzip2-threads.js';
import { unpack, type Unpacked } from '../compression/decompress.js';
import { ExpansionMeter } from '../compression/expansion-meter.js';
import type { Settings } from '../settings.js';
import { cannotReadInput, openBytes, STANDARD_INPUT, syntaxOfName, unreadable } from './open-input.js';
import { isDataByName, isHidden, type PassedOver } from './passed-over.js';
import type { ByteReader } from './byte-reader.js';

/** A file to read, or standard input. */
export interface Input {
  readonly path: string;
  /** Unknown for a pipe. */
  readonly size: number | undefined;
  /** Whether it was given, rather than found in a folder. */
  readonly isNamed: boolean;
}

/** Whether a file that was found in a folder is to be read. `open` gives its bytes. Any other is listed. */
export async function isAdmitted(
  path: string,
  open: () => Promise<ByteReader>,
  threads: Bzip2Threads,
  passedOver: PassedOver,
): Promise<boolean> {
  if (isDataByName(path)) return true;
  const opened = await passedOver.admit(path, async () => unpackFile(await open(), path, threads));
  await opened?.reader.close();
  return opened !== undefined;
}

export function unpackFile(bytes: ByteReader, path: string, threads: Bzip2Threads): Promise<Unpacked> {
  const meter = new ExpansionMeter(path);
  return unpack(meter.watch(bytes, 'countPacked'), path, { threads, meter });
}

/**
 * The inputs that paths stand for. A folder stands for the RDF files and archives anywhere below it, and its other
 * files are passed over. No store is entered: its scratch files may well be RDF, and reading an open store's files can
 * release its lock.
 */
export async function findInputs(
  paths: readonly string[],
  { signal, graphPerFile, streams }: Settings,
  storeFolder: StoreFolder,
  passedOver: PassedOver,
): Promise<Input[]> {
  const inputs: Input[] = [];
  const store = await realpath(storeFolder.root);
  const visitedFolders = new Set<string>();
  const threads = new Bzip2Threads();

  async function visit(path: string, named: boolean): Promise<void> {
    signal?.throwIfAborted();
    const isData = named || syntaxOfName(path) !== undefined;
    const stats = await stat(path).catch((error: unknown) => {
      if (isUrl(path)) throw cannotReadInput(path, `download it first${/^s3:/i.test(path) ? ', or use --spark' : ''}`);
      // A dangling link in a folder is only a loss if it has the name of a data file.
      if (isData || !['ENOENT', 'ELOOP', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code!))
        throw unreadable(path, error);
    });
    if (stats?.isDirectory()) return visitFolder(path, named);
    if (!isData && !stats?.isFile()) return passedOver.add(path);
    const open = (): Promise<ByteReader> => openBytes(path, { signal, streams: undefined });
    if (named || !stats?.isFile() || (await isAdmitted(path, open, threads, passedOver))) {
      inputs.push({ path, size: stats?.isFile() ? stats.size : undefined, isNamed: named });
    }
  }

  async function visitFolder(path: string, named: boolean): Promise<void> {
    const [real, names] = await Promise.all([realpath(path), readdir(path)]).catch((error: unknown) => {
      throw unreadable(path, error);
    });
    if (isStoreFolder(real)) {
      const advice = 'pipe riq export into riq index - instead';
      if (named) throw new RiqError('INPUT_UNREADABLE', `${path} belongs to a riq store: ${advice}.`, { file: path });
      if (real !== store) passedOver.add(path);
      return;
    }
    if (visitedFolders.has(real)) return;
    visitedFolders.add(real);
    for (const name of names.sort()) {
      if (!isHidden(name)) await visit(join(path, name), false);
      else if (join(real, name) !== store) passedOver.add(join(path, name));
    }
  }

  const piped = paths.filter((path) => path === STANDARD_INPUT).length;
  if (piped > 1) throw new RiqError('INVALID_OPTION', 'Standard input can be read only once.');
  if (piped > 0 && graphPerFile) {
    throw new RiqError('INVALID_OPTION', 'Standard input has no name for --graph-per-file: give --graph.');
  }
  try {
    for (const path of paths) {
      const before = inputs.length;
      visitedFolders.clear();
      if (path === STANDARD_INPUT || streams?.has(path)) inputs.push({ path, size: undefined, isNamed: true });
      else await visit(path, true);
      if (inputs.length === before) throw passedOver.nothingIn(`The folder ${path}`, path);
    }
  } finally {
    await threads.stop();
  }
  return inputs;
}
