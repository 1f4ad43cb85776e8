import { isUtf8 } from 'node:buffer';
import { dataSyntaxError, RiqError } from './errors.js';
import { checkIriOption } from './iri.js';
import { n3Parser } from './n3-parser.js';
import { BlankLabels } from './names.js';
import type { Syntax } from './syntax.js';
import type { Quad } from './term.js';
import { SyntaxFault } from './text-parser.js';
import { decodeUtf8, NOT_UTF8 } from './utf8.js';

export interface ReadOptions {
  readonly syntax: Syntax;
  /** The input's name in messages. */
  readonly file: string;
  /** Without one, a relative IRI is an error. */
  readonly base?: string;
  /** Starts the label of each blank node, to keep it apart from those of other readings. It ends in an underscore. */
  readonly blankPrefix: string;
}

/** Reads a document as batches of quads. The next chunk of input is taken only when the next batch is asked for. */
export async function* readQuads(input: AsyncIterable<Uint8Array>, options: ReadOptions): AsyncIterable<Quad[]> {
  const { syntax, file, base } = options;
  checkIriOption('base', base);
  const labels = new BlankLabels(options.blankPrefix);
  const parser =
    syntax === 'rdfxml'
      ? (await import('./rdfxml-parser.js')).rdfXmlParser(labels, base)
      : n3Parser(syntax, labels, base);

  try {
    for await (const text of decodeUtf8(input)) {
      const quads = parser.write(text);
      if (quads.length > 0) yield quads;
    }
    const quads = parser.end();
    if (quads.length > 0) yield quads;
  } catch (error) {
    if (!(error instanceof SyntaxFault)) throw error;
    throw dataSyntaxError(file, error.line, error.message);
  }
}

/** Reads single lines. The message of its errors is the bare cause, since only the caller knows the place. */
export function lineReader(syntax: 'nq' | 'nt', blankPrefix: string): (line: Uint8Array) => Quad[] {
  const labels = new BlankLabels(blankPrefix);
  return (line) => {
    if (!isUtf8(line)) throw new RiqError('DATA_SYNTAX', NOT_UTF8);
    const parser = n3Parser(syntax, labels);
    try {
      return parser.write(Buffer.from(line.buffer, line.byteOffset, line.length).toString()).concat(parser.end());
    } catch (error) {
      throw error instanceof SyntaxFault ? new RiqError('DATA_SYNTAX', error.message) : error;
    }
  };
}
