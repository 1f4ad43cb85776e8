/** Spill files: the checksummed temporary files in which chunks wait between the passes of an indexing run. */
import { closeSync, openSync, writeFileSync, writevSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { RiqError } from '../../base/index.js';
import { readRange, spillPath, type StoreFolder } from '../../storage/index.js';
import { chunksIn, type Chunk } from './chunk.js';

/** One or more chunks in a spill file. The position and the lengths are in bytes. */
export interface Spilled {
  readonly file: number;
  readonly fileLength: number;
  readonly position: number;
  readonly length: number;
  readonly checksum: number;
  readonly quads: number;
}

export const totalOf = (pieces: readonly Spilled[], field: 'length' | 'quads'): number =>
  pieces.reduce((sum, piece) => sum + piece[field], 0);

/** Keeps the numbers of the threads' files apart. */
const MAX_THREADS = 10_000;

const asBytes = (words: Int32Array): Uint8Array => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

/** One thread's access to the spill files: it writes its own, and reads any. */
export class Spill {
  private files = 0;
  private memory: Int32Array = new Int32Array(0);
  /** By file: the bytes that are no longer needed. */
  private readonly released = new Map<number, number>();

  constructor(
    private readonly folder: StoreFolder,
    private readonly thread: number,
  ) {}

  /** Writes a new file of lists of chunks, each list to be read back as one. */
  write(lists: readonly (readonly Chunk[])[]): Spilled[] {
    return this.writeParts(lists.map((chunks) => chunks.map(({ words }) => asBytes(words)))).map((piece, at) => ({
      ...piece,
      quads: lists[at].reduce((sum, { quads }) => sum + quads.length / 4, 0),
    }));
  }

  /** Writes a new file of pieces that are not chunks. */
  writeBytes(pieces: readonly Uint8Array[]): Spilled[] {
    return this.writeParts(pieces.map((bytes) => [bytes]));
  }

  private writeParts(lists: readonly (readonly Uint8Array[])[]): Spilled[] {
    const file = ++this.files * MAX_THREADS + this.thread;
    const parts = lists.flat();
    const fileLength = parts.reduce((sum, part) => sum + part.length, 0);
    const descriptor = openSync(spillPath(this.folder, file), 'w');
    try {
      const written = writevSync(descriptor, parts);
      // Only the write after a short one tells the cause.
      if (written < fileLength) writeFileSync(descriptor, Buffer.concat(parts).subarray(written));
    } finally {
      closeSync(descriptor);
    }
    let position = 0;
    return lists.map((list) => {
      const piece = { file, fileLength, position, length: 0, checksum: 0, quads: 0 };
      for (const bytes of list) {
        piece.checksum = crc32(bytes, piece.checksum);
        piece.length += bytes.length;
      }
      position += piece.length;
      return piece;
    });
  }

  /** The chunks are valid until the next read. */
  read(piece: Spilled): Iterable<Chunk> {
    this.readBytes(piece);
    return chunksIn(this.memory.subarray(0, piece.length / 4));
  }

  /** The bytes are valid until the next read. */
  readBytes({ file, position, length, checksum }: Spilled): Uint8Array {
    if (this.memory.byteLength < length) this.memory = new Int32Array(Math.ceil(length / 3));
    const bytes = asBytes(this.memory).subarray(0, length);
    if (readRange(spillPath(this.folder, file), bytes, position) < length || crc32(bytes) !== checksum) {
      throw new RiqError(
        'WRITE_FAILED',
        `A temporary file in ${this.folder.name} did not read back as it was written.`,
      );
    }
    return bytes;
  }

  /** Removes each file once all of its pieces are released. One thread makes all these calls. */
  async release(pieces: readonly Spilled[]): Promise<void> {
    for (const { file, fileLength, length } of pieces) {
      const released = (this.released.get(file) ?? 0) + length;
      this.released.set(file, released);
      if (released < fileLength) continue;
      this.released.delete(file);
      await rm(spillPath(this.folder, file));
    }
  }
}
