import { readFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { addAbortSignal } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { RiqError, systemCause, UnknownFormatError } from '../../base/index.js';
import { contentOf, lookAlikeOf, otherSyntaxOf, syntaxOfFile, type Content, type Syntax } from '../../rdf/index.js';
import { unpackedName } from '../compression/decompress.js';
import type { Settings } from '../settings.js';
import { readerOf, type ByteReader, type Peeked } from './byte-reader.js';
import { asUtf8 } from './encodings.js';

export const STANDARD_INPUT = '-';

/** A document as UTF-8. */
export interface Text {
  readonly reader: ByteReader;
  readonly syntax: Syntax;
}

export const nameOfInput = (path: string): string => (path === STANDARD_INPUT ? 'standard input' : path);
export const syntaxOfName = (path: string): Syntax | undefined => syntaxOfFile(unpackedName(path));

export const cannotReadInput = (file: string, cause: string): RiqError =>
  new RiqError('INPUT_UNREADABLE', `Cannot read ${file}: ${cause}.`, { file });

export const unreadable = (file: string, error: unknown): RiqError => cannotReadInput(file, systemCause(error));

type Opening = Pick<Settings, 'signal' | 'streams'>;

/** A file up to this length is read in one call: Node's thread pool would take longer over it than its parser does. */
const SMALL_FILE_BYTES = 2 ** 16;

async function* wholeFile(path: string): AsyncIterable<Uint8Array> {
  // Signals and messages get their turn.
  await setImmediate();
  yield readFileSync(path);
}

async function openSource(path: string, { signal, streams }: Opening, size: number | undefined): Promise<ByteReader> {
  const stream = streams?.get(path) ?? (path === STANDARD_INPUT ? process.stdin : undefined);
  if (stream) {
    // A read that waits for a silent pipe would not notice an abort.
    if (signal) addAbortSignal(signal, stream);
    return readerOf(stream, { close: () => Promise.resolve(void stream.destroy()) });
  }
  if (size && size <= SMALL_FILE_BYTES) return readerOf(wholeFile(path));
  const file = await open(path);
  return { read: async (target) => (await file.read(target, 0, target.length)).bytesRead, close: () => file.close() };
}

/** The bytes of a file or a stream, as they are. `size` is that of a regular file. */
export async function openBytes(path: string, opening: Opening, size?: number): Promise<ByteReader> {
  const fail = (error: unknown): never => {
    throw unreadable(nameOfInput(path), error);
  };
  const source = await openSource(path, opening, size).catch(fail);
  return { read: (target) => source.read(target).catch(fail), close: () => source.close() };
}

/** Refuses a syntax that riq knows and does not read. An empty `name` leaves that to the bytes. */
export function checkOtherSyntax(file: string, name: string, head: Buffer): void {
  const other = otherSyntaxOf(name, head);
  if (other) throw new RiqError('UNSUPPORTED', `${file} ${other}`, { file });
}

/** `asked` is the syntax that the user or the sender states. It is for the caller to close the document. */
export async function openText(document: Peeked, file: string, asked: Syntax | undefined): Promise<Text> {
  const { head, isWhole, reader } = await asUtf8(document, file);
  const name = unpackedName(file);
  checkOtherSyntax(file, asked ? '' : name, head);
  const start = head.toString();
  const content = contentOf(start, isWhole);
  const lookAlike = (asked ?? syntaxOfFile(name)) ? undefined : lookAlikeOf(name, start, content, isWhole);
  if (!lookAlike) return { reader, syntax: chooseSyntax(file, content, asked) };
  const message = `${file} is ${lookAlike}, not RDF data: if that is wrong, give --format.`;
  throw new RiqError('INPUT_UNREADABLE', message, { file });
}

const MARKUP: Partial<Record<Content, { what: string; syntax: Syntax }>> = {
  xml: { what: 'XML', syntax: 'rdfxml' },
  rdfxml: { what: 'RDF/XML', syntax: 'rdfxml' },
  json: { what: 'JSON', syntax: 'jsonld' },
  jsonld: { what: 'JSON-LD', syntax: 'jsonld' },
};

/** The syntax in which to read an input: the one asked for, or else that of its name, or else that of its content. */
function chooseSyntax(file: string, content: Content, asked: Syntax | undefined): Syntax {
  const refuse = (message: string): never => {
    throw new RiqError('INPUT_UNREADABLE', message, { file });
  };
  if (content === 'html') refuse(`${file} is an HTML page, not RDF: a download may have saved an error page.`);
  const named = syntaxOfName(file);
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
    const message = `Cannot tell the format of ${file} from its name or its content${seen}: give --format.`;
    throw new UnknownFormatError(message, { file });
  }
  return content === 'blank' ? 'nq' : content;
}
