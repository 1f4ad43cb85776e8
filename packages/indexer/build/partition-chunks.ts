/**
 * One pass of external partitioning: spills chunks again, sorted by target with a counting sort, so that a target's
 * quads take one read.
 */
import { copyBytes, withRoom } from '../../base/index.js';
import { rowNumbers, sortRows } from '../../storage/index.js';
import { targetsOf, type Partitioning } from '../grouping/group-assignment.js';
import { chunkWords, newChunk, type Chunk } from './chunk.js';
import type { Spill, Spilled } from './spill.js';

export interface PartitionTask {
  readonly chunks: readonly Spilled[];
  readonly partitioning: Partitioning;
  /**
   * The most bytes that wait in memory to be written. Pieces outgrow their chunks, since each has its own copy of a
   * term.
   */
  readonly bufferBytes: number;
}

/** A piece is an object of several arrays while it waits, which counts for this much. */
const WORDS_PER_PIECE = 256;

export class Partitioner {
  private buffer = new Int32Array(0);
  private used = 0;
  private readonly waiting = new Map<number, Chunk[]>();
  private written: [number, Spilled][] = [];
  /** `newIds` maps a chunk's ids to a piece's, and is all zeros between two pieces. `oldIds` is its inverse. */
  private newIds: Int32Array = new Int32Array(0);
  private oldIds: Int32Array = new Int32Array(0);

  constructor(private readonly spill: Spill) {}

  /** Returns each piece that it has spilled, with the piece's target. */
  partition({ chunks, partitioning, bufferBytes }: PartitionTask): [number, Spilled][] {
    if (this.buffer.byteLength < bufferBytes) this.buffer = new Int32Array(Math.ceil(bufferBytes / 4));
    this.written = [];
    for (const spilled of chunks) for (const chunk of this.spill.read(spilled)) this.distribute(chunk, partitioning);
    this.flush();
    return this.written;
  }

  private distribute(chunk: Chunk, partitioning: Partitioning): void {
    const targets = targetsOf(chunk, partitioning);
    const { rows, offsets } = sortRows(rowNumbers(targets.length), targets, partitioning.targets);
    this.newIds = withRoom(this.newIds, chunk.termCount + 1);
    this.oldIds = withRoom(this.oldIds, chunk.termCount + 1);
    for (let start = 0; start < rows.length;) {
      const target = targets[rows[start]];
      const piece = this.extract(chunk, rows.subarray(start, (start = offsets[target + 1])));
      if (!this.waiting.get(target)?.push(piece)) this.waiting.set(target, [piece]);
    }
  }

  /** A chunk of some of a chunk's quads. */
  private extract(chunk: Chunk, rows: Int32Array): Chunk {
    const termCount = numberTerms(chunk.quads, rows, this.newIds, this.oldIds);
    const textBytes = lengthOfTerms(chunk.offsets, this.oldIds, termCount);
    const memory = this.allocate(chunkWords(termCount, rows.length, textBytes));
    const piece = newChunk(memory, termCount, rows.length, textBytes);
    copyQuads(chunk.quads, rows, this.newIds, piece.quads);
    copyTerms(chunk, this.newIds, this.oldIds, piece);
    return piece;
  }

  private allocate(words: number): Int32Array {
    if (this.used + words > this.buffer.length) this.flush();
    const start = this.used;
    this.used += Math.max(words, WORDS_PER_PIECE);
    return words > this.buffer.length ? new Int32Array(words) : this.buffer.subarray(start, start + words);
  }

  private flush(): void {
    if (this.waiting.size === 0) return;
    const targets = [...this.waiting.keys()];
    this.spill.write([...this.waiting.values()]).forEach((piece, at) => this.written.push([targets[at], piece]));
    this.waiting.clear();
    this.used = 0;
  }
}

function numberTerms(quads: Int32Array, rows: Int32Array, newIds: Int32Array, oldIds: Int32Array): number {
  let count = 0;
  for (let at = 0; at < rows.length * 4; at++) {
    const id = quads[rows[at >> 2] * 4 + (at & 3)];
    if (newIds[id] === 0) oldIds[(newIds[id] = ++count)] = id;
  }
  return count;
}

function lengthOfTerms(offsets: Int32Array, oldIds: Int32Array, count: number): number {
  let bytes = 0;
  for (let id = 1; id <= count; id++) bytes += offsets[oldIds[id] + 1] - offsets[oldIds[id]];
  return bytes;
}

function copyQuads(quads: Int32Array, rows: Int32Array, newIds: Int32Array, target: Int32Array): void {
  for (let at = 0; at < target.length; at++) target[at] = newIds[quads[rows[at >> 2] * 4 + (at & 3)]];
}

function copyTerms(chunk: Chunk, newIds: Int32Array, oldIds: Int32Array, piece: Chunk): void {
  const { offsets, fingerprints, textView } = chunk;
  for (let id = 1; id <= piece.termCount; id++) {
    const old = oldIds[id];
    const length = offsets[old + 1] - offsets[old];
    piece.offsets[id + 1] = copyBytes(textView, offsets[old], length, piece.textView, piece.offsets[id]);
    piece.fingerprints[id * 2] = fingerprints[old * 2];
    piece.fingerprints[id * 2 + 1] = fingerprints[old * 2 + 1];
    newIds[old] = 0;
  }
}
