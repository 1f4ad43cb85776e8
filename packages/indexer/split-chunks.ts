import { copyBytes } from '../rdf/index.js';
import { rowNumbers, sortRows } from '../storage/index.js';
import { chunkWords, newChunk, type Chunk } from './chunk.js';
import { groupsOfQuads, type Placement } from './placement.js';
import type { Spill, Spilled } from './spill.js';

const SLAB_WORDS = 2 ** 20;

/** Spills some chunks again, sorted by group, so that a group's quads take one read. Returns pairs of group and place. */
export function splitChunks(chunks: readonly Spilled[], placement: Placement, spill: Spill): [number, Spilled][] {
  const piecesByGroup = new Map<number, Chunk[]>();
  let slab = new Int32Array(0);
  const allocate = (words: number): Int32Array => {
    if (words > slab.length) slab = new Int32Array(Math.max(words, Math.min(SLAB_WORDS, chunks[0].length)));
    const memory = slab.subarray(0, words);
    slab = slab.subarray(words);
    return memory;
  };
  for (const spilled of chunks) {
    const [chunk] = spill.read(spilled);
    const groups = groupsOfQuads(chunk.quads, chunk.fingerprints, placement);
    const { rows, offsets } = sortRows(rowNumbers(groups.length), groups, placement.groupCount);
    const numbering = { newIds: new Int32Array(chunk.termCount + 1), oldIds: new Int32Array(chunk.termCount + 1) };
    for (let group = 0; group < placement.groupCount; group++) {
      if (offsets[group] === offsets[group + 1]) continue;
      const pieces = piecesByGroup.get(group) ?? [];
      pieces.push(extract(chunk, rows.subarray(offsets[group], offsets[group + 1]), numbering, allocate));
      piecesByGroup.set(group, pieces);
    }
  }
  const places = spill.append([...piecesByGroup.values()]);
  return [...piecesByGroup.keys()].map((group, index) => [group, places[index]]);
}

/** A chunk of some of a chunk's quads. `newIds` is all 0 before and after. */
function extract(
  chunk: Chunk,
  rows: Int32Array,
  { newIds, oldIds }: { newIds: Int32Array; oldIds: Int32Array },
  allocate: (words: number) => Int32Array,
): Chunk {
  const { quads, offsets, fingerprints } = chunk;
  let termCount = 0;
  let textBytes = 0;
  for (let at = 0; at < rows.length * 4; at++) {
    const id = quads[rows[at >> 2] * 4 + (at & 3)];
    if (newIds[id] !== 0) continue;
    oldIds[(newIds[id] = ++termCount)] = id;
    textBytes += offsets[id + 1] - offsets[id];
  }
  const piece = newChunk(allocate(chunkWords(termCount, rows.length, textBytes)), termCount, rows.length, textBytes);
  for (let at = 0; at < rows.length * 4; at++) piece.quads[at] = newIds[quads[rows[at >> 2] * 4 + (at & 3)]];
  for (let id = 1; id <= termCount; id++) {
    const old = oldIds[id];
    const length = offsets[old + 1] - offsets[old];
    piece.offsets[id + 1] = copyBytes(chunk.textView, offsets[old], length, piece.textView, piece.offsets[id]);
    piece.fingerprints[id * 2] = fingerprints[old * 2];
    piece.fingerprints[id * 2 + 1] = fingerprints[old * 2 + 1];
    newIds[old] = 0;
  }
  return piece;
}
