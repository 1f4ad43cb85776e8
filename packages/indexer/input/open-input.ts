import { open } from 'node:fs/promises';
import { addAbortSignal, type Readable } from 'node:stream';
import { RiqError, systemCause } from '../../base/index.js';
import { contentOf, syntaxOfFile, type Content, type Syntax } from '../../rdf/index.js';
import type { Bzip2Threads } from '../compression/bzip2-threads.js';
import { unpack, unpackedName } from '../compression/decompress.js';
import { readerOf, type ByteReader } from './byte-reader.js';
import { asUtf8 } from './encodings.js';

export const STANDARD_INPUT = '-';

/** What all openings of one run share. */
export interface Opening {
  readonly threads: Bzip2Threads;
  readonly signal: AbortSignal | undefined;
  readonly streams?: ReadonlyMap<string, Readable>;
  /** Is told the number of bytes of each read from the file, still packed. It may throw to stop the reading. */
  readonly onRead?: (count: number) => void;
}

/** An input as UTF-8 text. */
export interface OpenInput {
  readonly reader: ByteReader;
  readonly content: Content;
  readonly isPacked: boolean;
  /** The length of the text, if it is short enough to be known. */
  readonly length: number | undefined;
}

export const nameOfInput = (path: string): string => (path === STANDARD_INPUT ? 'standard input' : path);
export const syntaxOfName = (path: string): Syntax | undefined => syntaxOfFile(unpackedName(path));

export function unreadable(file: string, error: unknown): RiqError {
  return new RiqError('INPUT_UNREADABLE', `Cannot read ${file}: ${systemCause(error)}.`, { file });
}

async function openBytes(path: string, { signal, streams }: Opening): Promise<ByteReader> {
  const stream = streams?.get(path) ?? (path === STANDARD_INPUT ? process.stdin : undefined);
  if (stream) {
    // A read that waits for a silent pipe would not notice an abort.
    if (signal) addAbortSignal(signal, stream);
    return readerOf(stream, { close: () => Promise.resolve(void stream.destroy()) });
  }
  const file = await open(path);
  return { read: async (target) => (await file.read(target, 0, target.length)).bytesRead, close: () => file.close() };
}

export async function openInput(path: string, opening: Opening): Promise<OpenInput> {
  const { threads, onRead } = opening;
  const file = nameOfInput(path);
  const fail = (error: unknown): never => {
    throw unreadable(file, error);
  };
  const source = await openBytes(path, opening).catch(fail);
  const read = async (target: Uint8Array): Promise<number> => {
    const count = await source.read(target).catch(fail);
    onRead?.(count);
    return count;
  };
  const unpacked = await unpack({ read, close: () => source.close() }, file, threads);
  const { head, isWhole, reader } = await asUtf8(unpacked, file);
  return {
    reader,
    content: contentOf(head.toString(), isWhole),
    isPacked: unpacked.isPacked,
    length: isWhole ? head.length : undefined,
  };
}

const MARKUP: Partial<Record<Content, { what: string; syntax: Syntax }>> = {
  xml: { what: 'XML', syntax: 'rdfxml' },
  rdfxml: { what: 'RDF/XML', syntax: 'rdfxml' },
  json: { what: 'JSON', syntax: 'jsonld' },
  jsonld: { what: 'JSON-LD', syntax: 'jsonld' },
};

/** The syntax in which to read an input: the one asked for, or else that of its name, or else that of its content. */
export function chooseSyntax(path: string, content: Content, asked: Syntax | undefined): Syntax {
  const file = nameOfInput(path);
  const refuse = (message: string): never => {
    throw new RiqError('INPUT_UNREADABLE', message, { file });
  };
  if (content === 'html') refuse(`${file} is an HTML page, not RDF: a download may have saved an error page.`);
  const named = syntaxOfName(path);
  // Ontologies are called .owl or .rdf whatever their syntax.
  const isVague = named === 'rdfxml' && (content === 'trig' || content === 'nq' || content === 'jsonld');
  const stated = asked ?? (isVague ? undefined : named);
  const markup = MARKUP[content];
  if (stated && markup && stated !== markup.syntax) {
    const advice =
      content === markup.syntax ? `give --format ${content}` : 'a download may have saved an error message';
    refuse(`${file} holds ${markup.what}, not the ${stated} that ${asked ? '--format' : 'its name'} says: ${advice}.`);
  }
  if (stated) return stated;
  if (content === 'unknown' || content === 'xml' || content === 'json' || content === 'html') {
    const seen = markup ? `, which is ${markup.what} with no sign of RDF` : '';
    return refuse(`Cannot tell the format of ${file} from its name or its content${seen}: give --format.`);
  }
  return content === 'blank' ? 'nq' : content;
}
