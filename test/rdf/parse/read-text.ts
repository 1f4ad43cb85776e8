import { readQuads, type Quad, type Syntax } from '../../../packages/rdf/index.js';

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
