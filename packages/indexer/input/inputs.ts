import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { RiqError } from '../../base/index.js';
import { isStoreFolder, type StoreFolder } from '../../storage/index.js';
import { Bzip2Threads } from '../compression/bzip2-threads.js';
import { unpackedName } from '../compression/decompress.js';
import type { Settings } from '../settings.js';
import { openInput, STANDARD_INPUT, syntaxOfName, unreadable, type Opening } from './open-input.js';
import { REJECTS_NAME } from './rejects.js';

/** A file to read, or standard input. */
export interface Input {
  readonly path: string;
  /** Unknown for a pipe. */
  readonly size: number | undefined;
}

/** Whether a file in a folder is RDF. */
async function seemsRdf(path: string, opening: Opening): Promise<boolean> {
  if (REJECTS_NAME.test(path)) return false;
  const hasDataName = syntaxOfName(path) !== undefined;
  // Much other XML, such as a sitemap, would parse as RDF/XML and give triples that mean nothing.
  if (hasDataName && !/\.xml$/i.test(unpackedName(path))) return true;
  try {
    const { reader, content } = await openInput(path, opening);
    await reader.close();
    return hasDataName ? content !== 'xml' : ['nq', 'trig', 'jsonld', 'rdfxml'].includes(content);
  } catch (error) {
    if (error instanceof RiqError && error.code === 'UNSUPPORTED') return hasDataName;
    throw error;
  }
}

/**
 * The inputs that paths stand for. A folder stands for the RDF files anywhere below it, and its other files are
 * `passedOver`. No store is entered: its scratch files may well be RDF, and reading an open store's files can release its lock.
 */
export async function findInputs(
  paths: readonly string[],
  { signal, graphPerFile, streams }: Settings,
  storeFolder: StoreFolder,
): Promise<{ inputs: Input[]; passedOver: string[] }> {
  const inputs: Input[] = [];
  const passedOver: string[] = [];
  const store = await realpath(storeFolder.root);
  const visitedFolders = new Set<string>();
  const opening = { threads: new Bzip2Threads(), signal };

  async function visit(path: string, named: boolean): Promise<void> {
    signal?.throwIfAborted();
    const isData = named || syntaxOfName(path) !== undefined;
    const stats = await stat(path).catch((error: unknown) => {
      // A dangling link in a folder is only a loss if it has the name of a data file.
      if (isData || !['ENOENT', 'ELOOP', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code!))
        throw unreadable(path, error);
    });
    if (stats?.isDirectory()) return visitFolder(path, named);
    if (!named && stats?.isFile() ? await seemsRdf(path, opening) : isData) {
      inputs.push({ path, size: stats?.isFile() ? stats.size : undefined });
    } else {
      passedOver.push(path);
    }
  }

  async function visitFolder(path: string, named: boolean): Promise<void> {
    const [real, names] = await Promise.all([realpath(path), readdir(path)]).catch((error: unknown) => {
      throw unreadable(path, error);
    });
    if (isStoreFolder(real)) {
      const advice = 'pipe riq export into riq index - instead';
      if (named) throw new RiqError('INPUT_UNREADABLE', `${path} belongs to a riq store: ${advice}.`, { file: path });
      if (real !== store) passedOver.push(path);
      return;
    }
    if (visitedFolders.has(real)) return;
    visitedFolders.add(real);
    for (const name of names.sort()) if (!name.startsWith('.')) await visit(join(path, name), false);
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
      if (path === STANDARD_INPUT || streams?.has(path)) inputs.push({ path, size: undefined });
      else await visit(path, true);
      if (inputs.length === before) {
        throw new RiqError('INPUT_UNREADABLE', `The folder ${path} holds no RDF file.`, { file: path });
      }
    }
  } finally {
    await opening.threads.stop();
  }
  return { inputs, passedOver };
}
