import { open, readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { addAbortSignal } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { RiqError, syntaxOfFile, systemCause, type Syntax } from '../rdf/index.js';
import type { Settings } from './settings.js';

/** A file to read, or standard input. */
export interface Input {
  /** For messages. */
  readonly name: string;
  readonly syntax: Syntax;
  readonly base: string | undefined;
  readonly size: number | undefined;
  open(): Promise<ByteReader>;
}

export interface ByteReader {
  /** Reads into the start of the target. Returns the number of bytes, which is 0 only at the end. */
  read(target: Uint8Array): Promise<number>;
  close(): Promise<void>;
}

/** The inputs that paths stand for. A folder stands for the files of a known syntax anywhere below it, by name. */
export async function findInputs(paths: readonly string[], settings: Settings): Promise<Input[]> {
  const inputs: Input[] = [];
  const visitedFolders = new Set<string>();

  async function visit(path: string, named: boolean): Promise<void> {
    const stats = await stat(path).catch((error: unknown) => {
      // A dangling link in a folder is only a loss if it has the name of a data file.
      if (named || syntaxOfFile(path)) throw unreadable(path, error);
    });
    if (stats?.isDirectory()) return visitFolder(path);
    const syntax = named
      ? (settings.syntax ?? syntaxOfFile(path))
      : syntaxOfFile(path) && (settings.syntax ?? syntaxOfFile(path));
    if (stats && syntax) {
      const base = settings.base ?? pathToFileURL(path).href;
      inputs.push({
        name: path,
        syntax,
        base,
        size: stats.isFile() ? stats.size : undefined,
        open: () => openFile(path),
      });
    } else if (COMPRESSED.test(path) && (named || syntaxOfFile(path.replace(COMPRESSED, '')))) {
      throw new RiqError('UNSUPPORTED', `${path} is compressed, which riq cannot read: unpack it first.`, {
        file: path,
      });
    } else if (named) {
      throw new RiqError('INPUT_UNREADABLE', `The name ${path} does not tell its syntax: give --format.`, {
        file: path,
      });
    }
  }

  async function visitFolder(path: string): Promise<void> {
    const [real, names] = await Promise.all([realpath(path), readdir(path)]).catch((error: unknown) => {
      throw unreadable(path, error);
    });
    if (visitedFolders.has(real)) return;
    visitedFolders.add(real);
    for (const name of names.sort()) if (!name.startsWith('.')) await visit(join(path, name), false);
  }

  for (const path of paths) {
    const before = inputs.length;
    visitedFolders.clear();
    if (path === '-') inputs.push(standardInput(settings));
    else await visit(path, true);
    if (inputs.length === before) {
      throw new RiqError('INPUT_UNREADABLE', `The folder ${path} holds no RDF file.`, { file: path });
    }
  }
  return inputs;
}

const COMPRESSED = /\.(gz|bz2|zst|xz|zip)$/i;

function unreadable(file: string, error: unknown): RiqError {
  return new RiqError('INPUT_UNREADABLE', `Cannot read ${file}: ${systemCause(error)}.`, { file });
}

async function openFile(path: string): Promise<ByteReader> {
  const fail = (error: unknown): never => {
    throw unreadable(path, error);
  };
  const file = await open(path).catch(fail);
  return {
    read: async (target) => (await file.read(target, 0, target.length).catch(fail)).bytesRead,
    close: () => file.close(),
  };
}

/** N-Quads unless told otherwise, which covers N-Triples too. */
function standardInput({ syntax = 'nq', base, signal }: Settings): Input {
  const openStream = (): Promise<ByteReader> => {
    // A read that waits for a silent pipe would not notice an abort.
    if (signal) addAbortSignal(signal, process.stdin);
    const chunks = process.stdin[Symbol.asyncIterator]() as AsyncIterator<Uint8Array, undefined>;
    let rest: Uint8Array = new Uint8Array(0);
    return Promise.resolve({
      async read(target) {
        if (rest.length === 0) rest = (await chunks.next()).value ?? rest;
        const count = Math.min(rest.length, target.length);
        target.set(rest.subarray(0, count));
        rest = rest.subarray(count);
        return count;
      },
      close: () => Promise.resolve(void process.stdin.destroy()),
    });
  };
  return { name: 'standard input', syntax, base, size: undefined, open: openStream };
}
