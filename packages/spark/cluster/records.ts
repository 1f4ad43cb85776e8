/**
 * Records are all that passes between the driver and tasks. Spark sees them as bytes, of which it reads the first two words:
 *
 *     channel, partition, stage, task, sequence, length | the value, in V8's serialisation
 */
import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { readRange } from '../../storage/index.js';

/** One of a stage's outputs. The type is that of its records' values. */
export type Channel<Value> = number & { readonly value?: Value };

/** Every task gets one record on this channel, with what is common to its stage. */
export const COMMON = -1;

const HEADER_WORDS = 6;

export class RecordWriter {
  private readonly file: number;
  private sequence = 0;

  constructor(
    path: string,
    private readonly stage = -1,
    private readonly task = -1,
  ) {
    this.file = openSync(path, 'w');
  }

  /** Returns the record's length. */
  write<Value>(channel: Channel<Value>, partition: number, value: Value): number {
    const bytes = serialize(value);
    const header = Int32Array.of(channel, partition, this.stage, this.task, this.sequence++, bytes.length);
    writeFileSync(this.file, header);
    writeFileSync(this.file, bytes);
    return header.byteLength + bytes.length;
  }

  close(): void {
    closeSync(this.file);
  }
}

interface Entry {
  readonly header: Int32Array;
  readonly position: number;
}

/** A shuffle delivers records in any order. They are read in that of their senders, so a task that runs again does the same. */
export class RecordFile {
  private readonly entries: Entry[] = [];

  constructor(private readonly path: string) {
    for (let position = 0, { size } = statSync(path); position < size;) {
      const header = new Int32Array(HEADER_WORDS);
      position += readRange(path, new Uint8Array(header.buffer), position);
      this.entries.push({ header, position });
      position += header[5];
    }
    this.entries.sort(({ header: a }, { header: b }) => a[2] - b[2] || a[3] - b[3] || a[4] - b[4]);
  }

  *read<Value>(channel: Channel<Value>): Iterable<Value> {
    for (const { header, position } of this.entries) {
      if (header[0] !== channel) continue;
      const bytes = Buffer.allocUnsafeSlow(header[5]);
      if (readRange(this.path, bytes, position) < bytes.length) throw new Error(`${this.path} is cut short`);
      yield deserialize(bytes) as Value;
    }
  }

  all<Value>(channel: Channel<Value>): Value[] {
    return [...this.read(channel)];
  }
}
