/**
 * A chunk is a batch of dictionary-encoded quads with the terms that they use: the form in which the indexer spills
 * them. Ids count from 1.
 */
import { SLACK, viewOf } from '../../base/index.js';

export interface Chunk {
  readonly termCount: number;
  /** The terms' fingerprints, as two halves for each id. */
  readonly fingerprints: Int32Array;
  /** Term `id` lies in the text from `offsets[id]` to `offsets[id + 1]`. */
  readonly offsets: Int32Array;
  /** Four ids each: subject, predicate, object, graph. */
  readonly quads: Int32Array;
  readonly text: Uint8Array;
  readonly textView: DataView;
  /** The whole chunk, as it is spilled. */
  readonly words: Int32Array;
}

const HEADER = 3;

export function chunkWords(termCount: number, quadCount: number, textBytes: number): number {
  return HEADER + (termCount + 1) * 2 + (termCount + 2) + quadCount * 4 + Math.ceil((textBytes + SLACK) / 4);
}

/** Lays out a chunk at the start of the memory, for the caller to fill from id 1. */
export function newChunk(memory: Int32Array, termCount: number, quadCount: number, textBytes: number): Chunk {
  memory.set([termCount, quadCount, textBytes]);
  const chunk = chunkAt(memory);
  chunk.fingerprints.fill(0, 0, 2);
  chunk.offsets.fill(0, 0, 2);
  return chunk;
}

function chunkAt(memory: Int32Array): Chunk {
  const [termCount, quadCount, textBytes] = memory.subarray(0, HEADER);
  let next = HEADER;
  const take = (length: number): Int32Array => memory.subarray(next, (next += length));
  const [fingerprints, offsets, quads] = [take((termCount + 1) * 2), take(termCount + 2), take(quadCount * 4)];
  const text = new Uint8Array(memory.buffer, memory.byteOffset + next * 4, textBytes + SLACK);
  const words = memory.subarray(0, chunkWords(termCount, quadCount, textBytes));
  return { termCount, fingerprints, offsets, quads, text, textView: viewOf(text), words };
}

/** The chunks that lie one after the other in the memory. */
export function* chunksIn(memory: Int32Array): Iterable<Chunk> {
  for (let rest = memory; rest.length > 0;) {
    const chunk = chunkAt(rest);
    yield chunk;
    rest = rest.subarray(chunk.words.length);
  }
}
