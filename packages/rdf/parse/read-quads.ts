import { isUtf8 } from 'node:buffer';
import { RiqError } from '../../base/index.js';
import { checkIriOption } from '../model/iri.js';
import { BlankLabels } from '../model/names.js';
import { DEFAULT_GRAPH, type Quad, type Term } from '../model/term.js';
import { toNTriples } from '../model/term-syntax.js';
import type { Syntax } from '../syntax.js';
import type { JsonLdContexts } from './jsonld-contexts.js';
import { n3Parser } from './n3-parser.js';
import { readTurtle, type ScanTarget } from './scan/read-turtle.js';
import { ReturnableLabels } from './scan/turtle-scanner.js';
import { decodeUtf8, encodingFault, SourceText } from './source-text.js';
import { dataSyntaxError, shortened, SyntaxFault, type Fault } from './syntax-fault.js';
import type { Reading, TextParser } from './text-parser.js';

export interface ReadOptions {
  readonly syntax: Syntax;
  /** The input's name in messages. */
  readonly file: string;
  /** The base IRI. Without one, a relative IRI is an error. */
  readonly base?: string;
  /** Starts the label of each blank node, to keep it apart from those of other readings. It ends in an underscore. */
  readonly blankPrefix: string;
  /** Makes the reader leave out what it can go on without, such as a statement with a bad IRI, and takes its text. */
  readonly skip?: (fault: Fault, text: string) => void;
  /** Without this, JSON-LD can have only the contexts that it spells out. */
  readonly contexts?: JsonLdContexts;
  /** Makes it an error for a quad to name any other graph. */
  readonly onlyGraph?: Term;
  /** Whether the run could go on without this document, which a message then says. */
  readonly isOneOfMany?: boolean;
  /** Takes the plain statements of Turtle and TriG, which are then scanned and are in no batch. */
  readonly target?: ScanTarget;
}

function checkGraphs(quads: readonly Quad[], onlyGraph: Term, file: string): void {
  const stray = quads.find(({ graph }) => graph !== DEFAULT_GRAPH && graph !== onlyGraph);
  if (!stray) return;
  const name = shortened(toNTriples(stray.graph));
  throw new RiqError('DATA_SYNTAX', `The triples of one graph were expected, but ${file} names the graph ${name}.`, {
    file,
  });
}

async function* batchesOf(parser: TextParser, texts: AsyncIterable<string>): AsyncIterable<Quad[]> {
  for await (const text of texts) yield parser.write(text);
  yield parser.end();
}

async function parsed(
  input: AsyncIterable<Uint8Array>,
  { syntax, contexts, onlyGraph, target }: ReadOptions,
  reading: Parameters<typeof readTurtle>[2],
): Promise<AsyncIterable<Quad[]>> {
  if (target && (syntax === 'ttl' || syntax === 'trig')) return readTurtle(input, syntax, reading, onlyGraph, target);
  const texts = decodeUtf8(input, reading.source);
  if (syntax === 'jsonld') return (await import('./jsonld-parser.js')).readJsonLd(texts, reading, contexts);
  if (syntax === 'rdfxml') return batchesOf((await import('./rdfxml-parser.js')).rdfXmlParser(reading), texts);
  return batchesOf(n3Parser(syntax, reading), texts);
}

/** Reads a document as batches of quads. The next chunk of input is taken only when the next batch is asked for. */
export async function* readQuads(input: AsyncIterable<Uint8Array>, options: ReadOptions): AsyncIterable<Quad[]> {
  const { file, base, skip, onlyGraph, isOneOfMany, target } = options;
  checkIriOption('base', base);
  const reading = { labels: new ReturnableLabels(options.blankPrefix), base, source: new SourceText(), skip };
  try {
    for await (const quads of await parsed(input, options, reading)) {
      if (onlyGraph !== undefined) checkGraphs(quads, onlyGraph, file);
      // An empty batch lets the caller pass on what was skipped or scanned.
      if (quads.length > 0 || skip || target) yield quads;
    }
  } catch (error) {
    if (!(error instanceof SyntaxFault)) throw error;
    throw dataSyntaxError(file, error, reading.source.lineAt(error), isOneOfMany);
  }
}

/** Reads a text that is at hand, in a syntax of the Turtle family. If it is not `whole`, it may stop anywhere. */
export function parseText(
  text: string,
  syntax: Parameters<typeof n3Parser>[0],
  { labels, base }: Pick<Reading, 'labels' | 'base'>,
  whole = true,
): Quad[] | SyntaxFault {
  const source = new SourceText();
  source.add(text);
  const parser = n3Parser(syntax, { labels, base, source });
  try {
    return parser.write(text).concat(whole ? parser.end() : []);
  } catch (error) {
    if (error instanceof SyntaxFault) return error;
    throw error;
  }
}

/** Reads single lines, and gives the quads or the fault of each. A fault's line is 1. */
export function lineReader(syntax: 'nq' | 'nt', blankPrefix: string): (line: Uint8Array) => Quad[] | Fault {
  const labels = new BlankLabels(blankPrefix);
  return (line) => {
    const bytes = Buffer.from(line.buffer, line.byteOffset, line.length);
    const text = bytes.toString();
    const outcome = isUtf8(bytes) ? parseText(text, syntax, { labels }) : encodingFault(bytes, { line: 1, column: 1 });
    if (Array.isArray(outcome)) return outcome;
    const { reason, kind, column } = outcome;
    const isCutOff =
      kind === 'other syntax error' && /^\s*[<_]/.test(text) && !/\.\s*(?:#[^>"]*)?$/.test(text.slice(-256));
    const cause = isCutOff
      ? ({ kind: 'cut-off line', reason: `the line ends without its dot: ${reason}` } as const)
      : { kind, reason };
    return { ...cause, line: 1, column, skippable: true };
  };
}
