import { SLACK } from '../../base/index.js';
import {
  checkLineLengths,
  NQuadsScanner,
  readChunks,
  type Fault,
  type JsonLdContexts,
  type Quad,
  type QuadChunk,
  type ScanOptions,
  type ScanReport,
  type Syntax,
  type Term,
} from '../../rdf/index.js';
import type { LineBlock } from './line-blocks.js';

/** How to read one document. It is plain data. */
export interface ParseOptions {
  readonly syntax: Syntax;
  /** The input's name in messages. */
  readonly file: string;
  readonly base: string | undefined;
  readonly blankPrefix: string;
  /** The graph for triples that name none. */
  readonly graph: Term;
  /** Whether it is an error to name any other graph. */
  readonly oneGraph: boolean;
  readonly skipInvalid: boolean;
  /** Whether the run could go on without this document. */
  readonly isOneOfMany?: boolean;
}

/** Some quads of a document, in a form that is cheap to send. One term may have several ids. */
export interface ParsedChunk {
  /**
   * Term `id` lies in the text from `offsets[id]` to `offsets[id + 1]`. Ids count from 1, and slack follows the text.
   */
  readonly text: Uint8Array;
  readonly offsets: Int32Array;
  /** Four ids each: subject, predicate, object, graph. */
  readonly quads: Int32Array;
  /** What was left out since the chunk before. */
  readonly skipped: readonly { readonly fault: Fault; readonly text: string }[];
}

function copyOf({ terms, quads }: QuadChunk, file: string, skipped: ParsedChunk['skipped']): ParsedChunk {
  const { pool, offsets, count } = terms;
  checkLineLengths(terms, quads.length / 4, (row, place) => quads[row * 4 + place], file);
  const text = new Uint8Array(pool.bytes.subarray(0, pool.length + SLACK));
  return { text, offsets: offsets.slice(0, count + 2), quads: quads.slice(), skipped };
}

export interface ScanJob extends LineBlock {
  readonly options: ScanOptions;
  /** The input's name in messages. */
  readonly file: string;
}

export function scannedChunk({ bytes, length, options, file }: ScanJob): ScanReport & { chunk: ParsedChunk } {
  const { terms, quads, ...report } = new NQuadsScanner().scan(bytes, length, options);
  return { ...report, chunk: copyOf({ terms, quads }, file, []) };
}

/** Parses a document on this thread. */
export async function* parsedChunks(
  input: AsyncIterable<Uint8Array>,
  { graph, oneGraph, skipInvalid, ...options }: ParseOptions,
  contexts?: JsonLdContexts,
): AsyncIterable<ParsedChunk> {
  const skipped: ParsedChunk['skipped'][number][] = [];
  const skip = ({ line, column, kind, reason, skippable }: Fault, text: string): void =>
    void skipped.push({ fault: { line, column, kind, reason, skippable }, text });
  const onlyGraph = oneGraph ? graph : undefined;
  const reading = { ...options, onlyGraph, contexts, skip: skipInvalid ? skip : undefined };
  for await (const chunk of readChunks(input, reading, graph)) yield copyOf(chunk, options.file, skipped.splice(0));
}

export function quadsOfChunk({ text, offsets, quads }: ParsedChunk): Quad[] {
  const bytes = Buffer.from(text.buffer, text.byteOffset, text.length);
  const terms = Array.from(offsets, (start, id) => bytes.toString('utf8', start, offsets[id + 1] ?? start));
  return Array.from({ length: quads.length / 4 }, (_, row) => ({
    subject: terms[quads[row * 4]],
    predicate: terms[quads[row * 4 + 1]],
    object: terms[quads[row * 4 + 2]],
    graph: terms[quads[row * 4 + 3]],
  }));
}
