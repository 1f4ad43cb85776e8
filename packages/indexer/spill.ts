import { closeSync, openSync, writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { RiqError, withRoom } from '../rdf/index.js';
import { readRange, spillPath } from '../storage/index.js';
import { chunksIn, type Chunk } from './chunk.js';

/** One or more chunks in a spill file. The position and the length are in bytes. */
export interface Spilled {
  readonly file: number;
  readonly position: number;
  readonly length: number;
  readonly checksum: number;
}

const asBytes = (words: Int32Array): Uint8Array => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

/** One thread's access to the spill files: it appends to its own, and reads any. */
export class Spill {
  private written = 0;
  private memory: Int32Array = new Int32Array(0);

  constructor(
    private readonly folder: string,
    private readonly file: number,
  ) {}

  /** Appends lists of chunks, each list to be read back as one. */
  append(lists: readonly (readonly Chunk[])[]): Spilled[] {
    const descriptor = openSync(spillPath(this.folder, this.file), 'a');
    try {
      return lists.map((chunks) => {
        const parts = chunks.map(({ words }) => asBytes(words));
        const bytes = parts.length === 1 ? parts[0] : Buffer.concat(parts);
        writeFileSync(descriptor, bytes);
        this.written += bytes.length;
        return { file: this.file, position: this.written - bytes.length, length: bytes.length, checksum: crc32(bytes) };
      });
    } finally {
      closeSync(descriptor);
    }
  }

  /** The chunks are valid until the next read. */
  read({ file, position, length, checksum }: Spilled): Iterable<Chunk> {
    this.memory = withRoom(this.memory, length / 4);
    const words = this.memory.subarray(0, length / 4);
    const path = spillPath(this.folder, file);
    if (readRange(path, asBytes(words), position) < length || crc32(asBytes(words)) !== checksum) {
      throw new RiqError('WRITE_FAILED', `The temporary file ${path} did not read back as it was written.`);
    }
    return chunksIn(words);
  }
}
