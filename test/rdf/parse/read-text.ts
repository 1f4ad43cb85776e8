import { Readable } from 'node:stream';
import { DEFAULT_GRAPH, QuadCollector, readQuads, type Quad, type Syntax } from '../../../packages/rdf/index.js';

/** Reads a whole document, handing it to the reader in chunks of the given size. */
export async function readText(input: string | Buffer, syntax: Syntax, { base = '', chunkSize = 1 << 16 } = {}) {
  const bytes = Buffer.from(input);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  const quads: Quad[] = [];
  const options = { syntax, file: 'data', base: base || undefined, blankPrefix: 'b1_' };
  for await (const batch of readQuads(chunks(), options)) quads.push(...batch);
  return quads;
}

/** The quads and skipped statements, or the error, from n3 alone and from n3 with the scanner. */
export async function parsedAndScanned(
  input: string | Buffer,
  syntax: Syntax,
  { base = undefined as string | undefined, skips = false, windowBytes = undefined as number | undefined } = {},
) {
  let byScanner = 0;
  async function outcome(list?: QuadCollector) {
    const [quads, skipped]: string[][] = [[], []];
    const skip = ({ line, column, reason }, text: string) => skipped.push(`${line}:${column} ${reason} ${text}`);
    const target = list && { list, graph: DEFAULT_GRAPH, windowBytes };
    const options = { syntax, file: 'data', base, blankPrefix: 'b1_', skip: skips ? skip : undefined, target };
    try {
      for await (const batch of readQuads(Readable.from([Buffer.from(input)]), options)) {
        quads.push(
          ...batch.map(({ subject, predicate, object, graph }) => [subject, predicate, object, graph].join(' ')),
        );
        if (!list) continue;
        const terms = Array.from(list.chunk.quads, (id) => list.terms.term(id));
        for (let at = 0; at < terms.length; at += 4, byScanner++) quads.push(terms.slice(at, at + 4).join(' '));
        // The scanner must cope both with a list that keeps its terms and with one that loses them.
        if (quads.length % 3 === 0) list.clear();
        else list.filled = 0;
      }
    } catch (error) {
      return { error: error.message };
    }
    return { quads: quads.sort(), skipped };
  }
  return { parsed: await outcome(), scanned: await outcome(new QuadCollector()), byScanner };
}
