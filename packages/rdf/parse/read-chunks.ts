import type { Term } from '../model/term.js';
import { QuadCollector, type QuadChunk } from './quad-collector.js';
import { readQuads, type ReadOptions } from './read-quads.js';

/** A chunk is also handed on after this much text has been skipped. */
const SKIPPED_LENGTH = 2 ** 17;
/** What a fault takes beside its text. */
const FAULT_LENGTH = 256;

/**
 * Reads a document as dictionary-encoded quads. Triples that name no graph go to `graph`. A chunk is valid until the
 * next is asked for, and may be empty, so that the caller can pass on what was skipped.
 */
export async function* readChunks(
  input: AsyncIterable<Uint8Array>,
  options: ReadOptions,
  graph: Term,
): AsyncIterable<QuadChunk> {
  const list = new QuadCollector();
  let skipped = 0;
  const skip: ReadOptions['skip'] = (fault, text) => {
    skipped += FAULT_LENGTH + text.length;
    options.skip!(fault, text);
  };
  for await (const quads of readQuads(input, { ...options, skip: options.skip && skip, target: { list, graph } })) {
    let at = 0;
    do {
      if (at < quads.length) at = list.addParsed(quads, at, graph);
      if (!list.isFull && skipped < SKIPPED_LENGTH) continue;
      yield list.chunk;
      list.clear();
      skipped = 0;
    } while (at < quads.length);
  }
  if (list.filled + skipped > 0) yield list.chunk;
}
